//! Turns a keyboard's or a wind controller's state into notes.

use super::gesture::{Gesture, SILENT};
use super::note::{End, Expression, Join, Note, Passage};
use crate::controls::{Plan, Touch};
use crate::dsp::{db_to_gain, gain_to_db, pitch_to_hz};
use crate::hearing::pitch::Clock;

/// The RMS level of the strongest touch, and how far under it the faintest lies.
pub(super) const FULL_GAIN: f32 = 0.16;
pub(super) const RANGE_DB: f32 = 30.0;
/// Time constants of the level, on its way up and down within a note.
const ATTACK_S: f32 = 0.012;
const EASE_S: f32 = 0.03;
const RELEASE_DB_PER_S: f32 = 400.0;
const BEND_S: f32 = 0.006;
/// A note that is struck while the last still rings first dips to this share of its level.
const TONGUED: f32 = 0.3;
/// A pitch that moves faster than this many semitones a second is sliding.
const SLIDING: f32 = 1.5;

#[derive(Default)]
pub(super) struct Keys {
    pitch: f32,
    bend: f32,
    gain: f32,
    loudness_db: f32,
    strikes: u8,
    key: Option<u8>,
    plan: Option<Plan>,
    note: Option<Note>,
}

impl Keys {
    /// What the keys play, if anything. A release ends once it is quieter than `heard_gain`, the
    /// audio input's gain.
    pub fn step(
        &mut self,
        touch: &Touch,
        heard_gain: f32,
        glide_ms: f32,
        clock: Clock,
    ) -> Option<Passage> {
        let struck = std::mem::replace(&mut self.strikes, touch.strikes) != touch.strikes;
        let is_next = std::mem::replace(&mut self.plan, touch.plan) != touch.plan;
        let struck = touch.plan.map_or(struck, |plan| is_next && plan.begins != Join::Slur);
        let fresh = self.gain == 0.0;
        let changed = std::mem::replace(&mut self.key, touch.note) != touch.note;
        let last = self.note.take();
        match touch.note.map(f32::from) {
            Some(note) => {
                let (glide, bend) = if struck || fresh || is_next {
                    (1.0, 1.0)
                } else {
                    (clock.glide_share(glide_ms), clock.share(BEND_S))
                };
                self.pitch += glide * (note - self.pitch);
                self.bend += bend * (touch.bend_semitones - self.bend);
                // The lowest tenth of the force fades to zero, so that no breath gives no sound.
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
                let begins = match last {
                    None => Some(Join::Rest),
                    Some(_) if struck => Some(Join::Break),
                    Some(_) => changed.then_some(Join::Slur),
                };
                self.note = Some(self.follow(last, begins, wanted, share, clock));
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
        let literal = Gesture {
            f0_hz: pitch_to_hz(self.pitch + self.bend),
            sounding: touch.note.is_some() && !struck,
            loudness_db: self.loudness_db,
            gain: self.gain,
            noise: 1.0,
        };
        Some(Passage { literal, note: self.note })
    }

    /// The held note in this frame. Its gain moves `share` of the way to `wanted`.
    fn follow(
        &self,
        last: Option<Note>,
        begins: Option<Join>,
        wanted: f32,
        share: f32,
        clock: Clock,
    ) -> Note {
        let (pitch, same) = (self.pitch + self.bend, last.filter(|_| begins.is_none()));
        let was = last.map_or(0.0, |last| db_to_gain(last.swollen_db()));
        let now_db = gain_to_db(was + share * (wanted - was));
        let level_db = same.map_or(gain_to_db(wanted), |same| same.level_db);
        let slides = last.is_some_and(|last| (pitch - last.pitch).abs() > SLIDING * clock.hop_s());
        // A score's slur is the instrument's own, and not a glide.
        let slides = slides && (same.is_some() || self.plan.is_none());
        let age_s = same.map_or(0.0, |same| same.age_s + clock.hop_s());
        let end = |plan: Plan| End::In((plan.length_s - age_s).max(0.0), plan.ends);
        Note {
            age_s,
            begins: begins.or(same.map(|same| same.begins)).unwrap_or(Join::Rest),
            end: self.plan.map_or(End::After(0.0), end),
            pitch,
            level_db,
            colour_db: self.loudness_db - now_db,
            softest_db: -RANGE_DB,
            within: Expression { slides, swell_db: now_db - level_db, ..Expression::default() },
        }
    }
}
