//! A drum model's own sounds: the shared encoder, and either decoder.

use std::time::Duration;

use rand::SeedableRng;
use rand_pcg::Pcg32;
use serde::{Deserialize, Serialize};

use super::shape::{POINTS, ROWS, Shaper};
use crate::backend::InUse;
use crate::backend::{Network, Runtime};
use crate::controls::{CHOKE, DRUMS, Decoder, Domain};
use crate::dsp::{HighPass, Resampler, dot};
use crate::error::{Error, Result};
use crate::files::model::OfflineModel;
use crate::hearing::hits::DRUM_RATE;
use crate::sound::wavenet::{Shape, WaveNet, compand, draw, expand};
use crate::threads::Part;

/// The rate of the encoder and of the autoregressive decoders.
pub const WAVE_RATE: u32 = 22_050;
/// The number of samples of a hit that the encoder and the autoregressive decoders work on.
pub const SEGMENT: usize = 6000;
/// The samples for each frame of the latent.
pub const POOL: usize = 400;
/// The floats that a network is given for each sample.
pub const SIGNALS: usize = 2;
/// The peak that hits are normalised to: the middle of the range that the encoder was trained on.
const PEAK: f32 = 0.55;
/// A hi-hat is made from what lies above this, or it would ring for as long as a kick or a bass note
/// under it.
const HIHAT_HZ: f32 = 500.0;
/// A WaveNet's level wanders, so it is held under a ceiling. That begins at this many times the level
/// of its first frames, and falls by 1/e in this many seconds.
const CEILING: (f32, f32) = (1.5, 0.08);

/// What a drum model's manifest says of its graphs.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Settings {
    /// The latent's channels.
    pub latent: usize,
    /// The shape that all the autoregressive decoders share.
    pub wavenet: Shape,
}

/// A hit in the form that the WaveNets are trained on: faded out by `end`, and normalised to
/// `peak`.
pub fn segment(hit: &[f32], end: usize, peak: f32) -> Vec<f32> {
    let end = end.min(SEGMENT);
    let faded = |n: usize| {
        hit.get(n).unwrap_or(&0.0)
            * (6.0 * end.saturating_sub(n) as f32 / end.max(1) as f32).min(1.0)
    };
    let gain = peak / (0..end).fold(1e-9, |most, n| faded(n).abs().max(most));
    (0..SEGMENT).map(|n| faded(n) * gain).collect()
}

/// The networks' inputs for one sample: `[linear, mu-law companded]`.
pub fn signals(sample: f32) -> [f32; SIGNALS] {
    [4.0 * sample, 2.0 * compand(sample)]
}

/// A hit of the input, as the encoder takes it.
pub(crate) struct Excerpt {
    whole: Vec<f32>,
    highs: Vec<f32>,
}

impl Excerpt {
    /// The samples before a hit in which the filters settle.
    pub const LEAD: usize = 200;

    /// `sound` is at [`WAVE_RATE`], and begins [`Self::LEAD`] samples early. The hit lasts for `len`.
    pub fn new(sound: &[f32], len: usize) -> Self {
        let mut filters = [HIHAT_HZ; 2].map(|hz| HighPass::new(WAVE_RATE, hz));
        let filtered = |&sample: &f32| filters.iter_mut().fold(sample, |it, one| one.step(it));
        let highs = Vec::from_iter(sound.iter().map(filtered));
        let [whole, highs] = [sound, &highs].map(|it| segment(&it[Self::LEAD..], len, PEAK));
        Self { whole, highs }
    }

    /// The encoder's input, for making these drums.
    fn signals(&self, domain: Domain) -> Vec<f32> {
        let wave = if domain == Domain::of(CHOKE.0) { &self.highs } else { &self.whole };
        (0..SIGNALS).flat_map(|n| wave.iter().map(move |&sample| signals(sample)[n])).collect()
    }
}

enum Decoders {
    Parallel(Box<(Network, Shaper)>),
    /// One for each of [`Domain::ALL`].
    WaveNets(Vec<WaveNet>),
}

pub(crate) struct Networks {
    encoder: Network,
    decoders: Decoders,
    /// From the WaveNets' rate to [`DRUM_RATE`].
    resampler: Resampler,
    /// Whether a hit of several drums is decoded separately for each drum.
    apart: bool,
}

impl Networks {
    pub fn new(
        runtime: &Runtime,
        model: &OfflineModel,
        choice: Decoder,
        apart: bool,
    ) -> Result<Self> {
        let Settings { latent, wavenet } = model.settings()?;
        if !(1..=1024).contains(&latent) {
            return Err(Error::model(model.origin(), "its latent's size is impossible"));
        }
        let (floats, period) = (latent * SEGMENT / POOL, Duration::from_millis(100));
        let network =
            |name, input, output| Network::new(runtime, model, name, &[input], output, period);
        let decoder = |domain| {
            WaveNet::new(runtime, model, &format!("wavenet-{domain}"), &wavenet, [SIGNALS, latent])
        };
        let decoders = match choice {
            Decoder::Parallel => {
                let network = network("parallel", ("latent", floats), DRUMS.len() * ROWS * POINTS)?;
                Decoders::Parallel(Box::new((network, Shaper::default())))
            }
            Decoder::WaveNet => {
                Decoders::WaveNets(Domain::ALL.iter().map(decoder).collect::<Result<_>>()?)
            }
        };
        let encoder = network("encoder", ("wave", SIGNALS * SEGMENT), floats)?;
        Ok(Self { encoder, decoders, resampler: Resampler::new(WAVE_RATE, DRUM_RATE)?, apart })
    }

