//! One player of one note.

use crate::controls::{Controls, Octave, Touch};
use crate::dsp::{USUAL_TUNING_HZ, hz_to_pitch};
use crate::hearing::pitch::Clock;
use crate::playing::cast::{Cast, transposed};
use crate::playing::keys::Keys;
use crate::playing::note::Passage;
use crate::playing::part::{Part, own_controls};
use crate::playing::performer::Performer;
use crate::playing::ways::Ways;

/// A release is over at this share of the note's level, 46 dB under it.
const OVER: f32 = 0.005;
/// The time in which a note fades when another needs its seat.
const HASTE_S: f32 = 0.008;
/// High notes sit to the left and low ones to the right, as in an orchestra: by this much at most,
/// about this key, and over this many semitones. Neighbouring keys also sit this far apart.
const SEATING: (f32, f32, f32) = (0.4, 62.0, 14.0);
const ELBOW_ROOM: f32 = 0.2;
const PAN_S: f32 = 0.02;

pub(super) struct Member {
    /// Its last touch, which holds no note once the key is up.
    pub touch: Touch,
    pub key: u8,
    /// Whether its note is one of the input's, and so may be moved into range.
    pub is_heard: bool,
    /// What is left of it, once it has to give up its seat.
    haste: Option<f32>,
    keys: Keys,
    performer: Performer,
    cast: Cast,
    /// The place that Auto octave folded the note for, and by how much.
    folded: Option<(usize, f32)>,
    pub passage: Option<Passage>,
    held_gain: f32,
    pan: Option<f32>,
}

impl Member {
    pub fn new(touch: Touch, is_heard: bool, seed: u64, clock: Clock) -> Self {
        Self {
            touch,
            key: touch.note.unwrap_or(0),
            is_heard,
            haste: None,
            keys: Keys::default(),
            performer: Performer::new(clock, seed),
            cast: Cast::default(),
            folded: None,
            passage: None,
            held_gain: 0.0,
            pan: None,
        }
    }

    pub fn hurry(&mut self) {
        self.haste.get_or_insert(1.0);
    }

    pub fn is_hurried(&self) -> bool {
        self.haste.is_some()
    }

    /// Its gain is 0 once it is over.
    pub fn step(&mut self, controls: &Controls, ways: &Ways, clock: Clock) -> Option<Part> {
        let keyed = self.keys.step(&self.touch, 0.0, controls.glide_ms, clock);
        let passage = *self.passage.insert(keyed.or(self.passage.map(Passage::ended))?);
        let players = self.cast.step(controls, &passage, ways);
        let controls = own_controls(controls, self.touch, players);
        self.folded.take_if(|folded| folded.0 != players[0]);
        let pitch = transposed(hz_to_pitch(passage.literal.f0_hz), &controls);
        let fold = || (players[0], ways.fold(players[0], pitch, controls.octave_rule));
        let octaves = match controls.octave {
            Octave::Auto if self.is_heard => self.folded.get_or_insert_with(fold).1,
            Octave::Auto => 0.0,
            Octave::Fixed(octaves) => f32::from(octaves),
        };

        let way = ways.blend(&controls).unwrap_or_default();
        let mut gesture =
            self.performer.step(&passage, (&way, ways.gestures(&controls)), octaves, &controls);
        gesture.f0_hz *= controls.tuning_hz / USUAL_TUNING_HZ;
        self.haste = self.haste.map(|left| (left - clock.hop_s() / HASTE_S).max(0.0));
        gesture.gain *= self.haste.unwrap_or(1.0);
        if self.touch.note.is_some() {
            self.held_gain = gesture.gain;
        } else if gesture.gain <= OVER * self.held_gain {
            gesture.gain = 0.0;
        }

        let key = f32::from(self.key);
        // The golden angle keeps any few keys apart.
        let usual =
            SEATING.0 * ((SEATING.1 - key) / SEATING.2).tanh() + ELBOW_ROOM * (2.4 * key).sin();
        let wanted = if controls.is_mono { 0.0 } else { (usual + self.touch.pan).clamp(-1.0, 1.0) };
        let pan = self.pan.get_or_insert(wanted);
        *pan += clock.share(PAN_S) * (wanted - *pan);
        Some(Part {
            gesture,
            octaves,
            controls,
            way,
            most_ring_s: self.performer.most_ring_s(),
            pan: *pan,
        })
    }
}
