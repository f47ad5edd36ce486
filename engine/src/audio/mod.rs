//! Audio files in and out, a block at a time.
#![forbid(unsafe_code)]

mod bwf;
mod mono;
mod read;
#[cfg(test)]
mod tests;
mod write;

pub use mono::Mono;
pub use read::{AudioReader, is_audio};
pub use write::{AudioWriter, Depth, Format, WavWriter};

/// The largest sample that is passed on: 36 dB over full scale. Nothing real
/// is louder, and its square cannot overflow.
const CEILING: f32 = 64.0;

/// Makes any value safe to filter: NaN and infinity become silence.
pub(crate) fn sanitise(sample: f32) -> f32 {
    if sample.is_finite() { sample.clamp(-CEILING, CEILING) } else { 0.0 }
}

/// The finite mean of one frame of any width.
pub fn downmix(frame: &[f32]) -> f32 {
    frame.iter().copied().map(sanitise).sum::<f32>() / frame.len().max(1) as f32
}
