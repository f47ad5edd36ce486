//! Turns a keyboard's or a wind controller's state into gestures.

use super::gesture::Gesture;
use super::notes::{Intent, Onset};
use crate::controls::{Touch, pitch_to_hz};
use crate::dsp::db_to_gain;
use crate::hearing::pitch::Clock;

/// The RMS level of the strongest touch, and how far under it the faintest lies.
pub(super) const FULL_GAIN: f32 = 0.16;
pub(super) const RANGE_DB: f32 = 30.0;
/// Time constants of the level, on its way up and down within a note.
const ATTACK_S: f32 = 0.012;
const EASE_S: f32 = 0.03;
const RELEASE_DB_PER_S: f32 = 400.0;
const BEND_S: f32 = 0.006;
/// A note that is struck while the last still rings first dips to this share.
const TONGUED: f32 = 0.3;
const SILENT: f32 = 1e-7;

#[derive(Default)]
pub(super) struct Keys {
    pitch: f32,
    bend: f32,
    gain: f32,
    loudness_db: f32,
    strikes: u8,
    note: Option<u8>,
    onset: Option<Onset>,
}

impl Keys {
    /// What the last gesture meant.
    pub fn intent(&self) -> Intent {
        let pitch = self.pitch + self.bend;
        Intent { pitch, wary_pitch: pitch, onset: self.onset, ..Intent::default() }
    }

    /// The gesture to play, if there is one. A release gives way to an input of `heard_gain`.
    pub fn step(
        &mut self,
        touch: &Touch,
        heard_gain: f32,
        glide_ms: f32,
        clock: Clock,
    ) -> Option<Gesture> {
        let struck = std::mem::replace(&mut self.strikes, touch.strikes) != touch.strikes;
        let fresh = self.gain == 0.0;
        let changed = std::mem::replace(&mut self.note, touch.note) != touch.note;
        self.onset = touch.note.and(match struck || fresh {
            true => Some(Onset::Struck),
            false => changed.then_some(Onset::Slur),
        });
        match touch.note.map(f32::from) {
            Some(note) => {
                let (glide, bend) = if struck || fresh {
                    (1.0, 1.0)
                } else {
                    (clock.glide_share(glide_ms), clock.share(BEND_S))
                };
                self.pitch += glide * (note - self.pitch);
                self.bend += bend * (touch.bend_semitones - self.bend);
                // The last tenth fades to nothing, so that no breath is no sound.
                let loudness_db = RANGE_DB * (touch.force - 1.0);
                let wanted = FULL_GAIN
                    * db_to_gain(loudness_db + touch.volume_db)
                    * (10.0 * touch.force).min(1.0);
                let share = clock.share(if wanted > self.gain { ATTACK_S } else { EASE_S });
                self.gain = match struck && self.gain > TONGUED * wanted {
                    true => TONGUED * wanted,
                    false => self.gain + share * (wanted - self.gain),
                }
                .max(SILENT);
                self.loudness_db +=
                    if fresh { 1.0 } else { share } * (loudness_db - self.loudness_db);
            }
            None => {
                let fall_db = RELEASE_DB_PER_S * clock.hop_s();
                self.gain *= db_to_gain(-fall_db);
                self.loudness_db -= fall_db;
                if self.gain < heard_gain.max(SILENT) {
                    (self.gain, self.loudness_db) = (0.0, 0.0);
                    return None;
                }
            }
        }
        Some(Gesture {
            f0_hz: pitch_to_hz(self.pitch + self.bend),
            sounding: touch.note.is_some() && !struck,
            loudness_db: self.loudness_db,
            gain: self.gain,
            noise: 1.0,
        })
    }
}
