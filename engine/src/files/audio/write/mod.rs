//! Writes WAV and FLAC files, whole or not at all.

mod dither;
mod flac;
mod wav;

use std::path::Path;

use dither::Quantiser;
use flac::Flac;
use wav::Wav;

use super::format::{Depth, Format};
use super::metadata::Metadata;
use crate::dsp::hann;
use crate::error::Result;
use crate::files::output::OutputFile;

/// Short enough to keep a loop's last moment, and long enough not to click.
const FADE_S: f32 = 0.005;

enum Encoder {
    Wav(Wav),
    Flac(Box<Flac>),
}

/// A file that replaces its destination only in [`Self::finish`].
pub struct AudioWriter {
    encoder: Encoder,
    quantiser: Quantiser,
    file: OutputFile,
    format: Format,
    /// The length of the final fade, in frames. `held` keeps back the newest samples, which the
    /// fade may cover.
    fade: usize,
    held: Vec<f32>,
}

impl AudioWriter {
    /// Starts a file that will become `path`: FLAC if that is its extension, and otherwise WAV.
    pub fn create(path: &Path, format: Format) -> Result<Self> {
        Self::with_metadata(path, format, &Metadata::default())
    }

    /// Like [`Self::create`], and also writes `metadata`.
    pub fn with_metadata(path: &Path, format: Format, metadata: &Metadata) -> Result<Self> {
        let is_flac = path.extension().is_some_and(|e| e.eq_ignore_ascii_case("flac"));
        Self::start(path, format, metadata, is_flac)
    }

    fn start(path: &Path, format: Format, metadata: &Metadata, is_flac: bool) -> Result<Self> {
        let file = OutputFile::create(path)?;
        let depth = format.depth.unwrap_or(if is_flac { Depth::Int24 } else { Depth::Float32 });
        let encoder = match is_flac {
            true => {
                Flac::new(file.handle()?, format, depth, metadata).map(Box::new).map(Encoder::Flac)
            }
            false => Wav::new(file.handle()?, format, depth, metadata).map(Encoder::Wav),
        };
        let encoder = encoder.map_err(|cause| file.error(cause))?;
        let quantiser = Quantiser::new(depth.bits(), format.channels);
        Ok(Self { encoder, quantiser, file, format, fade: 0, held: Vec::new() })
    }

    /// Makes the last 5 ms of what is written from now on fade to silence, so that the file does
    /// not end in a click.
    pub fn fade_at_end(&mut self) {
        self.fade = (FADE_S * self.format.rate as f32) as usize;
    }

    /// Appends interleaved frames.
    pub fn write(&mut self, samples: &[f32]) -> Result<()> {
        let mut ready = std::mem::take(&mut self.held);
        ready.extend(samples);
        self.held = ready.split_off(ready.len().saturating_sub(self.fade * self.format.channels));
        self.encode(&ready)
    }

    fn encode(&mut self, samples: &[f32]) -> Result<()> {
        let written = match &mut self.encoder {
            Encoder::Wav(wav) if wav.depth == Depth::Float32 => {
                wav.write(samples.iter().map(|sample| sample.to_le_bytes()))
            }
            Encoder::Wav(wav) => wav.write(self.quantiser.round(samples).map(i32::to_le_bytes)),
            Encoder::Flac(flac) => flac.write(self.quantiser.round(samples)),
        };
        written.map_err(|cause| self.file.error(cause))
    }

    /// Completes the file and moves it into place. Returns a warning if samples were clipped.
    pub fn finish(mut self) -> Result<Option<String>> {
        let mut last = std::mem::take(&mut self.held);
        for (left, frame) in last.rchunks_mut(self.format.channels.max(1)).enumerate() {
            frame.iter_mut().for_each(|x| *x *= hann(1.0 - left as f32 / self.fade as f32));
        }
        self.encode(&last)?;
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
        AudioWriter::start(path, Format::new(rate, channels), &Metadata::default(), false).map(Self)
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
