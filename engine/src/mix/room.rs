//! A small hall: near reflections, and a tail.

use super::echoes::Echoes;
use crate::dsp::{HighPass, Ramp};

/// The high-pass corner of the near reflections. They give each harmonic a level of its own that
/// moves with the vibrato, as in any recording, but on the fundamental they would blur the tune.
/// This and `TAIL_ABOVE` are multiples of the instrument's central pitch.
const NEAR_ABOVE: f32 = 1.4;
const NEAR_SHARE: f32 = 0.65;
/// The room amount at which the near reflections reach their full level.
const NEAR_FULL_AT: f32 = 0.3;
/// The high-pass corner of the tail. It keeps out most of the fundamentals until the room is large,
/// so that a note does not ring on through the next.
const TAIL_ABOVE: f32 = 0.7;
/// The angle of the equal-power fade from direct sound to tail. At full amount it puts the direct
/// sound 10 dB under the tail.
const MAX_ANGLE: f32 = 1.26;

/// How the room is set up for an instrument.
#[derive(Clone, Copy)]
pub(crate) struct RoomTuning {
    /// The instrument's central pitch.
    pub centre_hz: f32,
    /// From 0 to 1: how much of the near reflections the instrument gets.
    pub reflections: f32,
}

/// The gains for one setting, `given`, which is `[room amount, share of the reflections]`.
#[derive(Clone, Copy)]
struct Balance {
    given: [f32; 2],
    tail: f32,
    direct: f32,
    near: f32,
    /// The share of the direct sound's highs that the near reflections replace.
    given_up: f32,
}

impl Balance {
    fn new(given @ [amount, reflections]: [f32; 2]) -> Self {
        let (tail, direct) = (amount * MAX_ANGLE).sin_cos();
        let near = reflections * NEAR_SHARE * (amount / NEAR_FULL_AT).min(1.0);
        Self { given, tail, direct, near, given_up: 1.0 - (1.0 - near * near).sqrt() }
    }
}

/// Mono in, stereo out, at a level that hardly depends on the amount.
pub(crate) struct Room {
    near: Echoes,
    near_filters: [HighPass; 2],
    tail: Echoes,
    tail_filters: [HighPass; 2],
    amount: Ramp,
    rate: u32,
    centre: Ramp,
    reflections: Ramp,
    tuned_hz: f32,
    balance: Balance,
    /// Samples until the tail has died away. From then on processing is skipped.
    ringing: u32,
}

impl Room {
    /// The time in which the tail falls by more than 100 dB.
    pub const TAIL_S: f32 = 2.2;

    pub fn new(rate: u32) -> Self {
        Self {
            near: Echoes::new(rate, 0.017, 0.16),
            near_filters: [rate; 2].map(HighPass::rumble),
            tail: Echoes::new(rate, 0.1, 1.2),
            tail_filters: [rate; 2].map(HighPass::rumble),
            amount: Ramp::new(rate / 20),
            rate,
            centre: Ramp::new(rate / 20),
            reflections: Ramp::new(rate / 20),
            tuned_hz: 0.0,
            balance: Balance::new([0.0; 2]),
            ringing: 0,
        }
    }

    #[inline(always)]
    pub fn step(&mut self, sample: f32, amount: f32, tuning: RoomTuning) -> [f32; 2] {
        let centre_hz = self.centre.step(tuning.centre_hz);
        if std::mem::replace(&mut self.tuned_hz, centre_hz) != centre_hz {
            self.near_filters.iter_mut().for_each(|f| f.tune(self.rate, NEAR_ABOVE * centre_hz));
            self.tail_filters.iter_mut().for_each(|f| f.tune(self.rate, TAIL_ABOVE * centre_hz));
        }
        let given @ [amount, _] =
            [self.amount.step(amount), self.reflections.step(tuning.reflections)];
        if sample != 0.0 {
            self.ringing = (Self::TAIL_S * self.rate as f32) as u32;
        } else if self.ringing == 0 {
            return [0.0; 2];
        }
        self.ringing -= 1;
        let highs = self.near_filters[0].step(sample);
        let near = self.near.step(self.near_filters[1].step(highs));
        let lows_kept = amount * amount;
        let sent = self
            .tail_filters
            .iter_mut()
            .fold(sample, |x, filter| lows_kept * x + (1.0 - lows_kept) * filter.step(x));
        let tail = self.tail.step(sent);
        if self.balance.given != given {
            self.balance = Balance::new(given);
        }
        let gains = self.balance;
        let direct = sample - gains.given_up * highs;
        let side = |n: usize| gains.direct * (direct + gains.near * near[n]) + gains.tail * tail[n];
        [side(0), side(1)]
    }

    /// The gain of the direct sound, at the last amount.
    pub fn directness(&self) -> f32 {
        self.balance.direct
    }

    pub fn reset(&mut self) {
        self.near.reset();
        self.tail.reset();
        self.near_filters.iter_mut().chain(&mut self.tail_filters).for_each(HighPass::reset);
        self.amount.reset();
        self.centre.reset();
        self.reflections.reset();
        self.ringing = 0;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TUNING: RoomTuning = RoomTuning { centre_hz: 500.0, reflections: 1.0 };

    /// The left channel's response to a 2 ms pulse, which has about a note's bandwidth.
    fn response(rate: u32, amount: f32) -> Vec<f32> {
        let mut room = Room::new(rate);
        let bump = |n: u32| crate::dsp::hann(n as f32 * 1000.0 / rate as f32 - 1.0);
        (0..6 * rate).map(|n| room.step(bump(n), amount, TUNING)[0]).collect()
    }

    fn energy(samples: &[f32]) -> f32 {
        samples.iter().map(|x| x * x).sum()
    }

    #[test]
    fn zero_is_dry() {
        let mut room = Room::new(48_000);
        assert!((0..9600).map(|n| (n as f32).sin()).all(|x| room.step(x, 0.0, TUNING) == [x, x]));
    }

    #[test]
    fn keeps_the_level_and_rings_out_to_silence() {
        for rate in [22_050, 48_000, 192_000] {
            let (dry, wet) = (response(rate, 0.0), response(rate, 1.0));
            let after = |s: f32| energy(&wet[(s * rate as f32) as usize..]) / energy(&dry);
            assert!((0.7..1.4).contains(&after(0.0)), "{}", after(0.0));
            assert!(after(0.3) > 0.01);
            assert!((1e-20..1e-10).contains(&after(Room::TAIL_S - 0.1)));
            assert_eq!(after(Room::TAIL_S + 0.01), 0.0);
        }
    }
}
