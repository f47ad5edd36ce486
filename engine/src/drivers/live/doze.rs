//! Lets the worker sleep through silence.
//!
//! Waking a thread for every block costs more than a silent engine does. Once
//! the input has been too quiet to play for longer than anything rings, the
//! output is known to be zero. The worker then gets its samples in batches, and
//! the frames that it delivers late are no dropout.

use crate::controls::Controls;
use crate::dsp::db_to_gain;

/// A sample this far under the gate cannot open it, whatever filters do to it.
const UNDER_GATE_DB: f32 = 12.0;
/// Past the tail, sound is too faint to matter but not yet zero.
const FADING_S: f32 = 1.05;
const BATCH_S: f32 = 0.03;

pub(super) struct Doze {
    ringing: usize,
    batch: usize,
    margin: usize,
    threshold: f32,
    /// Frames since the input could last have played a note.
    quiet: usize,
    /// Frames for which the output is still known to be zero.
    excused: usize,
    unannounced: usize,
}

impl Doze {
    /// `tail` is the frames for which sound can go on after the input ends.
    pub fn new(rate: u32, tail: usize) -> Self {
        let frames = |seconds: f32| (seconds * rate as f32) as usize;
        let (ringing, batch) = (frames(FADING_S) + tail, frames(BATCH_S));
        Self {
            ringing,
            batch,
            margin: 0,
            threshold: 0.0,
            quiet: ringing,
            excused: 0,
            unannounced: 0,
        }
    }

    /// `margin` is the frames that a sample has for its way through the worker.
    pub fn set(&mut self, controls: &Controls, margin: usize) {
        let under_gate = db_to_gain(controls.gate_db - UNDER_GATE_DB);
        self.threshold = if controls.holds_a_key() { 0.0 } else { under_gate };
        self.margin = margin;
        if controls.drums.has_strikes() {
            self.quiet = 0;
        }
    }

    /// Takes a frame of input, and says whether the output that is due is known
    /// to be zero.
    pub fn step(&mut self, frame: [f32; 2]) -> bool {
        let is_quiet = frame.iter().all(|sample| sample.abs() < self.threshold);
        self.quiet = if is_quiet { self.quiet.saturating_add(1) } else { 0 };
        self.unannounced += 1;
        self.excused = if self.quiet > self.ringing {
            self.margin + 1
        } else {
            self.excused.saturating_sub(1)
        };
        self.excused > 0
    }

    pub fn is_silent(&self) -> bool {
        self.quiet >= self.ringing
    }

    /// At the end of a block: whether the worker should be woken for it.
    pub fn wakes_worker(&mut self) -> bool {
        let wakes = self.quiet <= self.ringing || self.unannounced >= self.batch;
        if wakes {
            self.unannounced = 0;
        }
        wakes
    }

    pub fn reset(&mut self) {
        (self.quiet, self.excused) = (self.ringing, 0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_frames_of_a_long_silence_are_excused_and_sound_wakes_the_worker_at_once() {
        let mut doze = Doze::new(1000, 2850);
        doze.set(&Controls::default(), 10);
        let mut play = |sample: f32, frames: usize| {
            let steps = (0..frames).map(|_| (doze.step([0.0, sample]), doze.wakes_worker()));
            steps.fold((0, 0), |sums, step| (sums.0 + step.0 as usize, sums.1 + step.1 as usize))
        };
        assert_eq!(play(1e-4, 9000), (0, 9000));
        assert_eq!(play(1e-6, 3900), (0, 3900));
        assert_eq!(play(0.0, 3000), (3000, 100));
        assert_eq!(play(f32::NAN, 100), (10, 100));
    }
}
