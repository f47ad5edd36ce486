//! Auto octave: moves a tune's median pitch into the register where the instrument plays tunes.
//!
//! The choice is made on the first note, so that real-time playback and a bounce agree. After that
//! it changes only between phrases, and only if the tune has left that register. A single note
//! outside the instrument's range is folded into the range on its own.

use super::centre::Centre;
use crate::controls::OctaveRule;
use crate::dsp::{hz_to_pitch, pitch_to_hz};
use crate::files::model::Compass;
use crate::hearing::pitch::Clock;
use crate::playing::note::Note;

/// A tune's median lies about this many semitones above its first note. The fraction keeps an
/// in-tune note from being a tie between two octaves. This guess fades out over `GUESS_S` of sound.
const ABOVE_FIRST: f32 = 1.75;
const GUESS_S: f32 = 3.0;
/// The sounding time over which the tune's centre is averaged.
const MEMORY_S: f32 = 8.0;
/// The semitones by which a tune's median may leave the register before the octave changes.
const SLACK: f32 = 6.0;
/// A note that moves by this many semitones without sliding counts as a new note.
const STEP: f32 = 0.8;

#[derive(Default)]
pub(in crate::playing) struct AutoOctave {
    centre: Centre,
    /// ((compass, aim), rule, the octaves that were chosen for them).
    chosen: Option<((Compass, f32), OctaveRule, f32)>,
    /// (the note's pitch, its total shift in octaves, including any fold).
    note: (f32, f32),
}

impl AutoOctave {
    /// The whole octaves to add in this frame. `place` is the instrument's compass and the pitch
    /// that a tune's median is aimed at. Without it, the result is `None`.
    pub fn step(
        &mut self,
        note: Option<&Note>,
        place: Option<(Compass, f32)>,
        rule: OctaveRule,
        clock: Clock,
    ) -> Option<f32> {
        let Some(note) = note else {
            self.centre.rest(clock);
            return place.map(|_| self.note.1);
        };
        let pitch = note.bent_pitch();
        let moves = (pitch - self.note.0).abs() > STEP && !note.within.slides;
        let is_another = note.is_new() || moves;
        let sound = (pitch_to_hz(pitch).log2(), note.swollen_db());
        let state = self.centre.hear(sound, is_another, MEMORY_S, clock);
        let place @ (compass, aim) = place?;
        let guess = ABOVE_FIRST * (1.0 - self.centre.heard_s() / GUESS_S).max(0.0);
        let median = match rule {
            OctaveRule::Learned(key) => f32::from(key),
            _ => hz_to_pitch(self.centre.pitch().exp2()) + guess,
        };
        let [low, high] = compass.tunes.map(f32::from);
        let has_left =
            |octaves: f32| !(low - SLACK..=high + SLACK).contains(&(median + 12.0 * octaves));
        let stands = self.chosen.filter(|chosen| {
            (chosen.0, chosen.1) == (place, rule)
                && !state.is_settling
                && !(state.is_new_phrase && has_left(chosen.2))
        });
        let octaves = stands.map_or(octaves_to(aim, median), |chosen| chosen.2);
        self.chosen = Some((place, rule, octaves));
        if is_another || stands.is_none() {
            self.note.1 = octaves + fold(compass, pitch + 12.0 * octaves);
        }
        if is_another || note.within.slides {
            self.note.0 = pitch;
        }
        Some(self.note.1)
    }
}

/// The octaves that bring a tune's median nearest to the aim. Both are MIDI numbers.
pub(super) fn octaves_to(aim: f32, median: f32) -> f32 {
    ((aim - median) / 12.0).round()
}

/// The fewest octaves that bring a MIDI number into an instrument's range. If the range is under an
/// octave and no shift fits, the result is 0.
pub(in crate::playing) fn fold(compass: Compass, pitch: f32) -> f32 {
    let [lowest, highest] = compass.range.map(|key| (f32::from(key) - pitch.round()) / 12.0);
    let (least, most) = (lowest.ceil(), highest.floor());
    if least <= most { 0f32.clamp(least, most) } else { 0.0 }
}
