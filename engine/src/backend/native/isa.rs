//! The instruction sets that the kernels run on.

use fearless_simd::Level;

/// An instruction set that this processor has, or the scalar reference.
#[derive(Clone, Copy, Debug)]
pub struct Isa {
    name: &'static str,
    pub(super) level: Option<Level>,
}

impl Isa {
    /// Every instruction set that this processor runs, the fastest first and the reference last.
    pub fn available() -> Vec<Self> {
        let best = Level::new();
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        let levels = [
            ("avx512", best.as_avx512().map(Level::Avx512)),
            ("avx2", best.as_avx2().map(Level::Avx2)),
            ("sse4", best.as_sse4_2().map(Level::Sse4_2)),
            ("sse2", best.as_sse2().map(Level::Sse2)),
        ];
        #[cfg(not(any(target_arch = "x86", target_arch = "x86_64")))]
        let levels = [("neon", Some(best))];
        let levels = levels.into_iter().filter(|(_, level)| level.is_some());
        levels.chain([("reference", None)]).map(|(name, level)| Self { name, level }).collect()
    }

    pub fn name(self) -> &'static str {
        self.name
    }

    /// The number of floats in a vector.
    pub(super) fn lanes(self) -> usize {
        match self.name {
            "avx512" => 16,
            "avx2" => 8,
            _ => 4,
        }
    }

    /// The most rows of a product that fit in the registers at once.
    pub(super) fn tile_rows(self) -> usize {
        if matches!(self.name, "avx512" | "neon") { 8 } else { 4 }
    }
}
