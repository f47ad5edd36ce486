//! Names the notes that the lines play, for the harmony and for MIDI out.

use crate::controls::{Controls, Key};
use crate::playing::melody::{Heard, Inflection, NamedNote};
use crate::playing::part::Line;

/// From this much Snap, a line is on the note that Snap pulls it to.
const SNAPS: f32 = 0.5;
/// A pitch is taken for a note of the key if it lies within this many semitones of one.
const MEANT: f32 = 0.7;
/// A note is named again once it has moved this many semitones, and has stopped sliding.
const MOVED: f32 = 0.7;
/// A note that changes within this time was misheard, and is corrected.
const YOUNG_S: f32 = 0.06;

/// Follows which MIDI number a line plays.
#[derive(Default)]
pub(super) struct Namer {
    /// The note's pitch when it was named, and its name. Both are before Octave.
    named: Option<(f32, i32)>,
}

impl Namer {
    /// `key` is the key whose notes are probably meant, with the semitones by which the singer is
    /// sharp of it.
    pub fn step(
        &mut self,
        line: &Line,
        key: Option<(Key, f32)>,
        controls: &Controls,
    ) -> Option<i32> {
        let last = self.named.take();
        let note = line.cue.passage.note?;
        let pitch = note.bent_pitch() + controls.transpose_semitones;
        let stands = |last: &(f32, i32)| {
            !note.is_new() && (note.within.slides || (pitch - last.0).abs() < MOVED)
        };
        let meant = |(key, sharp): (Key, f32)| {
            let nearest = key.scale.nearest(key.tonic, pitch - sharp);
            let is_near = (nearest as f32 + sharp - pitch).abs() < MEANT;
            if is_near { nearest } else { (pitch - sharp).round() as i32 }
        };
        let named =
            last.filter(stands).unwrap_or_else(|| (pitch, key.map_or(pitch.round() as i32, meant)));
        self.named = Some(named);
        let name = if controls.snap >= SNAPS { line.snapped } else { named.1 };
        Some(name + 12 * line.cue.octaves as i32)
    }
}

/// The MIDI number that a note of a chord is played on.
pub(super) fn in_a_chord(key: u8, line: &Line, controls: &Controls) -> u8 {
    let moved = (f32::from(key) + controls.transpose_semitones).round() as i32;
    let name = if controls.snap >= SNAPS { line.snapped } else { moved };
    (name + 12 * line.cue.octaves as i32).clamp(0, 127) as u8
}

/// Brings a line's report up to date. `name` is the MIDI number that it plays, and `input` how the
/// input sounds.
pub(super) fn report(
    heard: &mut Heard,
    played: Option<(&Line, i32)>,
    input: Inflection,
    time_s: f64,
    controls: &Controls,
) {
    let playing = played.and_then(|(line, name)| Some((line, line.cue.passage.note?, name)));
    let Some((line, note, name)) = playing else {
        (heard.note, heard.inflection.settled) = (None, None);
        return;
    };
    let level_db = note.level_db + crate::dsp::gain_to_db(line.gain);
    let new = NamedNote::new(name as f32, level_db, time_s, time_s);
    let named = match heard.note.filter(|_| !note.is_new()) {
        Some(last) if last.key == new.key => last,
        Some(last) if new.start_s - last.start_s < YOUNG_S => {
            NamedNote { start_s: last.start_s, lag_s: new.start_s - last.start_s, ..new }
        }
        _ => new,
    };
    let sung = note.bent_pitch() + controls.transpose_semitones;
    let pitch = sung + controls.snap * (line.snapped as f32 - sung) + 12.0 * line.cue.octaves;
    let inflection = Inflection { pitch, settled: Some(named), ..input };
    *heard = Heard { note: Some(named), inflection };
}
