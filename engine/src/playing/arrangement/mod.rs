//! Decides who plays what: the key, the melody and its harmony, the notes of chords, and the
//! players on each.

mod foresight;
mod key_finder;
mod naming;
#[cfg(test)]
mod tests;
mod transcriber;

pub(crate) use foresight::{Foreseen, Foresight};
pub(crate) use key_finder::{KeyFinder, SungKey};
use naming::Namer;
pub use transcriber::Transcriber;

use super::doubling::{self, DOUBLES, Doubling};
use super::ensemble::{CHORD_VOICES, ChordKeys, Ensemble};
use super::harmony::Harmony;
use super::melody::{Heard, Sung};
use super::musician::Musician;
use super::part::{Line, Part};
use super::player::Player;
use super::styles::Styles;
use crate::controls::{Controls, HARMONY_PARTS, Key, Midi, Scale, VOICES};
use crate::hearing::chord::Chord;
use crate::hearing::pitch::{Clock, Frame};

/// Line 0 is the melody. The notes of chords follow, and then the harmony's parts.
const FIRST_PART: usize = 1 + CHORD_VOICES;
pub(crate) const LINES: usize = FIRST_PART + HARMONY_PARTS;
/// A voice for each line's first player, and then one for each further player.
pub(crate) const ALL_VOICES: usize = LINES + DOUBLES;
/// A pause that ends a phrase.
const REST_S: f32 = 0.25;
/// A chord whose notes are all younger than this is a new one.
const NEW_CHORD_S: f64 = 0.02;

/// Which of the bodies a voice has.
pub(crate) fn body_of(voice: usize) -> usize {
    voice.checked_sub(LINES).map_or(0, doubling::body_of)
}

pub(crate) struct Arranger {
    clock: Clock,
    finder: KeyFinder,
    /// What is known of the coming frame, if that is a take's.
    pub foresight: Foresight,
    /// The key that the harmony goes by until one has been found. Each note may change it.
    guess: SungKey,
    rest_s: f32,
    player: Player,
    musician: Musician,
    namer: Namer,
    harmony: Harmony,
    chord_keys: ChordKeys,
    ensemble: Ensemble,
    lines: Vec<Option<Line>>,
    doubling: Doubling,
    /// The notes to report for this frame: the input's, or those that are played.
    pub heard: [Heard; VOICES],
}

impl Arranger {
    /// Nothing but this allocates.
    pub fn new(clock: Clock) -> Self {
        Self::around(clock, (0..LINES).map(|_| None).collect(), Doubling::new(LINES))
    }

    fn around(clock: Clock, mut lines: Vec<Option<Line>>, mut doubling: Doubling) -> Self {
        lines.fill_with(|| None);
        doubling.reset(clock);
        Self {
            clock,
            finder: KeyFinder::new(),
            foresight: Foresight::default(),
            guess: SungKey::default(),
            rest_s: REST_S,
            player: Player::new(clock),
            musician: Musician::new(clock, 0),
            namer: Namer::default(),
            harmony: Harmony::new(clock),
            chord_keys: ChordKeys::NEW,
            ensemble: Ensemble::new(clock),
            lines,
            doubling,
            heard: Default::default(),
        }
    }

    pub fn reset(&mut self, clock: Clock) {
        let (lines, doubling) =
            (std::mem::take(&mut self.lines), std::mem::take(&mut self.doubling));
        *self = Self::around(clock, lines, doubling);
    }

    /// What a voice plays in this frame.
    pub fn part(&self, voice: usize) -> Option<&Part> {
        match voice.checked_sub(LINES) {
            None => self.lines[voice].as_ref().map(|line| &line.part),
            Some(double) => self.doubling.parts[double].as_ref(),
        }
    }

    fn found_key(&self) -> Option<SungKey> {
        self.foresight.key.or(self.finder.present)
    }

    /// The key that has been found and is in force, after Transpose.
    pub fn present_key(&self, controls: &Controls) -> Option<Key> {
        Some(self.found_key()?.transposed(controls.transpose_semitones).0)
    }

    /// The key of all the input so far, after Transpose, and whether it is sure.
    pub fn whole_key(&self, controls: &Controls) -> Option<(Key, bool)> {
        let (key, is_sure) = self.finder.of_the_whole()?;
        Some((key.transposed(controls.transpose_semitones).0, is_sure))
    }

    /// Times the rests, and reviews the key in each that ends a phrase. Returns whether a phrase
    /// begins.
    fn follow_phrases(&mut self, sounds: bool) -> bool {
        let had_ended = self.rest_s >= REST_S;
        self.rest_s = if sounds { 0.0 } else { REST_S.min(self.rest_s + self.clock.hop_s()) };
        if !had_ended && self.rest_s >= REST_S {
            self.finder.decide();
        }
        had_ended && sounds
    }

    /// `controls`, with the key that has been found if they ask for it. Until then any note will do.
    fn in_key(&self, controls: &Controls) -> Controls {
        let found = self.present_key(controls).unwrap_or(Key { tonic: 0, scale: Scale::CHROMATIC });
        match controls.auto_key {
            true => Controls { key: found.tonic, scale: found.scale, ..*controls },
            false => *controls,
        }
    }

