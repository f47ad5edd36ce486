//! The real-time generator: harmonics from a control network, and a small
//! WaveNet at each scale.

use std::f32::consts::TAU;

use tch::nn::Path;
use timbrel_engine::model::PitchRange;
use timbrel_fit::data::harmonic_count;

use super::control::{Control, Controls, below};
use super::flutter::Flutter;
use super::inputs::Inputs;
use super::network::{Network, Pass};
use super::oscillator;
use super::sizes::{SCALE_HOPS, Size, TOP, scale_delay, scale_rate};
use super::wavenet::WaveNet;
use crate::net::layers::{delay, interpolate, upsample};
use crate::net::signal::Signal;

/// The (start, end) of the crossover in which a scale passes harmonics to the next, as shares of
/// its rate. Above this the upsampler would dull them and leave images.
const HAND_OVER: (f32, f32) = (0.26, 0.34);
/// Below this pitch, a few harmonics at the top of each scale are left out.
const LOWEST_HZ: f32 = 55.0;

pub struct Compact {
    control: Control,
    flutter: Flutter,
    wavenets: Vec<WaveNet>,
}

impl Compact {
    pub fn new(path: &Path, scales: &[Size], range: PitchRange) -> Self {
        let wavenet =
            |(n, &size)| WaveNet::new(&(path / "scale" / n), size, if n == 0 { 2 } else { 3 });
        Self {
            control: Control::new(&(path / "control"), range, harmonic_count(range) as i64),
            flutter: Flutter::new(&(path / "flutter")),
            wavenets: scales.iter().enumerate().map(wavenet).collect(),
        }
    }

    fn play(&self, inputs: &Inputs, controls: Controls, top: usize) -> Signal {
        let Controls { hz, amplitudes: mut unplayed, conditioning, .. } = controls;
        let mut lower: Option<Signal> = None;
        for (scale, &hop) in SCALE_HOPS.iter().enumerate().take(top + 1) {
            let (phase, rate) = (inputs.phase_at(scale), scale_rate(scale) as f32);
            let harmonics = if scale == TOP {
                oscillator::harmonics(&unplayed, &phase)
            } else {
                let band = unplayed.mul(&below(&hz, (HAND_OVER.0 * rate, HAND_OVER.1 * rate)));
                unplayed = unplayed.sub(&band);
                let count = ((HAND_OVER.1 * rate / LOWEST_HZ) as i64).min(band.len(1));
                oscillator::harmonics(&band.slice(1, 0..count), &phase)
            };
            // Fade out a sine that is too high for this scale, as it would alias to a false note.
            let fits = below(&hz.slice(1, 0..1), (0.25 * rate, 0.35 * rate));
            let sine = phase.times(TAU).sin().mul(&interpolate(&fits, hop));
            let mut excitation = Signal::concat(&[&harmonics, &sine], 1);
            let upsampled = lower.map(|wave| {
                excitation = delay(&excitation, scale_delay(scale));
                upsample(&wave, hop / SCALE_HOPS[scale - 1])
            });

            let fed: Vec<&Signal> = std::iter::once(&excitation).chain(&upsampled).collect();
            let wavenet = self.wavenets.get(scale);
            let added =
                wavenet.map(|net| net.forward(&fed, &inputs.noise_at(scale), &conditioning));
            let parts = added.iter().chain(&upsampled);
            lower = Some(parts.fold(excitation.slice(1, 0..1), |sum, part| sum.add(part)));
        }
        lower.expect("the first scale always plays")
    }
}

impl Network for Compact {
    fn pass(&self, inputs: &Inputs, scale: Option<usize>) -> Pass {
        let controls = self.control.forward(inputs);
        Pass {
            wave: scale.map(|top| self.play(inputs, controls.clone(), top)),
            controls: Some(controls),
        }
    }

    fn perform(&self, inputs: &Inputs) -> Signal {
        let mut controls = self.control.forward(inputs);
        controls.amplitudes = self.flutter.apply(&controls.amplitudes, &controls.hz, &inputs.noise);
        self.play(inputs, controls, TOP)
    }

    fn flutter(&self) -> Option<&Flutter> {
        Some(&self.flutter)
    }
}
