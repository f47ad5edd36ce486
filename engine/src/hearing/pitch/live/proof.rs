//! Decides when there is enough evidence that a pitch from the network is a note.
//!
//! Noise through a formant rings like a note for a few periods, and so does the puff after a
//! consonant. So the less likely a start is, the more evidence it needs.

use super::compass::Compass;
use super::correlogram::Correlogram;

const HOP_S: f32 = Correlogram::HOP_S;
/// The confidence that counts as evidence, and the most log-odds that one frame can add.
const COUNTS: f32 = 0.7;
const MOST_EVIDENCE: f32 = 7.0;
/// The evidence needed to start a note: near the tune's last pitch, at any other attack, and within
/// steady noise or far above every note so far.
const NEAR_TUNE: f32 = 0.0;
const AT_ATTACK: f32 = 7.0;
const IN_NOISE: f32 = 32.0;
/// Rumble can also pass for a note, so a note has to last for this share of its period.
const PERIODS: f32 = 0.7;
/// In octaves: how near a pitch has to be to count as unchanged, and as near the tune.
const SAME: f32 = 0.1;
const NEAR: f32 = 0.6;
/// (seconds, confidence) that a note needs to become the tune's last pitch, which is then
/// remembered for `TUNE_S`.
const TUNE: (f32, f32) = (0.04, 0.9);
const TUNE_S: f32 = 0.25;
/// An attack is `ATTACK_DB` above the running mean of the loudness, in which each frame has the
/// weight `FOLLOW`. Sound with no attack or note for `STEADY_S` is steady noise.
const ATTACK_DB: f32 = 9.0;
const FOLLOW: f32 = 0.1;
const STEADY_S: f32 = 0.025;

#[derive(Default)]
pub(super) struct OnsetEvidence {
    last_hz: f32,
    evidence: f32,
    /// How long the pitch has been both steady and confident.
    run_s: f32,
    /// The tune's last pitch in Hz, and the seconds since it sounded.
    tune: Option<(f32, f32)>,
    mean_db: Option<f32>,
    noise_s: f32,
    pub compass: Compass,
}

impl OnsetEvidence {
    /// Takes each audible frame, and returns the evidence for a new note as a share of what is
    /// needed.
    pub fn step(&mut self, hz: f32, confidence: f32, loudness_db: f32, in_note: bool) -> f32 {
        let mean_db = self.mean_db.unwrap_or(loudness_db - 2.0 * ATTACK_DB);
        self.mean_db = Some(mean_db + FOLLOW * (loudness_db - mean_db));
        let is_noise = !in_note && loudness_db < mean_db + ATTACK_DB;
        self.noise_s = if is_noise { self.noise_s + HOP_S } else { 0.0 };
        self.age();
        let is_same = (hz / std::mem::replace(&mut self.last_hz, hz)).log2().abs() < SAME;
        if !is_same || confidence <= COUNTS {
            (self.evidence, self.run_s) = (0.0, 0.0);
        }
        if confidence > COUNTS {
            self.evidence += (confidence / (1.0 - confidence)).ln().min(MOST_EVIDENCE);
            self.run_s += HOP_S;
        }
        if in_note && self.run_s > TUNE.0 && confidence > TUNE.1 {
            self.tune = Some((hz, 0.0));
            self.compass.hold(hz);
        }
        let needed = match self.tune {
            Some((tune_hz, _)) if (hz / tune_hz).log2().abs() < NEAR => NEAR_TUNE,
            _ if self.noise_s > STEADY_S || self.compass.is_far_above(hz) => IN_NOISE,
            _ => AT_ATTACK,
        };
        (self.evidence / needed.max(f32::MIN_POSITIVE)).min(self.run_s * hz / PERIODS)
    }

    /// Takes a silent frame.
    pub fn rest(&mut self) {
        self.age();
        let compass = std::mem::take(&mut self.compass);
        *self = Self { tune: self.tune, compass, ..Self::default() };
    }

    fn age(&mut self) {
        self.tune = self.tune.map(|(hz, age_s)| (hz, age_s + HOP_S)).filter(|tune| tune.1 < TUNE_S);
    }
}
