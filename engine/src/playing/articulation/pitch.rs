//! The player's pitch: steady notes, and a quick move from each to the next.

use super::passage::Passage;
use crate::controls::hz_to_pitch;
use crate::files::model::Playing;
use crate::hearing::pitch::Clock;
use crate::playing::notes::{Intent, Onset};

/// A finger moves when the aim is this many semitones off, if it has stood for this long or the
/// move is a whole step. Anything less it rolls towards, with this time constant.
const MOVE: f32 = 0.25;
const STANDS_S: f32 = 0.05;
const STEP: f32 = 1.0;
const ROLL_S: f32 = 0.3;
/// A slide is known only once it is under way. The finger catches up with this time constant.
const CATCH_UP_S: f32 = 0.04;
/// The time constants in one slur.
const SLUR_CONSTANTS: f32 = 5.0;
/// The time in which the singer's own vibrato is let through, or shut out.
const HAND_OVER_S: f32 = 0.06;

#[derive(Default)]
pub(super) struct Pitch {
    /// Where the finger is, and for how long it has been there.
    finger: f32,
    stood_s: f32,
    /// The last aim, during a slide.
    sliding: Option<f32>,
    /// That after one smoothing and after two, which gives a move no corners.
    smoothed: [f32; 2],
    sung_share: f32,
    /// The singer's vibrato. A release keeps it where it was.
    sung: f32,
    resting: bool,
}

impl Pitch {
    fn at(pitch: f32) -> Self {
        Self { finger: pitch, smoothed: [pitch; 2], ..Self::default() }
    }

    /// From 0 to 1: how much of the singer's vibrato is played.
    pub fn sung_share(&self) -> f32 {
        self.sung_share
    }

    pub fn step(&mut self, passage: &Passage, way: &Playing, clock: Clock) -> f32 {
        let (heard, intent) = (hz_to_pitch(passage.gesture.f0_hz), passage.intent);
        if passage.input_db.is_none() {
            *self = Self { resting: true, ..Self::at(heard) };
            return heard;
        } else if self.finger == 0.0 || (intent.onset == Some(Onset::Struck) && self.resting) {
            *self = Self::at(if passage.gesture.sounding { intent.pitch } else { heard });
        }
        self.resting = !passage.gesture.sounding;
        if !self.resting {
            self.place(&intent, clock);
        }
        let share = clock.share(way.slur_s / SLUR_CONSTANTS);
        self.smoothed[0] += share * (self.finger - self.smoothed[0]);
        self.smoothed[1] += share * (self.smoothed[0] - self.smoothed[1]);
        if !self.resting {
            let is_deeper = 100.0 * intent.vibrato > way.vibrato_cents;
            self.sung_share += clock.share(HAND_OVER_S) * (f32::from(is_deeper) - self.sung_share);
            self.sung = self.sung_share * (heard - self.smoothed[1]);
        }
        self.smoothed[1] + self.sung
    }

    fn place(&mut self, intent: &Intent, clock: Clock) {
        self.stood_s += clock.hop_s();
        let off = intent.pitch - self.finger;
        let may_move = self.stood_s > STANDS_S || intent.onset.is_some() || off.abs() > STEP;
        let last = std::mem::replace(&mut self.sliding, intent.slides.then_some(intent.pitch));
        if intent.slides {
            let moved = last.map_or(0.0, |last| intent.pitch - last);
            self.finger += moved + clock.share(CATCH_UP_S) * (off - moved);
        } else if may_move && off.abs() > MOVE {
            (self.finger, self.stood_s) = (intent.pitch, 0.0);
        } else {
            self.finger += clock.share(ROLL_S) * off;
        }
    }
}
