//! Writes WAV and FLAC files, whole or not at all.

mod dither;
mod flac;
mod wav;

use std::path::Path;

use dither::Quantiser;
use flac::Flac;
use wav::Wav;

use crate::{OutputFile, Result};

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
    fn bits(self) -> u16 {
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

enum Encoder {
    Wav(Wav),
    Flac(Box<Flac>),
}

/// A file that replaces its destination only in [`Self::finish`].
pub struct AudioWriter {
    encoder: Encoder,
    quantiser: Quantiser,
    file: OutputFile,
}

impl AudioWriter {
    /// Starts a file that will become `path`: FLAC if that is its extension, and otherwise WAV.
    pub fn create(path: &Path, format: Format) -> Result<Self> {
        Self::start(path, format, path.extension().is_some_and(|e| e.eq_ignore_ascii_case("flac")))
    }

    fn start(path: &Path, format: Format, is_flac: bool) -> Result<Self> {
        let file = OutputFile::create(path)?;
        let depth = format.depth.unwrap_or(if is_flac { Depth::Int24 } else { Depth::Float32 });
        let encoder = match is_flac {
            true => Flac::new(file.handle()?, format, depth).map(Box::new).map(Encoder::Flac),
            false => Wav::new(file.handle()?, format, depth).map(Encoder::Wav),
        };
        let encoder = encoder.map_err(|cause| file.error(cause))?;
        Ok(Self { encoder, quantiser: Quantiser::new(depth.bits(), format.channels), file })
    }

    /// Appends interleaved frames.
    pub fn write(&mut self, samples: &[f32]) -> Result<()> {
        let written = match &mut self.encoder {
            Encoder::Wav(wav) if wav.depth == Depth::Float32 => {
                wav.write(samples.iter().map(|sample| sample.to_le_bytes()))
            }
            Encoder::Wav(wav) => wav.write(self.quantiser.round(samples).map(i32::to_le_bytes)),
            Encoder::Flac(flac) => flac.write(self.quantiser.round(samples)),
        };
        written.map_err(|cause| self.file.error(cause))
    }

    /// Completes the file and moves it into place. If samples were clipped, it says so in words.
    pub fn finish(self) -> Result<Option<String>> {
        let finished = match self.encoder {
            Encoder::Wav(wav) => wav.finish(),
            Encoder::Flac(flac) => flac.finish(),
        };
        finished.map_err(|cause| self.file.error(cause))?;
        self.file.commit().map(|()| self.quantiser.remark())
    }
}

/// An [`AudioWriter`] of 32-bit float WAV, whatever the file's name.
pub struct WavWriter(AudioWriter);

impl WavWriter {
    /// Starts a file that will become `path`.
    pub fn create(path: &Path, rate: u32, channels: usize) -> Result<Self> {
        AudioWriter::start(path, Format::new(rate, channels), false).map(Self)
    }

    /// Appends interleaved frames.
    pub fn write(&mut self, samples: &[f32]) -> Result<()> {
        self.0.write(samples)
    }

    /// Completes the header and moves the file into place.
    pub fn finish(self) -> Result<()> {
        self.0.finish().map(drop)
    }
}
