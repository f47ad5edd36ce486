//! Detects hits in a stream, ignoring breaths, lip noises and the second burst of a single sound.

use std::ops::Range;

use super::filters::{BANDS, Filters, Powers, WEIGHTS};
use super::print::{STRETCHES, stretches};
use crate::controls::{Latency, Print};
use crate::dsp::{HighPass, dot, power_to_db};
use crate::files::audio::sanitise;

const BLOCK_S: f32 = 0.001_451;
/// The blocks from a hit's start to its report, in Studio and in Live.
const WAITS: [usize; 2] = [46, 6];
const KEPT: usize = 256;
/// The lows are also kept as a downsampled waveform: the samples per block, and per hit.
const PER_BLOCK: usize = 4;
pub(super) const LOWS: usize = PER_BLOCK * STRETCHES[2].end;
/// A block is compared with each band's maximum over this range of earlier blocks. Only a rise
/// beyond `SLACK_DB` counts, and a mean of `RISE_DB` over the bands makes a hit.
const PAST: Range<usize> = 4..18;
const SLACK_DB: f32 = 3.0;
const RISE_DB: f32 = 2.5;
/// How far below the take's strong hits a sound counts as silence, and as too faint for a hit.
const FLOOR_DB: f32 = 44.0;
pub(super) const FAINT_DB: f32 = 32.0;
/// The initial estimate of the strong hits' level, and the rate at which the estimate decays.
const FIRST_DB: f32 = -25.0;
const FORGET_DB_PER_S: f32 = 0.5;
/// The fewest blocks between hits, as a "pf" has two bursts within 70 ms. `CLOSING` is (blocks,
/// dB): a mouth closes within 200 ms of a hit, and that noise is this far below the hit.
const APART: usize = 48;
const CLOSING: (usize, f32) = (140, 22.0);
/// (blocks, dB). Live may have triggered on a lip click, so a sound at least this much later and
/// this much louder is reported as the real hit.
const OVERTAKES: (usize, f32) = (8, 15.0);
/// (blocks, dB). A sound is a breath if its first blocks are this far below its peak. It is a lip
/// bump before a hit if its mids and highs are this far below those that follow.
const SWELL: (usize, f32) = (10, 18.0);

/// A hit that has been found.
#[derive(Clone, Copy)]
pub struct Strike {
    /// The index of the hit's first sample.
    pub at: u64,
    /// The hit's spectral fingerprint.
    pub print: Print,
    /// The RMS level of the hit's start.
    pub level: f32,
    /// The peak power, with the lows weighted down.
    pub(crate) peak_db: f32,
    /// How far the hit rises above the preceding sound, and how far its highs fall in 45 ms.
    pub(super) gap_db: f32,
    pub(super) fall_db: f32,
    pub(super) lows: [f32; LOWS],
}

/// Turns mono audio into [`Strike`]s. It allocates nothing.
pub struct Detector {
    latency: Latency,
    block: usize,
    filters: Filters,
    rumble: HighPass,
    /// Rings of the latest blocks' band powers, and of their low-frequency waveform.
    powers: [Powers; KEPT],
    lows: [[f32; PER_BLOCK]; KEPT],
    /// The number of complete blocks, starting from [`KEPT`], and the samples in the current one.
    blocks: usize,
    filled: usize,
    strong_db: f32,
    forgets: bool,
    /// The last hit's (block, peak in dB).
    last: (usize, f32),
}

impl Detector {
    /// For input at `rate`.
    pub fn new(rate: u32, latency: Latency) -> Self {
        Self {
            latency,
            block: Self::block(rate),
            filters: Filters::new(rate),
            rumble: HighPass::rumble(rate),
            powers: [[0.0; _]; _],
            lows: [[0.0; _]; _],
            blocks: KEPT,
            filled: 0,
            strong_db: FIRST_DB,
            forgets: true,
            last: (0, f32::MIN),
        }
    }

    /// For a take whose strong hits are known to have this [`Strike::peak_db`].
    pub(crate) fn knowing(rate: u32, strong_db: f32) -> Self {
        Self { strong_db, forgets: false, ..Self::new(rate, Latency::Studio) }
    }

    fn block(rate: u32) -> usize {
        (BLOCK_S * rate as f32).round() as usize
    }

    /// The most samples from a hit's start to its report.
    pub(crate) fn look_ahead(rate: u32, latency: Latency) -> usize {
        WAITS[latency as usize] * Self::block(rate)
    }

    /// Takes one sample, and returns a hit if one has now been detected.
    pub fn push(&mut self, sample: f32) -> Option<Strike> {
        let sample = self.rumble.step(sanitise(sample));
        self.filters.push(sample);
        let place = self.blocks % KEPT;
        self.lows[place][self.filled * PER_BLOCK / self.block] +=
            sample * (PER_BLOCK as f32 / self.block as f32);
        self.filled += 1;
        if self.filled < self.block {
            return None;
        }
        self.powers[place] = self.filters.take(self.block);
        (self.blocks, self.filled) = (self.blocks + 1, 0);
        self.lows[self.blocks % KEPT] = [0.0; _];
        if self.forgets {
            self.strong_db = self
                .peak_db(self.blocks - 1..self.blocks)
                .max(self.strong_db - FORGET_DB_PER_S * BLOCK_S)
                .max(-90.0);
        }
        self.judge(self.blocks - WAITS[self.latency as usize])
    }

