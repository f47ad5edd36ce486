//! The plain line: each note's pitch and level, the move to the next, and the release at a rest.

use crate::dsp::{FLOOR_DB, db_to_gain, gain_to_db, hz_to_pitch, pitch_to_hz};
use crate::files::model::Playing;
use crate::hearing::pitch::Clock;
use crate::playing::gesture::{Gesture, LOUDNESS_RANGE_DB};
use crate::playing::note::{End, Join, Note};

/// The time constants in one slur.
const SLUR_CONSTANTS: f32 = 5.0;
/// The time in which the singer's own vibrato is let through, or shut out.
const HAND_OVER_S: f32 = 0.06;
/// A shallower one is only unsteadiness. No player's is wider than this many semitones each way, or
/// ever goes further than this.
const MEANT_CENTS: f32 = 32.0;
const WIDEST: f32 = 0.42;
const FURTHEST: f32 = 0.5;
/// The time constant that keeps a change of level from clicking.
const EASE_S: f32 = 0.005;
/// A phrase that ends within this time is staccato, and is stopped at this rate.
const STACCATO_S: f32 = 0.35;
const STOP_DB_PER_S: f32 = 500.0;
/// A note that is shorter than this is part of a run. Its ring is damped, or it would cover the next.
const RUN_S: f32 = 0.13;
/// A note that was not foreseen may begin a run, so it starts damped too. Its ring time then grows
/// by this many seconds each second, which is too slowly to let the previous note back in.
const RING_GROWTH: f32 = 2.0;
/// In a run that is heard at once, a step of this many semitones may be all that tells of a note.
const STEP: f32 = 0.7;
/// The decay of a ring that is damped so, and of one that must not blur the singer's own vibrato.
const RING_S: (f32, f32) = (0.05, 0.2);
/// Under this, against the strong notes, a note is fading away, and its colour with it.
const FADING_DB: f32 = -28.0;
/// A release is over at this level.
const OVER_DB: f32 = FLOOR_DB + 10.0;

#[derive(Default)]
pub(super) struct Line {
    last: Option<Note>,
    /// The pitch after one smoothing and after two, which gives a move no corners.
    pitch: Option<[f32; 2]>,
    sung_share: f32,
    /// The singer's vibrato. A release keeps it where it was.
    sung: f32,
    gain: f32,
    colour_db: f32,
    /// How much stronger the colour is than the level would make it.
    pub firm_db: f32,
    phrase_s: f32,
    /// The time on this pitch, and whether that on the last was short.
    held_s: f32,
    follows_short: bool,
}

impl Line {
    /// From 0 to 1: how much of the singer's vibrato is played.
    pub fn sung_share(&self) -> f32 {
        self.sung_share
    }

    /// The longest that the body may ring.
    pub fn most_ring_s(&self) -> f32 {
        let is_unforeseen = self.last.is_some_and(|note| note.is_unforeseen());
        let most_s = match (self.is_short(), is_unforeseen) {
            (true, _) => RING_S.0,
            (false, true) => RING_S.0 + RING_GROWTH * self.held_s,
            (false, false) => f32::INFINITY,
        };
        if self.sung_share > 0.5 { most_s.min(RING_S.1) } else { most_s }
    }

    /// Whether it is in a run, or has ended a staccato note.
    pub fn is_short(&self) -> bool {
        match self.last {
            None => self.phrase_s < STACCATO_S,
            Some(note) => {
                let is_short =
                    matches!(note.end, End::In(left_s, _) if note.age_s + left_s < RUN_S);
                is_short || (self.follows_short && self.held_s < RUN_S)
            }
        }
    }

    pub fn step(
        &mut self,
        note: Option<&Note>,
        literal: &Gesture,
        playing: &Playing,
        clock: Clock,
    ) -> Gesture {
        let last = std::mem::replace(&mut self.last, note.copied());
        match note {
            Some(note) => {
                let last = last.filter(|_| !note.is_new() || note.begins != Join::Rest);
                self.phrase_s = clock.hop_s() + last.map_or(0.0, |_| self.phrase_s);
                self.held_s += clock.hop_s();
                let steps = |last: Note| (note.bent_pitch() - last.bent_pitch()).abs() > STEP;
                if note.is_new() || last.is_some_and(steps) {
                    self.follows_short = last.is_some() && self.held_s < RUN_S;
                    self.held_s = 0.0;
                }
                self.move_pitch(note, last, playing, clock);
                let share = clock.share(EASE_S);
                self.gain += share * (db_to_gain(note.swollen_db()) - self.gain);
                let soft_db = (note.swollen_db() + note.colour_db).max(FADING_DB);
                let firm_db = (note.softest_db - soft_db).max(0.0);
                self.firm_db += last.map_or(1.0, |_| share) * (firm_db - self.firm_db);
                self.colour_db += last.map_or(1.0, |_| share) * (note.colour_db - self.colour_db);
            }
            None => {
                let least = if self.is_short() { STOP_DB_PER_S } else { 0.0 };
                self.gain *= db_to_gain(-playing.release_db_per_s.max(least) * clock.hop_s());
            }
        }
        let level_db = gain_to_db(self.gain);
        self.gain = if level_db < OVER_DB { 0.0 } else { self.gain };
        let pitch = self.pitch.map_or(hz_to_pitch(literal.f0_hz), |pitch| pitch[1] + self.sung);
        Gesture {
            f0_hz: pitch_to_hz(pitch),
            sounding: note.is_some(),
            loudness_db: (level_db + self.colour_db)
                .clamp(LOUDNESS_RANGE_DB.0, LOUDNESS_RANGE_DB.1),
            gain: self.gain,
            noise: 1.0,
        }
    }

    fn move_pitch(&mut self, note: &Note, last: Option<Note>, playing: &Playing, clock: Clock) {
        let (to, within) = (note.bent_pitch(), note.within);
        let is_slurred =
            |_: &[f32; 2]| last.is_some() && (!note.is_new() || note.begins == Join::Slur);
        let slid = last.filter(|_| within.slides).map_or(0.0, |last| to - last.bent_pitch());
        let mut pitch =
            self.pitch.filter(is_slurred).map_or([to; 2], |was| was.map(|at| at + slid));
        let share = clock.share(playing.slur_s / SLUR_CONSTANTS);
        pitch[0] += share * (to - pitch[0]);
        pitch[1] += share * (pitch[0] - pitch[1]);
        self.pitch = Some(pitch);

        let is_deeper = 100.0 * within.vibrato_depth > playing.vibrato_cents.max(MEANT_CENTS);
        self.sung_share = last.map_or(0.0, |_| self.sung_share);
        self.sung_share += clock.share(HAND_OVER_S) * (f32::from(is_deeper) - self.sung_share);
        let narrowed = within.vibrato * (WIDEST / within.vibrato_depth).min(1.0);
        self.sung = self.sung_share * narrowed.clamp(-FURTHEST, FURTHEST);
    }
}
