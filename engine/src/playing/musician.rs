//! One person with one instrument, who turns cues into a voice's part.

use super::cue::Cue;
use super::part::{Line, Part};
use super::performer::Performer;
use super::styles::Styles;
use crate::controls::Controls;
use crate::files::model::Playing;
use crate::hearing::pitch::Clock;

/// A release is over at this share of the note's level, 46 dB under it.
const OVER: f32 = 0.005;

pub(super) struct Musician {
    clock: Clock,
    seed: u64,
    performer: Performer,
    playing: Option<Playing>,
    held_gain: f32,
}

impl Musician {
    /// Musicians with different seeds choose different gestures.
    pub fn new(clock: Clock, seed: u64) -> Self {
        Self { clock, seed, performer: Performer::new(clock, seed), playing: None, held_gain: 0.0 }
    }

    /// Plays a frame alone, in the centre.
    pub fn step(&mut self, cue: Cue, controls: &Controls, styles: &Styles) -> Line {
        let [instrument, morph_to] = cue.instruments;
        let brightness = (controls.brightness + cue.touch.brightness).clamp(-1.0, 1.0);
        let controls = Controls { instrument, morph_to, brightness, ..*controls };
        let playing = styles.follow(&mut self.playing, &controls, self.clock);
        let mut gesture =
            self.performer.step(&cue, (&playing, styles.gestures(&controls)), &controls);
        gesture.f0_hz *= cue.tuning;
        let (octaves, most_ring_s) = (cue.octaves, self.performer.most_ring_s());
        let part = Part { gesture, octaves, controls, playing, most_ring_s, pan: 0.0, share: 1.0 };
        Line { id: self.seed, cue, part, gain: 1.0, snapped: self.performer.snapped() }
    }

    /// Silences a release that has grown too faint to hear among other voices, and returns whether
    /// the note is over.
    pub fn end_faint_release(&mut self, line: &mut Line) -> bool {
        let gain = &mut line.part.gesture.gain;
        if line.cue.is_held() {
            self.held_gain = *gain;
        } else if *gain <= OVER * self.held_gain {
            *gain = 0.0;
        }
        !line.cue.is_held() && *gain == 0.0
    }
}
