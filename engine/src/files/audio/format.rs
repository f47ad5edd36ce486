//! What a file is written as.

/// How a sample is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Depth {
    /// 16 bits, with dither.
    Int16,
    /// 24 bits, with dither.
    Int24,
    /// Never clips. FLAC does not have it.
    Float32,
}

impl Depth {
    pub(super) fn bits(self) -> u16 {
        match self {
            Self::Int16 => 16,
            Self::Int24 => 24,
            Self::Float32 => 32,
        }
    }
}

/// What a file is written as.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Format {
    /// Frames per second.
    pub rate: u32,
    /// Samples per frame.
    pub channels: usize,
    /// With none, float for WAV and 24 bits for FLAC.
    pub depth: Option<Depth>,
    /// Where the first sample lies in its project, in samples.
    pub time_reference: Option<u64>,
}

impl Format {
    /// At the usual depth, and with no time reference.
    pub fn new(rate: u32, channels: usize) -> Self {
        Self { rate, channels, depth: None, time_reference: None }
    }
}
