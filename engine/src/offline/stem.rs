//! What one pass through a file tells of it.

use std::path::{Path, PathBuf};

use super::Part;
use super::spool::Spool;
use crate::audio::{AudioReader, Format, Mono, sanitise};
use crate::{Error, Result};

/// Loudness is taken over stretches of this length.
const STRETCH_S: f64 = 0.4;

/// A file that has been read to its end without a fault.
#[derive(Clone)]
pub struct Stem {
    /// Where it is.
    pub path: PathBuf,
    /// Samples in a second.
    pub rate: u32,
    /// Samples in each channel.
    pub samples: u64,
    /// The RMS of its stretches, each counted by its own power. Pauses do not lower it.
    pub level: f32,
    /// Each channel's RMS against that of all.
    pub balance: Vec<f32>,
    pub(crate) format: Format,
    /// What had to be mended or guessed.
    pub remarks: Vec<String>,
}

impl Stem {
    /// Reads the file through.
    pub fn survey(path: &Path) -> Result<Self> {
        Self::survey_as(AudioReader::open(path)?, path, super::Progress::default().whole())
    }

    /// Refuses a file that cannot be read twice, or whose times cannot be kept.
    pub(crate) fn for_render(path: &Path, part: Part) -> Result<Self> {
        if path.exists() && !path.is_file() && !path.is_dir() {
            let cause = "an offline model reads it twice, so it has to be a file and not a pipe";
            return Err(Error::Audio { path: path.into(), cause: cause.into() });
        }
        Self::survey_as(AudioReader::open_in_time(path)?, path, part)
    }

    fn survey_as(mut reader: AudioReader, path: &Path, part: Part) -> Result<Self> {
        let (rate, mut energies) = (reader.rate(), vec![0.0f64; reader.channels()]);
        let stretch = (STRETCH_S * f64::from(rate)) as u64;
        let (mut samples, mut energy, mut squares) = (0, 0.0, 0.0);
        while let Some(block) = reader.next_block()? {
            for frame in block.chunks_exact(energies.len()) {
                for (sum, &sample) in energies.iter_mut().zip(frame) {
                    let power = f64::from(sanitise(sample)).powi(2);
                    (*sum, energy) = (*sum + power, energy + power);
                }
                samples += 1;
                if samples % stretch == 0 {
                    squares += std::mem::take(&mut energy).powi(2);
                }
            }
            part.times(0.0).done()?;
        }
        part.done()?;
        let (total, channels) = (energies.iter().sum::<f64>().max(1e-30), energies.len() as f64);
        let power = (squares + energy * energy) / total / (stretch as f64 * channels);
        let balance = energies.iter().map(|sum| (sum * channels / total).sqrt() as f32).collect();
        let (level, format, remarks) =
            (power.sqrt() as f32, reader.format(), reader.remarks().into());
        Ok(Self { path: path.into(), rate, samples, level, balance, format, remarks })
    }

    /// All of it in memory, in mono at `rate`.
    pub fn read_mono(&self, rate: u32) -> Result<Vec<f32>> {
        let samples = self.samples * u64::from(rate) / u64::from(self.rate);
        Ok(self.mono(rate)?.window(0, samples as usize)?.remove(0))
    }

    pub(crate) fn seconds(&self) -> f64 {
        self.samples as f64 / f64::from(self.rate)
    }

    pub(crate) fn spool(&self) -> Result<Spool> {
        Spool::open(&self.path)
    }

    pub(crate) fn mono(&self, rate: u32) -> Result<Spool> {
        let (mut reader, mut mono) = (AudioReader::open(&self.path)?, Mono::new(self.rate));
        let channels = reader.channels();
        let spool = Spool::new(1, move |held| {
            let Some(block) = reader.next_block()? else { return Ok(false) };
            held[0].extend(block.chunks_exact(channels).map(|frame| mono.step(frame)));
            Ok(true)
        });
        spool.resampled(self.rate, rate)
    }
}
