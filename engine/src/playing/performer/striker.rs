//! Decides when a plucked instrument is struck, at what pitch, and how hard.
//!
//! A struck note keeps its pitch, or bends no further than the instrument can. A line that moves
//! further is struck again, a whole number of semitones away.

use crate::controls::{Controls, Technique};
use crate::dsp::db_to_gain;
use crate::files::model::Playing;
use crate::hearing::pitch::Clock;
use crate::playing::gesture::Stroke;
use crate::playing::note::{Join, Note};

/// A sung note that was not foreseen may be corrected in pitch and level for this long.
const UNSURE_S: f32 = 0.12;
/// Such a note is first struck no further under the strong notes than this, as a voice starts softly.
const GUESS_DB: f32 = -5.0;
/// The time constant with which a guess gives way to the level that was sung.
const CORRECTS_S: f32 = 0.15;
/// A line is struck again when it has moved this many semitones, but not within `SOONEST_S`.
const STEP: f32 = 0.8;
const SOONEST_S: f32 = 0.07;
/// A sung slur of less than this many semitones stays on its note.
const SAME: f32 = 0.5;
/// In a tremolo, the level of [a down stroke, an up stroke], as the strokes ring together.
const TREMOLO_DB: [f32; 2] = [-2.0, -4.0];
/// Dynamics acts down to this far under the strong notes.
const SOFTEST_DB: f32 = -30.0;

/// What the line asks for in one frame.
pub(super) struct Aim {
    /// The pitch as a MIDI number, after Snap but before Transpose and Octave.
    pub pitch: f32,
    /// The semitones of the vibrato that the user asks for.
    pub vibrato: f32,
    pub is_keyed: bool,
}

#[derive(Default)]
pub(super) struct Striker {
    stroke: Option<Stroke>,
    /// The pitch at which the note was struck, and the time since.
    struck: (f32, f32),
    /// The highest level that has been sung in the note, and the level that it is played at.
    peak_db: f32,
    level_db: f32,
}

impl Striker {
    /// The latest stroke, once there has been one.
    pub fn step(
        &mut self,
        note: Option<&Note>,
        aim: Aim,
        (playing, controls): (&Playing, &Controls),
        clock: Clock,
    ) -> Option<Stroke> {
        let Some(note) = note else {
            self.stroke.iter_mut().for_each(|stroke| stroke.is_held = false);
            return self.stroke;
        };
        // A voice that only swells or wavers into a new note has not meant to repeat it.
        let goes_on = !note.is_new()
            || (note.begins == Join::Slur
                && !aim.is_keyed
                && (aim.pitch - self.struck.0).abs() < SAME);
        let last = self.stroke.filter(|stroke| stroke.is_held && goes_on);
        let is_guessed = note.is_unforeseen() && !aim.is_keyed;
        self.follow_level(note, last.is_none(), (aim.is_keyed, is_guessed), clock);

        let (pitch, age_s) = &mut self.struck;
        if last.is_none() || (is_guessed && note.age_s < UNSURE_S) {
            *pitch = aim.pitch;
        }
        *age_s += clock.hop_s();
        let (away, reach) = (aim.pitch - *pitch, playing.bend_semitones);
        let was_bent = last.is_some_and(|last| (last.pitch - *pitch).abs() > STEP / 2.0);
        let reach = if aim.is_keyed || note.within.slides || was_bent { reach } else { 0.0 };
        let has_moved = away.abs() > reach + STEP && *age_s >= SOONEST_S;
        let is_tremolo = controls.technique == Technique::Tremolo;
        let repeats = is_tremolo && *age_s * playing.strokes_hz >= 1.0;
        let strikes = last.is_none() || has_moved || repeats;
        if strikes {
            (*pitch, *age_s) = (*pitch + if has_moved { away.round() } else { 0.0 }, 0.0);
        }
        let vibrato = if playing.bend_semitones > 0.0 { aim.vibrato } else { 0.0 };
        let count = self.stroke.map_or(0, |stroke| stroke.count) + u32::from(strikes);
        let force_db = (self.level_db + note.colour_db).clamp(SOFTEST_DB, 0.0);
        let softer_db = (controls.dynamics - 1.0) * force_db
            + if is_tremolo { TREMOLO_DB[count as usize % 2] } else { 0.0 };
        self.stroke = Some(Stroke {
            count,
            pitch: *pitch + (aim.pitch - *pitch).clamp(-reach, reach) + vibrato,
            gain: db_to_gain(self.level_db + softer_db),
            force_db: force_db + softer_db,
            is_held: true,
        });
        self.stroke
    }

    /// A key's level is its controllers'. A sung note is struck once, and cannot swell.
    fn follow_level(
        &mut self,
        note: &Note,
        begins: bool,
        (is_keyed, is_guessed): (bool, bool),
        clock: Clock,
    ) {
        if begins {
            self.peak_db = note.level_db;
            let guess_db = if is_guessed { GUESS_DB - note.colour_db } else { f32::MIN };
            self.level_db = note.level_db.max(guess_db);
        } else if is_keyed && note.age_s > UNSURE_S / 2.0 {
            self.level_db = note.swollen_db();
        } else if is_guessed {
            if note.age_s < UNSURE_S {
                self.peak_db = self.peak_db.max(note.swollen_db());
            }
            self.level_db += clock.share(CORRECTS_S) * (self.peak_db - self.level_db);
        }
    }
}
