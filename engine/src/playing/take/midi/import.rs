//! Reads a score's notes into a take, as the keyboard would play them.

use std::collections::HashMap;

use crate::controls::{Controls, FULL_LEVEL, Mode, Technique, Touch, VOICES, drum_of_key};
use crate::dsp::gain_to_db;
use crate::files::model::Join;
use crate::hearing::midi::score::{Part, Score};
use crate::hearing::midi::{Event, Keyboard};
use crate::playing::keys::{FULL_GAIN, RANGE_DB};
use crate::playing::take::capture::draft::{Draft, FRAME_S};
use crate::playing::take::contents::Take;
use crate::playing::take::curves::Point;
use crate::playing::take::note::{FORCE_DB, HIT_S, LEVEL_DB, TakeNote, median, tenths};
use crate::playing::take::tempo::Tempo;

/// The rate at which the keyboard counts time.
const RATE: u32 = 48_000;
/// A pitch that bends faster than this many semitones a second is sliding.
const SLIDING: f32 = 1.5;
/// A note that is never released ends this long after the score.
const OVERRUN_S: f64 = 0.1;

impl Take {
    /// The notes of all the score's pitched parts, with its tempo, bends and controllers. If it has only
    /// drums, the take holds their hits.
    pub fn of_score(score: &Score) -> Self {
        let is_drums = score.parts.iter().all(|part| part.program.is_none());
        let parts = score.parts.iter().filter(|part| is_drums || part.program.is_some());
        let notes = parts.flat_map(|part| notes_of(score, part));
        let take = match is_drums {
            true => Self { mode: Mode::Drums, ..Self::of_notes(notes.filter_map(hit)) },
            false => Self::of_notes(notes),
        };
        take.in_tempo(Tempo::of(score.tempo.iter().copied()))
    }
}

/// A General MIDI drum's amplitude goes with the square of the velocity.
fn hit(note: TakeNote) -> Option<TakeNote> {
    drum_of_key(note.key)?;
    let force_db = tenths(2.0 * gain_to_db(1.0 + note.force_db / RANGE_DB), FORCE_DB);
    let level_db = tenths(gain_to_db(FULL_LEVEL) + force_db, LEVEL_DB);
    Some(TakeNote {
        level_db,
        force_db,
        ..TakeNote::new(note.start_s, note.start_s + HIT_S, note.key)
    })
}

/// A key that is down, and the technique that it began in.
struct Held {
    touch: Touch,
    technique: Technique,
    draft: Draft,
}

impl Held {
    fn extend_to(&mut self, time_s: f64) {
        let Touch { note, bend_semitones, force, volume_db, .. } = self.touch;
        let (bend, force_db) =
            (f32::from(note.unwrap_or(0)) + bend_semitones, RANGE_DB * (force - 1.0));
        let swell_db = gain_to_db(FULL_GAIN) + force_db + volume_db;
        let count = ((time_s - self.draft.start_s) / FRAME_S - 1e-3).ceil().max(0.0) as usize;
        let point = Point { bend, swell_db, colour_db: force_db - swell_db, ..Point::default() };
        self.draft.points.resize(count.max(self.draft.points.len()), point);
    }

    fn note(mut self, end_s: f64) -> Option<TakeNote> {
        let points = &mut self.draft.points;
        for n in 2..points.len() {
            points[n].slides =
                (points[n].bend - points[n - 2].bend).abs() > 2.0 * SLIDING * FRAME_S as f32;
        }
        let pitch = median(points.iter().map(|it| (it.bend, 1.0)))?;
        let technique = Some(self.technique).filter(|&it| it != Technique::Normal);
        Some(TakeNote { end_s, technique, ..self.draft.note(pitch) })
    }
}

fn notes_of(score: &Score, part: &Part) -> Vec<TakeNote> {
    let shared = score.shared.get(&part.address).into_iter().flatten();
    let mut events: Vec<&(f64, Event)> = shared.chain(&part.events).collect();
    events.sort_by(|a, b| a.0.total_cmp(&b.0));
    let controls = Controls {
        mode: Mode::Chords,
        voices: Some(VOICES as u8),
        keyswitches: true,
        ..Controls::default()
    };
    let frame_at = |time_s: f64| (time_s * f64::from(RATE)).round() as usize;
    let (mut keyboard, mut events) = (Keyboard::new(RATE), events.into_iter().peekable());
    let (mut held, mut notes, mut now) = (HashMap::<u8, Held>::new(), Vec::new(), 0);
    let end = frame_at(score.length_s + OVERRUN_S);
    while now < end {
        while let Some((_, event)) = events.next_if(|it| frame_at(it.0) <= now) {
            keyboard.take(*event, &controls);
        }
        let next = events.peek().map_or(end, |it| frame_at(it.0).min(end));
        let (midi, frames) = keyboard.play(&controls, next - now);
        let [start_s, until_s] = [now, now + frames].map(|it| it as f64 / f64::from(RATE));
        let touches = || midi.chord.iter().flatten().filter(|it| it.note.is_some());
        let ended = held.extract_if(|_, it| !touches().any(|touch| touch.is_same_note(&it.touch)));
        notes.extend(ended.filter_map(|it| it.1.note(start_s)));
        for &touch in touches() {
            let slurred = touch.plan.is_some_and(|plan| plan.begins == Join::Slur);
            let (technique, draft) =
                (keyboard.technique(&controls), Draft { start_s, slurred, points: Vec::new() });
            let key = held.entry(touch.strikes).or_insert(Held { touch, technique, draft });
            key.touch = touch;
            key.extend_to(until_s);
        }
        now += frames;
    }
    notes.extend(held.into_values().filter_map(|it| it.note(score.length_s)));
    notes
}
