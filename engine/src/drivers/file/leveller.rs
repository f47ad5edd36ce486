//! Makes a whole render as loud as its input. The sound is buffered on disk until its level is
//! known.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Seek, Write};
use std::path::{Path, PathBuf};

use super::output::Output;
use crate::error::{Error, Result};
use crate::files::destination::Destination;
use crate::files::spool::Channels;
use crate::files::stem::Stem;
use crate::mix::Limiter;
use crate::threads::Part;

/// The largest gain: 18 dB. A render that is further under its input has too little of it left to
/// be worth raising more.
const MOST_GAIN: f64 = 8.0;

pub struct Leveller {
    /// The output file's path, for error messages.
    path: PathBuf,
    file: BufWriter<File>,
    /// The length of each block, in samples per channel.
    blocks: Vec<usize>,
    energy: f64,
}

impl Leveller {
    /// Buffers in an unnamed file beside the output, which needs space there anyway.
    pub fn beside(path: &Path) -> Result<Self> {
        let fail = |cause| Error::Write { path: path.into(), cause };
        let file = match Destination::of(path).map_err(fail)? {
            Destination::File(target) => tempfile::tempfile_in(target.parent().unwrap_or(&target)),
            Destination::Stream => tempfile::tempfile(),
        };
        let file = file.map_err(fail)?;
        Ok(Self { path: path.into(), file: BufWriter::new(file), blocks: Vec::new(), energy: 0.0 })
    }

    pub fn hold(&mut self, sound: &Channels) -> Result<()> {
        self.blocks.push(sound[0].len());
        let samples = sound.iter().flatten();
        self.energy +=
            samples.clone().map(|&x| f64::from(x).powi(2)).sum::<f64>() / sound.len() as f64;
        let bytes = Vec::from_iter(samples.flat_map(|sample| sample.to_ne_bytes()));
        self.file.write_all(&bytes).map_err(|cause| Error::Write { path: self.path.clone(), cause })
    }

    /// Writes all the buffered sound, as loud as `stem` and limited to full scale.
    pub fn release(self, stem: &Stem, output: &mut Output, part: Part) -> Result<()> {
        let failed = |cause: io::Error| Error::Write { path: self.path.clone(), cause };
        let gain = (stem.mean_power * output.samples() as f64 / self.energy.max(1e-30))
            .sqrt()
            .min(MOST_GAIN) as f32;
        let mut file =
            BufReader::new(self.file.into_inner().map_err(|cause| failed(cause.into()))?);
        file.rewind().map_err(failed)?;
        let mut limiter = Limiter::new(stem.rate);
        for length in self.blocks {
            let mut bytes = vec![[0; size_of::<f32>()]; length * stem.balance.len()];
            file.read_exact(bytes.as_flattened_mut()).map_err(failed)?;
            let channel = |bytes: &[[u8; 4]]| {
                bytes.iter().map(|&sample| gain * f32::from_ne_bytes(sample)).collect()
            };
            let mut sound: Channels = bytes.chunks(length).map(channel).collect();
            limiter.limit(&mut sound);
            output.write(&sound)?;
            part.times(0.0).done()?;
        }
        Ok(())
    }
}
