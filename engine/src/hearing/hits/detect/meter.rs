//! Measures a stream's power in each band, block by block, and remembers the latest blocks.

use std::ops::Range;

use super::filters::{BANDS, Filters, Powers, WEIGHTS};
use crate::controls::Print;
use crate::dsp::{HighPass, power_to_db};
use crate::files::audio::sanitise;

const BLOCK_S: f32 = 0.001_451;
const KEPT: usize = 256;
/// The time spans that a print covers, in blocks from the hit. They end at 9, 28 and 61 ms.
pub(crate) const STRETCHES: [Range<i64>; 3] = [0..6, 6..19, 19..42];
/// The blocks whose power is taken to ring on under a hit. A label may lie a little late, so a hit's
/// level is measured against the second span where that is quieter.
const BEFORE: [Range<i64>; 2] = [-10..-1, -30..-10];
/// The blocks over which a short hit's level is measured.
const SHORT: i64 = 14;
/// (band, factor). In a hit's power, the outer bands also stand for what lies beyond them.
const OUTER: [(usize, f32); 2] = [(0, 1.3), (BANDS - 1, 2.5)];
/// A print's floor: 50 dB below the hit's strongest band.
const PRINT_FLOOR: f32 = 1e-5;

/// Half-octave bands in blocks of 1.45 ms. It allocates nothing after `new`.
pub struct Meter {
    rate: u32,
    block: usize,
    filters: Filters,
    rumble: HighPass,
    powers: Box<[Powers; KEPT]>,
    /// The number of complete blocks, and of samples in the current one.
    blocks: i64,
    filled: usize,
}

impl Meter {
    /// For input at `rate`.
    pub fn new(rate: u32) -> Self {
        Self {
            rate,
            block: Self::block(rate),
            filters: Filters::new(rate),
            rumble: HighPass::rumble(rate),
            powers: Box::new([[0.0; _]; _]),
            blocks: 0,
            filled: 0,
        }
    }

    /// The samples in a block.
    pub fn block(rate: u32) -> usize {
        ((BLOCK_S * rate as f32).round() as usize).max(1)
    }

    /// Takes one sample, and returns whether it completes a block.
    pub fn push(&mut self, sample: f32) -> bool {
        self.filters.push(self.rumble.step(sanitise(sample)));
        self.filled += 1;
        if self.filled < self.block {
            return false;
        }
        self.powers[self.blocks as usize % KEPT] = self.filters.take(self.block);
        (self.blocks, self.filled) = (self.blocks + 1, 0);
        true
    }

    /// The number of complete blocks.
    pub fn blocks(&self) -> i64 {
        self.blocks
    }

    /// The block that holds a sample.
    pub fn block_of(&self, sample: u64) -> i64 {
        (sample / self.block as u64) as i64
    }

    pub(super) fn first_sample(&self, block: i64) -> i64 {
        block * self.block as i64
    }

    /// The mean over some of the latest blocks. Those before the stream's start are silent.
    pub(crate) fn mean(&self, blocks: Range<i64>) -> Powers {
        let share = 1.0 / (blocks.end - blocks.start) as f32;
        blocks.fold([0.0; BANDS], |sum, block| {
            let powers = &self.powers[block.rem_euclid(KEPT as i64) as usize];
            std::array::from_fn(|n| sum[n] + share * powers[n])
        })
    }

    /// The mean over a span of blocks from `start`.
    pub(super) fn after(&self, start: i64, span: &Range<i64>) -> Powers {
        self.mean(start + span.start..start + span.end)
    }

    /// The print of the hit in block `start`. Of its stretches, only the first `heard` have arrived,
    /// and the last of those stands in for the rest.
    pub(crate) fn print(&self, start: i64, heard: usize) -> Print {
        let before = self.after(start, &BEFORE[0]);
        let powers: [Powers; 3] = std::array::from_fn(|n| {
            let own = self.after(start, &STRETCHES[n.min(heard - 1)]);
            std::array::from_fn(|n| (own[n] - before[n]).max(0.1 * own[n]))
        });
        let weighted = powers.as_flattened().iter().zip(WEIGHTS.iter().cycle());
        let floor =
            PRINT_FLOOR * weighted.map(|(power, weight)| power * weight).fold(0.0, f32::max);
        Print(powers.map(|powers| powers.map(|power| power_to_db(power + floor))))
    }

    /// The power that the hit in block `start` adds in its first 20 or 28 ms, whichever is more, or in as
    /// much of that as the first `heard` stretches cover.
    pub(crate) fn attack(&self, start: i64, heard: usize) -> Powers {
        let end = STRETCHES[heard.min(2) - 1].end;
        let [short, long] = [end.min(SHORT), end].map(|end| self.after(start, &(0..end)));
        let [nearer, further] = BEFORE.map(|span| self.after(start, &span));
        std::array::from_fn(|n| {
            let before = nearer[n].min(further[n]);
            let added = (short[n].max(long[n]) - before).max(1e-20);
            let beyond = OUTER.iter().find(|outer| outer.0 == n).map_or(1.0, |outer| outer.1);
            beyond * added / masking(before, added)
        })
    }

    pub(crate) fn reset(&mut self) {
        (self.filters, self.rumble) = (Filters::new(self.rate), HighPass::rumble(self.rate));
        self.powers.fill([0.0; _]);
        (self.blocks, self.filled) = (0, 0);
    }
}

/// What a rise in power is divided by. One that is small beside what went before is discounted, or the
/// ripple of a held bass note would outweigh a hi-hat.
pub(crate) fn masking(before: f32, added: f32) -> f32 {
    1.0 + (0.7 * before / added.max(1e-20)).powi(2)
}
