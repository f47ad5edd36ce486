//! A hit's spectrum over time, as the naming network sees it.

use crate::controls::{Latency, Timing};
use crate::dsp::{dot, power_to_db};
use crate::hearing::hits::detect::{BANDS, Detector, Meter, Powers, WEIGHTS};

/// The edges of a patch's columns, in blocks from the hit. The first two columns lie before it.
const EDGES: [i64; 16] = [-24, -8, 0, 2, 4, 6, 10, 14, 19, 26, 34, 44, 62, 86, 118, 160];
const BEFORE: usize = 2;
const COLUMNS: usize = EDGES.len() - 1;
/// The floats in a view: each column's bands, and whether each of the hit's own has been seen.
pub const VIEW: usize = COLUMNS * BANDS + COLUMNS - BEFORE;
/// A view's floor lies this far under its strongest column.
const DEPTH_DB: f32 = 55.0;

/// How far past a hit's start the sound is heard before the hit is named.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sight {
    /// 9 ms.
    Live,
    /// 67 ms.
    Studio,
    /// 0.3 s, which covers a whole patch.
    Ahead,
    /// As far as it likes, as in a file.
    Whole,
}

impl Sight {
    pub(crate) fn of(timing: Timing) -> Self {
        match timing.latency {
            Latency::Live => Self::Live,
            Latency::Studio if timing.looks_ahead => Self::Ahead,
            Latency::Studio => Self::Studio,
        }
    }

    /// The detector's setting.
    pub fn latency(self) -> Latency {
        if self == Self::Live { Latency::Live } else { Latency::Studio }
    }

    pub(crate) fn covers_a_patch(self) -> bool {
        matches!(self, Self::Ahead | Self::Whole)
    }

    /// The blocks from a hit's start to its naming. [`Self::Whole`] may wait for longer.
    pub(crate) fn blocks(self) -> i64 {
        Detector::wait(self.latency()) + if self.covers_a_patch() { Patch::BLOCKS } else { 0 }
    }

    /// The same in samples.
    pub(crate) fn samples(self, rate: u32) -> usize {
        self.blocks() as usize * Meter::block(rate)
    }
}

/// Band levels in decibels, in columns that widen with time. It ends where the next hit begins.
#[derive(Clone, Copy)]
pub struct Patch {
    columns: [Powers; COLUMNS],
    /// Each column's level, with the lows weighted down.
    levels_db: [f32; COLUMNS],
    len: usize,
}

impl Patch {
    /// The blocks that a whole patch covers after its hit.
    pub const BLOCKS: i64 = EDGES[COLUMNS];

    /// Measures the hit in block `start`, as far as block `end`.
    pub fn new(meter: &Meter, start: i64, end: i64) -> Self {
        let mut patch = Self { columns: [[0.0; _]; _], levels_db: [0.0; _], len: 0 };
        for &[from, to] in EDGES.array_windows().take_while(|edges| start + edges[0] < end) {
            let powers = meter.mean(start + from..end.min(start + to));
            patch.columns[patch.len] = powers.map(power_to_db);
            patch.levels_db[patch.len] = power_to_db(dot(&powers, &WEIGHTS));
            patch.len += 1;
        }
        patch
    }

    /// The columns that are in sight, against the strongest of them. Also returns that one's level.
    pub fn view(&self, sight: Sight) -> ([f32; VIEW], f32) {
        let seen = EDGES[1..=self.len].partition_point(|&edge| edge <= sight.blocks());
        let top_db = self.levels_db[BEFORE..seen].iter().copied().fold(f32::MIN, f32::max);
        let mut view = [0.0; VIEW];
        let (cells, flags) = view.split_at_mut(COLUMNS * BANDS);
        for (cell, db) in cells.iter_mut().zip(self.columns[..seen].as_flattened()) {
            *cell = (db - top_db).max(-DEPTH_DB) / 20.0 + 1.2;
        }
        flags[..seen - BEFORE].fill(1.0);
        (view, top_db)
    }
}
