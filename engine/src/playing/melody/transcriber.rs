//! A melody's notes, for a MIDI file.

use super::source::Melody;
use super::tracker::NamedNote;
use super::window::AHEAD;
use crate::controls::Controls;
use crate::hearing::pitch::Frame;

/// Names the notes that a render with the same controls would play.
pub struct Transcriber {
    melody: Melody,
    controls: Controls,
    last_s: f64,
}

impl Transcriber {
    /// Only the latency, Look ahead, the gate and the tuning are read from `controls`.
    pub fn new(controls: Controls) -> Self {
        Self { melody: Melody::new(controls.timing()), controls, last_s: 0.0 }
    }

    /// Returns a frame's time and its note as now known, if it has one. With Look ahead, that frame
    /// is earlier than `frame`.
    pub fn step(&mut self, frame: &Frame) -> Option<(f64, NamedNote)> {
        self.last_s = frame.time_s;
        let moment = self.melody.step(frame, &self.controls)?.moment;
        Some((moment.frame.time_s, moment.heard.inflection.settled?))
    }

    /// Like [`Self::step`], for the frames that are still in the look-ahead window.
    pub fn finish(mut self) -> impl Iterator<Item = (f64, NamedNote)> {
        let waiting = if self.controls.timing().looks_ahead { AHEAD } else { 0 };
        (0..waiting).filter_map(move |_| self.step(&Frame { time_s: self.last_s, ..Frame::SILENT }))
    }
}
