//! Delays the MIDI input to match the tracker, whose frames describe the past.

use std::collections::VecDeque;

use crate::controls::Midi;

/// The most changes that can wait for their frame.
const MOST: usize = 256;

pub(super) struct MidiQueue {
    /// Each state of the input that has yet to be played, with the sample at which it is due.
    waiting: VecDeque<(u64, Midi)>,
    newest: Midi,
    /// The state that the last frame played.
    played: Midi,
    samples: u64,
    delay: u64,
    /// The samples in a frame, if a note may begin within one.
    frame: Option<f32>,
}

impl MidiQueue {
    pub fn new() -> Self {
        let (waiting, none) = (VecDeque::with_capacity(MOST), Midi::default());
        Self { waiting, newest: none, played: none, samples: 0, delay: 0, frame: None }
    }

    /// Takes the input for one sample.
    pub fn push(&mut self, midi: &Midi) {
        if self.newest != *midi {
            // If the queue is full, the newest change replaces the one before it.
            self.waiting.truncate(MOST - 1);
            self.waiting.push_back((self.samples + self.delay, *midi));
            self.newest = *midi;
        }
        self.samples += 1;
    }

    /// The input for a frame that ends now. Each note says how far into its first frame it began.
    pub fn frame(&mut self) -> Midi {
        while let Some((due, mut next)) = self.waiting.pop_front_if(|next| next.0 <= self.samples) {
            let lag = self
                .frame
                .map_or(0.0, |frame| (1.0 - (self.samples - due) as f32 / frame).max(0.0));
            for touch in next.chord.iter_mut().flatten().chain([&mut next.touch]) {
                let mut before = self.played.chord.iter().flatten().chain([&self.played.touch]);
                let same = before.find(|other| other.is_same_note(touch));
                touch.lag = touch.note.map_or(0.0, |_| same.map_or(lag, |same| same.lag));
            }
            self.played = next;
        }
        self.played
    }

    /// From now on the input is `delay` samples late. With a `frame`, its notes are a further frame
    /// late, all alike. With none, each waits for the next frame.
    pub fn reset(&mut self, delay: u64, frame: Option<f32>) {
        self.waiting.clear();
        (self.newest, self.played, self.samples) = Default::default();
        (self.delay, self.frame) = (delay, frame);
    }
}
