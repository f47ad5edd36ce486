//! Places a hit to the sample.

use std::ops::Range;

/// The blocks of samples that are kept.
const KEPT: usize = 64;
/// The wave's power after a sample is compared with that before it, over this many half blocks.
const AFTER: i64 = 3;
const BEFORE: i64 = 10;

/// A ring of the latest samples.
pub(super) struct Wave {
    samples: Vec<f32>,
    count: i64,
    block: i64,
}

impl Wave {
    pub fn new(block: usize) -> Self {
        let samples = vec![0.0; (KEPT * block).next_power_of_two()];
        Self { samples, count: 0, block: block as i64 }
    }

    fn index(&self, sample: i64) -> usize {
        sample as usize & (self.samples.len() - 1)
    }

    pub fn push(&mut self, sample: f32) {
        let index = self.index(self.count);
        (self.samples[index], self.count) = (sample, self.count + 1);
    }

    /// The powers of [the wave, its slope] at a sample.
    fn powers(&self, sample: i64) -> [f64; 2] {
        let [now, last] = [sample, sample - 1].map(|n| f64::from(self.samples[self.index(n)]));
        [now * now, (now - last).powi(2)]
    }

    /// The sample in `range` at which the wave and its slope grow most.
    pub fn pinpoint(&self, range: Range<i64>) -> i64 {
        let [after, before] = [AFTER, BEFORE].map(|halves| (halves * self.block / 2).max(1));
        let (first, end) = (range.start, range.end.min(self.count - after));
        let sum = |samples: Range<i64>| {
            samples.map(|n| self.powers(n)).fold([0.0; 2], |sum, x| [sum[0] + x[0], sum[1] + x[1]])
        };
        // The floor scales with the hit, or the faintest noise before it would be taken for its start.
        let floor = sum(first..end + after).map(|sum| 1e-3 * sum + 1e-30);
        let (mut earlier, mut later) = (sum(first - before..first), sum(first..first + after));
        let mut best = (0.0, first);
        for at in first..end {
            let growth = |n: usize| (later[n] + floor[n]) / (earlier[n] + floor[n]);
            if growth(0) * growth(1) > best.0 {
                best = (growth(0) * growth(1), at);
            }
            let [oldest, now, newest] = [at - before, at, at + after].map(|n| self.powers(n));
            earlier = [0, 1].map(|n| earlier[n] + now[n] - oldest[n]);
            later = [0, 1].map(|n| later[n] + newest[n] - now[n]);
        }
        best.1
    }

    pub fn reset(&mut self) {
        self.samples.fill(0.0);
        self.count = 0;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hit_is_placed_at_its_first_samples_over_a_held_note() {
        let mut wave = Wave::new(64);
        for n in 0..9500u16 {
            let hit = n.checked_sub(9000).map_or(0.0, |n| (f32::from(n) * 0.9).cos());
            wave.push(0.3 * (f32::from(n) * 0.007).sin() + 0.2 * hit);
        }
        let found = wave.pinpoint(8850..9170);
        assert!(found.abs_diff(9000) <= 2, "{found}");
    }
}
