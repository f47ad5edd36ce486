//! The parts that go with a melody: at intervals in its key, or on a chord that the keys hold.
//!
//! Each part is cued with the melody's own notes, moved to other pitches. So all of them begin, slur
//! and end together.

mod assignment;
mod held_chord;
mod intervals;
mod voicing;

use assignment::{LINES, assign};
use held_chord::{Classes, HeldChord};
use intervals::STEP;
use voicing::{Notes, voice};

use super::cue::Cue;
use super::gesture::{Gesture, played_level};
use super::musician::Musician;
use super::note::{Expression, Join, Note, Passage};
use super::part::Line;
use super::styles::Styles;
use crate::controls::{Controls, HARMONY_PARTS, HarmonyPart, Key, Midi};
use crate::dsp::{Ramp, db_to_gain, pitch_to_hz};
use crate::hearing::pitch::Clock;

/// The steps from the melody of the parts that the keys get when no interval is chosen.
const USUAL_STEPS: [i32; HARMONY_PARTS] = [-2, -4, -7];
/// The time over which a part's level and place glide, and a loud harmony is turned down.
const GLIDE_S: f32 = 0.032;
/// A tune's centre is first taken to lie this many semitones above its first note, and is then
/// averaged over `MEMORY_S` of sound.
const ABOVE_FIRST: f32 = 2.0;
const MEMORY_S: f32 = 6.0;
/// The first part's seed. The notes of chords count up from 1.
const FIRST_SEED: u64 = 1 << 32;

/// The slots of [the instrument, the Morph target], and each part's steps.
type Asked = ([usize; 2], [i32; HARMONY_PARTS]);

struct Part {
    musician: Musician,
    /// What it last played, until that has died away.
    cue: Option<Cue>,
    level: Ramp,
    pan: Ramp,
}

pub(super) struct Harmony {
    clock: Clock,
    parts: [Part; HARMONY_PARTS],
    /// Each part's MIDI number, while it plays a note.
    pub notes: Notes,
    held_chord: HeldChord,
    /// The last voicing of the keys' chord, with the (chord, melody, steps) that it was made for.
    voicing: (Notes, (Classes, i32, [i32; HARMONY_PARTS])),
    /// The melody's mean pitch, before Transpose and Octave.
    centre: Option<f32>,
    /// Each line's [instrument, Morph target], with what they were chosen for.
    members: Option<([[usize; LINES]; 2], Asked)>,
    easing: f32,
}

/// Each part's steps of the scale from the melody, or 0 if it is off.
fn steps(controls: &Controls) -> [i32; HARMONY_PARTS] {
    match controls.harmony().map(|part| part.steps) {
        [0, 0, 0] if controls.harmony_keys => USUAL_STEPS,
        chosen => chosen,
    }
}

impl Harmony {
    pub fn new(clock: Clock) -> Self {
        let ramp = || Ramp::new(clock.frames(GLIDE_S));
        let part = |n: usize| {
            let musician = Musician::new(clock, FIRST_SEED + 1 + n as u64);
            Part { musician, cue: None, level: ramp(), pan: ramp() }
        };
        Self {
            clock,
            parts: std::array::from_fn(part),
            notes: [None; _],
            held_chord: HeldChord::default(),
            voicing: Default::default(),
            centre: None,
            members: None,
            easing: 1.0,
        }
    }

    /// Chooses each line's member of a section as a phrase begins, and puts the melody's in `cue`.
    pub fn assign_members(
        &mut self,
        cue: &mut Cue,
        begins: bool,
        controls: &Controls,
        styles: &Styles,
    ) {
        if let Some(pitch) = cue.passage.note.map(|note| note.bent_pitch()) {
            let centre = self.centre.get_or_insert(pitch + ABOVE_FIRST);
            *centre += self.clock.share(MEMORY_S) * (pitch - *centre);
        }
        let asked = ([controls.instrument, controls.morph_to], steps(controls));
        self.members.take_if(|members| begins || members.1 != asked || !controls.has_harmony());
        let Some(centre) = self.centre.filter(|_| controls.has_harmony()) else { return };
        let (members, _) = self.members.get_or_insert_with(|| {
            // A phrase may lie far from the ones before it.
            let centre = cue.passage.note.map_or(centre, |note| {
                centre.clamp(
                    note.bent_pitch() - 2.0 * ABOVE_FIRST,
                    note.bent_pitch() + 3.0 * ABOVE_FIRST,
                )
            });
            let centre = centre + controls.transpose_semitones + 12.0 * cue.octaves;
            let [a, b, c] =
                asked.1.map(|steps| (steps != 0).then_some(centre + STEP * steps as f32));
            (asked.0.map(|slot| assign(slot, [Some(centre), a, b, c], styles)), asked)
        });
        cue.instruments = members.map(|lines| lines[0]);
    }

