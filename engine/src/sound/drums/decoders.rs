//! A drum model's own sounds: the shared encoder, and either decoder.

use std::time::Duration;

use rand::SeedableRng;
use rand_pcg::Pcg32;
use serde::{Deserialize, Serialize};

use super::shape::{POINTS, ROWS, Shaper};
use crate::backend::InUse;
use crate::backend::{Network, Runtime};
use crate::controls::{DRUMS, Decoder, Domain};
use crate::dsp::Resampler;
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
        heard: &[f32],
        domain: Domain,
        seed: u64,
        part: Part,
    ) -> Result<Vec<(usize, Vec<f32>)>> {
        let channel = |n: usize| heard.iter().map(move |&sample| signals(sample)[n]);
        let latent = self.encoder.run(&[&(0..SIGNALS).flat_map(channel).collect::<Vec<_>>()])?;
        let (random, drums) =
            (&mut Pcg32::seed_from_u64(seed), domain.drums().filter(|&drum| drum < DRUMS.len()));
        let whole = drums.clone().map(Domain::of).reduce(Domain::with).unwrap_or(domain);
        Ok(match &mut self.decoders {
            Decoders::Parallel(parts) => {
                let shapes: Vec<&[f32]> = parts.0.run(&[latent])?.chunks(ROWS * POINTS).collect();
                drums.map(|drum| (drum, parts.1.play(shapes[drum], random))).collect()
            }
            Decoders::WaveNets(all) => {
                let mut sounds = Vec::new();
                for drum in drums.take(if self.apart { DRUMS.len() } else { 1 }) {
                    let domain = if self.apart { Domain::of(drum) } else { whole };
                    let place = Domain::ALL.iter().position(|&one| one == domain).unwrap_or(0);
                    let wave = generate(&mut all[place], latent, random, part)?;
                    sounds.push((drum, self.resampler.convert(&wave)));
                }
                sounds
            }
        })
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
    Ok(segment(&wave[1..], SEGMENT, 1.0))
}
