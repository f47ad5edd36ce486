//! Plays one note in one voice.

use crate::controls::{Controls, Octave, Touch};
use crate::dsp::{USUAL_TUNING_HZ, hz_to_pitch};
use crate::hearing::pitch::Clock;
use crate::playing::cue::Cue;
use crate::playing::keys::Keys;
use crate::playing::musician::Musician;
use crate::playing::note::Passage;
use crate::playing::part::Line;
use crate::playing::section_split::{SectionSplit, transposed};
use crate::playing::styles::Styles;

/// The fade-out time of a stolen voice.
const STEAL_S: f32 = 0.008;
/// (greatest pan, centre key, width in semitones). High notes are panned left and low ones right,
/// as in an orchestra. `KEY_SPREAD` also scatters neighbouring keys.
const PANNING: (f32, f32, f32) = (0.4, 62.0, 14.0);
const KEY_SPREAD: f32 = 0.2;
/// A score's part is spread by only this share of that, as it has a place of its own among the others.
const SCORE_SPREAD: f32 = 0.3;
const PAN_S: f32 = 0.02;

pub(super) struct VoicePlayer {
    /// The latest touch. Its note is `None` once the key is up.
    pub touch: Touch,
    pub key: u8,
    /// Whether the note comes from the audio input, and so may be moved into range.
    pub is_heard: bool,
    /// The fading gain of a voice that has been stolen.
    steal_gain: Option<f32>,
    keys: Keys,
    musician: Musician,
    split: SectionSplit,
    /// The slot whose range Auto octave folded the note into, and the octaves that it moved.
    folded: Option<(usize, f32)>,
    pub passage: Option<Passage>,
    /// The first key, which gives a line of several notes its place.
    placed_by: Option<u8>,
    pan: Option<f32>,
}

impl VoicePlayer {
    pub fn new(touch: Touch, is_heard: bool, seed: u64, clock: Clock) -> Self {
        Self {
            touch,
            key: touch.note.unwrap_or(0),
            is_heard,
            steal_gain: None,
            keys: Keys::default(),
            musician: Musician::new(clock, seed),
            split: SectionSplit::default(),
            folded: None,
            passage: None,
            placed_by: None,
            pan: None,
        }
    }

    pub fn steal(&mut self) {
        self.steal_gain.get_or_insert(1.0);
    }

    pub fn is_stolen(&self) -> bool {
        self.steal_gain.is_some()
    }

    /// The returned line has a gain of 0 once the note is over.
    pub fn step(&mut self, controls: &Controls, styles: &Styles, clock: Clock) -> Option<Line> {
        self.key = self.touch.note.unwrap_or(self.key);
        let keyed = self.keys.step(&self.touch, 0.0, styles.glide_ms(controls), clock);
        let passage = *self.passage.insert(keyed.or(self.passage.map(Passage::ended))?);
        let players = self.split.step(controls, &passage, styles);
        self.folded.take_if(|folded| folded.0 != players[0]);
        let pitch = transposed(hz_to_pitch(passage.literal.f0_hz), controls);
        let fold = || (players[0], styles.fold(players[0], pitch, controls.octave_rule));
        let octaves = match controls.octave {
            Octave::Auto if self.is_heard => self.folded.get_or_insert_with(fold).1,
            Octave::Auto => 0.0,
            Octave::Fixed(octaves) => f32::from(octaves),
        };

        let (touch, tuning) = (self.touch, controls.tuning_hz / USUAL_TUNING_HZ);
        let cue = Cue { passage, octaves, instruments: players, touch, tuning, snapped: None };
        let mut line = self.musician.step(cue, controls, styles);
        self.steal_gain = self.steal_gain.map(|left| (left - clock.hop_s() / STEAL_S).max(0.0));
        line.scale(self.steal_gain.unwrap_or(1.0));
        self.musician.end_faint_release(&mut line);

        let key = f32::from(*self.placed_by.get_or_insert(self.key));
        // Stepping by the golden angle (2.4 rad) gives any few keys different pan positions.
        let usual =
            PANNING.0 * ((PANNING.1 - key) / PANNING.2).tanh() + KEY_SPREAD * (2.4 * key).sin();
        let is_scored = self.touch.plan.is_some() && !self.is_heard;
        let usual = if is_scored { SCORE_SPREAD * usual } else { usual };
        let wanted = if controls.is_mono { 0.0 } else { (usual + self.touch.pan).clamp(-1.0, 1.0) };
        let pan = self.pan.get_or_insert(wanted);
        *pan += clock.share(PAN_S) * (wanted - *pan);
        line.part.pan = *pan;
        Some(line)
    }
}
