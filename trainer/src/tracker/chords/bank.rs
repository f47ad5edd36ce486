//! Single notes of known pitch, by instrument.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use timbrel_engine::internal::{Spectra, Stem};

use crate::data::read_each;
use crate::random::Random;

/// The semitones by which a note may be retuned.
const REACH: f32 = 4.5;
/// How much likelier a recorded instrument is than a SoundFont's.
const RECORDED_WEIGHT: usize = 4;

pub struct Sample {
    pub pitch: f32,
    /// The audio, scaled so that its loudest stretch has an RMS of 1.
    pub wave: Vec<f32>,
}

pub struct Instrument {
    pub name: String,
    samples: Vec<Sample>,
}

impl Instrument {
    pub fn reaches(&self, pitch: f32) -> bool {
        self.samples.iter().any(|sample| (sample.pitch - pitch).abs() < REACH)
    }

    /// A random one of the samples nearest to `pitch`, or `None` if none is within `REACH`.
    pub fn sample(&self, pitch: f32, random: &mut Random) -> Option<&Sample> {
        let near = self.samples.iter().filter(|sample| (sample.pitch - pitch).abs() < REACH);
        let scored =
            near.map(|sample| ((sample.pitch - pitch).abs() + random.between(0.0, 3.0), sample));
        scored.min_by(|a, b| a.0.total_cmp(&b.0)).map(|best| best.1)
    }
}

pub struct Bank(pub Vec<Instrument>);

impl Bank {
    /// Each subfolder is an instrument, and each file's name starts with its MIDI number.
    pub fn read(folder: &Path) -> Result<Self> {
        let read = |path: &Path, name: String| {
            let stem = path.file_stem().unwrap_or_default().to_string_lossy();
            let pitch = stem.split('_').next().and_then(|text| text.parse::<f32>().ok());
            let pitch = pitch.with_context(|| format!("{name} is not named by its MIDI number"))?;
            let mut wave = Stem::survey(path)?.read_mono(Spectra::RATE)?;
            let powers = wave.chunks(1024).map(|part| part.iter().map(|x| x * x).sum::<f32>());
            let level = (powers.fold(0.0, f32::max) / 1024.0).sqrt();
            ensure!(level > 0.0, "{name} is silent");
            wave.iter_mut().for_each(|sample| *sample /= level);
            let instrument = Path::new(&name).parent().unwrap_or(folder).display().to_string();
            Ok((instrument, Sample { pitch, wave }))
        };
        let mut all = BTreeMap::<_, Vec<_>>::new();
        for (name, sample) in read_each(folder, &mut Vec::new(), read)? {
            all.entry(name).or_default().push(sample);
        }
        ensure!(!all.is_empty(), "{} holds no usable note", folder.display());
        Ok(Self(all.into_iter().map(|(name, samples)| Instrument { name, samples }).collect()))
    }

    /// A random instrument that reaches `pitch` and has `word` in its name, or any if
    /// there is none.
    pub fn pick(&self, word: &str, pitch: f32, random: &mut Random) -> &Instrument {
        let fitting = self.0.iter().filter(|one| one.name.contains(word) && one.reaches(pitch));
        let weighted = fitting.flat_map(|one| {
            std::iter::repeat_n(
                one,
                if one.name.starts_with("recorded") { RECORDED_WEIGHT } else { 1 },
            )
        });
        match &weighted.collect::<Vec<_>>()[..] {
            [] => random.pick(&self.0),
            some => random.pick::<&Instrument>(some),
        }
    }
}
