//! Learns the steady pitched sound under a take, such as mains hum, so that it is not played.
//!
//! Only the past is available, and a quiet held note must never be silenced. So a sound is
//! background only if it is at the mains' pitch and had no attack, or if it was there both before
//! and after something far louder.

use super::frame::Frame;
use super::stages::SILENCE_DB;
use crate::dsp::{FLOOR_DB, db_to_gain, power_to_db};

/// The level is a mean over this time, which is about three of the mains' periods.
const MEAN_S: f32 = 0.048;
/// Each of the mains' first three harmonics lies 35 cents or more from a tempered note.
const MAINS_HZ: [f32; 2] = [50.0, 60.0];
/// (harmonic number, the tracker's error allowed in cents). A note's first frame can be 15 cents
/// off.
const HARMONICS: [(f32, f32); 3] = [(1.0, 25.0), (2.0, 17.0), (3.0, 17.0)];
const SAME_CENTS: f32 = 25.0;
/// The loudest that a background can be. Few notes lie under `DEEP_HZ`, so there the limit is
/// higher.
const FAINT_DB: f32 = -40.0;
const FAINT_IF_DEEP_DB: f32 = -30.0;
const DEEP_HZ: f32 = 70.0;
/// The running minimum of the level starts this long after a reset, and may rise at this rate.
const START_S: f32 = 0.08;
const RISE_DB_PER_S: f32 = 6.0;
/// A steady sound stays this near its level, for this long.
const STEADY_DB: f32 = 1.5;
const STEADY_S: f32 = 0.1;
/// A sound this much louder than the background is a performance. A level this much quieter shows
/// that the background has stopped.
const PERFORMANCE_DB: f32 = 12.0;
const STOPPED_DB: f32 = 6.0;
/// How far above the background a frame still counts as background: at any pitch, at one of its
/// harmonics, and at its own pitch if that is deep, since a tracker can hear it under a consonant.
const COVERS_DB: [f32; 3] = [4.0, 8.0, 20.0];
/// If another clear pitch lasts this long at the background's level, the supposed background was a
/// quiet melody.
const MELODY_S: f32 = 0.06;

#[derive(Clone, Copy)]
struct Drone {
    hz: f32,
    level_db: f32,
}

impl Drone {
    fn is_at(self, hz: f32) -> bool {
        is_near(hz, self.hz, SAME_CENTS)
    }

    /// Whether a tracker could report `hz` for this drone: a harmonic, or the octave below.
    fn explains(self, hz: f32) -> bool {
        let harmonic = if hz < 0.7 * self.hz { 0.5 } else { (hz / self.hz).round().min(8.0) };
        is_near(hz, harmonic * self.hz, 2.0 * SAME_CENTS)
    }

    fn is_like(self, other: Self) -> bool {
        self.is_at(other.hz) && (self.level_db - other.level_db).abs() < STEADY_DB
    }
}

fn is_near(hz: f32, other_hz: f32, cents: f32) -> bool {
    1200.0 * (hz / other_hz).log2().abs() < cents
}

fn mains_under(hz: f32) -> Option<f32> {
    MAINS_HZ
        .into_iter()
        .find(|&mains_hz| HARMONICS.into_iter().any(|(k, cents)| is_near(hz, k * mains_hz, cents)))
}

fn is_faint(hz: f32, level_db: f32) -> bool {
    level_db < if hz < DEEP_HZ { FAINT_IF_DEEP_DB } else { FAINT_DB }
}

/// The mains frequency, if the sound is faint and lies on one of the first three mains harmonics.
pub(crate) fn hum_under(hz: f32, level_db: f32) -> Option<f32> {
    mains_under(hz).filter(|_| is_faint(hz, level_db))
}

/// Whether a sound may be a harmonic of the hum at `mains_hz`, whose level is `hum_db`.
pub(crate) fn is_part_of_hum(hz: f32, level_db: f32, (mains_hz, hum_db): (f32, f32)) -> bool {
    level_db <= hum_db && is_near(hz, (hz / mains_hz).round() * mains_hz, SAME_CENTS)
}

pub(super) struct Background {
    hop_s: f32,
    powers: Vec<f32>,
    /// The frames since the start, or since digital silence.
    frames: usize,
    quietest_db: f32,
    /// The current pitched sound, and the seconds for which it has been steady.
    steady: Option<(Drone, f32)>,
    /// A faint steady sound that may be background, and whether a performance has come since.
    suspect: Option<(Drone, bool)>,
    known: Option<Drone>,
    melody_s: f32,
}

impl Background {
    pub fn new(hop_s: f32) -> Self {
        Self {
            hop_s,
            powers: vec![0.0; (MEAN_S / hop_s).round() as usize],
            frames: 0,
            quietest_db: FLOOR_DB,
            steady: None,
            suspect: None,
            known: None,
            melody_s: 0.0,
        }
    }

    pub fn reset(&mut self) {
        (self.frames, self.steady, self.suspect, self.known) = (0, None, None, None);
        self.melody_s = 0.0;
    }

