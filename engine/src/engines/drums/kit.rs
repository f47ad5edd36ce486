//! A kit in its room.

use crate::controls::{Controls, PADS, Sample};
use crate::engines::output::DrumFrames;
use crate::mix::{Limiter, Room, RoomTuning, Width};
use crate::sound::drums::Sampler;

/// The room's tuning, which leaves the kick dry.
const ROOM: RoomTuning = RoomTuning { centre_hz: 250.0, reflections: 1.0 };

pub(crate) struct KitPlayer {
    pub sampler: Sampler,
    room: Room,
    width: Width,
    limiter: Limiter,
}

impl KitPlayer {
    /// The longest sample rings for twice its length when it is tuned an octave down.
    pub const TAIL_S: f32 = 2.0 * Sample::LONGEST_S as f32 + Room::TAIL_S;

    pub fn new(rate: u32) -> Self {
        Self {
            sampler: Sampler::new(rate),
            room: Room::new(rate),
            width: Width::new(rate),
            limiter: Limiter::new(rate),
        }
    }

    /// The next frame: (the mix, each drum without the room).
    pub fn step(&mut self, controls: &Controls) -> ([f32; 2], DrumFrames) {
        let drums = self.sampler.step();
        let [left, right] = drums.iter().fold([0.0; 2], |sum, it| [sum[0] + it[0], sum[1] + it[1]]);
        let mid = self.room.step(0.5 * (left + right), controls.room, ROOM);
        let side = 0.5 * (left - right) * self.room.directness();
        let mut all =
            [self.width.step([mid[0] + side, mid[1] - side], controls.width); 1 + PADS.len()];
        all[1..].copy_from_slice(&drums);
        // One gain limits them all, so that the drums still add up to the mix.
        self.limiter.step(all.as_flattened_mut());
        let [mix, drums @ ..] = all;
        (mix, drums)
    }

    pub fn reset(&mut self) {
        self.sampler.reset();
        self.room.reset();
        self.width.reset();
        self.limiter.reset();
    }
}
