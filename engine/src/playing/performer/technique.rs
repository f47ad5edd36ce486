//! Staccato, which shortens the notes, and a bow's tremolo.

use std::f32::consts::PI;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;

use crate::dsp::db_to_gain;
use crate::hearing::pitch::Clock;
use crate::playing::gesture::Gesture;
use crate::playing::note::{End, Join, Note, Passage};

/// (seconds, share). A staccato note lasts this long, or this share of a note that is known to be short.
const SHORT: (f32, f32) = (0.12, 0.6);
const STOP_DB_PER_S: f32 = 500.0;

/// `passage`, with its note made short.
pub(super) fn staccato(passage @ Passage { literal, note }: Passage) -> Passage {
    let Some(note) = note else { return passage.ended() };
    let length_s = match note.end {
        End::In(left_s, _) => SHORT.0.min(SHORT.1 * (note.age_s + left_s)),
        End::After(_) => SHORT.0,
    };
    let left_s = length_s - note.age_s;
    if left_s > 0.0 || note.is_new() {
        let end = if note.is_unforeseen() { note.end } else { End::In(left_s, Join::Rest) };
        return Passage { literal, note: Some(Note { begins: Join::Rest, end, ..note }) };
    }
    let gain = literal.gain * db_to_gain(STOP_DB_PER_S * left_s);
    Passage { literal: Gesture { gain, sounding: false, ..literal }, note: None }
}

/// As the bow turns: the dB by which the level dips, and by which the noise rises.
const DIP_DB: f32 = 12.0;
const SCRATCH_DB: f32 = 9.0;
/// What keeps the mean level.
const MAKE_UP_DB: f32 = 2.5;
/// The most by which a stroke differs from the others: in its speed as a share, in dB, and in
/// semitones.
const UNEVEN: [f32; 3] = [0.1, 1.5, 0.06];
/// A body that rang for longer would fill the dips.
pub(super) const TREMOLO_RING_S: f32 = 0.1;

pub(super) struct Tremolo {
    random: Pcg32,
    /// How far the stroke has gone, from 0 to 1.
    phase: f32,
    uneven: [f32; 3],
}

impl Tremolo {
    pub fn new(seed: u64) -> Self {
        Self { random: Pcg32::seed_from_u64(3 + 4 * seed), phase: 1.0, uneven: [0.0; _] }
    }

    /// The bow goes on across a change of note, and `begins` only after a rest.
    pub fn step(
        &mut self,
        gesture: Gesture,
        begins: bool,
        strokes_hz: f32,
        clock: Clock,
    ) -> Gesture {
        self.phase += strokes_hz * (1.0 + self.uneven[0]) * clock.hop_s();
        if begins || self.phase >= 1.0 {
            self.phase = if begins { 0.25 } else { self.phase.fract() };
            self.uneven = UNEVEN.map(|most| self.random.random_range(-most..most));
        }
        let turning = 1.0 - (PI * self.phase).sin();
        let [level_db, semitones] = [self.uneven[1], self.uneven[2]].map(|it| (1.0 - turning) * it);
        Gesture {
            f0_hz: gesture.f0_hz * (semitones / 12.0).exp2(),
            loudness_db: gesture.loudness_db + level_db - DIP_DB * turning,
            gain: gesture.gain * db_to_gain(MAKE_UP_DB + level_db - DIP_DB * turning),
            noise: gesture.noise * db_to_gain(SCRATCH_DB * turning),
            ..gesture
        }
    }
}
