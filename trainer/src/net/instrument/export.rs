//! Records a generator as an ONNX graph.

use tch::{Device, Kind, Tensor};
use timbrel_engine::melodic::{GENERATOR_RATE, HOP, NOISE_PER_HOP};

use super::inputs::Inputs;
use super::network::Network;
use crate::net::signal::Signal;
use crate::onnx::Recorder;

pub struct Exported {
    pub graph: Vec<u8>,
    /// Multiplications for each second of audio, in thousands of millions.
    pub gmac_per_s: f64,
}

impl Exported {
    /// The graph always plays as a recording of this `roughness` would sound.
    pub fn new(network: &dyn Network, roughness: f32, device: Device) -> Self {
        let _no_gradients = tch::no_grad_guard();
        let recorder = Recorder::default();
        let ones = |length: usize| Tensor::ones([1, 1, length as i64], (Kind::Float, device));
        let inputs = Inputs {
            f0_hz: Signal::input(&recorder, "f0_hz", ones(1)),
            loudness_db: Signal::input(&recorder, "loudness_db", ones(1)),
            phase: Signal::input(&recorder, "phase", ones(HOP)),
            noise: Signal::input(&recorder, "noise", ones(NOISE_PER_HOP)),
            roughness: (ones(1) * f64::from(roughness)).into(),
            tint: None,
        };
        network.perform(&inputs).output(&recorder, "audio");
        let gmac_per_s = recorder.macs() as f64 * f64::from(GENERATOR_RATE) / HOP as f64 / 1e9;
        Self { graph: recorder.finish("generator"), gmac_per_s }
    }
}

#[cfg(test)]
mod tests {
    use tch::nn::VarStore;
    use timbrel_engine::Runtime;
    use timbrel_engine::melodic::{Excitation, GENERATOR_DELAY, Generator};
    use timbrel_engine::model::{Manifest, Model, PitchRange};

    use super::*;
    use crate::net::instrument::Design;
    use crate::net::instrument::sizes::{Size, TOP, scale_delay};
    use crate::train::alone;

    const RANGE: PitchRange = PitchRange {
        lowest_hz: 170.0,
        low_hz: 220.0,
        centre_hz: 440.0,
        high_hz: 880.0,
        highest_hz: 1100.0,
    };

    /// The trainer's wave in one pass, and the engine's hop by hop.
    fn both_ways(network: &dyn Network, frames: &[(f32, f32)]) -> (Vec<f32>, Vec<f32>) {
        let model = Model::new(
            Manifest::melodic("test", RANGE),
            Exported::new(network, 0.3, Device::Cpu).graph,
        );
        let mut generator = Generator::new(&Runtime::load().unwrap(), &model).unwrap();
        let mut excitation = Excitation::new(5);
        let (mut phase, mut noise, mut streamed) = (Vec::new(), Vec::new(), Vec::new());
        for &(f0_hz, loudness_db) in frames {
            excitation.advance(f0_hz);
            phase.extend(excitation.phase);
            noise.extend(excitation.noise);
            streamed.extend(generator.step(f0_hz, loudness_db, &excitation).unwrap());
        }
        let rows = |values: &[f32], rows: usize| {
            Tensor::from_slice(values).view([1, rows as i64, -1]).into()
        };
        let (f0_hz, loudness_db): (Vec<f32>, Vec<f32>) = frames.iter().copied().unzip();
        let inputs = Inputs {
            f0_hz: rows(&f0_hz, 1),
            loudness_db: rows(&loudness_db, 1),
            roughness: rows(&vec![0.3; frames.len()], 1),
            phase: rows(&phase, 1),
            noise: rows(&noise, frames.len()),
            tint: None,
        };
        let whole = network.perform(&inputs).value;
        (Vec::try_from(whole.view(-1)).unwrap(), streamed)
    }

    #[test]
    fn the_streamed_graph_is_the_forward_pass() {
        agrees(&Design::compact());
        agrees(&Design::Paper { size: Size { layers: 12, channels: 8 } });
    }

    fn agrees(design: &Design) {
        let (_alone, variables) = (alone(), VarStore::new(Device::Cpu));
        let network = design.build(&variables.root(), RANGE);
        // Many weights start at zero, and would hide a fault in their path.
        let _no_gradients = tch::no_grad_guard();
        for mut variable in
            std::collections::BTreeMap::from_iter(variables.variables()).into_values()
        {
            variable += variable.randn_like() * 0.05;
        }
        let sweep = |n: i16| {
            (60.0 * (f32::from(n) / 18.0).exp2(), -20.0 + 20.0 * (f32::from(n) / 7.0).sin())
        };
        let (whole, streamed) = both_ways(&*network, &(0..100).map(sweep).collect::<Vec<_>>());
        assert_eq!(whole.len(), streamed.len());
        assert!(whole.iter().any(|sample| sample.abs() > 0.1));
        let error = whole.iter().zip(&streamed).map(|(a, b)| (a - b).abs()).fold(0.0, f32::max);
        assert!(error < 1e-4, "{error}");
    }

    /// Harmonics that two scales share would cancel if either were late.
    #[test]
    fn the_scales_add_up_in_phase_after_the_stated_delay() {
        assert_eq!(scale_delay(TOP), GENERATOR_DELAY as i64);
        let (_alone, variables) = (alone(), VarStore::new(Device::Cpu));
        let network = Design::compact().build(&variables.root(), RANGE);
        let _no_gradients = tch::no_grad_guard();
        for (name, mut variable) in variables.variables() {
            if ["output", "by_number", "envelope"].iter().any(|part| name.contains(part)) {
                let _ = variable.zero_();
            }
        }
        let (_, streamed) = both_ways(&*network, &[(200.0, 0.0); 12]);
        let numbers = || (1..=95).map(f64::from);
        let level = (numbers().map(|k| k.powi(-3)).sum::<f64>() / 2.0).sqrt();
        for (n, &sample) in streamed.iter().enumerate().skip(4 * HOP) {
            let cycles = 200.0 * (n - GENERATOR_DELAY) as f64 / 48_000.0;
            let harmonic = |k: f64| {
                (std::f64::consts::PI * (2.0 * k * cycles + k * k / 40.0)).sin() / k.powf(1.5)
            };
            assert!(
                (f64::from(sample) - numbers().map(harmonic).sum::<f64>() / level).abs() < 0.01
            );
        }
    }
}
