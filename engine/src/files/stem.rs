//! A file's length, level and channel balance, measured in one pass.

use std::path::{Path, PathBuf};

use super::audio::{AudioReader, Conversion, Format, Metadata, Mono, Side, sanitise};
use super::spool::Spool;
use crate::error::{Error, Result};
use crate::threads::{Part, Progress};

/// Loudness is taken over stretches of this length.
const STRETCH_S: f64 = 0.4;
/// A stretch is split into `PARTS` parts. It is a pop if two adjacent parts hold more than
/// `POP_SHARE` of its energy.
const PARTS: usize = 8;
const POP_SHARE: f64 = 0.7;
/// Pops count as the music itself if there are more than `MOST_POPS`, or if no other stretch
/// reaches `BESIDE_POPS` times their energy.
const MOST_POPS: usize = 4;
const BESIDE_POPS: f64 = 1e-4;

/// A file that has been read to its end without a fault.
#[derive(Clone)]
pub struct Stem {
    /// The file's path.
    pub path: PathBuf,
    /// Samples in a second.
    pub rate: u32,
    /// Samples in each channel.
    pub samples: u64,
    /// The RMS over the file's stretches, each weighted by its own power. Pauses do not lower it,
    /// and a pop does not raise it.
    pub level: f32,
    /// Each channel's RMS, relative to the RMS of all channels. An LFE counts as silent.
    pub balance: Vec<f32>,
    /// The mean square of all its samples.
    pub(crate) mean_power: f64,
    conversion: Conversion,
    pub(crate) format: Format,
    pub(crate) metadata: Metadata,
    /// Warnings about what had to be repaired or guessed.
    pub remarks: Vec<String>,
}

impl Stem {
    /// Reads the whole file and measures it.
    pub fn survey(path: &Path) -> Result<Self> {
        Self::survey_as(path, Conversion::default(), Progress::default().whole())
    }

    /// Like [`Self::survey`], but refuses a file that cannot be read twice, such as a pipe.
    pub(crate) fn for_render(path: &Path, conversion: Conversion, part: Part) -> Result<Self> {
        if path.exists() && !path.is_file() && !path.is_dir() {
            let cause = "an offline model reads it twice, so it has to be a file and not a pipe";
            return Err(Error::Audio { path: path.into(), cause: cause.into() });
        }
        Self::survey_as(path, conversion, part)
    }

    fn survey_as(path: &Path, conversion: Conversion, part: Part) -> Result<Self> {
        let mut reader = AudioReader::open_as(path, conversion)?;
        let gains = without_lfe(reader.format());
        let (rate, mut energies) = (reader.rate(), vec![0.0f64; reader.channels()]);
        let stretch = (STRETCH_S * f64::from(rate)) as u64;
        let (mut samples, mut parts, mut stretches) = (0, [0.0; PARTS], Vec::new());
        while let Some(block) = reader.next_block()? {
            for frame in block.chunks_exact(energies.len()) {
                let energy = &mut parts[(samples % stretch * PARTS as u64 / stretch) as usize];
                for ((sum, &sample), gain) in energies.iter_mut().zip(frame).zip(&gains) {
                    let power = f64::from(gain * sanitise(sample)).powi(2);
                    (*sum, *energy) = (*sum + power, *energy + power);
                }
                samples += 1;
                if samples % stretch == 0 {
                    stretches.push(Stretch::new(std::mem::take(&mut parts)));
                }
            }
            part.times(0.0).done()?;
        }
        part.done()?;
        let (total, channels) = (energies.iter().sum::<f64>().max(1e-30), energies.len() as f64);
        stretches.push(Stretch::new(parts));
        let power = usual_energy(&stretches) / (stretch as f64 * channels);
        let balance = energies.iter().map(|sum| (sum * channels / total).sqrt() as f32).collect();
        let (level, format, remarks) =
            (power.sqrt() as f32, reader.format(), reader.remarks().into());
        let metadata = reader.metadata().clone();
        let mean_power = total / channels / samples.max(1) as f64;
        Ok(Self {
            path: path.into(),
            rate,
            samples,
            level,
            balance,
            mean_power,
            conversion,
            format,
            metadata,
            remarks,
        })
    }

    /// Reads the whole file into memory, in mono at `rate`.
    pub fn read_mono(&self, rate: u32) -> Result<Vec<f32>> {
        let samples = self.samples * u64::from(rate) / u64::from(self.rate);
        Ok(self.mono(rate)?.window(0, samples as usize)?.remove(0))
    }

    pub(crate) fn seconds(&self) -> f64 {
        self.samples as f64 / f64::from(self.rate)
    }

    /// The gain in each channel that gives [`Self::mono`] the file's level and place.
    pub(crate) fn placement(&self) -> Vec<f32> {
        let strongest = self.balance.iter().copied().fold(1e-9, f32::max);
        let scale = if self.balance.len() > 2 { strongest } else { 1.0 };
        self.balance.iter().map(|share| share / scale).collect()
    }

    fn reader(&self) -> Result<AudioReader> {
        AudioReader::open_as(&self.path, self.conversion)
    }

    /// Every channel, as it is.
    pub(crate) fn dry(&self) -> Result<Spool> {
        Ok(Spool::of(self.reader()?, vec![1.0; self.format.channels]))
    }

    /// The channels as a model hears them: an LFE is silent.
    pub(crate) fn spool(&self) -> Result<Spool> {
        Ok(Spool::of(self.reader()?, without_lfe(self.format)))
    }

    pub(crate) fn mono(&self, rate: u32) -> Result<Spool> {
        let (mut reader, mut mono) = (self.reader()?, Mono::of(self.format));
        let channels = reader.channels();
        let spool = Spool::new(1, move |held| {
            let Some(block) = reader.next_block()? else { return Ok(false) };
            held[0].extend(block.chunks_exact(channels).map(|frame| mono.step(frame)));
            Ok(true)
        });
        spool.resampled(self.rate, rate)
    }
}

fn without_lfe(format: Format) -> Vec<f32> {
    format.speakers().sides().map(|side| f32::from(side != Side::Lfe)).collect()
}

struct Stretch {
    energy: f64,
    is_pop: bool,
}

impl Stretch {
    fn new(parts: [f64; PARTS]) -> Self {
        let energy = parts.iter().sum();
        Self { energy, is_pop: parts.windows(2).any(|two| two[0] + two[1] > POP_SHARE * energy) }
    }
}

/// The mean of the stretches' energies, each weighted by itself. A few stray pops are capped at the
/// energy of the loudest other stretch.
fn usual_energy(stretches: &[Stretch]) -> f64 {
    let lasting =
        stretches.iter().filter(|one| !one.is_pop).map(|one| one.energy).fold(0.0, f64::max);
    let pops = Vec::from_iter(stretches.iter().filter(|one| one.energy > lasting));
    let are_stray =
        pops.len() <= MOST_POPS && pops.iter().all(|pop| lasting > BESIDE_POPS * pop.energy);
    let energies =
        stretches.iter().map(|one| if are_stray { one.energy.min(lasting) } else { one.energy });
    energies.clone().map(|energy| energy * energy).sum::<f64>() / energies.sum::<f64>().max(1e-30)
}
