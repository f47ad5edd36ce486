//! One person with one instrument, who turns cues into a voice's part.

use super::cue::Cue;
use super::part::{Line, Part};
use super::performer::Performer;
use super::styles::Styles;
use crate::controls::{Controls, Technique};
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
    /// The technique and the lag that the note began with. They last through its release.
    begun: (Technique, f32),
}

impl Musician {
    /// Musicians with different seeds choose different gestures.
    pub fn new(clock: Clock, seed: u64) -> Self {
        let performer = Performer::new(clock, seed);
        Self { clock, seed, performer, playing: None, held_gain: 0.0, begun: Default::default() }
    }

    /// Plays a frame alone, where the key puts it.
    pub fn step(&mut self, cue: Cue, controls: &Controls, styles: &Styles) -> Line {
        let [instrument, morph_to] = cue.instruments;
        let brightness = (controls.brightness + cue.touch.brightness).clamp(-1.0, 1.0);
        let technique = cue.touch.technique.unwrap_or(controls.technique);
        let mut controls = Controls { instrument, morph_to, brightness, technique, ..*controls };
        if cue.begins_a_note() || self.playing.is_none() {
            self.begun = (styles.technique(&controls), cue.touch.lag);
        }
        let (lag, pan) = (self.begun.1, if controls.is_mono { 0.0 } else { cue.touch.pan });
        controls.technique = self.begun.0;
        let playing = styles.follow(&mut self.playing, &controls, self.clock);
        let (mut gesture, mut stroke) =
            self.performer.step(&cue, (&playing, styles.gestures(&controls)), &controls);
        gesture.f0_hz *= cue.tuning;
        stroke.iter_mut().for_each(|stroke| stroke.pitch += 12.0 * cue.tuning.log2());
        let (octaves, most_ring_s) = (cue.octaves, self.performer.most_ring_s(controls.technique));
        let (player, share) = (self.seed, 1.0);
        let part = Part {
            gesture,
            stroke,
            player,
            lag,
            octaves,
            controls,
            playing,
            most_ring_s,
            pan,
            share,
        };
        Line { cue, part, gain: 1.0, snapped: self.performer.snapped() }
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
