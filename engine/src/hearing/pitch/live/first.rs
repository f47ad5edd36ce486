//! The Live tracker of the first release. It runs only to drive Auto octave in projects that were
//! saved by that release.
//!
//! That release chose the octave from a melody's first frames, where two trackers differ most. So
//! nothing here may change, and nor may the correlogram's bins from 41.2 Hz up.

use super::correlogram::Correlogram;
use super::{DESIGN, PAST, SPANS, level_db};
use crate::backend::{Graph, Ports, Runtime};
use crate::error::Result;
use crate::hearing::pitch::frame::Frame;
use crate::hearing::pitch::peaks::{highest, near};
use crate::hearing::pitch::stages::Moment;

const GRAPH: &[u8] = include_bytes!("../../../../../models/tracker/live-first.onnx");
/// The first release had only this many of the correlogram's bins, the highest.
const BINS: usize = 240;
const SKIPPED: usize = Correlogram::BINS - BINS;
const PORTS: Ports = Ports {
    inputs: &[("features", Correlogram::CHANNELS * BINS)],
    output: ("pitch", 2 * BINS),
    period: DESIGN.ports.period,
};
/// The bins on each side of a peak that belong to it.
const REACH: usize = 2;
/// The accumulated log-odds advantage at which a leap is taken.
const LEAP_EVIDENCE: f32 = 1.5;
/// A note starts after (this confidence, for this share of its period). It continues while the
/// total probability of all pitches is above `HOLD`.
const START: (f32, f32) = (0.7, 0.7);
const HOLD: f32 = 0.3;
/// (the share of a small change that is followed in a frame, the pitch in Hz under which that share
/// shrinks).
const FOLLOW: (f32, f32) = (0.4, 110.0);

pub(in crate::hearing::pitch) struct FirstTracker {
    network: Graph,
    features: Vec<f32>,
    output: Vec<f32>,
    note: Followed,
}

/// The state of the pitch decoder.
#[derive(Default)]
struct Followed {
    bin: f32,
    voiced: bool,
    doubt: f32,
    /// How long the confidence has been high enough to start a note.
    run_s: f32,
}

fn bin_to_hz(bin: f32) -> f32 {
    Correlogram::bin_to_hz(bin + SKIPPED as f32)
}

impl FirstTracker {
    pub fn new(runtime: &Runtime) -> Result<Self> {
        Ok(Self {
            network: Graph::new(runtime, "of the first Live tracker", GRAPH, PORTS)?,
            features: vec![0.0; PORTS.inputs[0].1],
            output: vec![0.0; PORTS.output.1],
            note: Followed::default(),
        })
    }

    /// Takes the current Live tracker's features. The frame has only a pitch, voicing and a level.
    pub fn decide(&mut self, moment: &Moment) -> Result<Frame> {
        if moment.audible {
            let rows = self.features.as_chunks_mut::<BINS>().0;
            for (row, heard) in rows.iter_mut().zip(moment.input.chunks(Correlogram::BINS)) {
                row.copy_from_slice(&heard[SKIPPED..]);
            }
            // The last row encodes each bin's position, which differs with fewer bins.
            rows[Correlogram::CHANNELS - 1] =
                std::array::from_fn(|bin| 2.0 * bin as f32 / BINS as f32 - 1.0);
            self.network.run(&[&self.features], &mut self.output)?;
            self.note.step(&self.output);
        } else {
            self.reset();
        }
        let (f0_hz, voiced) = (bin_to_hz(self.note.bin), self.note.voiced);
        let period = voiced.then(|| Correlogram::RATE as f32 / f0_hz);
        let level_db = level_db(&moment.sound[..PAST], period, SPANS.0);
        Ok(Frame { f0_hz, voiced, level_db, ..Frame::SILENT })
    }

    pub fn reset(&mut self) {
        self.note = Followed::default();
    }
}

impl Followed {
    fn step(&mut self, output: &[f32]) {
        let ((odds, offsets), near) = (output.split_at(BINS), |bin| near::<BINS>(bin, REACH));
        let [best, held] = [0..BINS, near(self.bin.round() as usize)].map(|it| highest(odds, it));
        let leaps = self.voiced && best.abs_diff(held) > REACH;
        self.doubt = if leaps { self.doubt + (odds[best] - odds[held]) / 2.0 } else { 0.0 };
        let peak = if leaps && self.doubt < LEAP_EVIDENCE { held } else { best };

        // Weights are relative to the peak's. "No note" has log-odds of 0.
        let weight = |bin: usize| (odds[bin] - odds[peak]).exp();
        let [own, notes] = [near(peak), 0..BINS].map(|bins| bins.map(weight).sum::<f32>());
        let all = notes + (-odds[peak]).exp();
        let mean = near(peak).map(|bin| weight(bin) * (bin as f32 + offsets[bin])).sum::<f32>();
        let change = (mean / own).clamp(0.0, (BINS - 1) as f32) - self.bin;
        let follow = (bin_to_hz(self.bin) / FOLLOW.1).powi(2).min(1.0) * (FOLLOW.0 + change.abs());
        self.bin += change * if self.voiced { follow.min(1.0) } else { 1.0 };
        self.run_s = if own > START.0 * all { self.run_s + Correlogram::HOP_S } else { 0.0 };
        self.voiced = match self.voiced {
            true => notes > HOLD * all,
            false => self.run_s * bin_to_hz(self.bin) > START.1,
        };
    }
}
