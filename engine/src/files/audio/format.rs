//! The format of an output file.

use super::speakers::Speakers;

/// How a sample is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Depth {
    /// 16 bits, with dither.
    Int16,
    /// 24 bits, with dither.
    Int24,
    /// 32-bit float, which never clips. FLAC does not support it.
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

/// The format of an output file.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Format {
    /// Frames per second.
    pub rate: u32,
    /// Samples per frame.
    pub channels: usize,
    /// `None` means float for WAV and 24 bits for FLAC.
    pub depth: Option<Depth>,
    /// Where the first sample lies in its project, in samples.
    pub time_reference: Option<u64>,
    /// The speakers that the channels are for, as in a WAV file. One that does not fit `channels`
    /// gives way to the usual layout.
    pub(crate) channel_mask: u32,
}

impl Format {
    /// A format with the default depth and no time reference.
    pub fn new(rate: u32, channels: usize) -> Self {
        let channel_mask = Speakers::usual(channels).mask;
        Self { rate, channels, depth: None, time_reference: None, channel_mask }
    }

    pub(crate) fn speakers(self) -> Speakers {
        Speakers::new(self.channels, self.channel_mask)
    }
}