    pub fn twin(&self) -> Result<Self> {
        let decoders = match &self.decoders {
            Decoders::Parallel(parts) => {
                Decoders::Parallel(Box::new((parts.0.twin()?, Shaper::default())))
            }
            Decoders::WaveNets(all) => {
                Decoders::WaveNets(all.iter().map(WaveNet::twin).collect::<Result<_>>()?)
            }
        };
        Ok(Self {
            encoder: self.encoder.twin()?,
            decoders,
            resampler: self.resampler.clone(),
            apart: self.apart,
        })
    }

    pub fn backends(&self) -> [&InUse; 2] {
        let decoder = match &self.decoders {
            Decoders::Parallel(parts) => parts.0.backend(),
            Decoders::WaveNets(all) => all[0].backend(),
        };
        [self.encoder.backend(), decoder]
    }

    /// Returns (drum, sound at [`DRUM_RATE`]) for those of a hit's drums that the networks can
    /// play.
    pub fn play(
        &mut self,
        heard: &Excerpt,
        domain: Domain,
        seed: u64,
        part: Part,
    ) -> Result<Vec<(usize, Vec<f32>)>> {
        let (random, drums) =
            (&mut Pcg32::seed_from_u64(seed), domain.drums().filter(|&drum| drum < DRUMS.len()));
        let whole = drums.clone().map(Domain::of).reduce(Domain::with).unwrap_or(domain);
        let apart = self.apart || matches!(self.decoders, Decoders::Parallel(_));
        let mut sounds = Vec::new();
        for drum in drums.take(if apart { DRUMS.len() } else { 1 }) {
            let domain = if apart { Domain::of(drum) } else { whole };
            let latent = self.encoder.run(&[&heard.signals(domain)])?;
            let wave = match &mut self.decoders {
                Decoders::Parallel(parts) => {
                    let shapes = parts.0.run(&[latent])?;
                    parts.1.play(&shapes[drum * ROWS * POINTS..][..ROWS * POINTS], random)
                }
                Decoders::WaveNets(all) => {
                    let place = Domain::ALL.iter().position(|&one| one == domain).unwrap_or(0);
                    self.resampler.convert(&generate(&mut all[place], latent, random, part)?)
                }
            };
            sounds.push((drum, wave));
        }
        Ok(sounds)
    }
}

fn generate(
    wavenet: &mut WaveNet,
    latent: &[f32],
    random: &mut Pcg32,
    part: Part,
) -> Result<Vec<f32>> {
    let (mut cache, mut wave) = (wavenet.start(), vec![0.0]);
    for frame in 0..SEGMENT / POOL {
        let condition: Vec<f32> =
            latent.iter().skip(frame).step_by(SEGMENT / POOL).copied().collect();
        for _ in 0..POOL {
            let logits = wavenet.step(&mut cache, &signals(wave[wave.len() - 1]), &condition)?;
            wave.push(expand(draw(logits, random)));
        }
        part.times(0.0).done()?;
    }
    Ok(segment(&decaying(&wave[1..]), SEGMENT, 1.0))
}

/// Turns a wave of [`SEGMENT`] samples down wherever it passes the [`CEILING`].
fn decaying(wave: &[f32]) -> Vec<f32> {
    let rms = |part: &[f32]| (dot(part, part) / part.len() as f32).sqrt().max(1e-9);
    let first = CEILING.0 * rms(&wave[..POOL * 3 / 2]);
    let gain = |(frame, part): (usize, &[f32])| {
        let time_s = (frame * POOL) as f32 / WAVE_RATE as f32;
        (first * (-time_s / CEILING.1).exp() / rms(part)).min(1.0)
    };
    let gains = Vec::from_iter(wave.chunks(POOL).enumerate().map(gain));
    // The gain glides between the frames' edges, and each edge takes the lower gain of its two frames.
    let edge = |n: usize| gains[n.saturating_sub(1)].min(gains[n.min(gains.len() - 1)]);
    let turned_down = |(n, sample): (usize, &f32)| {
        let [from, to] = [n / POOL, n / POOL + 1].map(edge);
        sample * (from + (to - from) * (n % POOL) as f32 / POOL as f32)
    };
    wave.iter().enumerate().map(turned_down).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_late_bump_is_turned_down_and_a_hit_that_dies_away_is_left_alone() {
        let tone = |level: fn(f32) -> f32| {
            Vec::from_iter((0..SEGMENT).map(|n| level(n as f32) * (0.05 * n as f32).sin()))
        };
        let dying = tone(|n| (n / -1000.0).exp());
        assert_eq!(decaying(&dying), dying);
        let bumped = tone(|n| if (3000.0..3600.0).contains(&n) { 1.0 } else { 0.2 });
        let (mended, peak) =
            (decaying(&bumped), |part: &[f32]| part.iter().copied().fold(0.0, f32::max));
        assert_eq!(mended[..POOL], bumped[..POOL]);
        assert!(peak(&mended[2800..]) < 0.5 * peak(&mended[..POOL]));
    }
}
