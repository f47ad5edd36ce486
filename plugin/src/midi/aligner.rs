//! Holds the sound back until its notes are known, so that they start with it.

use std::collections::VecDeque;

use timbrel_engine::melodic::Note;

/// Longer than it takes to name nearly any note.
const DELAY_S: f32 = 0.15;

/// Real-time safe after `new`.
#[derive(Default)]
pub struct Aligner {
    rate: f32,
    sound: VecDeque<[f32; 2]>,
    notes: VecDeque<Option<Note>>,
    /// The last note to begin. If it comes back after a dropout, it is not new.
    last: Option<Note>,
}

impl Aligner {
    pub fn new(rate: u32) -> Self {
        let frames = (DELAY_S * rate as f32) as usize;
        let (sound, notes) = (vec![[0.0; 2]; frames].into(), vec![None; frames].into());
        Self { rate: rate as f32, sound, notes, last: None }
    }

    pub fn latency(&self) -> usize {
        self.sound.len()
    }

    /// Takes a frame's note, and gives the one that is due.
    pub fn note(&mut self, note: Option<Note>) -> Option<Note> {
        let due = self.notes.pop_front()?;
        if let Some(new) = note.filter(|_| note != self.last) {
            let late = (new.lag_s * self.rate) as usize;
            self.notes.iter_mut().rev().take(late).for_each(|earlier| *earlier = note);
            self.last = note;
        }
        self.notes.push_back(note);
        due
    }

    pub fn delay(&mut self, channels: &mut [&mut [f32]], frames: usize) {
        for at in 0..frames {
            let Some(mut frame) = self.sound.pop_front() else { return };
            for (held, channel) in frame.iter_mut().zip(channels.iter_mut()) {
                std::mem::swap(held, &mut channel[at]);
            }
            self.sound.push_back(frame);
        }
    }

    pub fn reset(&mut self) {
        self.sound.iter_mut().for_each(|frame| *frame = [0.0; 2]);
        self.notes.iter_mut().for_each(|note| *note = None);
        self.last = None;
    }
}
