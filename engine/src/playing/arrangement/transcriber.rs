//! The notes and the key of a recording, without the sound.

use super::Arranger;
use crate::controls::{Controls, Key, Midi, VOICES};
use crate::files::model::Model;
use crate::hearing::chord::Chord;
use crate::hearing::pitch::{Clock, Frame};
use crate::playing::melody::{AHEAD, Heard, Melody};
use crate::playing::styles::Styles;

/// Names the notes that a render with the same controls would hear, or play.
pub struct Transcriber {
    melody: Melody,
    arranger: Arranger,
    styles: Styles,
    controls: Controls,
    last_s: f64,
}

impl Transcriber {
    /// The controls choose among `models`, which only Auto octave needs.
    pub fn new(controls: Controls, models: &[Model]) -> Self {
        let controls = Controls { players: 1, ..controls.checked().0 };
        Self {
            melody: Melody::new(controls.timing()),
            arranger: Arranger::new(Clock(controls.latency)),
            styles: Styles::of(models),
            controls,
            last_s: 0.0,
        }
    }

    /// Returns a frame's time, and each line's note as now known. With Look ahead, that frame is
    /// earlier than `frame`.
    pub fn step(&mut self, frame: &Frame) -> Option<(f64, [Heard; VOICES])> {
        self.last_s = frame.time_s;
        let sung = self.melody.step(frame, &self.controls)?;
        self.arranger.melody(&sung, None, (&self.controls, &Midi::default()), &mut self.styles);
        Some((sung.moment.frame.time_s, self.arranger.heard))
    }

    /// Like [`Self::step`], for the frames that are still in the look-ahead window.
    pub fn finish(&mut self) -> impl Iterator<Item = (f64, [Heard; VOICES])> {
        let waiting = if self.controls.timing().looks_ahead { AHEAD } else { 0 };
        (0..waiting).filter_map(move |_| self.step(&Frame { time_s: self.last_s, ..Frame::SILENT }))
    }

    /// Like [`Self::step`], for a frame of the chord tracker.
    pub fn step_chord(&mut self, chord: &Chord) -> (f64, [Heard; VOICES]) {
        self.arranger.chord(chord, (&self.controls, &Midi::default()), &self.styles);
        (chord.frame.time_s, self.arranger.heard)
    }

    /// The key of all that has been heard, and whether it is sure.
    pub fn key(&self) -> Option<(Key, bool)> {
        self.arranger.whole_key(&self.controls)
    }

    /// The key that Auto key has in force.
    pub fn present_key(&self) -> Option<Key> {
        self.arranger.present_key(&self.controls)
    }
}
