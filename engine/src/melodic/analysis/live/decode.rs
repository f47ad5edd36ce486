//! Picks a pitch from the Live network's odds, and decides whether it is a note.

use super::super::peaks::{self, highest};
use super::{BINS, Correlogram, Frame, HOP, RATE};

/// The bins on each side of a peak that belong to it.
const REACH: usize = 2;
/// In natural-log units: how much better a leap has to look than the sounding
/// note, and how much of that a leap that keeps looking better gains each frame.
const LOYALTY: f32 = 1.5;
const DOUBT_GROWTH: f32 = 0.5;
/// The confidence that starts a note, and the chance of any note that holds one.
const START: f32 = 0.7;
const HOLD: f32 = 0.3;
/// The share of a small change of pitch that is followed in a frame, and the
/// change in bins from which all of it is.
const FOLLOW: f32 = 0.4;
const FAST: f32 = 1.0;
/// Under this pitch a frame sees only part of a period, and small changes are
/// followed more slowly. Rumble can also pass for a note, so one has to last
/// for this share of its period.
const LOW_HZ: f32 = 110.0;
const PROOF: f32 = 0.7;
/// The row of the correlogram that is reported as periodicity.
const PERIODICITY_ROW: usize = 1;

pub(super) struct Decoder {
    /// The pitch, in bins.
    bin: f32,
    voiced: bool,
    doubt: f32,
    /// Frames in a row that would start a note.
    run: f32,
}

impl Default for Decoder {
    fn default() -> Self {
        Self {
            bin: Correlogram::hz_to_bin(Frame::SILENT.f0_hz),
            voiced: false,
            doubt: 0.0,
            run: 0.0,
        }
    }
}

impl Decoder {
    /// Takes the network's input and output, or nothing in silence. The frame
    /// has no time or levels yet.
    pub fn step(&mut self, heard: Option<(&[f32], &[f32])>) -> Frame {
        let Some((features, output)) = heard else {
            (self.voiced, self.run) = (false, 0.0);
            return Frame { f0_hz: Correlogram::bin_to_hz(self.bin), ..Frame::SILENT };
        };
        let (odds, offsets) = output.split_at(BINS);
        let best = highest(odds, 0..BINS);
        let held = highest(odds, near(self.bin.round() as usize));
        let leaps = self.voiced && best.abs_diff(held) > REACH;
        self.doubt =
            if leaps { self.doubt + DOUBT_GROWTH * (odds[best] - odds[held]) } else { 0.0 };
        let peak = if leaps && self.doubt < LOYALTY { held } else { best };

        // "No note" has log-odds of 0.
        let top = odds[best].max(0.0);
        let weight = |bin: usize| (odds[bin] - top).exp();
        let notes: f32 = (0..BINS).filter(|&bin| odds[bin] > top - 12.0).map(weight).sum();
        let all = notes + (-top).exp();
        let confidence = (near(peak).map(weight).sum::<f32>() / all).min(1.0);
        let share = |bin: usize| (odds[bin] - odds[peak]).exp();
        let mean = near(peak).map(|bin| share(bin) * (bin as f32 + offsets[bin])).sum::<f32>()
            / near(peak).map(share).sum::<f32>();

        let change = mean.clamp(0.0, (BINS - 1) as f32) - self.bin;
        let caution = (Correlogram::bin_to_hz(self.bin) / LOW_HZ).powi(2).min(1.0);
        let follow = if self.voiced { caution * (FOLLOW + change.abs() / FAST) } else { 1.0 };
        self.bin += change * follow.min(1.0);
        let f0_hz = Correlogram::bin_to_hz(self.bin);
        self.run = if confidence > START { self.run + 1.0 } else { 0.0 };
        let starts = self.run * HOP as f32 * f0_hz / RATE as f32 > PROOF;
        self.voiced = if self.voiced { notes / all > HOLD } else { starts };
        Frame {
            f0_hz,
            confidence,
            periodicity: features[PERIODICITY_ROW * BINS + peak].clamp(0.0, 1.0),
            voiced: self.voiced,
            ..Frame::SILENT
        }
    }
}

fn near(bin: usize) -> std::ops::Range<usize> {
    peaks::near::<BINS>(bin, REACH)
}
