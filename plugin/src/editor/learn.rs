//! The Learn button, which listens to a phrase and sets Octave, Gate, Output, Key and Scale.

use timbrel_engine::internal::{OctaveRule, Transcriber};
use timbrel_engine::melodic::{Learner, Trace};
use timbrel_engine::model::PitchRange;
use timbrel_engine::{Latency, Mode, Octave};

use super::edits::{Edits, Setting};
use super::panels::status::Notice;

/// Listening ends after `ENOUGH_S` of singing, or `FOR_A_KEY_S` of a tune, or after `MOST_TRACES`
/// (30 s) of any input.
const ENOUGH_S: f64 = 4.0;
const FOR_A_KEY_S: f64 = 12.0;
const MOST_TRACES: usize = 3750;

struct Learning {
    learner: Learner,
    traces: usize,
    sung_s: f64,
    notes: Box<Transcriber>,
    needed_s: f64,
}

#[derive(Default)]
pub struct Learn(Option<Learning>);

impl Learn {
    pub fn is_listening(&self) -> bool {
        self.0.is_some()
    }

    pub fn label(&self) -> String {
        self.0.as_ref().map_or("Learn".into(), |listening| {
            format!("Learning… {:.0} %", 100.0 * listening.sung_s / listening.needed_s)
        })
    }

    pub fn start(&mut self, edits: &Edits) -> Notice {
        // Traces come at Studio's rate, and those of chords follow the highest note.
        let mut open = edits.parameters.controls();
        (open.mode, open.latency, open.gate_db) = (Mode::Melody, Latency::Studio, f32::MIN);
        let (learner, notes) = (Learner::default(), Transcriber::new(open, &[]).into());
        self.0 = Some(Learning { learner, traces: 0, sung_s: 0.0, notes, needed_s: ENOUGH_S });
        Notice::plain("Sing or play a typical phrase. Press again to finish early.")
    }

    /// Takes new traces, and returns whether Learn has heard enough.
    pub fn hear(&mut self, traces: &[Trace]) -> bool {
        let Some(listening) = &mut self.0 else { return false };
        for trace in traces {
            listening.learner.hear(trace.frame);
            listening.notes.step(&trace.frame);
        }
        if listening.notes.key().is_some() {
            listening.needed_s = FOR_A_KEY_S;
        }
        listening.traces += traces.len();
        listening.sung_s = listening.learner.sung_s();
        listening.sung_s >= listening.needed_s || listening.traces >= MOST_TRACES
    }

    pub fn finish(&mut self, range: Option<PitchRange>, edits: &mut Edits) -> Option<Notice> {
        let Learning { learner, mut notes, .. } = self.0.take()?;
        let mut heard = edits.parameters.controls();
        heard.octave_rule = OctaveRule::Tunes;
        let Some(mut learned) = range.and_then(|range| learner.conclude(range, heard)) else {
            return Some(Notice::alarm(match range {
                Some(_) => "Learn heard too few notes, and changed nothing.",
                None => "Learn needs an instrument to aim for, and changed nothing.",
            }));
        };
        let octaves = if let Octave::Fixed(octaves) = learned.octave { octaves } else { 0 };
        // Auto octave now knows the tune's median, so it suits whichever instrument is chosen.
        if let OctaveRule::Learned(_) = learned.octave_rule {
            learned.octave = Octave::Auto;
            edits.change(Setting::OctaveRule(learned.octave_rule));
        }
        notes.finish().for_each(drop);
        let key = notes.key().map(|(key, is_sure)| {
            (learned.key, learned.scale) = (key.tonic, key.scale);
            format!(" The key is {}{key}.", if is_sure { "" } else { "probably " })
        });
        edits.edit(|controls| *controls = learned);
        Some(Notice::plain(format!(
            "Learned Octave {octaves:+}, Gate {:.0} dB and Output {:+.0} dB.{}",
            learned.gate_db,
            learned.output_db,
            key.unwrap_or_default()
        )))
    }
}
