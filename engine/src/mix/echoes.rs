//! A feedback delay network: dense echoes that die away.

use fearless_simd::{Level, dispatch};

use crate::dsp::{flush, prefetch};

const LINES: usize = 16;
/// Each line's length as a share of the longest. The lengths have no simple ratios, so that echoes
/// do not coincide and ring.
const LENGTHS: [f32; LINES] = [
    0.211, 0.241, 0.277, 0.307, 0.347, 0.389, 0.431, 0.479, 0.523, 0.587, 0.641, 0.701, 0.769,
    0.839, 0.919, 1.0,
];
/// The lengths, on the same scale, of the all-pass filters that thicken the first echoes.
const DIFFUSERS: [f32; 4] = [0.029, 0.047, 0.079, 0.113];
const DIFFUSION: f32 = 0.6;

/// The block size. No line is shorter, so a block of output is known before its input arrives.
const BLOCK: usize = 32;
/// The share of the damping filter's impulse response that is truncated.
const NEGLIGIBLE: f32 = 1e-3;

type Block = [f32; BLOCK];

struct Line {
    /// A ring buffer of whole blocks, followed by a copy of its first two, so that no read wraps.
    samples: Vec<f32>,
    write_at: usize,
    read_at: usize,
    gain: f32,
}

impl Line {
    /// Each read starts `reach` samples early, to give the damping filter its history.
    fn new(delay: usize, reach: usize, gain: f32) -> Self {
        let length = (delay.max(BLOCK) + reach).next_multiple_of(BLOCK).max(2 * BLOCK);
        let read_at = length - delay.max(BLOCK) - reach;
        Self { samples: vec![0.0; length + 2 * BLOCK], write_at: 0, read_at, gain }
    }

    #[inline(always)]
    fn read(&mut self, taps: &[f32]) -> Block {
        let mut sums = [0.0; BLOCK];
        for (tap, past) in taps.iter().zip(self.samples[self.read_at..].array_windows::<BLOCK>()) {
            for n in 0..BLOCK {
                sums[n] += tap * past[n];
            }
        }
        for at in [self.read_at + 2 * BLOCK, self.write_at + BLOCK] {
            [0, BLOCK / 2]
                .map(|n| self.samples.as_ptr().wrapping_add(at + n))
                .into_iter()
                .for_each(prefetch);
        }
        for sum in &mut sums {
            *sum *= self.gain;
        }
        sums
    }

    #[inline(always)]
    fn write(&mut self, block: &Block) {
        let length = self.samples.len() - 2 * BLOCK;
        self.samples[self.write_at..][..BLOCK].copy_from_slice(block);
        if self.write_at < 2 * BLOCK {
            self.samples[self.write_at + length..][..BLOCK].copy_from_slice(block);
        }
        for at in [&mut self.write_at, &mut self.read_at] {
            *at = if *at + BLOCK >= length { *at + BLOCK - length } else { *at + BLOCK };
        }
    }
}

/// An all-pass filter.
struct Diffuser {
    samples: Vec<f32>,
    at: usize,
}

impl Diffuser {
    #[inline(always)]
    fn pass(&mut self, mut block: &mut [f32]) {
        while !block.is_empty() {
            let length = block.len().min(self.samples.len() - self.at);
            let (now, later) = block.split_at_mut(length);
            for (sample, past) in now.iter_mut().zip(&mut self.samples[self.at..]) {
                let inner = flush(*sample + DIFFUSION * *past);
                (*sample, *past) = (*past - DIFFUSION * inner, inner);
            }
            self.at = if self.at + length == self.samples.len() { 0 } else { self.at + length };
            block = later;
        }
    }
}

/// Mono in and stereo out, at the input's level. It takes a sample at a time, and works in blocks.
pub(super) struct Echoes {
    level: Level,
    diffusers: [Diffuser; 4],
    lines: [Line; LINES],
    /// A low-pass filter's taps, from the oldest sample to the newest. Highs die sooner in a real
    /// room; without this filter the tail hisses.
    damping: Vec<f32>,
    gain: f32,
    /// The current block's input so far. `mixed` is the feedback into each line.
    input: Block,
    filled: usize,
    mixed: [Block; LINES],
}

