//! One audio file, analysed by the engine's own streaming code.

use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;

use anyhow::{Result, bail};
use timbrel_engine::audio::{AudioReader, Mono};
use timbrel_engine::melodic::{Analyzer, Frame, HOP, RATE};
use timbrel_engine::{OutputFile, Resampler, Runtime};

use super::bandwidth;

/// Silent frames put at each end, so that a crop can hold a note's whole
/// beginning and end however closely the file was trimmed.
const PADDING: usize = 96;
/// The fewest voiced frames that make a note: 0.1 s.
const MIN_VOICED: usize = 12;

pub struct Recording {
    /// Its path within the folder.
    pub name: String,
    /// Mono, at the generator's rate.
    pub audio: Vec<f32>,
    /// Frame `n` is centred on sample `n * HOP`.
    pub frames: Vec<Frame>,
    pub bandwidth_hz: f32,
    /// How many times slower and lower it is than its file.
    pub slower: f32,
}

impl Recording {
    pub fn read(
        runtime: &Runtime,
        path: &Path,
        name: String,
        slower: f32,
        cache: &Path,
    ) -> Result<Self> {
        let mut reader = AudioReader::open(path)?;
        reader.remarks().iter().for_each(|remark| eprintln!("{}: {remark}", path.display()));
        let rate = (reader.rate() as f32 / slower).round() as u32;
        let (channels, mut resampler) = (reader.channels(), Resampler::new(rate, RATE)?);
        let (mut audio, mut mono) = (vec![0.0; PADDING * HOP], Mono::new(reader.rate()));
        while let Some(block) = reader.next_block()? {
            for frame in block.chunks_exact(channels) {
                resampler.push(mono.step(frame), |sample| audio.push(sample));
            }
        }
        let end = (audio.len() / HOP + PADDING) * HOP;
        while audio.len() < end {
            resampler.push(0.0, |sample| audio.push(sample));
        }
        let frames = analyse_once(runtime, &audio, cache)?;
        if frames.iter().filter(|frame| frame.voiced).count() < MIN_VOICED {
            bail!("no pitched note was found in {}", path.display());
        }
        Ok(Self { name, bandwidth_hz: bandwidth::measure(&audio, rate), slower, audio, frames })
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

fn analyse(runtime: &Runtime, audio: &[f32]) -> Result<Vec<Frame>> {
    let mut analyzer = Analyzer::new(runtime, RATE)?;
    let mut frames = Vec::new();
    for &sample in audio {
        frames.extend(analyzer.push(sample)?);
    }
    Ok(frames)
}

/// Keeps the frames in `folder`, named after the audio and this version.
fn analyse_once(runtime: &Runtime, audio: &[f32], folder: &Path) -> Result<Vec<Frame>> {
    let mut key = DefaultHasher::new();
    env!("CARGO_PKG_VERSION").hash(&mut key);
    audio.iter().for_each(|sample| key.write_u32(sample.to_bits()));
    let path = folder.join(format!("{:016x}.json", key.finish()));
    if let Some(frames) = fs::read(&path).ok().and_then(|json| serde_json::from_slice(&json).ok()) {
        return Ok(frames);
    }
    let frames = analyse(runtime, audio)?;
    let file = OutputFile::create(&path)?;
    std::io::Write::write_all(&mut file.handle()?, &serde_json::to_vec(&frames)?)?;
    file.commit()?;
    Ok(frames)
}
