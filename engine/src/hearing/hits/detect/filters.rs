//! Half-octave bands, with no more delay than their widths demand.

use std::f32::consts::PI;

use crate::dsp::flush;

pub const BANDS: usize = 16;
pub type Powers = [f32; BANDS];
/// The first band is a low-pass at this frequency. The last band is centred on 14 kHz.
const LOWEST_HZ: f32 = 78.0;
const DAMPING: f32 = 0.714;
/// A blast of air on the microphone can be the loudest part of any mouth sound, so the lowest
/// bands count for little.
pub const WEIGHTS: Powers =
    [0.02, 0.05, 0.15, 0.4, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0];

pub fn centre_hz(band: usize) -> f32 {
    LOWEST_HZ * (0.5 * band as f32).exp2()
}

/// Two state-variable filters in a row for each band.
pub(super) struct Filters {
    tuning: Powers,
    feedback: Powers,
    /// Each band's gain for the band-pass output, and for the low-pass output.
    outputs: [Powers; 2],
    states: [[Powers; 2]; 2],
    sums: Powers,
}

impl Filters {
    pub fn new(rate: u32) -> Self {
        let each = |of: &dyn Fn(usize) -> f32| -> Powers { std::array::from_fn(of) };
        let tuning = each(&|n| (PI * (centre_hz(n) / rate as f32).min(0.42)).tan());
        let damping = |n: usize| if n == 0 { 2.0 * DAMPING } else { DAMPING };
        let feedback = each(&|n| 1.0 / (1.0 + tuning[n] * (tuning[n] + damping(n))));
        let outputs = [each(&|n| DAMPING * f32::from(n > 0)), each(&|n| f32::from(n == 0))];
        Self { tuning, feedback, outputs, states: [[[0.0; _]; _]; _], sums: [0.0; _] }
    }

    pub fn push(&mut self, sample: f32) {
        let mut wave = [sample; BANDS];
        for [first, second] in &mut self.states {
            for n in 0..BANDS {
                let band = self.feedback[n] * (first[n] + self.tuning[n] * (wave[n] - second[n]));
                let low = second[n] + self.tuning[n] * band;
                (first[n], second[n]) = (2.0 * band - first[n], 2.0 * low - second[n]);
                wave[n] = self.outputs[0][n] * band + self.outputs[1][n] * low;
            }
        }
        self.sums = std::array::from_fn(|n| self.sums[n] + wave[n] * wave[n]);
    }

    /// The mean squares of the `samples` since the last call.
    pub fn take(&mut self, samples: usize) -> Powers {
        self.states
            .as_flattened_mut()
            .as_flattened_mut()
            .iter_mut()
            .for_each(|state| *state = flush(*state));
        std::mem::take(&mut self.sums).map(|sum| sum / samples as f32)
    }
}
