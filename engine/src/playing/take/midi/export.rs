//! Writes a take as a standard MIDI file.

use midly::{MetaMessage, MidiMessage, PitchBend, TrackEventKind};

use crate::controls::{Mode, Technique};
use crate::dsp::db_to_gain;
use crate::files::midi::{DRUM_CHANNEL, TICKS_PER_BEAT, midi_file};
use crate::playing::keys::RANGE_DB;
use crate::playing::take::contents::Take;
use crate::playing::take::curves::STEP_S;
use crate::playing::take::note::TakeNote;

const LOUDEST_VELOCITY: f32 = 120.0;
/// The bend range in semitones: every instrument's usual one if that is enough, and else MPE's.
const BEND_RANGES: [u8; 2] = [2, 48];
/// MPE's lower zone has these channels for notes. The tenth is left out, as it means drums to others.
const MEMBERS: [u8; 14] = [1, 2, 3, 4, 5, 6, 7, 8, 10, 11, 12, 13, 14, 15];
const EXPRESSION: u8 = 11;

/// At one tick, notes end first, and begin last.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Turn {
    End,
    Control,
    Begin,
}

struct Track<'a> {
    take: &'a Take,
    events: Vec<(u32, Turn, TrackEventKind<'static>)>,
}

impl Track<'_> {
    fn tick(&self, time_s: f64) -> u32 {
        (self.take.tempo.beat(time_s) * f64::from(TICKS_PER_BEAT)).round() as u32
    }

    fn add(&mut self, time_s: f64, turn: Turn, channel: u8, message: MidiMessage) {
        let kind = TrackEventKind::Midi { channel: channel.into(), message };
        self.events.push((self.tick(time_s), turn, kind));
    }

    fn control(&mut self, time_s: f64, channel: u8, number: u8, value: u8) {
        let message = MidiMessage::Controller { controller: number.into(), value: value.into() };
        self.add(time_s, Turn::Control, channel, message);
    }

    /// Sets a registered parameter at the start.
    fn register(&mut self, channel: u8, parameter: u8, value: u8) {
        for (number, value) in [(101, 0), (100, parameter), (6, value)] {
            self.control(0.0, channel, number, value);
        }
    }

    fn press(&mut self, [start_s, end_s]: [f64; 2], channel: u8, key: u8, velocity: u8) {
        let (key, vel) = (key.into(), velocity.into());
        if self.tick(end_s) > self.tick(start_s) {
            self.add(start_s, Turn::Begin, channel, MidiMessage::NoteOn { key, vel });
            self.add(end_s, Turn::End, channel, MidiMessage::NoteOff { key, vel });
        }
    }

    fn express(&mut self, note: &TakeNote, end_s: f64, channel: u8, range: u8) {
        let mut last = (None, None);
        for time_s in times(note).take_while(|&it| it < end_s) {
            let share = (bend(note, time_s) / f32::from(range)).clamp(-1.0, 1.0);
            let bend = PitchBend::from_f32(share);
            let swell = 1.0 + note.point(time_s, 1.0).swell_db / RANGE_DB;
            let swell = (127.0 * swell).round().clamp(1.0, 127.0) as u8;
            if last.0.replace(bend) != Some(bend) {
                self.add(time_s, Turn::Control, channel, MidiMessage::PitchBend { bend });
            }
            if last.1.replace(swell) != Some(swell) {
                self.control(time_s, channel, EXPRESSION, swell);
            }
        }
    }
}

fn times(note: &TakeNote) -> impl Iterator<Item = f64> {
    (0..).map(|n| note.start_s + f64::from(n) * STEP_S).take_while(|&it| it < note.end_s)
}

/// The semitones from a note's key, with any vibrato but without the singer's other unsteadiness.
fn bend(note: &TakeNote, time_s: f64) -> f32 {
    let point = note.point(time_s, 1.0);
    let depth = point.depth.max(0.0);
    note.cents / 100.0 + point.bend + point.vibrato.clamp(-depth, depth)
}

impl Take {
    /// Its notes and its tempo as a MIDI file. With `expression` it also has bends, swells as
    /// controller 11, and techniques as keyswitches, and chords are written as MPE.
    pub fn to_midi(&self, expression: bool) -> Vec<u8> {
        let (mut track, is_chords) =
            (Track { take: self, events: Vec::new() }, self.mode != Mode::Melody);
        for (time_s, bpm) in
            self.tempo.changes().chain(self.tempo.is_empty().then_some((0.0, 120.0)))
        {
            let beat_us = ((60e6 / bpm).round() as u32).min((1 << 24) - 1);
            let kind = TrackEventKind::Meta(MetaMessage::Tempo(beat_us.into()));
            track.events.push((track.tick(time_s), Turn::End, kind));
        }
        let expression = expression && !self.is_drums();
        let is_mpe = expression && is_chords;
        let is_wide =
            |it: &TakeNote| times(it).any(|time_s| bend(it, time_s).abs() > BEND_RANGES[0].into());
        let range = BEND_RANGES[usize::from(is_mpe || self.notes.iter().any(|it| is_wide(it)))];
        if expression {
            // A zone's members start with the wide range.
            let (parameter, value) = if is_mpe { (6, 15) } else { (0, range) };
            track.register(0, parameter, value);
        }

        // A note ends by the time that its key, or a melody's next note, begins.
        let mut next_starts_s = [f64::MAX; 128];
        let end_s = |note: &TakeNote, next_starts_s: &mut [f64; 128]| {
            let next_s = &mut next_starts_s[if is_chords { note.key.into() } else { 0 }];
            note.end_s.min(std::mem::replace(next_s, note.start_s))
        };
        let ends_s =
            Vec::from_iter(self.notes.iter().rev().map(|it| end_s(it, &mut next_starts_s)));
        let loudest_db = self.notes.iter().map(|it| it.level_db).fold(f32::MIN, f32::max);
        let (mut free_from_s, mut technique) =
            (MEMBERS.map(|channel| (channel, -1.0)), Technique::Normal);
        for (note, end_s) in self.notes.iter().zip(ends_s.into_iter().rev()) {
            let mut channel = if self.is_drums() { DRUM_CHANNEL } else { 0 };
            if is_mpe
                && let Some(member) =
                    free_from_s.iter_mut().min_by(|a, b| f64::total_cmp(&a.1, &b.1))
            {
                (channel, member.1) = (member.0, end_s);
            }
            if expression {
                let wanted = note.technique.unwrap_or_default();
                if std::mem::replace(&mut technique, wanted) != wanted {
                    let from_s = (note.start_s - STEP_S).max(0.0);
                    track.press([from_s, from_s + STEP_S / 2.0], channel, wanted.keyswitch(), 64);
                }
                track.express(note, end_s, channel, range);
            }
            let velocity = match self.is_drums() {
                true => LOUDEST_VELOCITY * db_to_gain((note.level_db - loudest_db) / 2.0),
                false => LOUDEST_VELOCITY + 127.0 * (note.level_db - loudest_db) / RANGE_DB,
            };
            track.press([note.start_s, end_s], channel, note.key, velocity.round().max(16.0) as u8);
        }

        track.events.sort_by_key(|event| (event.0, event.1));
        midi_file(track.events.into_iter().map(|(tick, _, kind)| (tick, kind)))
    }
}