    fn mean(&self, blocks: Range<usize>) -> Powers {
        let share = 1.0 / blocks.len() as f32;
        blocks.fold([0.0; _], |sum, block| {
            std::array::from_fn(|n| sum[n] + share * self.powers[block % KEPT][n])
        })
    }

    fn smoothed(&self, block: usize) -> Powers {
        self.mean(block - 1..block + 1)
    }

    fn peak_db(&self, blocks: Range<usize>) -> f32 {
        power_to_db(blocks.map(|block| dot(&self.smoothed(block), &WEIGHTS)).fold(0.0, f32::max))
    }

    fn rise_db(&self, block: usize) -> f32 {
        let floor = 10f32.powf(0.1 * (self.strong_db - FLOOR_DB));
        let most = |most: Powers, past: Powers| std::array::from_fn(|n| most[n].max(past[n]));
        let (now, before) = (
            self.smoothed(block),
            PAST.map(|age| self.smoothed(block - age)).fold([0.0; BANDS], most),
        );
        let ratios =
            (0..BANDS).map(|n| (now[n] * WEIGHTS[n] + floor) / (before[n] * WEIGHTS[n] + floor));
        ratios
            .filter(|&ratio| ratio > 1.0)
            .map(|ratio| (power_to_db(ratio) - SLACK_DB).max(0.0))
            .sum::<f32>()
            / BANDS as f32
    }

    /// The hit that begins in block `start` or the next, if there is one.
    fn judge(&mut self, start: usize) -> Option<Strike> {
        let is_silent = self.peak_db(start + 1..start + 2) < self.strong_db - FLOOR_DB - 10.0;
        if is_silent || self.rise_db(start + 1) < RISE_DB {
            return None;
        }
        let end = |start: usize| self.blocks.min(start + STRETCHES[2].end);
        let (peak_db, (last, last_db)) = (self.peak_db(start..end(start)), self.last);
        let is_live = self.latency == Latency::Live;
        let is_new = match start - last {
            since if since < APART => {
                is_live && since >= OVERTAKES.0 && peak_db > last_db + OVERTAKES.1
            }
            since if since < CLOSING.0 => peak_db > self.peak_db(last..end(last)) - CLOSING.1,
            _ => true,
        };
        let upper_db = |blocks: Range<usize>| {
            power_to_db(self.mean(start + blocks.start..start + blocks.end)[7..].iter().sum())
        };
        let is_lip_bump =
            || upper_db(STRETCHES[2].clone()) > upper_db(0..STRETCHES[1].end) + SWELL.1;
        let swells =
            !is_live && (self.peak_db(start..start + SWELL.0) < peak_db - SWELL.1 || is_lip_bump());
        if !is_new || swells || peak_db < self.strong_db - FAINT_DB {
            return None;
        }
        self.last = (start, peak_db);
        Some(self.describe(start, peak_db))
    }

    /// Measures a hit. In Live the later stretches have not arrived, so their values mean nothing.
    fn describe(&self, start: usize, peak_db: f32) -> Strike {
        let (before, heard) = (self.mean(start - 10..start - 1), stretches(self.latency));
        let added = |blocks: &Range<usize>| -> Powers {
            let own = self.mean(start + blocks.start..start + blocks.end);
            std::array::from_fn(|n| (own[n] - before[n]).max(0.1 * own[n]))
        };
        let powers: [Powers; 3] = std::array::from_fn(|n| added(&STRETCHES[n.min(heard - 1)]));
        let sum_db = |powers: &[f32]| power_to_db(powers.iter().sum());
        let highs_db =
            |step: usize| sum_db(&self.mean(start + 7 * step..start + 7 * step + 7)[12..]);
        let is_late = dot(&self.powers[start % KEPT], &WEIGHTS)
            < 0.05 * dot(&self.powers[(start + 1) % KEPT], &WEIGHTS);
        Strike {
            at: ((start + usize::from(is_late)).saturating_sub(KEPT) * self.block) as u64,
            print: Print::new(powers),
            level: added(&(0..STRETCHES[heard.min(2) - 1].end)).iter().sum::<f32>().sqrt(),
            peak_db,
            gap_db: sum_db(&self.mean(start..start + 20)[7..]) - sum_db(&before[7..]),
            fall_db: (0..4).map(highs_db).fold(f32::MIN, f32::max) - highs_db(4),
            lows: std::array::from_fn(|n| self.lows[(start + n / PER_BLOCK) % KEPT][n % PER_BLOCK]),
        }
    }
}
