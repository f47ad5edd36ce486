//! Fits real gestures to a note of any length.
//!
//! A gesture is never stretched, so its vibrato keeps its rate. A note that outlasts its gesture
//! continues in the middle of another, and a note whose end is known takes a recorded ending.

use super::choice::{Choice, Criteria};
use crate::files::model::{Gestures, Join, NoteGesture, POINT_S, Point};
use crate::hearing::pitch::Clock;
use crate::playing::note::{End, Note};

/// (seconds, share). A note's beginning and ending each take this time, or this share of a short
/// note.
const EDGE: (f32, f32) = (0.1, 0.35);
/// A sung note that lasts beyond the look-ahead, or is known to last over `HELD_S`, is given a gesture
/// of at least `LONG_S`. Its ending is spliced on.
const LONG_S: f32 = 1.5;
const HELD_S: f32 = 0.32;
/// (seconds, dB). If it is prompt, or without look-ahead, a note after a rest starts its gesture this
/// long before the gesture reaches this level, so that the note is not heard late.
const ATTACK_SKIP: (f32, f32) = (0.008, -3.0);
/// The time constants with which one gesture gives way to another: at a new note, and within one.
const JOIN_S: f32 = 0.006;
const SPLICE_S: f32 = 0.03;

pub(super) struct Playback {
    choice: Choice,
    /// The current gesture's index, and the time within it.
    index: Option<usize>,
    at_s: f32,
    /// The address of the gesture list that `index` indexes, to detect a change of instrument.
    gestures_address: usize,
    is_ending: bool,
    least_vibrato: Option<f32>,
    /// The decaying offset that smooths the change from the last gesture, and its time constant.
    step: (Point, f32),
    /// The last two points played, newest first, and the length of the last note.
    played: [Point; 2],
    last_s: f32,
}

fn edge_s(length_s: f32) -> f32 {
    EDGE.0.min(EDGE.1 * length_s)
}

/// The start time that [`ATTACK_SKIP`] gives for a gesture, if that lies in its first half.
fn attack_skip_s(gesture: &NoteGesture) -> Option<f32> {
    let mut times = (0..).map(|n| n as f32 * POINT_S).take_while(|&s| s < gesture.length_s() / 2.0);
    times.find(|&s| gesture.at(s + ATTACK_SKIP.0).level_db > ATTACK_SKIP.1)
}

impl Playback {
    pub fn new(seed: u64) -> Self {
        Self {
            choice: Choice::new(seed),
            index: None,
            at_s: 0.0,
            gestures_address: 0,
            is_ending: false,
            least_vibrato: None,
            step: (Point::default(), SPLICE_S),
            played: Default::default(),
            last_s: 0.0,
        }
    }

    /// The gesture's point for this frame. A release holds the last point. The note is played
    /// `shift` semitones from its own pitch. A key's note is prompt, and so is a staccato one.
    pub fn step(
        &mut self,
        note: Option<&Note>,
        is_prompt: bool,
        gestures: &Gestures,
        shift: f32,
        clock: Clock,
    ) -> Point {
        let Some(note) = note else { return self.played[0] };
        // A key has no movement of its own, so it is not given a straight note, such as an open string.
        self.least_vibrato = is_prompt.then(|| gestures.vibrato_cents());
        let (all, pitch) = (gestures.all(), note.pitch + shift);
        let gestures_address = std::mem::replace(&mut self.gestures_address, all.as_ptr().addr());
        let playing = self
            .index
            .and_then(|n| all.get(n))
            .filter(|_| gestures_address == self.gestures_address);
        self.at_s += clock.hop_s();
        let ease_s = match (playing, note.end) {
            _ if note.is_new() => {
                self.begin(note, is_prompt, gestures, pitch);
                Some(if note.begins == Join::Rest { 0.0 } else { JOIN_S })
            }
            (Some(gesture), End::In(left_s, _))
                if self.is_ending && (gesture.length_s() - self.at_s - left_s).abs() < SPLICE_S =>
            {
                None
            }
            (_, End::In(left_s, join)) if left_s <= edge_s(note.age_s + left_s) => {
                self.end(note.age_s + left_s, left_s, join, playing, gestures, pitch);
                Some(SPLICE_S)
            }
            (Some(gesture), end) if self.lasts(gesture, note.age_s, end) => None,
            _ => {
                self.go_on(gestures, pitch, clock);
                Some(SPLICE_S)
            }
        };
        let point =
            self.index.and_then(|n| all.get(n)).map(|it| it.at(self.at_s)).unwrap_or_default();
        if let Some(ease_s) = ease_s {
            self.step = (self.played[0].plus(-1.0, point), ease_s);
        }
        self.step.0 = self.step.0.plus(-clock.share(self.step.1), self.step.0);
        (self.played, self.last_s) = ([point.plus(1.0, self.step.0), self.played[0]], note.age_s);
        self.played[0]
    }

