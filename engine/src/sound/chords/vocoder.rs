//! Sound from a spectrogram alone, by a WaveNet.

use rand::SeedableRng;
use rand_pcg::Pcg32;

use super::guide::{CONDITIONS, Guide, HEADROOM, HOP, ORDER, RATE, SIGNALS};
use crate::backend::InUse;
use crate::backend::Runtime;
use crate::controls::Options;
use crate::dsp::{Cqt, Image, between, dot};
use crate::error::{Error, Result};
use crate::files::model::{Family, OfflineModel};
use crate::files::spool::Spool;
use crate::hearing::spectrogram::{self, LEVEL, MARGIN, UNIT, layout};
use crate::sound::wavenet::{Cache, WaveNet, draw, expand, quantise};
use crate::threads::Part;

/// The frames that the search settles at a time: TimbreTron's 2048 samples.
const STEP: usize = 8;
/// The frames that it plays beyond them, so that their spectrogram is complete.
const AHEAD: usize = 4;
/// The frames of a block's margins that are played, for the notes to ring up.
const RUN_UP: usize = 32;
/// The samples in which most of an error in level is mended.
const STEERING: f32 = 128.0;
/// The largest sample of a wave of unit level.
const PEAK: f32 = 4.0;
/// The samples over which the levels' size is taken.
const CALMING: f32 = 32.0;

pub struct WaveNetVocoder(WaveNet);

/// A wave of unit level so far, and the state that it left.
#[derive(Clone)]
struct Path {
    cache: Cache,
    /// The last two seconds.
    wave: Vec<f32>,
    /// What the predictor sees of it.
    recent: [f32; ORDER],
    level: u8,
    /// The running mean square of what the levels stood for, against what was expected.
    excess: f32,
}

impl Path {
    /// Large levels lead the network to larger ones, and so to a roar. This holds them down.
    fn calmed(&mut self, level: u8) -> u8 {
        self.excess += ((expand(level) * HEADROOM).powi(2) - self.excess) / CALMING;
        quantise(expand(level) / self.excess.max(1.0).sqrt())
    }

    /// Left alone, the level wanders, and a clipped wave makes the predictor howl. Scaling all
    /// that the predictor sees steers the level, and leaves the shape.
    fn push(&mut self, sample: f32) {
        self.recent.copy_within(1.., 0);
        self.recent[ORDER - 1] = sample;
        let power = dot(&self.recent, &self.recent) / ORDER as f32;
        let gain = power.max(0.1).powf(-0.5 / STEERING).min(PEAK / sample.abs());
        self.wave.push(sample * gain);
        self.recent.iter_mut().for_each(|sample| *sample *= gain);
    }
}

/// The frames to play, in the order in which they are played.
struct Score {
    image: Image,
    guides: Vec<Guide>,
    levels: Vec<f32>,
}

impl WaveNetVocoder {
    pub fn new(runtime: &Runtime, model: &OfflineModel) -> Result<Self> {
        if model.family() != Family::Vocoder {
            return Err(Error::model(model.origin(), "it is not a vocoder"));
        }
        WaveNet::new(runtime, model, "wavenet", &model.settings()?, [SIGNALS, CONDITIONS]).map(Self)
    }

    pub fn twin(&self) -> Result<Self> {
        self.0.twin().map(Self)
    }

    pub fn backend(&self) -> &InUse {
        self.0.backend()
    }

    /// The sound of a block at `rate`. Its margins are silent for the most part.
    pub fn play(
        &mut self,
        image: &Image,
        rate: u32,
        options: &Options,
        block: usize,
        part: Part,
    ) -> Result<Vec<f32>> {
        let skipped = MARGIN - RUN_UP;
        let mut played = image.part(skipped as isize..(image.frames - skipped + 1) as isize);
        if !options.forward {
            played.values.chunks_mut(played.frames).for_each(<[f32]>::reverse);
        }
        let guides: Vec<Guide> = (0..played.frames).map(|t| Guide::new(played.column(t))).collect();
        let levels = guides.iter().map(|guide| guide.level).collect();
        let score = Score { image: played, guides, levels };
        let mut wave = self.search(&score, options.beam, block, part)?;
        if !options.forward {
            wave.reverse();
        }
        let mut sound = [vec![0.0; skipped * HOP], wave].concat();
        let spool = Spool::new(1, move |held| {
            held[0].append(&mut sound);
            Ok(false)
        });
        Ok(spool
            .resampled(RATE, rate)?
            .window(0, spectrogram::samples(image.frames, rate))?
            .remove(0))
    }

