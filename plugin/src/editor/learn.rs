//! The Learn button, which listens to a phrase and sets Octave, Gate and Output.

use timbrel_engine::Octave;
use timbrel_engine::internal::OctaveRule;
use timbrel_engine::melodic::{Learner, Trace};
use timbrel_engine::model::PitchRange;

use super::edits::{Edits, Setting};
use super::panels::status::Notice;

/// Listening ends after `ENOUGH_S` of singing, or after `MOST_TRACES` (30 s) of any input.
const ENOUGH_S: f64 = 4.0;
const MOST_TRACES: usize = 3750;

struct Learning {
    learner: Learner,
    traces: usize,
    sung_s: f64,
}

#[derive(Default)]
pub struct Learn(Option<Learning>);

impl Learn {
    pub fn is_listening(&self) -> bool {
        self.0.is_some()
    }

    pub fn label(&self) -> String {
        self.0.as_ref().map_or("Learn".into(), |listening| {
            format!("Learning… {:.0} %", 100.0 * listening.sung_s / ENOUGH_S)
        })
    }

    pub fn start(&mut self) -> Notice {
        self.0 = Some(Learning { learner: Learner::default(), traces: 0, sung_s: 0.0 });
        Notice::plain("Sing or play a typical phrase. Press again to finish early.")
    }

    /// Takes new traces, and returns whether Learn has heard enough.
    pub fn hear(&mut self, traces: &[Trace]) -> bool {
        let Some(listening) = &mut self.0 else { return false };
        traces.iter().for_each(|trace| listening.learner.hear(trace.frame));
        listening.traces += traces.len();
        listening.sung_s = listening.learner.sung_s();
        listening.sung_s >= ENOUGH_S || listening.traces >= MOST_TRACES
    }

    pub fn finish(&mut self, range: Option<PitchRange>, edits: &mut Edits) -> Option<Notice> {
        let Learning { learner, .. } = self.0.take()?;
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
        edits.edit(|controls| *controls = learned);
        Some(Notice::plain(format!(
            "Learned Octave {octaves:+}, Gate {:.0} dB and Output {:+.0} dB.",
            learned.gate_db, learned.output_db
        )))
    }
}
