//! Finds sounds that grow too slowly to have an onset, such as a shaker's or a rattle's.

use std::ops::Range;

use super::filters::WEIGHTS;
use super::meter::Meter;
use crate::dsp::dot;

/// A block's growth is the power in this many blocks after it, less that in as many before it: 20 ms.
const SPAN: i64 = 14;
/// The blocks that a swell has to stand out from, and how many times their power it has to add.
const BEFORE: Range<i64> = -60..-10;
const RISE: f32 = 2.0;
/// The share of the strong hits' power that a swell has to add. Breaths are fainter.
const LOUD: f32 = 0.1;
/// The fewest blocks from a hit to a swell, which could be its hiss, and between two swells: 0.2 and
/// 0.1 s.
const AFTER_HIT: i64 = 140;
const APART: i64 = 70;

#[derive(Default)]
pub(super) struct Swells {
    /// Of the blocks that are not yet due, the one with the most growth, and that growth.
    steepest: Option<(i64, f32)>,
    /// The first block in which a swell counts.
    earliest: i64,
}

impl Swells {
    /// To be called at the end of each frame.
    pub fn step(&mut self, meter: &Meter) {
        let block = meter.blocks() - SPAN;
        let growth = power(meter, block, 0..SPAN) - power(meter, block, -SPAN..0);
        if block >= 0 && self.steepest.is_none_or(|steepest| steepest.1 < growth) {
            self.steepest = Some((block, growth));
        }
    }

    /// To be called for each hit that has an onset.
    pub fn yield_to(&mut self, block: i64) {
        self.earliest = block + AFTER_HIT;
    }

    /// The block that might begin a swell, once that is block `due`.
    pub fn candidate(&mut self, due: i64) -> Option<i64> {
        let (block, _) = self.steepest.take_if(|steepest| steepest.0 <= due)?;
        (block >= self.earliest).then_some(block)
    }

    /// Whether a candidate that adds this power is a swell. `strong` is the strong hits' power. Until
    /// there has been a hit, nothing tells a swell from a room's noise.
    pub fn accept(&mut self, meter: &Meter, block: i64, added: f32, strong: f32) -> bool {
        let is_swell =
            strong > 0.0 && added > LOUD * strong && added > RISE * power(meter, block, BEFORE);
        if is_swell {
            self.earliest = block + APART;
        }
        is_swell
    }
}

/// The weighted power in a span of blocks from `start`.
fn power(meter: &Meter, start: i64, span: Range<i64>) -> f32 {
    dot(&meter.after(start, &span), &WEIGHTS)
}
