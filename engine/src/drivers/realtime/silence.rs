//! Lets the worker sleep through silence.
//!
//! Waking a thread for every block costs more than a silent engine does. Once
//! the input has been too quiet to play for longer than anything rings, the
//! output is known to be zero. The worker then gets its samples in batches, and
//! the frames that it delivers late are no dropout.

use crate::controls::{Controls, Midi};
use crate::dsp::db_to_gain;

/// A sample this far under the gate cannot open it, whatever filters do to it.
const UNDER_GATE_DB: f32 = 12.0;
/// Past the tail, sound is too faint to matter but not yet zero.
const FADING_S: f32 = 1.05;
/// A note has reached silence after this many times its Release.
const RELEASES: f32 = 2.0;
const BATCH_S: f32 = 0.03;

pub(super) struct Silence {
    ringing: usize,
    /// The frames that the Release control adds to `ringing`.
    pub release: usize,
    rate: f32,
    batch: usize,
    margin: usize,
    threshold: f32,
    /// Frames since the input could last have played a note.
    quiet: usize,
    /// Frames for which the output is still known to be zero.
    known_silent: usize,
    since_wake_up: usize,
}

impl Silence {
    /// `tail` is the frames for which sound can go on after the input ends.
    pub fn new(rate: u32, tail: usize) -> Self {
        let frames = |seconds: f32| (seconds * rate as f32) as usize;
        let (ringing, batch) = (frames(FADING_S) + tail, frames(BATCH_S));
        Self {
            ringing,
            release: 0,
            rate: rate as f32,
            batch,
            margin: 0,
            threshold: 0.0,
            quiet: usize::MAX,
            known_silent: 0,
            since_wake_up: 0,
        }
    }

    pub fn set_tail(&mut self, tail: usize) {
        self.ringing = (FADING_S * self.rate) as usize + tail;
    }

    /// `margin` is the frames that a sample has for its way through the worker.
    pub fn set(&mut self, controls: &Controls, midi: &Midi, margin: usize) {
        let under_gate = db_to_gain(controls.gate_db - UNDER_GATE_DB);
        self.threshold = if midi.holds_a_key() { 0.0 } else { under_gate };
        self.margin = margin;
        self.release = (RELEASES * controls.release_ms / 1e3 * self.rate) as usize;
        if midi.has_strikes() {
            self.interrupt();
        }
    }

    /// Says that something other than the input may sound now.
    pub fn interrupt(&mut self) {
        self.quiet = 0;
    }

    /// Takes a frame of input, and says whether the output that is due is known
    /// to be zero.
    pub fn step(&mut self, frame: [f32; 2]) -> bool {
        let is_quiet = frame.iter().all(|sample| sample.abs() < self.threshold);
        self.quiet = if is_quiet { self.quiet.saturating_add(1) } else { 0 };
        self.since_wake_up += 1;
        self.known_silent = if self.quiet > self.ringing + self.release {
            self.margin + 1
        } else {
            self.known_silent.saturating_sub(1)
        };
        self.known_silent > 0
    }

    pub fn is_silent(&self) -> bool {
        self.quiet >= self.ringing + self.release
    }

    /// At the end of a block: whether the worker should be woken for it.
    pub fn wakes_worker(&mut self) -> bool {
        let wakes = self.quiet <= self.ringing + self.release || self.since_wake_up >= self.batch;
        if wakes {
            self.since_wake_up = 0;
        }
        wakes
    }

    pub fn reset(&mut self) {
        (self.quiet, self.known_silent) = (usize::MAX, 0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_frames_of_a_long_silence_are_known_silent_and_sound_wakes_the_worker_at_once() {
        let mut silence = Silence::new(1000, 2850);
        silence.set(&Controls::default(), &Midi::default(), 10);
        let mut play = |sample: f32, frames: usize| {
            let steps = (0..frames).map(|_| (silence.step([0.0, sample]), silence.wakes_worker()));
            steps.fold((0, 0), |sums, step| (sums.0 + step.0 as usize, sums.1 + step.1 as usize))
        };
        assert_eq!(play(1e-4, 9000), (0, 9000));
        assert_eq!(play(1e-6, 3900), (0, 3900));
        assert_eq!(play(0.0, 3000), (3000, 100));
        assert_eq!(play(f32::NAN, 100), (10, 100));
    }
}