    /// Takes each frame, and says whether it is only the background.
    pub fn step(&mut self, frame: &Frame) -> bool {
        if frame.level_db < SILENCE_DB {
            self.reset();
            return false;
        }
        let level_db = self.measure(frame.level_db);
        let is_pitched = frame.voiced || frame.confidence > 0.5 || frame.periodicity > 0.9;
        let (mains_hz, is_faint) = (mains_under(frame.f0_hz), is_faint(frame.f0_hz, level_db));
        let is_hum = is_faint && mains_hz.is_some() && level_db < self.quietest_db + COVERS_DB[0];
        if is_pitched {
            let heard = Drone { hz: mains_hz.filter(|_| is_hum).unwrap_or(frame.f0_hz), level_db };
            self.learn(heard, is_faint, is_hum);
        }
        let Some(drone) = self.known else { return is_hum };
        let is_level = level_db < drone.level_db + COVERS_DB[0];
        let is_clear = frame.confidence > 0.7 && frame.periodicity > 0.9;
        let is_melody = is_level && is_clear && !drone.explains(frame.f0_hz);
        self.melody_s = if is_melody { self.melody_s + self.hop_s } else { 0.0 };
        if self.melody_s > MELODY_S || level_db < drone.level_db - STOPPED_DB {
            (self.known, self.suspect) = (None, None);
            return false;
        }
        let over_db = frame.level_db - drone.level_db;
        is_hum
            || is_level
            || (over_db < COVERS_DB[1] && drone.explains(frame.f0_hz))
            || (over_db < COVERS_DB[2] && frame.f0_hz < DEEP_HZ && drone.is_at(frame.f0_hz))
    }

    /// Updates and returns the mean level, which is taken over long enough not to ripple at a low
    /// pitch.
    fn measure(&mut self, frame_db: f32) -> f32 {
        let length = self.powers.len();
        self.powers[self.frames % length] = db_to_gain(2.0 * frame_db);
        self.frames += 1;
        let held = &self.powers[..self.frames.min(length)];
        let level_db = power_to_db(held.iter().sum::<f32>() / held.len() as f32);
        let has_started = self.frames as f32 * self.hop_s > START_S;
        let most_db = self.quietest_db + RISE_DB_PER_S * self.hop_s;
        self.quietest_db = if has_started { level_db.min(most_db) } else { level_db };
        level_db
    }

    fn learn(&mut self, heard: Drone, is_faint: bool, is_hum: bool) {
        let same = self.steady.filter(|(drone, _)| drone.is_like(heard));
        let (drone, steady_s) = same.map_or((heard, 0.0), |same| (same.0, same.1 + self.hop_s));
        self.steady = Some((drone, steady_s));
        if let Some((suspect, interrupted)) = &mut self.suspect {
            if heard.level_db < suspect.level_db - STOPPED_DB {
                self.suspect = None;
            } else {
                *interrupted |= heard.level_db > suspect.level_db + PERFORMANCE_DB
                    && !suspect.explains(heard.hz);
            }
        }
        if !is_faint || steady_s < STEADY_S {
            return;
        }
        let has_returned = self
            .suspect
            .is_some_and(|(suspect, interrupted)| interrupted && suspect.is_like(drone));
        if is_hum || has_returned {
            self.known = Some(Drone { hz: drone.hz, ..heard });
        } else if self.suspect.is_none() && heard.level_db < self.quietest_db + COVERS_DB[0] {
            self.suspect = Some((drone, false));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The share of each `(Hz, dB, seconds)` that is taken for background; 0 Hz is noise.
    fn shares<const N: usize>(sounds: [(f32, f32, f32); N]) -> [f32; N] {
        let mut background = Background::new(0.008);
        sounds.map(|(hz, level_db, seconds)| {
            let (voiced, frames) = (hz > 0.0, (seconds / 0.008) as usize);
            let (confidence, periodicity) = (f32::from(voiced), f32::from(voiced));
            let f0_hz = if voiced { hz } else { 333.0 };
            let frame = Frame { f0_hz, voiced, confidence, periodicity, level_db, ..Frame::SILENT };
            let taken = (0..frames).filter(|_| background.step(&frame)).count();
            (10.0 * taken as f32 / frames as f32).round() / 10.0
        })
    }

    #[test]
    fn the_mains_are_background_from_the_first_frame() {
        for hz in [50.0, 60.1, 100.0, 120.0, 149.8] {
            let hum = (hz, -54.0, 0.6);
            assert_eq!(shares([hum, (220.0, -35.0, 1.0), hum]), [1.0, 0.0, 1.0], "{hz} Hz");
        }
    }

    #[test]
    fn another_drone_is_known_when_it_comes_back() {
        let (fan, sung) = ((233.0, -55.0, 3.0), (330.0, -25.0, 1.0));
        assert_eq!(shares([fan, sung, fan, sung, fan])[1..], [0.0, 1.0, 0.0, 1.0]);
    }

    #[test]
    fn quiet_notes_are_not_background() {
        for hz in [49.0, 61.7, 98.0, 123.5, 440.0] {
            assert_eq!(shares([(hz, -55.0, 20.0)]), [0.0], "{hz} Hz");
        }
        assert_eq!(shares([(0.0, -75.0, 1.0), (120.0, -50.0, 2.0)]), [0.0; 2]);
        assert_eq!(shares([(120.0, -20.0, 9.0)]), [0.0]);
        assert_eq!(shares([(100.0, -50.0, 0.5), (131.0, -50.0, 2.0)])[1], 0.0);
    }
}
