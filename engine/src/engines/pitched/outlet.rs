//! From the players' frames to the host's samples: the rate, the room, the width and the limiter.

use std::collections::VecDeque;

use super::desk::Sum;
use crate::controls::Controls;
use crate::dsp::{HighPass, RATE, Resampler};
use crate::error::Result;
use crate::mix::{Limiter, Room, RoomTuning, Width};

/// The middle or the side.
struct Lane {
    high_pass: HighPass,
    resampler: Resampler,
    /// Finished samples at the host's rate. It starts with the latency's zeros.
    ready: VecDeque<f32>,
}

pub(super) struct Outlet {
    lanes: [Lane; 2],
    to_discard: usize,
    /// What the room is tuned to, from the first frame on.
    pub tuning: Option<RoomTuning>,
    room: Room,
    width: Width,
    limiter: Limiter,
}

impl Outlet {
    pub fn new(rate: u32) -> Result<Self> {
        let resampler = Resampler::new(RATE, rate)?;
        let lane = |resampler| Lane {
            high_pass: HighPass::rumble(RATE),
            resampler,
            ready: VecDeque::with_capacity(rate as usize / 2),
        };
        Ok(Self {
            lanes: [resampler.clone(), resampler].map(lane),
            to_discard: 0,
            tuning: None,
            room: Room::new(rate),
            width: Width::new(rate),
            limiter: Limiter::new(rate),
        })
    }

    pub fn look_ahead_s(&self) -> f64 {
        self.lanes[0].resampler.look_ahead_s()
    }

    /// Takes the first `hop` samples.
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

    pub fn step(&mut self, controls: &Controls) -> [f32; 2] {
        let next = |lane: &mut Lane| {
            lane.ready.pop_front().expect("the latency covers the longest wait for a hop")
        };
        let [middle, side] = self.lanes.each_mut().map(next);
        let Some(tuning) = self.tuning else { return [0.0; 2] };
        let [left, right] = self.room.step(middle, controls.room, tuning);
        let side = side * self.room.directness();
        let mut wet = self.width.step([left + side, right - side], controls.width);
        self.limiter.step(&mut wet);
        wet
    }

    /// The first `delay` samples that it is given are dropped, and it begins with `latency` zeros.
    pub fn reset(&mut self, delay: usize, latency: usize) {
        for lane in &mut self.lanes {
            lane.high_pass.reset();
            lane.resampler.reset();
            lane.ready.clear();
            lane.ready.resize(latency, 0.0);
        }
        (self.to_discard, self.tuning) = (delay, None);
        self.room.reset();
        self.width.reset();
        self.limiter.reset();
    }
}
