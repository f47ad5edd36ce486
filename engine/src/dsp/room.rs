//! A small hall: diffusers into an eight-line feedback delay network.

use super::{Delay, Ramp, flush};

/// Lengths with no common factor, so that no echoes pile up into a ring.
const LINES_MS: [f32; 8] = [23.3, 29.9, 37.1, 43.7, 53.9, 61.3, 71.9, 83.3];
const DIFFUSERS_MS: [f32; 4] = [2.9, 4.7, 7.9, 11.3];
const DIFFUSION: f32 = 0.6;
const DECAY_S: f32 = 1.1;
/// Highs die sooner in a real room; without this the tail hisses.
const DAMPING_HZ: f32 = 7000.0;
/// Brings the reverberation of a mid-range sound to the level of its source.
const WET_GAIN: f32 = 0.31;
/// At full amount the direct sound is 10 dB under the reverberation.
const MAX_ANGLE: f32 = 1.26;

struct Line {
    delay: Delay,
    gain: f32,
    damped: f32,
}

/// Mono in, stereo out, at a level that does not depend on the amount.
pub(crate) struct Room {
    diffusers: [Delay; 4],
    lines: [Line; 8],
    damping: f32,
    amount: Ramp,
}

impl Room {
    /// The time in which the tail falls by more than 100 dB.
    pub const TAIL_S: f32 = 2.0;

    pub fn new(rate: u32) -> Self {
        let delay = |ms: f32| Delay::new((ms * rate as f32 / 1000.0) as usize);
        let gain = |ms: f32| 10f32.powf(-3.0 * ms / 1000.0 / DECAY_S);
        Self {
            diffusers: DIFFUSERS_MS.map(delay),
            lines: LINES_MS.map(|ms| Line { delay: delay(ms), gain: gain(ms), damped: 0.0 }),
            damping: 1.0 - (-std::f32::consts::TAU * DAMPING_HZ / rate as f32).exp(),
            amount: Ramp::new(rate / 20),
        }
    }

    pub fn step(&mut self, sample: f32, amount: f32) -> [f32; 2] {
        let diffuse = self.diffusers.iter_mut().fold(sample, |input, delay| {
            let inner = flush(input + DIFFUSION * delay.peek());
            delay.step(inner) - DIFFUSION * inner
        });
        let taps = self.lines.each_mut().map(|line| {
            line.damped = flush(line.damped + self.damping * (line.delay.peek() - line.damped));
            line.damped * line.gain
        });
        let mixed = hadamard(taps);
        for (line, feedback) in self.lines.iter_mut().zip(mixed) {
            line.delay.step(diffuse + feedback / 8f32.sqrt());
        }
        let (wet, dry) = (self.amount.step(amount) * MAX_ANGLE).sin_cos();
        // Two rows of the matrix are uncorrelated. Half-way between them the
        // sides still differ, yet keep their level when summed to mono.
        let (mid, side) = (0.866 * mixed[5], 0.5 * mixed[6]);
        [mid + side, mid - side].map(|tail| dry * sample + wet * WET_GAIN * tail)
    }

    pub fn reset(&mut self) {
        self.diffusers.iter_mut().for_each(Delay::reset);
        for line in &mut self.lines {
            line.delay.reset();
            line.damped = 0.0;
        }
        self.amount.reset();
    }
}

fn hadamard(mut values: [f32; 8]) -> [f32; 8] {
    for bit in [1, 2, 4] {
        values = std::array::from_fn(|i| {
            if i & bit == 0 { values[i] + values[i ^ bit] } else { values[i ^ bit] - values[i] }
        });
    }
    values
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The left channel's response to a 2 ms bump, which has a note's band.
    fn response(rate: u32, amount: f32) -> Vec<f32> {
        let mut room = Room::new(rate);
        let bump = |n: u32| crate::dsp::hann(n as f32 * 1000.0 / rate as f32 - 1.0);
        (0..6 * rate).map(|n| room.step(bump(n), amount)[0]).collect()
    }

    fn energy(samples: &[f32]) -> f32 {
        samples.iter().map(|x| x * x).sum()
    }

    #[test]
    fn zero_is_dry() {
        let mut room = Room::new(48_000);
        assert!((0..9600).map(|n| (n as f32).sin()).all(|x| room.step(x, 0.0) == [x, x]));
    }

    #[test]
    fn keeps_the_level_and_rings_out_to_silence() {
        for rate in [22_050, 48_000, 192_000] {
            let (dry, wet) = (response(rate, 0.0), response(rate, 1.0));
            let after = |s: f32| energy(&wet[(s * rate as f32) as usize..]) / energy(&dry);
            assert!((0.7..1.4).contains(&after(0.0)), "{}", after(0.0));
            assert!(after(0.3) > 0.01);
            assert!(after(Room::TAIL_S) < 1e-10);
            assert_eq!(after(5.5), 0.0);
        }
    }
}
