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
    /// It goes by the latency, Look ahead, the gate and the tuning.
    pub fn new(controls: Controls) -> Self {
        Self { melody: Melody::new(controls.timing()), controls, last_s: 0.0 }
    }

    /// The time of this frame or an earlier one, if it holds a note, and that note as now known.
    pub fn step(&mut self, frame: &Frame) -> Option<(f64, NamedNote)> {
        self.last_s = frame.time_s;
        let moment = self.melody.step(frame, &self.controls)?.moment;
        Some((moment.frame.time_s, moment.heard.inflection.settled?))
    }

    /// The same for the frames that it has yet to tell of.
    pub fn finish(mut self) -> impl Iterator<Item = (f64, NamedNote)> {
        let waiting = if self.controls.timing().looks_ahead { AHEAD } else { 0 };
        (0..waiting).filter_map(move |_| self.step(&Frame { time_s: self.last_s, ..Frame::SILENT }))
    }
}