    fn begin(&mut self, note: &Note, is_prompt: bool, gestures: &Gestures, pitch: f32) {
        let (length_s, ends) = match note.end {
            End::In(length_s, join) if length_s > HELD_S && !is_prompt => {
                ([LONG_S, f32::MAX], Some(join))
            }
            End::In(length_s, join) => ([length_s; 2], Some(join)),
            // In a run, the next note is likely to be as short as the last.
            End::After(_) if note.is_unforeseen() && note.begins != Join::Rest => {
                ([self.last_s.clamp(POINT_S, LONG_S), f32::MAX], None)
            }
            End::After(_) => ([LONG_S, f32::MAX], None),
        };
        self.index = self.choice.choose(
            gestures,
            &Criteria {
                pitch,
                length_s,
                begins: Some(note.begins),
                ends,
                vibrato_cents: self.least_vibrato,
            },
        );
        let gesture = self
            .index
            .map(|n| &gestures.all()[n])
            .filter(|_| note.begins == Join::Rest && (is_prompt || note.is_unforeseen()));
        (self.at_s, self.is_ending) = (gesture.and_then(attack_skip_s).unwrap_or(0.0), false);
    }

    /// Whether the gesture can keep playing: it has not reached its ending, or it ends with the
    /// note.
    fn lasts(&self, gesture: &NoteGesture, age_s: f32, end: End) -> bool {
        let left_s = gesture.length_s() - self.at_s;
        left_s > edge_s(gesture.length_s())
            || matches!(end, End::In(in_s, _) if in_s < left_s + edge_s(age_s + in_s) / 2.0)
    }

    fn end(
        &mut self,
        length_s: f32,
        left_s: f32,
        join: Join,
        playing: Option<&NoteGesture>,
        gestures: &Gestures,
        pitch: f32,
    ) {
        if playing.is_none_or(|gesture| gesture.ends != join) {
            let criteria = Criteria {
                pitch,
                length_s: [length_s; 2],
                begins: None,
                ends: Some(join),
                vibrato_cents: self.least_vibrato,
            };
            self.index = self.choice.choose(gestures, &criteria);
        }
        let whole_s = self.index.map_or(0.0, |n| gestures.all()[n].length_s());
        (self.at_s, self.is_ending) = (whole_s + POINT_S - left_s, true);
    }

    /// Splices into the first half of a long gesture, where its pitch and slope best match the
    /// current ones.
    fn go_on(&mut self, gestures: &Gestures, pitch: f32, clock: Clock) {
        let criteria = Criteria {
            pitch,
            length_s: [LONG_S, f32::MAX],
            begins: None,
            ends: None,
            vibrato_cents: self.least_vibrato,
        };
        (self.index, self.is_ending) = (self.choice.choose(gestures, &criteria), false);
        let Some(gesture) = self.index.map(|n| &gestures.all()[n]) else { return };
        let [now, before] = self.played.map(|point| point.semitones);
        let misfit = |at_s: f32| {
            let [here, earlier] = [at_s, at_s - clock.hop_s()].map(|s| gesture.at(s).semitones);
            (here - now).abs() + SPLICE_S / clock.hop_s() * (here - earlier - now + before).abs()
        };
        let (from_s, to_s) = (2.0 * edge_s(gesture.length_s()), gesture.length_s() / 2.0);
        let times =
            (0..).map(|n| from_s.min(to_s / 2.0) + n as f32 * POINT_S).take_while(|&s| s <= to_s);
        let best = times.map(|s| (s, misfit(s))).min_by(|a, b| a.1.total_cmp(&b.1));
        self.at_s = best.map_or(0.0, |best| best.0) + clock.hop_s();
    }
}