    /// Plays each step `beam` times, and goes on from the try that is nearest the score.
    fn search(&mut self, score: &Score, beam: usize, seed: usize, part: Part) -> Result<Vec<f32>> {
        let (frames, mut random) = (score.image.frames - 1, Pcg32::seed_from_u64(seed as u64));
        let cqt = Cqt::new(layout(CONDITIONS), RATE, UNIT * HOP, UNIT);
        let mut path = Path {
            cache: self.0.start(),
            wave: vec![0.0; UNIT * HOP],
            recent: [0.0; ORDER],
            level: quantise(0.0),
            excess: 0.0,
        };
        let mut wave = Vec::new();
        for first in (0..frames).step_by(STEP) {
            let (end, mut best) = (frames.min(first + STEP), None::<(f32, Path)>);
            for _ in 0..beam {
                let tried = self.extend(path.clone(), score, first..end, &mut random)?;
                let mut error = 0.0;
                if beam > 1 {
                    let ahead = end..frames.min(end + AHEAD);
                    let further = self.extend(tried.clone(), score, ahead.clone(), &mut random)?;
                    error = score.error(&cqt, &further.wave, first..end, ahead.end);
                }
                best = best.filter(|best| best.0 <= error).or(Some((error, tried)));
                part.over(frames.div_ceil(STEP) * beam).done()?;
            }
            path = best.expect("the beam is at least 1").1;
            wave.extend(score.at_level(&path.wave[(UNIT + first - end) * HOP..], end));
        }
        Ok(wave)
    }

    fn extend(
        &mut self,
        mut path: Path,
        score: &Score,
        frames: std::ops::Range<usize>,
        random: &mut Pcg32,
    ) -> Result<Path> {
        for n in frames.start * HOP..frames.end * HOP {
            let guide = &score.guides[(n + HOP / 2) / HOP];
            // A hundred decibels down, nothing is worth the time.
            if guide.level < LEVEL * 1e-5 {
                path.push(0.0);
                continue;
            }
            let prediction = guide.predict(&path.recent);
            let signals = Guide::signals(path.recent[ORDER - 1], path.level, prediction);
            let drawn = draw(self.0.step(&mut path.cache, &signals, &guide.condition)?, random);
            path.level = path.calmed(drawn);
            path.push(guide.decode(prediction, path.level));
        }
        path.wave.drain(..frames.len() * HOP);
        Ok(path)
    }
}

impl Score {
    /// `wave`, which ends at the frame `end`, times the level.
    fn at_level(&self, wave: &[f32], end: usize) -> Vec<f32> {
        let frame = |n: usize| end as f32 - (wave.len() - n) as f32 / HOP as f32;
        wave.iter().enumerate().map(|(n, x)| x * between(&self.levels, frame(n))).collect()
    }

    /// The squared error in these `frames` of a wave that ends at the frame `end`. It
    /// is taken on the roots of the magnitudes, or the loudest partial alone would count.
    fn error(&self, cqt: &Cqt, wave: &[f32], frames: std::ops::Range<usize>, end: usize) -> f32 {
        // The transform takes a loop, and the silence after the wave parts its ends.
        let kept = UNIT / 2;
        let made = cqt.image(&[cqt.spectrum(&self.at_level(&wave[(UNIT - kept) * HOP..], end))]);
        let pairs = frames.flat_map(|t| made.column(kept + t - end).zip(self.image.column(t)));
        pairs.map(|(made, wanted)| (made.sqrt() - wanted.sqrt()).powi(2)).sum()
    }
}
