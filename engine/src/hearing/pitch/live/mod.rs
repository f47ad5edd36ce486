//! The Live tracker: a small network that has learned from CREPE to name the
//! pitch of 3 ms ago.

mod compass;
mod correlogram;
mod decode;
mod first;
mod proof;
mod steady;

use std::time::Duration;

pub use correlogram::Correlogram;
use decode::{BINS, Decoder};
pub(super) use first::FirstTracker;
use steady::Steady;

use super::frame::Frame;
use super::stages::{self, Design, Moment, TRACKER_RATE, is_above};
use crate::backend::{Graph, Ports};
use crate::dsp::{HighPass, dot, power_to_db};
use crate::error::Result;

const HOP: usize = Correlogram::HOP;
/// The samples that are kept for levels: more than the longest period.
const PAST: usize = 624;
/// The shortest spans in samples for measuring (the level, the loudness): 5 and 12 ms.
const SPANS: (f32, f32) = (80.0, 192.0);
/// The poles of A-weighting that the analyzer's own high-pass filter does not cover, and the gain
/// that compensates for them at 1 kHz.
const WEIGHTING_HZ: [f32; 2] = [107.7, 737.9];
const WEIGHTING_DB: f32 = 1.9;

pub(super) const DESIGN: Design = Design {
    name: "of the Live tracker",
    graph: include_bytes!("../../../../../models/tracker/live.onnx"),
    ports: Ports {
        inputs: &[("features", Correlogram::CHANNELS * BINS)],
        output: ("pitch", 2 * BINS),
        period: Duration::from_millis(2),
    },
    hop: HOP,
    look_ahead: Correlogram::LOOK_AHEAD + 1,
    resampler_half_width: 6,
    sound: 2 * PAST,
    front_end: || Box::new(FrontEnd::new()),
    decider: || Box::new(Decider::default()),
};

struct FrontEnd {
    weighting: [HighPass; 2],
    /// The recent input, unweighted and A-weighted. The current hop fills the end of each.
    past: [[f32; PAST]; 2],
    heard: usize,
}

impl FrontEnd {
    fn new() -> Self {
        Self {
            weighting: WEIGHTING_HZ.map(|hz| HighPass::new(TRACKER_RATE, hz)),
            past: [[0.0; _]; _],
            heard: 0,
        }
    }
}

impl stages::FrontEnd for FrontEnd {
    fn push(&mut self, sample: f32, floor_db: f32, moment: &mut Moment) -> bool {
        // Hops are offset so that each ends just as a frame's look-ahead is complete.
        let place = (self.heard + 2 * HOP - DESIGN.look_ahead) % HOP;
        self.heard += 1;
        self.past[0][PAST - HOP + place] = sample;
        self.past[1][PAST - HOP + place] = self.weighting.iter_mut().fold(sample, |x, f| f.step(x));
        if place + 1 < HOP {
            return false;
        }
        moment.audible = is_above(&self.past[0], floor_db);
        moment.sound.copy_from_slice(self.past.as_flattened());
        self.past.iter_mut().for_each(|past| past.copy_within(HOP.., 0));
        self.heard >= DESIGN.look_ahead
    }

    fn reset(&mut self) {
        self.weighting.iter_mut().for_each(HighPass::reset);
        (self.past, self.heard) = ([[0.0; _]; _], 0);
    }
}

#[derive(Default)]
struct Decider {
    correlogram: Correlogram,
    was_audible: bool,
    steady: Steady,
    decoder: Decoder,
}

impl Decider {
    /// Gives the correlogram the moment's hop. A silence clears it.
    fn correlate(&mut self, moment: &Moment) {
        let was_audible = std::mem::replace(&mut self.was_audible, moment.audible);
        if moment.audible {
            self.correlogram.push(moment.sound[..PAST].last_chunk().expect("it is over a hop"));
        } else if was_audible {
            self.correlogram.reset();
        }
    }
}

impl stages::Decider for Decider {
    fn decide(&mut self, moment: &mut Moment, network: &mut Graph, time_s: f64) -> Result<Frame> {
        let (plain, weighted) = moment.sound.split_at(PAST);
        let levels = [level_db(plain, None, SPANS.0), level_db(weighted, None, SPANS.1)];
        self.correlate(moment);
        let frame = if moment.audible {
            let moved =
                self.steady.follow(&self.correlogram, levels).filter(|_| !moment.needs_input);
            if moved.is_none() {
                self.correlogram.read(&mut moment.input);
                moment.infer(network)?;
            }
            let frame = self
                .decoder
                .step(Some((&moment.input, &moment.output, moved.unwrap_or(0.0))), levels[1]);
            if moved.is_none() {
                self.steady.note(&self.correlogram, &frame, self.decoder.chance, levels);
            }
            frame
        } else {
            self.steady = Steady::default();
            self.decoder.step(None, levels[1])
        };
        let (plain, weighted) = moment.sound.split_at(PAST);
        let period = frame.voiced.then(|| TRACKER_RATE as f32 / frame.f0_hz);
        Ok(Frame {
            time_s,
            level_db: level_db(plain, period, SPANS.0),
            loudness_db: level_db(weighted, period, SPANS.1) + WEIGHTING_DB,
            ..frame
        })
    }

    fn read(&mut self, moment: &mut Moment) {
        self.correlate(moment);
        if moment.audible {
            self.correlogram.read(&mut moment.input);
        }
    }

    fn forget_the_note(&mut self) {
        (self.steady, self.decoder) = Default::default();
    }

    fn reset(&mut self) {
        self.correlogram.reset();
        self.forget_the_note();
    }
}

/// The level of at least the `least` newest samples, rounded up to whole periods to avoid ripple.
fn level_db(past: &[f32], period: Option<f32>, least: f32) -> f32 {
    let span = period.map_or(least, |period| period * (least / period).ceil());
    let span = span.min(past.len() as f32 - 1.0);
    let (earlier, newest) = past.split_at(past.len() - span as usize);
    let edge = earlier[earlier.len() - 1];
    power_to_db((dot(newest, newest) + span.fract() * edge * edge) / span)
}
