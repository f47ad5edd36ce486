//! One audio file, analysed by the engine's own streaming code.

use std::path::Path;

use timbrel_engine::audio::{AudioReader, Mono};
use timbrel_engine::melodic::{Analyzer, Frame, GENERATOR_RATE, HOP};
use timbrel_engine::{Resampler, Result, Runtime};

use super::bandwidth;

/// The time from one frame to the next.
pub const FRAME_S: f32 = HOP as f32 / GENERATOR_RATE as f32;
/// Silent frames put at each end, so that a crop can hold a note's whole
/// beginning and end however closely the file was trimmed.
const PADDING: usize = 96;
/// The fewest voiced frames that make a note: 0.1 s.
const MIN_VOICED: usize = 12;

/// Mono audio at `GENERATOR_RATE`, padded with silence at both ends.
pub struct Sound {
    pub audio: Vec<f32>,
    /// The source's sample rate, divided by `slower`.
    rate: u32,
    slower: f32,
    /// Warnings about what the reader had to repair or guess.
    pub remarks: Vec<String>,
}

impl Sound {
    /// Reads about the first `longest_s` of a file, and makes it `slower` times slower and lower.
    pub fn read(path: &Path, slower: f32, longest_s: f32) -> Result<Self> {
        let mut reader = AudioReader::open(path)?;
        let (channels, mut mono, mut samples) =
            (reader.channels(), Mono::of(reader.format()), Vec::new());
        while (samples.len() as f32) < longest_s * reader.rate() as f32
            && let Some(block) = reader.next_block()?
        {
            samples.extend(block.chunks_exact(channels).map(|frame| mono.hear(frame, true)));
        }
        let sound = Self::new(&samples, (reader.rate() as f32 / slower).round() as u32)?;
        Ok(Self { slower, remarks: reader.remarks().into(), ..sound })
    }

    pub fn new(samples: &[f32], rate: u32) -> Result<Self> {
        let (mut resampler, mut audio) =
            (Resampler::new(rate, GENERATOR_RATE)?, vec![0.0; PADDING * HOP]);
        samples.iter().for_each(|&sample| resampler.push(sample, |sample| audio.push(sample)));
        let end = (audio.len() / HOP + PADDING) * HOP;
        while audio.len() < end {
            resampler.push(0.0, |sample| audio.push(sample));
        }
        Ok(Self { audio, rate, slower: 1.0, remarks: Vec::new() })
    }

    /// The length without the padding.
    pub fn seconds(&self) -> f32 {
        (self.audio.len() / HOP - 2 * PADDING) as f32 * FRAME_S
    }

    /// `go_on` receives the progress, from 0 to 1, and can cancel by returning an error.
    pub fn analyse(
        &self,
        runtime: &Runtime,
        go_on: &dyn Fn(f32) -> Result<()>,
    ) -> Result<Vec<Frame>> {
        let (mut analyzer, mut frames) = (Analyzer::new(runtime, GENERATOR_RATE)?, Vec::new());
        for second in self.audio.chunks(GENERATOR_RATE as usize) {
            go_on((frames.len() * HOP) as f32 / self.audio.len() as f32)?;
            for &sample in second {
                frames.extend(analyzer.push(sample)?);
            }
        }
        Ok(frames)
    }
}

pub struct Recording {
    /// The file's path within the folder.
    pub name: String,
    /// Mono, at the generator's rate.
    pub audio: Vec<f32>,
    /// Frame `n` is centred on sample `n * HOP`.
    pub frames: Vec<Frame>,
    pub bandwidth_hz: f32,
    /// How many times slower and lower the audio is than its file.
    pub slower: f32,
}

impl Recording {
    /// Returns `None` if the sound holds no pitched note.
    pub fn new(name: String, sound: Sound, frames: Vec<Frame>) -> Option<Self> {
        let Sound { audio, rate, slower, .. } = sound;
        let has_note = frames.iter().filter(|frame| frame.voiced).count() >= MIN_VOICED;
        has_note.then(|| Self {
            name,
            bandwidth_hz: bandwidth::measure(&audio, rate),
            slower,
            audio,
            frames,
        })
    }

    /// The frames that are surely a note, and not its echo.
    pub fn clear_frames(&self) -> impl Iterator<Item = &Frame> {
        let voiced = self.frames.iter().filter(|frame| frame.voiced);
        let loudest_db = voiced.clone().map(|frame| frame.level_db).fold(f32::MIN, f32::max);
        voiced.filter(move |frame| is_clear(frame) && frame.level_db > loudest_db - 30.0)
    }
}

/// Whether the pitch can be trusted. CREPE is unsure of low notes however clean.
pub fn is_clear(frame: &Frame) -> bool {
    frame.voiced && (frame.confidence > 0.5 || frame.periodicity > 0.9)
}
