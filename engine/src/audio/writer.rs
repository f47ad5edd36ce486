//! Writes 32-bit float WAV files.

use std::fs::File;
use std::io::BufWriter;
use std::path::Path;

use crate::{OutputFile, Result};

/// WAV counts bytes in 32 bits, and the header takes a few of them.
const MAX_SAMPLES: u64 = (u32::MAX as u64 - 1024) / 4;

/// A WAV file that replaces its destination only in [`Self::finish`].
pub struct WavWriter {
    wav: hound::WavWriter<BufWriter<File>>,
    file: OutputFile,
    samples: u64,
}

impl WavWriter {
    /// Starts a file that will become `path`.
    pub fn create(path: &Path, rate: u32, channels: usize) -> Result<Self> {
        let file = OutputFile::create(path)?;
        let spec = hound::WavSpec {
            channels: u16::try_from(channels).map_err(|_| file.error("too many channels"))?,
            sample_rate: rate,
            bits_per_sample: 32,
            sample_format: hound::SampleFormat::Float,
        };
        let wav = hound::WavWriter::new(BufWriter::new(file.handle()?), spec);
        Ok(Self { wav: wav.map_err(|cause| file.error(cause))?, file, samples: 0 })
    }

    /// Appends interleaved frames.
    pub fn write(&mut self, samples: &[f32]) -> Result<()> {
        self.samples += samples.len() as u64;
        if self.samples > MAX_SAMPLES {
            return Err(self.file.error("a WAV file cannot hold more than 4 GB"));
        }
        let written = samples.iter().try_for_each(|&sample| self.wav.write_sample(sample));
        written.map_err(|cause| self.file.error(cause))
    }

    /// Completes the header and moves the file into place.
    pub fn finish(self) -> Result<()> {
        self.wav.finalize().map_err(|cause| self.file.error(cause))?;
        self.file.commit()
    }
}
