//! Sound from a spectrogram alone, by a WaveNet.

use rand::SeedableRng;
use rand_pcg::Pcg32;

use super::guide::{CONDITIONS, Guide, HEADROOM, HOP, ORDER, SIGNALS, VOCODER_RATE};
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

/// The frames that the beam search commits at a time: TimbreTron's 2048 samples.
const STEP: usize = 8;
/// The frames that the search generates beyond each step, so that the step's spectrogram is
/// complete.
const AHEAD: usize = 4;
/// The frames of each of a block's margins that are generated, so that the notes have time to build
/// up.
const RUN_UP: usize = 32;
/// The time constant, in samples, with which an error in the wave's level is corrected.
const STEERING: f32 = 128.0;
/// The largest sample of a wave of unit level.
const PEAK: f32 = 4.0;
/// The time constant, in samples, of the residual's running mean square.
const RESIDUAL_SMOOTHING: f32 = 32.0;

pub struct WaveNetVocoder(WaveNet);

/// One candidate of the search: its wave so far, at unit level, and the state after it.
#[derive(Clone)]
struct Candidate {
    cache: Cache,
    /// The last two seconds.
    wave: Vec<f32>,
    /// The samples that the predictor sees.
    recent: [f32; ORDER],
    level: u8,
    /// The residual's running mean square, relative to its expected value.
    excess: f32,
}

impl Candidate {
    /// Turns down a mu-law level while the residual is larger than expected. Large residuals lead
    /// the network to larger ones, and so to a roar.
    fn limit_residual(&mut self, level: u8) -> u8 {
        self.excess += ((expand(level) * HEADROOM).powi(2) - self.excess) / RESIDUAL_SMOOTHING;
        quantise(expand(level) / self.excess.max(1.0).sqrt())
    }

    /// Appends a sample. Left alone, the wave's level wanders, and clipping makes the predictor
    /// unstable. Scaling the predictor's whole history corrects the level and keeps the wave's
    /// shape.
    fn push(&mut self, sample: f32) {
        self.recent.copy_within(1.., 0);
        self.recent[ORDER - 1] = sample;
        let power = dot(&self.recent, &self.recent) / ORDER as f32;
        let gain = power.max(0.1).powf(-0.5 / STEERING).min(PEAK / sample.abs());
        self.wave.push(sample * gain);
        self.recent.iter_mut().for_each(|sample| *sample *= gain);
    }
}

/// The target frames, in the order in which they are generated.
struct Target {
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
        let score = Target { image: played, guides, levels };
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
            .resampled(VOCODER_RATE, rate)?
            .window(0, spectrogram::samples(image.frames, rate))?
            .remove(0))
    }

    /// Generates each step `beam` times, and continues from the candidate that is nearest to
    /// `score`.
    fn search(&mut self, score: &Target, beam: usize, seed: usize, part: Part) -> Result<Vec<f32>> {
        let (frames, mut random) = (score.image.frames - 1, Pcg32::seed_from_u64(seed as u64));
        let cqt = Cqt::new(layout(CONDITIONS), VOCODER_RATE, UNIT * HOP, UNIT);
        let mut path = Candidate {
            cache: self.0.start(),
            wave: vec![0.0; UNIT * HOP],
            recent: [0.0; ORDER],
            level: quantise(0.0),
            excess: 0.0,
        };
        let mut wave = Vec::new();
        for first in (0..frames).step_by(STEP) {
            let (end, mut best) = (frames.min(first + STEP), None::<(f32, Candidate)>);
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
        mut path: Candidate,
        score: &Target,
        frames: std::ops::Range<usize>,
        random: &mut Pcg32,
    ) -> Result<Candidate> {
        for n in frames.start * HOP..frames.end * HOP {
            let guide = &score.guides[(n + HOP / 2) / HOP];
            // A frame that is 100 dB down is not worth computing.
            if guide.level < LEVEL * 1e-5 {
                path.push(0.0);
                continue;
            }
            let prediction = guide.predict(&path.recent);
            let signals = Guide::signals(path.recent[ORDER - 1], path.level, prediction);
            let drawn = draw(self.0.step(&mut path.cache, &signals, &guide.condition)?, random);
            path.level = path.limit_residual(drawn);
            path.push(guide.decode(prediction, path.level));
        }
        path.wave.drain(..frames.len() * HOP);
        Ok(path)
    }
}

impl Target {
    /// `wave`, which ends at the frame `end`, scaled from unit level to the frames' levels.
    fn at_level(&self, wave: &[f32], end: usize) -> Vec<f32> {
        let frame = |n: usize| end as f32 - (wave.len() - n) as f32 / HOP as f32;
        wave.iter().enumerate().map(|(n, x)| x * between(&self.levels, frame(n))).collect()
    }

    /// The squared error in these `frames` of a wave that ends at the frame `end`. It compares the
    /// square roots of the magnitudes, or else only the loudest partial would count.
    fn error(&self, cqt: &Cqt, wave: &[f32], frames: std::ops::Range<usize>, end: usize) -> f32 {
        // The transform is circular, so silence after the wave keeps its two ends apart.
        let kept = UNIT / 2;
        let made = cqt.image(&[cqt.spectrum(&self.at_level(&wave[(UNIT - kept) * HOP..], end))]);
        let pairs = frames.flat_map(|t| made.column(kept + t - end).zip(self.image.column(t)));
        pairs.map(|(made, wanted)| (made.sqrt() - wanted.sqrt()).powi(2)).sum()
    }
}
