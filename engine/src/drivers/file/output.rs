//! The last steps of every offline render: mix, level and file.

use std::path::{Path, PathBuf};

use crate::controls::Options;
use crate::dsp::db_to_gain;
use crate::error::Result;
use crate::files::audio::{AudioWriter, Format, audible_length};
use crate::files::spool::{Channels, Spool};
use crate::files::stem::Stem;
use crate::hearing::hits::Hit;

pub struct Output {
    writer: AudioWriter,
    dry: Option<Spool>,
    /// `[dry, wet]`.
    gains: [f32; 2],
    written: u64,
    samples: u64,
    channels: usize,
    /// The interleaved frames past the length `samples`, if the tail is wanted.
    tail: Option<Vec<f32>>,
}

impl Output {
    pub fn create(path: &Path, stem: &Stem, options: &Options) -> Result<Self> {
        let (gain, is_dry) = (db_to_gain(options.output_db), options.mix == 0.0);
        let semitones = if is_dry { 0.0 } else { options.transpose_semitones };
        let metadata = stem.metadata.moved(options.stretch, semitones);
        let format = Format { depth: options.depth, ..stem.format };
        let mut writer = AudioWriter::with_metadata(path, format, &metadata)?;
        if !is_dry {
            writer.fade_at_end();
        }
        Ok(Self {
            writer,
            dry: (options.mix < 1.0).then(|| stem.dry()).transpose()?,
            gains: [(1.0 - options.mix) * gain, options.mix * gain],
            written: 0,
            samples: ((stem.samples as f64 * options.stretch).round() as u64).max(1),
            channels: format.channels,
            tail: options.tail.then(Vec::new),
        })
    }

    /// The length that the file will have, not counting its tail.
    pub fn samples(&self) -> u64 {
        self.samples
    }

    /// Appends the model's sound.
    pub fn write(&mut self, wet: &Channels) -> Result<()> {
        let len = wet[0].len().min((self.samples - self.written) as usize);
        let dry = self.dry.as_mut().map(|dry| dry.window(self.written as i64, len)).transpose()?;
        let mut frames = Vec::with_capacity(wet[0].len() * wet.len());
        for n in 0..wet[0].len() {
            frames.extend(wet.iter().enumerate().map(|(channel, wet)| {
                let dry = dry.as_ref().and_then(|dry| dry[channel].get(n)).unwrap_or(&0.0);
                dry * self.gains[0] + wet[n] * self.gains[1]
            }));
        }
        self.written += len as u64;
        let (within, beyond) = frames.split_at(len * wet.len());
        self.tail.iter_mut().for_each(|tail| tail.extend(beyond));
        self.writer.write(within)
    }

    /// Finishes a set of files at one length, where the longest tail has died away. Returns a
    /// remark for each file that clipped.
    pub fn finish(outputs: Vec<Self>) -> Result<Vec<String>> {
        let audible = |one: &Self| Some(audible_length(one.tail.as_ref()?, one.channels));
        let length = outputs.iter().filter_map(audible).max().unwrap_or(0);
        let finish = |mut one: Self| {
            one.writer.write(&one.tail.unwrap_or_default()[..length])?;
            one.writer.finish()
        };
        outputs.into_iter().filter_map(|one| finish(one).transpose()).collect()
    }
}

/// The report of a finished render.
#[derive(Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// The back ends that ran the networks.
    pub backend: String,
    /// What the user should know about the result.
    pub remarks: Vec<String>,
    /// The hits that a drum model played.
    pub hits: Vec<Hit>,
    /// The stems that were written beside the output.
    pub stems: Vec<PathBuf>,
    /// The result's rate and channels.
    #[doc(hidden)]
    pub format: Format,
}
