//! A feedback delay network: dense echoes that die away.

use crate::dsp::{Delay, flush};

const LINES: usize = 16;
/// Each line's length against the longest's. They share no simple ratio, so
/// that no echoes pile up into a ring.
const LENGTHS: [f32; LINES] = [
    0.211, 0.241, 0.277, 0.307, 0.347, 0.389, 0.431, 0.479, 0.523, 0.587, 0.641, 0.701, 0.769,
    0.839, 0.919, 1.0,
];
/// The same for the all-pass filters that thicken the first echoes.
const DIFFUSERS: [f32; 4] = [0.029, 0.047, 0.079, 0.113];
const DIFFUSION: f32 = 0.6;

struct Line {
    delay: Delay,
    gain: f32,
    last: f32,
}

/// Mono in and stereo out, at the input's level.
pub(super) struct Echoes {
    diffusers: [Delay; 4],
    lines: [Line; LINES],
    /// A low-pass filter's pole. Highs die sooner in a real
    /// room; without this the tail hisses.
    damping: f32,
    gain: f32,
    longest_s: f32,
}

impl Echoes {
    /// `decay_s` is the time to fall by 60 dB.
    pub fn new(rate: u32, longest_s: f32, decay_s: f32) -> Self {
        let delay = |share: f32| Delay::new((share * longest_s * rate as f32) as usize);
        // Loses the same at 10 kHz at any rate.
        let spread = longest_s * (rate as f32 / 48_000.0).powi(2);
        let mut echoes = Self {
            diffusers: DIFFUSERS.map(delay),
            lines: LENGTHS.map(|share| Line { delay: delay(share), gain: 0.0, last: 0.0 }),
            damping: 1.0 - ((1.0 + 4.0 * spread).sqrt() - 1.0) / (2.0 * spread),
            gain: 0.0,
            longest_s,
        };
        echoes.set_decay(decay_s);
        echoes
    }

    /// Changes the decay of what is ringing, and not the level at which it is heard.
    pub fn damp(&mut self, decay_s: f32) {
        for (line, share) in self.lines.iter_mut().zip(LENGTHS) {
            line.gain = 10f32.powf(-3.0 * share * self.longest_s / decay_s);
        }
    }

    /// Changes the decay, and keeps the level of a steady sound.
    pub fn set_decay(&mut self, decay_s: f32) {
        self.damp(decay_s);
        let kept = self.lines.iter().map(|line| line.gain.powi(2)).sum::<f32>() / LINES as f32;
        self.gain = ((1.0 - kept) / kept).sqrt();
    }

    pub fn step(&mut self, sample: f32) -> [f32; 2] {
        let diffuse = self.diffusers.iter_mut().fold(sample, |input, delay| {
            let inner = flush(input + DIFFUSION * delay.peek());
            delay.step(inner) - DIFFUSION * inner
        });
        let mixed = hadamard(self.lines.each_mut().map(|line| {
            let now = line.delay.peek();
            line.last = flush(now + self.damping * (line.last - now));
            line.last * line.gain
        }));
        for (line, feedback) in self.lines.iter_mut().zip(mixed) {
            line.delay.step(diffuse + feedback);
        }
        // Two rows of the matrix are uncorrelated. Part-way between them the
        // sides still differ, yet keep their level when summed to mono.
        let (mid, side) = (0.866 * self.gain * mixed[11], 0.5 * self.gain * mixed[6]);
        [mid + side, mid - side]
    }

    pub fn reset(&mut self) {
        self.diffusers.iter_mut().for_each(Delay::reset);
        for line in &mut self.lines {
            line.delay.reset();
            line.last = 0.0;
        }
    }
}

/// Mixes every line into every other, and keeps their energy.
fn hadamard(mut values: [f32; LINES]) -> [f32; LINES] {
    for bit in [1, 2, 4, 8] {
        values = std::array::from_fn(|i| {
            if i & bit == 0 { values[i] + values[i ^ bit] } else { values[i ^ bit] - values[i] }
        });
    }
    values.map(|value| value / 4.0)
}
