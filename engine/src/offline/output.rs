//! The last steps of every offline render: mix, level and file.

use std::path::Path;

use super::{Channels, Options, Spool, Stem};
use crate::Result;
use crate::audio::{AudioWriter, Format};
use crate::dsp::db_to_gain;

pub struct Output {
    writer: AudioWriter,
    dry: Option<Spool>,
    /// For the input and for the model.
    gains: [f32; 2],
    written: u64,
    samples: u64,
}

impl Output {
    pub fn create(path: &Path, stem: &Stem, options: &Options) -> Result<Self> {
        let gain = db_to_gain(options.output_db);
        Ok(Self {
            writer: AudioWriter::create(path, Format { depth: options.depth, ..stem.format })?,
            dry: (options.mix < 1.0).then(|| stem.spool()).transpose()?,
            gains: [(1.0 - options.mix) * gain, options.mix * gain],
            written: 0,
            samples: ((stem.samples as f64 * options.stretch).round() as u64).max(1),
        })
    }

    /// The length that the file will have.
    pub fn samples(&self) -> u64 {
        self.samples
    }

    /// Appends the model's sound, up to that length.
    pub fn write(&mut self, wet: &Channels) -> Result<()> {
        let len = wet[0].len().min((self.samples - self.written) as usize);
        let dry = self.dry.as_mut().map(|dry| dry.window(self.written as i64, len)).transpose()?;
        let mut frames = Vec::with_capacity(len * wet.len());
        for n in 0..len {
            frames.extend(wet.iter().enumerate().map(|(channel, wet)| {
                let dry = dry.as_ref().map_or(0.0, |dry| dry[channel][n]);
                dry * self.gains[0] + wet[n] * self.gains[1]
            }));
        }
        self.written += len as u64;
        self.writer.write(&frames)
    }

    /// Gives a remark if it clipped.
    pub fn finish(self) -> Result<Option<String>> {
        self.writer.finish()
    }
}
