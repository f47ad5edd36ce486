//! Cues a single line, frame by frame: the input's melody or the keys'.

use super::cue::Cue;
use super::gate::Gate;
use super::gesture::Gesture;
use super::keys::Keys;
use super::melody::Sung;
use super::note::Passage;
use super::octave::AutoOctave;
use super::section_split::SectionSplit;
use super::styles::Styles;
use crate::controls::{Controls, Octave, OctaveRule, Section, Touch};
use crate::hearing::pitch::{Clock, Frame};

pub(super) struct Player {
    clock: Clock,
    keys: Keys,
    /// What the keys last played, including their release, until the audio input takes over.
    keyed: Option<Passage>,
    pan: f32,
    split: SectionSplit,
    auto_octave: AutoOctave,
    first_gate: Gate,
    /// Auto octave's last result. It is kept while the selected slot is empty.
    auto_octaves: f32,
}

impl Player {
    pub fn new(clock: Clock) -> Self {
        Self {
            clock,
            keys: Keys::default(),
            keyed: None,
            pan: 0.0,
            split: SectionSplit::default(),
            auto_octave: AutoOctave::default(),
            first_gate: Gate::with_latency(clock.0),
            auto_octaves: 0.0,
        }
    }

    /// `first` is the same frame from the first release's tracker, if that tracker is running.
    pub fn step(
        &mut self,
        &Sung { moment, note }: &Sung,
        first: Option<&Frame>,
        controls: &Controls,
        touch: &Touch,
        styles: &mut Styles,
    ) -> Cue {
        let (literal, clock) = (moment.literal, self.clock);
        let tuned = |gesture: Gesture| Gesture { f0_hz: gesture.f0_hz * moment.tuning, ..gesture };
        // A section with a harmony puts the melody where its highest member plays tunes.
        let leader = styles.members(controls.instrument).last().filter(|_| controls.has_harmony());
        let compass = styles.compass(leader.unwrap_or(controls.instrument));
        let by_tunes = self.auto_octave.step(note.as_ref(), compass, controls.octave_rule, clock);
        let auto = match controls.octave_rule {
            OctaveRule::Tunes | OctaveRule::Learned(_) => by_tunes,
            OctaveRule::Centre | OctaveRule::Register => {
                let gated = first.map(|frame| self.first_gate.step(frame, 0.0, controls.gate_db));
                let heard = gated.unwrap_or(tuned(literal));
                styles.listen_as_released(&heard, &moment.intent, clock, controls)
            }
        };
        self.auto_octaves = auto.or(leader.and(by_tunes)).unwrap_or(self.auto_octaves);

        let keyed = self.keys.step(touch, literal.gain, styles.glide_ms(controls), clock);
        let ended = self.keyed.filter(|_| !literal.sounding && note.is_none());
        self.keyed = keyed.or(ended.map(Passage::ended));
        let octaves = match controls.octave {
            // Played keys are already in the octave that the user wants.
            Octave::Auto if self.keyed.is_some() => 0.0,
            Octave::Auto if Section::at(controls.instrument).is_some() && leader.is_none() => 0.0,
            Octave::Auto => self.auto_octaves,
            Octave::Fixed(octaves) => f32::from(octaves),
        };
        let passage = self.keyed.unwrap_or(Passage { literal, note });
        let instruments = self.split.step(controls, &passage, styles);
        // A key's release stays where the key was.
        self.pan = if self.keyed.is_none() || touch.note.is_some() { touch.pan } else { self.pan };
        let touch = Touch { pan: self.pan, ..*touch };
        Cue { passage, octaves, instruments, touch, tuning: moment.tuning, snapped: None }
    }

    /// Whether the last cue came from the keys, and not from the audio input.
    pub fn is_keyed(&self) -> bool {
        self.keyed.is_some()
    }
}
