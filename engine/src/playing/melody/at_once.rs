//! A melody's notes from the past alone, without the singer's wandering and consonants.

use super::moment::{CONSONANT_DB, CONSONANT_S, Moment, PHRASE_S, SOFTEST_DB};
use super::tracker::{Intent, Onset};
use crate::dsp::{FLOOR_DB, gain_to_db};
use crate::hearing::pitch::Clock;
use crate::playing::note::{End, Expression, Join, Note};

/// The played pitch jumps to the aim when that is `MOVE` semitones away, if it has been still for
/// `STANDS_S` or the distance is over `STEP`. Otherwise it drifts there, with the time constant
/// `ROLL_S`.
const MOVE: f32 = 0.5;
const STANDS_S: f32 = 0.05;
const STEP: f32 = 1.0;
const ROLL_S: f32 = 0.3;
/// (seconds, semitones). This early in a note, this smaller distance causes a jump, and the sung
/// pitch is followed directly once it is slower than `ARRIVED` semitones a second.
const YOUNG: (f32, f32) = (0.08, 0.25);
const ARRIVED: f32 = 12.0;
/// A slide is detected only once it is under way. The played pitch catches up with this time
/// constant.
const CATCH_UP_S: f32 = 0.04;
/// A sound that follows a rest this long starts a phrase.
const REST_S: f32 = 0.08;
/// As a note dies, the tracker may take one of its harmonics for the pitch. A leap this wide, and
/// this far under the note's level, is not played.
const STRAY_SEMITONES: f32 = 11.0;
const STRAY_DB: f32 = 12.0;
/// No note gives way to another sooner than this.
const SHORTEST_S: f32 = 0.06;
/// The level is smoothed with this time constant, and falls no faster than this within a phrase.
const SWELL_S: f32 = 0.04;
const FALL_DB_PER_S: f32 = 80.0;
/// The level is never further under the input than this, so that smoothing delays no attack.
const BEHIND_DB: f32 = 3.0;
/// Vowels differ in A-weighted loudness, but the instrument's timbre should not follow them. So
/// after `BEGUN_S` of sound, the timbre is smoothed with the time constant `COLOUR_S`.
const BEGUN_S: f32 = 0.1;
const COLOUR_S: f32 = 0.25;

#[derive(Default)]
pub(super) struct AtOnce {
    finger: Finger,
    last: Option<Note>,
    sounded_s: f32,
    rest_s: f32,
}

impl AtOnce {
    pub fn step(&mut self, moment: &Moment, clock: Clock) -> Option<Note> {
        let (Moment { literal, intent, .. }, hop_s) = (moment, clock.hop_s());
        let last = self.last.take().map(|last| Note { age_s: last.age_s + hop_s, ..last });
        let fall_db = FALL_DB_PER_S * hop_s;
        let is_stray = last.is_some_and(|last| {
            (intent.pitch - last.pitch).abs() > STRAY_SEMITONES
                && gain_to_db(literal.gain) < last.swollen_db() - STRAY_DB
        });
        if !literal.sounding || is_stray {
            self.rest_s += hop_s;
            let is_consonant = |last: &Note| moment.frame.level_db > last.level_db - CONSONANT_DB;
            let goes_on = self.rest_s < CONSONANT_S && self.sounded_s > PHRASE_S;
            self.last = last.filter(|last| goes_on && is_consonant(last));
            self.last.iter_mut().for_each(|note| note.within.swell_db -= fall_db);
            return self.last;
        }
        let rest_s = std::mem::take(&mut self.rest_s);
        self.sounded_s = hop_s + if rest_s > REST_S { 0.0 } else { self.sounded_s };
        if last.is_none() || (intent.onset == Some(Onset::Struck) && rest_s > 0.0) {
            self.finger = Finger { pitch: intent.pitch, ..Finger::default() };
        }
        self.finger.place(intent, moment.pitch(), clock);

        let (age_s, begins) = match (last, intent.onset) {
            (None, _) => (0.0, Join::Rest),
            (Some(last), _) if last.age_s < SHORTEST_S => (last.age_s, last.begins),
            (Some(_), Some(Onset::Struck)) => (0.0, Join::Break),
            (Some(_), Some(Onset::Slur)) => (0.0, Join::Slur),
            (Some(last), None) => (last.age_s, last.begins),
        };
        let (heard_db, was_db) =
            (gain_to_db(literal.gain), last.map_or(FLOOR_DB, |last| last.swollen_db()));
        let step_db = (clock.share(SWELL_S) * (heard_db - was_db)).max(-fall_db);
        let now_db = (was_db + step_db).max(heard_db - BEHIND_DB);
        let level_db =
            last.filter(|_| age_s > 0.0).map_or(now_db, |last| last.level_db.max(now_db));
        let colour_db = literal.loudness_db - heard_db;
        let settled = last.filter(|_| self.sounded_s > BEGUN_S).map(|last| last.colour_db);
        let colour_db =
            settled.map_or(colour_db, |was| was + clock.share(COLOUR_S) * (colour_db - was));
        let within = Expression {
            bend: self.finger.pitch - intent.wary_pitch,
            slides: intent.slides,
            swell_db: now_db - level_db,
            vibrato_depth: intent.vibrato,
            vibrato: moment.pitch() - self.finger.pitch,
        };
        let (end, pitch) = (End::After(0.0), intent.wary_pitch);
        self.last = Some(Note {
            age_s,
            begins,
            end,
            pitch,
            level_db,
            colour_db,
            softest_db: SOFTEST_DB,
            within,
        });
        self.last
    }
}

/// The played pitch. Like a finger on a string, it stays still on a note though the aim wavers.
#[derive(Default)]
struct Finger {
    pitch: f32,
    /// The time since the pitch last jumped, and since the last onset or jump of over `STEP`.
    stood_s: f32,
    age_s: f32,
    /// The last aim, during a slide.
    sliding: Option<f32>,
}

impl Finger {
    fn place(&mut self, intent: &Intent, heard: f32, clock: Clock) {
        self.stood_s += clock.hop_s();
        self.age_s = if intent.onset.is_some() { 0.0 } else { self.age_s + clock.hop_s() };
        let off = intent.pitch - self.pitch;
        let may_move = self.stood_s > STANDS_S || intent.onset.is_some() || off.abs() > STEP;
        let is_young = self.age_s < YOUNG.0;
        let last = std::mem::replace(&mut self.sliding, intent.slides.then_some(intent.pitch));
        if intent.slides {
            let moved = last.map_or(0.0, |last| intent.pitch - last);
            self.pitch += moved + clock.share(CATCH_UP_S) * (off - moved);
        } else if is_young && intent.speed.abs() < ARRIVED && (heard - intent.pitch).abs() < STEP {
            // Early in a note the aim is only a forecast, so use the sung pitch once it has
            // settled.
            self.pitch = heard;
        } else if may_move && off.abs() > if is_young { YOUNG.1 } else { MOVE } {
            (self.pitch, self.stood_s) = (intent.pitch, 0.0);
            self.age_s = if off.abs() > STEP { 0.0 } else { self.age_s };
        } else {
            self.pitch += clock.share(ROLL_S) * off;
        }
    }
}
