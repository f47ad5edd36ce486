//! The user's Attack and Release.

use crate::controls::Controls;
use crate::dsp::{db_to_gain, gain_to_db};
use crate::hearing::pitch::Clock;
use crate::playing::gesture::Gesture;
use crate::playing::note::{Join, Note};

/// The fall that Release gives the time of.
const RELEASE_DB: f32 = 60.0;
/// (share, most dB). The timbre softens by this share of what the envelope takes off the level.
const SOFTENS: (f32, f32) = (0.3, 8.0);
/// A release is over at this gain.
const OVER: f32 = 1e-6;

#[derive(Default)]
pub(super) struct Envelope {
    /// The time since the note, or the phrase, began after a rest.
    risen_s: Option<f32>,
    gain: f32,
    /// The gain and the loudness from which the level is falling.
    peak: (f32, f32),
}

impl Envelope {
    /// At an Attack and a Release of 0, this returns `gesture` as it is.
    pub fn step(
        &mut self,
        mut gesture: Gesture,
        note: Option<&Note>,
        controls: &Controls,
        clock: Clock,
    ) -> Gesture {
        let softer_db = |gain: f32| (SOFTENS.0 * gain_to_db(gain)).max(-SOFTENS.1);
        if let Some(note) = note {
            let begins = note.is_new() && note.begins == Join::Rest;
            // A player who joins in the middle of a note takes up its swell.
            let risen_s = self.risen_s.filter(|_| !begins).unwrap_or(note.age_s);
            self.risen_s = Some(risen_s + clock.hop_s());
        }
        let share = 1e3 * self.risen_s.unwrap_or(0.0) / controls.attack_ms;
        if share < 1.0 {
            let rise = share * share * (3.0 - 2.0 * share);
            (gesture.gain, gesture.loudness_db) =
                (rise * gesture.gain, gesture.loudness_db + softer_db(rise));
        }
        let left = self.gain * db_to_gain(-RELEASE_DB * 1e3 * clock.hop_s() / controls.release_ms);
        if left > gesture.gain.max(OVER) {
            let loudness_db = self.peak.1 + softer_db(left / self.peak.0);
            (gesture.gain, gesture.loudness_db) = (left, gesture.loudness_db.max(loudness_db));
        } else {
            self.peak = (gesture.gain, gesture.loudness_db);
        }
        self.gain = gesture.gain;
        gesture
    }
}
