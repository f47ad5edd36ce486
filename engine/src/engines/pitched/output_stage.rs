//! Turns the voices' frames into the host's samples: resampling, room, width and limiter.

use std::collections::VecDeque;

use super::voice_strip::Sum;
use crate::dsp::{GENERATOR_RATE, HighPass, Resampler};
use crate::error::Result;
use crate::mix::{Limiter, Room, RoomTuning, Width};

/// One channel of the mid/side pair.
struct Lane {
    high_pass: HighPass,
    resampler: Resampler,
    /// Finished samples at the host's rate. A reset fills the queue with zeros for the latency.
    ready: VecDeque<f32>,
}

/// The settings for one sample.
#[derive(Clone, Copy)]
pub(super) struct OutputSettings {
    /// The room's tuning. It is `None` before the first frame, and the output is then silent.
    pub tuning: Option<RoomTuning>,
    pub room: f32,
    pub width: f32,
}

pub(super) struct OutputStage {
    lanes: [Lane; 2],
    to_discard: usize,
    room: Room,
    width: Width,
    limiter: Limiter,
}

impl OutputStage {
    pub fn new(rate: u32) -> Result<Self> {
        let resampler = Resampler::new(GENERATOR_RATE, rate)?;
        let lane = |resampler| Lane {
            high_pass: HighPass::rumble(GENERATOR_RATE),
            resampler,
            ready: VecDeque::with_capacity(rate as usize / 2),
        };
        Ok(Self {
            lanes: [resampler.clone(), resampler].map(lane),
            to_discard: 0,
            room: Room::new(rate),
            width: Width::new(rate),
            limiter: Limiter::new(rate),
        })
    }

    pub fn look_ahead_s(&self) -> f64 {
        self.lanes[0].resampler.look_ahead_s()
    }

    /// Queues the first `hop` samples of `sum`.
    pub fn push(&mut self, sum: &Sum, hop: usize) {
        let discard = self.to_discard.min(hop);
        self.to_discard -= discard;
        for (lane, samples) in self.lanes.iter_mut().zip([&sum.middle, &sum.side]) {
            for &sample in &samples[discard..hop] {
                lane.resampler
                    .push(lane.high_pass.step(sample), |sample| lane.ready.push_back(sample));
            }
        }
    }

    pub fn step(&mut self, settings: OutputSettings) -> [f32; 2] {
        let next = |lane: &mut Lane| {
            lane.ready.pop_front().expect("the latency covers the longest wait for a hop")
        };
        let (middle, side) = (next(&mut self.lanes[0]), next(&mut self.lanes[1]));
        let Some(tuning) = settings.tuning else { return [0.0; 2] };
        let [left, right] = self.room.step(middle, settings.room, tuning);
        let side = side * self.room.directness();
        let mut wet = self.width.step([left + side, right - side], settings.width);
        self.limiter.step(&mut wet);
        wet
    }

    /// After this, the first `delay` samples pushed are dropped, and the output begins with
    /// `latency` zeros.
    pub fn reset(&mut self, delay: usize, latency: usize) {
        for lane in &mut self.lanes {
            lane.high_pass.reset();
            lane.resampler.reset();
            lane.ready.clear();
            lane.ready.resize(latency, 0.0);
        }
        self.to_discard = delay;
        self.room.reset();
        self.width.reset();
        self.limiter.reset();
    }
}
