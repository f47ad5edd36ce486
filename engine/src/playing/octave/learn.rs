//! Suggests Octave, Gate and Output from a phrase.

use super::auto::octaves_to;
use crate::controls::{Controls, Octave, OctaveRule, Section};
use crate::dsp::{db_to_gain, hz_to_pitch, power_to_db};
use crate::files::model::PitchRange;
use crate::hearing::pitch::Frame;
use crate::playing::gesture::played_level;

/// The RMS level at which strong notes are to be played.
const TARGET_DB: f32 = -18.0;
/// Pitched sound this far under the strong notes is hum or spill.
const SPILL_DB: f32 = 28.0;
/// The gate is set this far above the background, but stays between these (greatest, least)
/// distances below the soft notes.
const OVER_BACKGROUND_DB: f32 = 8.0;
const UNDER_SOFT_DB: (f32, f32) = (24.0, 9.0);
/// With less singing than this, nothing is suggested.
const LEAST_S: f64 = 0.4;

/// Collects frames that were tracked with the gate wide open.
#[derive(Default)]
pub struct Learner {
    frames: Vec<Frame>,
    hop_s: f64,
}

impl Learner {
    /// Takes the next frame.
    pub fn hear(&mut self, frame: Frame) {
        if let Some(last) = self.frames.last().filter(|last| last.time_s < frame.time_s) {
            self.hop_s = frame.time_s - last.time_s;
        }
        self.frames.push(frame);
    }

    /// The total duration of the notes heard so far.
    pub fn sung_s(&self) -> f64 {
        self.notes().len() as f64 * self.hop_s
    }

    fn notes(&self) -> Vec<&Frame> {
        let voiced = self.frames.iter().filter(|frame| frame.voiced);
        let strong_db = percentile(voiced.clone().map(|frame| frame.level_db), 0.97);
        voiced.filter(|frame| frame.level_db > strong_db - SPILL_DB).collect()
    }

    /// `controls` with the suggested settings for an instrument of this range. `None` if too little
    /// was sung.
    pub fn conclude(&self, range: PitchRange, controls: Controls) -> Option<Controls> {
        let notes = Some(self.notes()).filter(|_| self.sung_s() >= LEAST_S)?;
        let level_db = |share| percentile(notes.iter().map(|frame| frame.level_db), share);
        let background_db = percentile(self.frames.iter().map(|frame| frame.level_db), 0.05);
        let (lowest_db, highest_db) =
            (level_db(0.1) - UNDER_SOFT_DB.0, level_db(0.1) - UNDER_SOFT_DB.1);
        // A phrase without a pause says nothing of the background.
        let wanted_db =
            if background_db < highest_db { background_db + OVER_BACKGROUND_DB } else { lowest_db };
        let gate_db = wanted_db.clamp(lowest_db, highest_db);
        let played_db = power_to_db(played_level(db_to_gain(level_db(0.9))).powi(2));
        let centre = percentile(notes.iter().map(|frame| frame.f0_hz.log2()), 0.5)
            + controls.transpose_semitones / 12.0;
        let median = hz_to_pitch(centre.exp2()).round().clamp(0.0, 127.0) as u8;
        // Only a single melody gets a fixed octave: each note of a chord or a section is placed
        // separately.
        let is_one_melody =
            controls.mode.is_monophonic() && Section::at(controls.instrument).is_none();
        let octaves =
            octaves_to(hz_to_pitch(range.centre_hz), median.into()).clamp(-3.0, 3.0) as i8;
        Some(Controls {
            octave: if is_one_melody { Octave::Fixed(octaves) } else { controls.octave },
            octave_rule: if is_one_melody {
                OctaveRule::Learned(median)
            } else {
                controls.octave_rule
            },
            gate_db: gate_db.round().clamp(-100.0, 0.0),
            output_db: (TARGET_DB - played_db).round().clamp(-36.0, 24.0),
            ..controls
        })
    }
}

fn percentile(values: impl Iterator<Item = f32>, share: f32) -> f32 {
    let mut values: Vec<f32> = values.collect();
    if values.is_empty() {
        return 0.0;
    }
    let at = (share * (values.len() - 1) as f32) as usize;
    *values.select_nth_unstable_by(at, f32::total_cmp).1
}