    /// Chooses each part's note. `melody` is the MIDI number that the melody plays.
    pub fn choose(
        &mut self,
        cue: &Cue,
        melody: Option<i32>,
        key: Key,
        midi: &Midi,
        controls: &Controls,
    ) {
        let mut steps = steps(controls);
        if !controls.harmony_keys {
            let note =
                |steps: i32| Some(intervals::in_key(key, melody.filter(|_| steps != 0)?, steps));
            self.notes = steps.map(note);
            return;
        }
        let chord = self.held_chord.step(midi, cue.begins_a_note(), self.clock);
        if controls.harmony().iter().all(|part| part.steps == 0) {
            steps.iter_mut().skip(chord.count()).for_each(|steps| *steps = 0);
        }
        let (notes, made_for) = &mut self.voicing;
        if let Some(melody) = melody.filter(|&melody| *made_for != (chord, melody, steps)) {
            (*notes, *made_for) = (voice(chord, melody, steps, *notes), (chord, melody, steps));
        }
        self.notes = notes.map(|note| melody.and(note));
    }

    /// Writes what each part plays, and turns `lead` down with them if the whole is too loud.
    /// `melody` is the MIDI number that `lead` plays.
    pub fn play(
        &mut self,
        lead: &mut Line,
        melody: Option<i32>,
        lines: &mut [Option<Line>],
        controls: &Controls,
        styles: &Styles,
    ) {
        for (n, (settings, line)) in controls.harmony().into_iter().zip(&mut *lines).enumerate() {
            let cue = self.notes[n].zip(melody).zip(self.members).map(
                |((note, melody), (members, _))| {
                    let cue = match controls.harmony_keys {
                        true => on_note(&lead.cue, note, controls),
                        false => moved(lead, note - melody),
                    };
                    Cue { instruments: members.map(|lines| lines[1 + n]), ..cue }
                },
            );
            *line = self.parts[n].step(cue, &lead.cue, settings, controls, styles);
        }
        let own = lead.part.gesture.gain;
        let others = lines.iter().flatten().map(|line| line.part.gesture.gain.powi(2));
        let (whole, kept) = (own.hypot(others.sum::<f32>().sqrt()), |gain: f32| match gain > 0.0 {
            true => played_level(gain) / gain,
            false => 1.0,
        });
        self.easing += self.clock.share(GLIDE_S) * (kept(whole) / kept(own) - self.easing);
        lines.iter_mut().flatten().chain([lead]).for_each(|line| line.scale(self.easing));
    }
}

impl Part {
    /// With no `cue`, its last note dies away as the melody's does, or at once if that goes on.
    fn step(
        &mut self,
        cue: Option<Cue>,
        lead: &Cue,
        settings: HarmonyPart,
        controls: &Controls,
        styles: &Styles,
    ) -> Option<Line> {
        let was_held = self.cue.is_some_and(|last| last.is_held());
        let ended = |last: Cue| {
            let literal = Gesture { f0_hz: last.passage.literal.f0_hz, ..lead.passage.literal };
            let passage = Passage { literal, note: None };
            Cue { passage: if lead.is_held() { passage.ended() } else { passage }, ..last }
        };
        let cue = self.cue.insert(cue.or(self.cue.map(ended))?);
        if let Some(note) = cue.passage.note.as_mut().filter(|_| !was_held) {
            // A part that joins in the middle of the melody's note still begins its own.
            (note.age_s, note.begins) = (0.0, Join::Rest);
        }
        let mut line = self.musician.step(*cue, controls, styles);
        if self.musician.end_faint_release(&mut line) {
            self.cue = None;
        }
        line.scale(db_to_gain(self.level.step(settings.level_db)));
        let pan = self.pan.step(if controls.is_mono { 0.0 } else { settings.pan });
        line.part.pan = (line.part.pan + pan).clamp(-1.0, 1.0);
        Some(line)
    }
}

/// The melody's cue, at an interval. It keeps the singer's tuning, and is snapped with the melody.
fn moved(lead: &Line, semitones: i32) -> Cue {
    let (Passage { literal, note }, by) = (lead.cue.passage, semitones as f32);
    let passage = Passage {
        literal: Gesture { f0_hz: literal.f0_hz * (by / 12.0).exp2(), ..literal },
        note: note.map(|note| Note { pitch: note.pitch + by, ..note }),
    };
    Cue { passage, snapped: Some(lead.snapped + semitones), ..lead.cue }
}

/// The melody's cue, held on one MIDI note, in tune with the keys.
fn on_note(lead: &Cue, note: i32, controls: &Controls) -> Cue {
    let (literal, pitch) = (lead.passage.literal, note as f32 - controls.transpose_semitones);
    let steady = |within| Expression { bend: 0.0, slides: false, ..within };
    let passage = Passage {
        literal: Gesture { f0_hz: pitch_to_hz(pitch), ..literal },
        note: lead.passage.note.map(|note| Note { pitch, within: steady(note.within), ..note }),
    };
    Cue { passage, octaves: 0.0, snapped: Some(note), ..*lead }
}
