//! Phrases, as tensors.

use tch::{Device, Tensor};
use timbrel_engine::melodic::{Excitation, HOP};

use super::phrase::{Moment, Phrase};
use crate::net::{Inputs, MEMORY};

/// Phrases, each scaled to unit level.
pub struct Batch {
    pub inputs: Inputs,
    /// The measured amplitudes, `[batch, harmonic, hop]`.
    pub harmonics: Tensor,
    /// The weight of each frame's measured amplitudes, `[batch, 1, hop]`.
    pub trust: Tensor,
    /// Each recording's bandwidth, `[batch, 1, 1]`.
    pub bandwidth_hz: Tensor,
    /// The gain for the generated wave, and the recorded audio. Both are `[batch, time]`.
    pub gain: Tensor,
    pub audio: Tensor,
    /// Each phrase's set index.
    pub sets: Tensor,
}

impl Batch {
    pub fn new(phrases: &[Phrase], seed: u64, device: Device) -> Self {
        let lead_in = MEMORY as usize;
        let hops = phrases[0].moments.len() - lead_in;
        let tensor = |values: Vec<f32>, rows: usize| {
            let shape =
                [phrases.len(), rows, values.len() / phrases.len() / rows].map(|n| n as i64);
            Tensor::from_slice(&values).view(shape).to_device(device)
        };
        let per_frame = |field: fn(&Phrase, &Moment) -> f32| {
            let values = phrases.iter().flat_map(|p| p.moments.iter().map(move |m| field(p, m)));
            tensor(values.collect(), 1).into()
        };

        let [mut phase, mut noise, mut gain, mut audio, mut harmonics, mut trust] =
            [const { Vec::new() }; 6];
        let mut excitation = Excitation::new(seed);
        for phrase in phrases {
            let level = phrase.level();
            for moment in &phrase.moments[lead_in..] {
                harmonics.extend(moment.harmonics);
                trust.push(moment.trust * (3.0 * moment.gain / level).min(1.0));
            }
            if phrase.audio.is_empty() {
                continue;
            }
            audio.extend(phrase.audio.iter().map(|sample| sample / level));
            excitation.advance(phrase.moments[lead_in - 1].f0_hz);
            for pair in phrase.moments[lead_in - 1..].windows(2) {
                excitation.advance(pair[1].f0_hz);
                phase.extend(excitation.phase);
                noise.extend(excitation.noise);
                let (from, to) = (pair[0].gain / level, pair[1].gain / level);
                gain.extend((0..HOP).map(|n| from + (to - from) * n as f32 / HOP as f32));
            }
        }
        Self {
            inputs: Inputs {
                f0_hz: per_frame(|_, moment| moment.f0_hz),
                loudness_db: per_frame(|_, moment| moment.loudness_db),
                roughness: per_frame(|phrase, _| phrase.roughness),
                phase: tensor(phase, 1).into(),
                noise: tensor(noise, hops).into(),
                tint: None,
            },
            harmonics: tensor(harmonics, hops).transpose(1, 2),
            trust: tensor(trust, 1),
            bandwidth_hz: tensor(phrases.iter().map(|phrase| phrase.bandwidth_hz).collect(), 1),
            gain: tensor(gain, 1).squeeze_dim(1),
            audio: tensor(audio, 1).squeeze_dim(1),
            sets: Tensor::from_slice(&phrases.iter().map(|p| p.set as i64).collect::<Vec<_>>())
                .to_device(device),
        }
    }
}
