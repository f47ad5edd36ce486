//! Picks a pitch from the Live network's log-odds, and decides whether it is a note.

use super::correlogram::Correlogram;
use super::proof::OnsetEvidence;
use crate::hearing::pitch::frame::Frame;
use crate::hearing::pitch::peaks::{self, highest};

/// The bins on each side of a peak that belong to it.
const REACH: usize = 2;
/// A leap is taken once its log-odds advantage over the sounding note has added up to `LEAP_EVIDENCE`.
/// Each frame adds `DOUBT_GROWTH` times its advantage.
const LEAP_EVIDENCE: f32 = 1.5;
const DOUBT_GROWTH: f32 = 0.5;
/// (bins, probability). A wider leap may be to an overtone, so it needs at least this probability.
const WIDE_LEAP: (usize, f32) = (27, 0.85);
/// A note continues while the total probability of all pitches is above this.
const HOLD: f32 = 0.3;
/// The share of a small change of pitch that is followed in a frame, and the change in bins that
/// adds 1 to that share.
const FOLLOW: f32 = 0.4;
const FAST: f32 = 1.0;
/// Under this pitch a frame sees only part of a period, and small changes are
/// followed more slowly.
const LOW_HZ: f32 = 110.0;
/// The row of the correlogram that is reported as periodicity.
const PERIODICITY_ROW: usize = 1;

pub(super) struct Decoder {
    /// The pitch, in bins.
    bin: f32,
    voiced: bool,
    doubt: f32,
    /// The probability of any note, in the last audible frame.
    pub chance: f32,
    proof: OnsetEvidence,
}

impl Default for Decoder {
    fn default() -> Self {
        Self {
            bin: Correlogram::hz_to_bin(Frame::SILENT.f0_hz),
            voiced: false,
            doubt: 0.0,
            chance: 0.0,
            proof: OnsetEvidence::default(),
        }
    }
}

impl Decoder {
    /// Takes (the network's last input, its output, the bins by which the pitch has moved since),
    /// or `None` in silence. The returned frame has no time or levels yet.
    pub fn step(&mut self, heard: Option<(&[f32], &[f32], f32)>, loudness_db: f32) -> Frame {
        let Some((features, output, moved)) = heard else {
            self.voiced = false;
            self.proof.rest();
            return Frame { f0_hz: Correlogram::bin_to_hz(self.bin), ..Frame::SILENT };
        };
        let (odds, offsets) = output.split_at(BINS);
        let best = highest(odds, 0..BINS);
        let held = highest(odds, near(self.bin.round() as usize));
        let leaps = self.voiced && best.abs_diff(held) > REACH;
        self.doubt =
            if leaps { self.doubt + DOUBT_GROWTH * (odds[best] - odds[held]) } else { 0.0 };

        // "No note" has log-odds of 0.
        let top = odds[best].max(0.0);
        let weight = |bin: usize| (odds[bin] - top).exp();
        let notes: f32 = (0..BINS).filter(|&bin| odds[bin] > top - 12.0).map(weight).sum();
        let all = notes + (-top).exp();
        let chance = |bin: usize| (near(bin).map(weight).sum::<f32>() / all).min(1.0);
        let is_unsure = best.abs_diff(held) > WIDE_LEAP.0 && chance(best) < WIDE_LEAP.1;
        let peak = if leaps && (self.doubt < LEAP_EVIDENCE || is_unsure) { held } else { best };
        let confidence = chance(peak);
        let share = |bin: usize| (odds[bin] - odds[peak]).exp();
        let mean = near(peak).map(|bin| share(bin) * (bin as f32 + offsets[bin])).sum::<f32>()
            / near(peak).map(share).sum::<f32>();

        let change = (mean + moved).clamp(0.0, (BINS - 1) as f32) - self.bin;
        let caution = (Correlogram::bin_to_hz(self.bin) / LOW_HZ).powi(2).min(1.0);
        let follow = if self.voiced { caution * (FOLLOW + change.abs() / FAST) } else { 1.0 };
        self.bin += change * follow.min(1.0);
        let periodicity = |bin: usize| features[PERIODICITY_ROW * BINS + bin.min(BINS - 1)];
        let (hz, above) = (Correlogram::bin_to_hz(self.bin), peak + Correlogram::BINS_PER_OCTAVE);
        let creaks = self.proof.compass.is_creak(hz, periodicity(above));
        let f0_hz = if creaks { 2.0 * hz } else { hz };
        let proven = self.proof.step(f0_hz, confidence, loudness_db, self.voiced);
        self.chance = notes / all;
        self.voiced = if self.voiced { self.chance > HOLD } else { proven > 1.0 };
        Frame {
            f0_hz,
            confidence: if self.voiced { confidence } else { confidence * proven.clamp(0.5, 1.0) },
            periodicity: periodicity(peak).clamp(0.0, 1.0),
            voiced: self.voiced,
            ..Frame::SILENT
        }
    }
}

fn near(bin: usize) -> std::ops::Range<usize> {
    peaks::near::<BINS>(bin, REACH)
}

pub(super) const BINS: usize = Correlogram::BINS;
