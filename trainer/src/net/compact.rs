//! The generator: a control network over a hierarchy of WaveNets.

mod control;
mod export;
mod flutter;
mod layers;
mod oscillator;
mod signal;
mod wavenet;

use std::f32::consts::TAU;

use control::{Control, TOP_HZ, below};
pub use control::{Controls, MEMORY};
use flutter::Flutter;
use layers::{UPSAMPLER_DELAY, delay, upsample};
use serde::{Deserialize, Serialize};
pub use signal::Signal;
use tch::nn::Path;
use timbrel_engine::melodic::{HOP, RATE};
use timbrel_engine::model::PitchRange;
pub use wavenet::Size;
use wavenet::WaveNet;

/// Each scale's samples for one hop: 2, 4, 8, 16 and 48 kHz.
pub const SCALE_HOPS: [i64; 5] = [16, 32, 64, 128, HOP as i64];
/// As shares of a scale's rate: where it hands harmonics over to the next.
/// Above this the upsampler would dull them and leave images.
const HAND_OVER: (f32, f32) = (0.26, 0.34);
/// Below this pitch, a few harmonics at the top of each scale are left out.
const LOWEST_HZ: f32 = 55.0;

/// The sizes of a network.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Architecture {
    pub harmonics: i64,
    pub scales: [Size; 5],
}

impl Architecture {
    pub fn for_range(range: PitchRange) -> Self {
        let scales = [(6, 24), (5, 16), (5, 16), (4, 12), (3, 8)];
        Self {
            harmonics: ((TOP_HZ.0 / range.lowest_hz) as i64).clamp(32, 160),
            scales: scales.map(|(layers, channels)| Size { layers, channels }),
        }
    }
}

/// The first three are `[batch, 1, frames]`.
pub struct Inputs {
    pub f0_hz: Signal,
    pub loudness_db: Signal,
    /// How much of a recording is not its note: echoes, other strings, hiss.
    /// Told this, the network need not learn them as part of the instrument.
    pub roughness: Signal,
    /// `[batch, 1, hops * HOP]`, for the last `hops` of the frames. Earlier
    /// frames only fill the control network's memory.
    pub phase: Signal,
    /// `[batch, hops, NOISE_PER_HOP]`.
    pub noise: Signal,
}

pub struct Network {
    control: Control,
    pub flutter: Flutter,
    scales: Vec<WaveNet>,
}

impl Network {
    pub fn new(path: &Path, architecture: &Architecture, range: PitchRange) -> Self {
        let scale =
            |(n, &size)| WaveNet::new(&(path / "scale" / n), size, if n == 0 { 2 } else { 3 });
        Self {
            control: Control::new(&(path / "control"), range, architecture.harmonics),
            flutter: Flutter::new(&(path / "flutter")),
            scales: architecture.scales.iter().enumerate().map(scale).collect(),
        }
    }

    pub fn controls(&self, inputs: &Inputs) -> Controls {
        self.control.forward(inputs)
    }

    /// The whole forward pass, as it is exported. There is noise for every frame.
    pub fn perform(&self, inputs: &Inputs) -> Signal {
        let mut controls = self.controls(inputs);
        controls.amplitudes = self.flutter.apply(&controls.amplitudes, &controls.hz, &inputs.noise);
        self.play(inputs, &controls)
    }

    /// The wave at 48 kHz, of unit level, `GENERATOR_DELAY` samples late.
    pub fn play(&self, inputs: &Inputs, controls: &Controls) -> Signal {
        let (batch, hops, frames) = (inputs.noise.len(0), inputs.noise.len(1), controls.hz.len(2));
        let [hz, amplitudes, conditioning] =
            [&controls.hz, &controls.amplitudes, &controls.conditioning]
                .map(|signal| signal.slice(2, frames - hops..frames));
        let mut unplayed = amplitudes;
        let mut lower: Option<(Signal, i64)> = None;
        let (mut late, mut noise_at) = (0, 0);
        for (wavenet, hop) in self.scales.iter().zip(SCALE_HOPS) {
            let phase = inputs.phase.strided(2, 0..inputs.phase.len(2), HOP as i64 / hop);
            let band = if hop == HOP as i64 {
                unplayed.slice(1, 0..unplayed.len(1))
            } else {
                let rate = (hop * i64::from(RATE) / HOP as i64) as f32;
                let band = unplayed.mul(&below(&hz, (HAND_OVER.0 * rate, HAND_OVER.1 * rate)));
                unplayed = unplayed.sub(&band);
                band.slice(1, 0..((HAND_OVER.1 * rate / LOWEST_HZ) as i64).min(band.len(1)))
            };
            // A sine that this scale cannot hold would fold down as a false note.
            let nyquist_hz = (hop * i64::from(RATE) / HOP as i64 / 2) as f32;
            let fits = below(&hz.slice(1, 0..1), (0.5 * nyquist_hz, 0.7 * nyquist_hz));
            let sine = phase.times(TAU).sin().mul(&layers::interpolate(&fits, hop));
            let mut waves = Signal::concat(&[&oscillator::harmonics(&band, &phase), &sine], 1);
            let upsampled = lower.map(|(wave, lower_hop)| {
                late = (late + UPSAMPLER_DELAY) * (hop / lower_hop);
                waves = delay(&waves, late);
                upsample(&wave, hop / lower_hop)
            });
            let noise = inputs.noise.slice(2, noise_at..noise_at + hop).reshape(&[batch, 1, -1]);
            noise_at += hop;

            let fed: Vec<&Signal> = std::iter::once(&waves).chain(&upsampled).collect();
            let added = wavenet.forward(&fed, &noise, &conditioning).add(&waves.slice(1, 0..1));
            lower = Some((upsampled.iter().fold(added, |sum, wave| sum.add(wave)), hop));
        }
        lower.expect("there are five scales").0
    }
}
