//! The result of analysis.

use serde::{Deserialize, Serialize};

use crate::dsp::FLOOR_DB;

/// What the input is doing at one moment.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Frame {
    /// The time in the input.
    pub time_s: f64,
    /// The best estimate of the pitch, voiced or not.
    pub f0_hz: f32,
    /// From 0 to 1: how sure the tracker is of that pitch.
    pub confidence: f32,
    /// From 0 to 1: how closely the wave repeats at that pitch.
    pub periodicity: f32,
    /// Whether a note is sounding. Mains hum and other steady backgrounds do not count.
    pub voiced: bool,
    /// The A-weighted level. A full-scale 1 kHz sine reads -3.
    pub loudness_db: f32,
    /// The unweighted RMS level.
    pub level_db: f32,
}

impl Frame {
    /// A silent frame. Its pitch is the one reported until a sound has been heard.
    pub(crate) const SILENT: Self = Self {
        time_s: 0.0,
        f0_hz: 220.0,
        confidence: 0.0,
        periodicity: 0.0,
        voiced: false,
        loudness_db: FLOOR_DB,
        level_db: FLOOR_DB,
    };
}
