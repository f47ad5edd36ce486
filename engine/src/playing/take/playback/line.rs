//! Gives a take's notes as a melody.

use super::prepared::{Cursor, Entry};
use crate::dsp::{FLOOR_DB, db_to_gain, gain_to_db, pitch_to_hz};
use crate::hearing::pitch::Clock;
use crate::playing::gesture::{Gesture, LOUDNESS_RANGE_DB, SILENT};
use crate::playing::melody::{Heard, Inflection, NamedNote, SOFTEST_DB, Sung};
use crate::playing::note::{End, Expression, Join, Note};

/// A note that has bent this many semitones is on another pitch, which Snap has to know.
const MOVED: f32 = 0.6;
/// The fastest that the level may fall, and rise within a note, so that no edit clicks.
const FALL_DB_PER_S: f32 = 250.0;
const RISE_DB_PER_S: f32 = 1500.0;
/// No hand-written curve takes the pitch out of this range.
const PITCH: [f32; 2] = [0.0, 127.0];

#[derive(Default)]
pub(super) struct Line {
    last: Option<Note>,
    literal: Option<Gesture>,
    named: Option<NamedNote>,
}

impl Line {
    /// Puts a note of the take, or a rest, in place of what was sung.
    pub fn play(&mut self, sung: &mut Sung, entry: Option<(&Entry, Cursor)>, clock: Clock) {
        let (was, hop_s) = (self.last.take(), clock.hop_s());
        let rest = Gesture {
            f0_hz: 220.0,
            sounding: false,
            loudness_db: LOUDNESS_RANGE_DB.0,
            gain: 0.0,
            noise: 1.0,
        };
        let mut literal = self.literal.unwrap_or(rest);
        let released = literal.gain * db_to_gain(-FALL_DB_PER_S * hop_s);
        if let Some((entry, cursor)) = entry {
            let (own, point) = (&entry.note, entry.note.point(cursor.time_s, cursor.speed));
            let same = was.filter(|_| !cursor.strikes(own));
            let begins = match (was, entry.begins) {
                (None, _) => Join::Rest,
                (Some(_), Join::Slur) if cursor.last_s.is_some() => Join::Slur,
                (Some(_), _) => Join::Break,
            };
            let bent = (own.pitch() + point.bend).clamp(PITCH[0], PITCH[1]);
            let pitch = if point.slides || point.bend.abs() > MOVED { bent } else { own.pitch() };
            let sung_pitch = (bent + point.vibrato).clamp(PITCH[0], PITCH[1]);
            let now_db = (own.level_db + point.swell_db).clamp(FLOOR_DB, 0.0);
            let colour_db = own.force_db - own.level_db + point.colour_db;
            self.last = Some(Note {
                age_s: same.map_or(0.0, |same| same.age_s + hop_s),
                begins: same.map_or(begins, |same| same.begins),
                end: End::In(cursor.left_s(entry), entry.ends),
                pitch,
                level_db: own.level_db,
                colour_db,
                softest_db: SOFTEST_DB,
                within: Expression {
                    bend: bent - pitch,
                    slides: point.slides,
                    swell_db: now_db - own.level_db,
                    vibrato_depth: point.depth.max(0.0),
                    vibrato: sung_pitch - bent,
                },
            });
            let highest_db =
                gain_to_db(literal.gain).max(own.level_db - 24.0) + RISE_DB_PER_S * hop_s;
            literal.gain =
                db_to_gain((now_db + point.ripple_db).min(highest_db).min(0.0)).max(released);
            literal.f0_hz = pitch_to_hz(sung_pitch);
            literal.loudness_db = gain_to_db(literal.gain) + colour_db;
            let time_s = sung.moment.frame.time_s;
            let new = NamedNote::new(own.key.into(), own.level_db, time_s, time_s);
            self.named = self.named.filter(|it| same.is_some() && it.key == new.key).or(Some(new));
        } else {
            literal.gain = if released > SILENT { released } else { 0.0 };
            literal.loudness_db -= FALL_DB_PER_S * hop_s;
            self.named = None;
        }
        literal.sounding = entry.is_some();
        literal.loudness_db = literal.loudness_db.clamp(LOUDNESS_RANGE_DB.0, LOUDNESS_RANGE_DB.1);
        let heard = Heard { note: self.named, inflection: Inflection::new(&literal, self.named) };
        (sung.note, sung.moment.literal, sung.moment.heard) = (self.last, literal, heard);
        self.literal = Some(literal);
    }

    /// Leaves what was sung alone, but for the release of the take's last note.
    pub fn pass(&mut self, sung: &mut Sung, clock: Clock) {
        if sung.note.is_none() && self.literal.is_some_and(|it| it.gain > sung.moment.literal.gain)
        {
            self.play(sung, None, clock);
        } else {
            *self = Self::default();
        }
    }
}
