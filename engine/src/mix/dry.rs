//! Mixes the instrument with the input, delayed to match.

use crate::controls::Controls;
use crate::dsp::{Delay, Ramp, db_to_gain};
use crate::files::audio::sanitise;

/// Real-time safe after `new`. The gains are delayed along with the input, so automation stays
/// aligned with the timeline at any latency.
pub(crate) struct DryMix {
    dry: Vec<Delay>,
    wet_gain: Delay,
    dry_ramp: Ramp,
    wet_ramp: Ramp,
    /// The dry and the wet gain.
    targets: (f32, f32),
    /// The gain of the drums' own outputs, which Mix leaves alone: its target, its ramp and its delay.
    apart: (f32, Ramp, Delay),
}

impl DryMix {
    pub fn new(rate: u32, channels: usize, latency: usize) -> Self {
        Self {
            dry: (0..channels).map(|_| Delay::new(latency)).collect(),
            wet_gain: Delay::new(latency),
            dry_ramp: Ramp::new(rate / 50),
            wet_ramp: Ramp::new(rate / 50),
            targets: (0.0, 0.0),
            apart: (0.0, Ramp::new(rate / 50), Delay::new(latency)),
        }
    }

    pub fn set(&mut self, controls: &Controls) {
        let output = db_to_gain(controls.output_db);
        let mixed = (output * (1.0 - controls.mix), output * controls.mix);
        self.targets = if controls.bypass { (1.0, 0.0) } else { mixed };
        self.apart.0 = if controls.bypass { 0.0 } else { output };
    }

    /// Replaces a frame of input with a frame of output. `wet` has the instrument's sample for each
    /// channel.
    pub fn step(&mut self, frame: &mut [f32], wet: impl IntoIterator<Item = f32>) {
        let dry_gain = self.dry_ramp.step(self.targets.0);
        let wet_gain = self.wet_gain.step(self.wet_ramp.step(self.targets.1));
        for ((sample, dry), wet) in frame.iter_mut().zip(&mut self.dry).zip(wet) {
            *sample = dry.step(dry_gain * sanitise(*sample)) + wet_gain * wet;
        }
    }

    /// The next frame's gain for the drums' own outputs.
    pub fn step_apart(&mut self) -> f32 {
        let (target, ramp, delay) = &mut self.apart;
        delay.step(ramp.step(*target))
    }

    pub fn reset(&mut self) {
        self.apart.1.reset();
        self.apart.2.reset();
        self.dry.iter_mut().for_each(Delay::reset);
        self.wet_gain.reset();
        self.dry_ramp.reset();
        self.wet_ramp.reset();
    }
}