    /// Takes a frame of a melody. `first` is the same frame from the first release's tracker, if
    /// that is running.
    pub fn melody(
        &mut self,
        sung: &Sung,
        first: Option<&Frame>,
        (controls, midi): (&Controls, &Midi),
        styles: &mut Styles,
    ) {
        let played = if controls.harmony_keys { &Midi::default() } else { midi };
        let mut cue = self.player.step(sung, first, controls, &played.touch, styles);
        let begins = self.follow_phrases(cue.is_held());
        if let Some(note) = cue.passage.note.filter(|note| !note.within.slides) {
            self.finder.hear(note.bent_pitch(), note.age_s, self.clock.hop_s());
        }
        let (uses_found_key, controls) = (controls.uses_found_key(), &self.in_key(controls));
        if uses_found_key && self.found_key().is_none() && cue.begins_a_note() {
            self.guess = self.finder.guess();
        }
        let key = match uses_found_key {
            true => self.found_key().unwrap_or(self.guess).transposed(controls.transpose_semitones),
            false => (Key { tonic: controls.key, scale: controls.scale }, 0.0),
        };

        self.harmony.assign_members(&mut cue, begins, controls, styles);
        let mut lead = self.musician.step(cue, controls, styles);
        let has_key = controls.has_harmony() && !controls.harmony_keys;
        let name = self.namer.step(&lead, has_key.then_some(key), controls);
        self.harmony.choose(&cue, name, key.0, midi, controls);
        self.harmony.play(&mut lead, name, &mut self.lines[FIRST_PART..], controls, styles);
        self.lines[0] = Some(lead);
        self.report_melody(sung, name, controls);
        let keys = played.chord.as_ref().map_or(&[][..], |keys| keys);
        self.ensemble.hold(keys, false, controls.most_notes());
        self.finish(controls, styles);
    }

    fn report_melody(&mut self, sung: &Sung, name: Option<i32>, controls: &Controls) {
        if !controls.midi_as_played {
            self.heard[..=HARMONY_PARTS].fill(Heard::default());
            self.heard[0] = sung.moment.heard;
            return;
        }
        let (input, time_s) = (sung.moment.heard.inflection, sung.moment.frame.time_s);
        let lines = self.lines[..1].iter().chain(&self.lines[FIRST_PART..]);
        let names = [name].into_iter().chain(self.harmony.notes);
        for (heard, (line, name)) in self.heard.iter_mut().zip(lines.zip(names)) {
            // Keys are not sent back out, as a host might loop them.
            let played = line.as_ref().zip(name).filter(|_| !self.player.is_keyed());
            naming::report(heard, played, input, time_s, controls);
        }
    }

    /// Takes a frame of the chord tracker.
    pub fn chord(&mut self, chord: &Chord, (controls, midi): (&Controls, &Midi), styles: &Styles) {
        let (notes, now_s) = (|| chord.notes.iter().flatten(), chord.frame.time_s);
        self.follow_phrases(chord.frame.voiced);
        // Chords may go on without a rest, so a wholly new chord may bring a new key too.
        if chord.frame.voiced && notes().all(|note| now_s - note.named_s < NEW_CHORD_S) {
            self.finder.decide();
        }
        let share_s = self.clock.hop_s() / notes().count().max(1) as f32;
        notes().for_each(|note| {
            self.finder.hear(note.centre, (now_s - note.named_s).max(0.0) as f32, share_s)
        });
        let (controls, voices) = (&self.in_key(controls), controls.most_notes());
        let mut heard = self.chord_keys.step(chord, controls.articulation, self.clock);
        for (touch, foreseen) in heard.iter_mut().zip(self.foresight.notes) {
            (touch.plan, touch.technique) = (foreseen.plan, foreseen.technique);
        }
        match (midi.chord.as_ref().filter(|_| midi.holds_a_chord()), midi.touch.note) {
            (Some(keys), _) => self.ensemble.hold(keys, false, voices),
            (None, Some(_)) => self.ensemble.hold(&[midi.touch], false, voices),
            (None, None) => self.ensemble.hold(&heard, true, voices),
        }
        self.finish(controls, styles);
        self.heard = chord.notes.map(|note| {
            let heard = note.and_then(|mut note| {
                if controls.midi_as_played {
                    let line = self.lines[1 + self.ensemble.voice_of(note.id)?].as_ref()?;
                    let key = naming::in_a_chord(note.key, line, controls);
                    (note.key, note.pitch) =
                        (key, note.pitch + f32::from(key) - f32::from(note.key));
                }
                Some(Heard::of(&note))
            });
            heard.unwrap_or_default()
        });
    }

    fn finish(&mut self, controls: &Controls, styles: &Styles) {
        self.ensemble.step(&mut self.lines[1..FIRST_PART], controls, styles);
        self.doubling.step(&mut self.lines, controls, styles);
    }
}
