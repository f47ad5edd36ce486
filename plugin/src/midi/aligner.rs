//! Align MIDI: delays the audio until its notes are known, so that MIDI out starts in time with it.

use std::collections::VecDeque;

use timbrel_engine::internal::drums::DrumFrames;
use timbrel_engine::internal::{Heard, VOICES};
use timbrel_engine::melodic::{Inflection, Note};

/// The delay, which is longer than it takes to identify nearly any note.
const DELAY_S: f32 = 0.15;

/// Real-time safe after `new`.
#[derive(Default)]
pub struct Aligner {
    sound: VecDeque<[f32; 2]>,
    voices: [Voice; VOICES],
}

#[derive(Default)]
struct Voice {
    rate: f32,
    heard: VecDeque<Inflection>,
    /// The start time of the latest note, so that it does not count as new after a dropout.
    last_s: Option<f32>,
    /// The last note that was output. Its key can no longer be revised.
    given: Option<Note>,
}

impl Voice {
    /// Takes one frame's inflection, and returns the delayed note and inflection that are now due.
    fn step(&mut self, now: Inflection) -> (Option<Note>, Inflection) {
        let Some(due) = self.heard.pop_front() else { return (None, now) };
        if let Some(new) = now.settled.filter(|new| Some(new.start_s) != self.last_s) {
            let late = (new.lag_s * self.rate) as usize;
            self.heard.iter_mut().rev().take(late).for_each(|earlier| earlier.settled = Some(new));
            self.last_s = Some(new.start_s);
        }
        self.heard.push_back(now);
        let Some(note) = due.settled else { return (None, due) };
        let is_it = |other: &Note| other.start_s == note.start_s;
        // A note that was revised after it was output is played again, if its key has changed.
        let stands =
            |given: &Note| is_it(given) && (given.lag_s >= note.lag_s || given.key == note.key);
        if !self.given.as_ref().is_some_and(stands) {
            let latest = self.heard.iter().rev().filter_map(|heard| heard.settled).find(is_it);
            self.given = latest.or(due.settled);
        }
        (self.given, due)
    }
}

impl Aligner {
    pub fn new(rate: u32) -> Self {
        let frames = (DELAY_S * rate as f32) as usize;
        let voice = |_| Voice {
            rate: rate as f32,
            heard: vec![Inflection::default(); frames].into(),
            ..Voice::default()
        };
        Self { sound: vec![[0.0; 2]; frames].into(), voices: std::array::from_fn(voice) }
    }

    pub fn latency(&self) -> usize {
        self.sound.len()
    }

    /// Replaces each voice's entry in `heard` with the delayed one that is now due.
    pub fn align(&mut self, heard: &mut [Heard]) {
        for (heard, voice) in heard.iter_mut().zip(&mut self.voices) {
            (heard.note, heard.inflection) = voice.step(heard.inflection);
        }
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
        for voice in &mut self.voices {
            voice.heard.iter_mut().for_each(|heard| heard.settled = None);
            (voice.last_s, voice.given) = (None, None);
        }
    }
}

/// Delays the drums' own outputs as the [`Aligner`] does the mix. Real-time safe after `new`.
#[derive(Default)]
pub struct DrumDelay(VecDeque<DrumFrames>);

impl DrumDelay {
    pub fn new(aligner: &Aligner) -> Self {
        Self(vec![DrumFrames::default(); aligner.latency()].into())
    }

    pub fn step(&mut self, now: DrumFrames) -> DrumFrames {
        self.0.pop_front().inspect(|_| self.0.push_back(now)).unwrap_or(now)
    }

    pub fn reset(&mut self) {
        self.0.iter_mut().for_each(|frames| *frames = DrumFrames::default());
    }
}