impl Echoes {
    /// `decay_s` is the time to fall by 60 dB.
    pub fn new(rate: u32, longest_s: f32, decay_s: f32) -> Self {
        let delay = |share: f32| (share * longest_s * rate as f32) as usize;
        // The pole is chosen so that the loss at 10 kHz is the same at any sample rate.
        let spread = longest_s * (rate as f32 / 48_000.0).powi(2);
        let pole = 1.0 - ((1.0 + 4.0 * spread).sqrt() - 1.0) / (2.0 * spread);
        let taps = (NEGLIGIBLE.log(pole).ceil() as i32).clamp(1, BLOCK as i32);
        let gain = |share: f32| 10f32.powf(-3.0 * share * longest_s / decay_s);
        let kept = LENGTHS.map(|share| gain(share).powi(2)).iter().sum::<f32>() / LINES as f32;
        Self {
            level: Level::new(),
            diffusers: DIFFUSERS
                .map(|share| Diffuser { samples: vec![0.0; delay(share).max(1)], at: 0 }),
            lines: LENGTHS.map(|share| Line::new(delay(share), taps as usize - 1, gain(share))),
            damping: (0..taps)
                .rev()
                .map(|age| pole.powi(age) * (1.0 - pole) / (1.0 - pole.powi(taps)))
                .collect(),
            gain: ((1.0 - kept) / kept).sqrt(),
            input: [0.0; _],
            filled: 0,
            mixed: [[0.0; _]; _],
        }
    }

    #[inline(always)]
    pub fn step(&mut self, sample: f32) -> [f32; 2] {
        // Two outputs of the mixing matrix are uncorrelated, and serve as mid and side. With these
        // weights left and right differ, yet keep their level when summed to mono.
        let (mid, side) = (
            0.866 * self.gain * self.mixed[11][self.filled],
            0.5 * self.gain * self.mixed[6][self.filled],
        );
        self.input[self.filled] = sample;
        self.filled += 1;
        if self.filled == BLOCK {
            self.turn();
        }
        [mid + side, mid - side]
    }

    #[inline(never)]
    fn turn(&mut self) {
        dispatch!(self.level, _ => self.next_block());
    }

    #[inline(always)]
    fn next_block(&mut self) {
        for diffuser in &mut self.diffusers {
            diffuser.pass(&mut self.input);
        }
        for (line, mixed) in self.lines.iter_mut().zip(&mut self.mixed) {
            for (mixed, input) in mixed.iter_mut().zip(&self.input) {
                *mixed = flush(input + *mixed);
            }
            line.write(mixed);
            *mixed = line.read(&self.damping);
        }
        hadamard(&mut self.mixed);
        self.filled = 0;
    }

    pub fn reset(&mut self) {
        self.diffusers.iter_mut().for_each(|diffuser| diffuser.samples.fill(0.0));
        self.lines.iter_mut().for_each(|line| line.samples.fill(0.0));
        (self.filled, self.mixed) = (0, [[0.0; _]; _]);
    }
}

/// Mixes every line into every other, and keeps their energy.
#[inline(always)]
fn hadamard(blocks: &mut [Block; LINES]) {
    for (stride, starts) in [(1, [0, 4, 8, 12]), (4, [0, 1, 2, 3])] {
        for start in starts {
            let places = [start, start + stride, start + 2 * stride, start + 3 * stride];
            let [a, b, c, d] = blocks.get_disjoint_mut(places).expect("the places differ");
            for n in 0..BLOCK {
                let (sums, gaps) = ([a[n] + b[n], c[n] + d[n]], [a[n] - b[n], c[n] - d[n]]);
                (a[n], b[n]) = (0.5 * (sums[0] + sums[1]), 0.5 * (gaps[0] + gaps[1]));
                (c[n], d[n]) = (0.5 * (sums[0] - sums[1]), 0.5 * (gaps[0] - gaps[1]));
            }
        }
    }
}
