//! Notices when the track's audio is no longer what the take was captured from.

use timbrel_engine::internal::take::Take;
use timbrel_engine::melodic::Trace;
use timbrel_engine::{Controls, hz_to_pitch};

/// Two pitches within this many semitones are the same. The trackers may differ by octaves.
const SAME: f32 = 0.8;
/// The traces with a pitch over which the difference is averaged: a second and a half.
const MEMORY: f32 = 190.0;
/// The share of those that differ at which a mismatch [begins, ends].
const DIFFERING: [f32; 2] = [0.55, 0.25];

#[derive(Default)]
pub struct Mismatch {
    differing: f32,
    /// Where in the take the mismatch was noticed, while there is one.
    pub at_s: Option<f64>,
}

impl Mismatch {
    pub fn hear(&mut self, traces: &[Trace], take: &Take, controls: &Controls) {
        // Another mode has another tracker, which hears other pitches.
        for trace in traces.iter().filter(|_| controls.mode == take.mode) {
            let Some(time_s) = trace.take_s else { continue };
            let Some(stretch) = take.stretch_at(time_s).filter(|it| it.was_heard()) else {
                continue;
            };
            let sounds = trace.frame.voiced && trace.frame.level_db > controls.gate_db;
            let hz = trace.frame.f0_hz * Controls::default().tuning_hz / controls.tuning_hz;
            let differs = match (stretch.sung(time_s), sounds.then(|| hz_to_pitch(hz))) {
                (None, None) => continue,
                (Some(then), Some(now)) => ((now - then + 6.0).rem_euclid(12.0) - 6.0).abs() > SAME,
                _ => true,
            };
            self.differing += (f32::from(differs) - self.differing) / MEMORY;
            let least = DIFFERING[usize::from(self.at_s.is_some())];
            self.at_s = self.at_s.or(Some(time_s)).filter(|_| self.differing > least);
        }
    }
}
