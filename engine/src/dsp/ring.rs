//! An instrument's body and open strings, which ring on under the next note.

use super::db_to_gain;
use super::echoes::Echoes;

/// The longest echo: resonances lie a few Hz apart, so a vibrato shakes each harmonic on its own.
const LONGEST_S: f32 = 0.04;
/// At this level and under, there is no ring and no work.
const NONE_DB: f32 = -40.0;
/// The decay under a damping hand, and the time in which the hand comes down or lifts.
const DAMPED_S: f32 = 0.1;
const HAND_S: f32 = 0.016;
/// The samples between changes of the decay. Larger steps would click.
const STRIDE: usize = 4;

pub(crate) struct Ring {
    rate: u32,
    echoes: Echoes,
    decay_s: f32,
    /// How far the hand is down, from 0 to 1, and where it is going.
    hand: (f32, f32),
    /// The gain of what is sent in, at the start and the end of the hop.
    send: (f32, f32),
    /// Samples until the last sound has rung out.
    ringing: u32,
}

impl Ring {
    /// The time in which the longest ring falls by 100 dB.
    pub const TAIL_S: f32 = 2.0;

    pub fn new(rate: u32) -> Self {
        let echoes = Echoes::new(rate, LONGEST_S, 1.0);
        Self { rate, echoes, decay_s: 1.0, hand: (0.0, 0.0), send: (0.0, 0.0), ringing: 0 }
    }

    /// `decay_s` is the time to fall by 60 dB, unless it is damped.
    pub fn set(&mut self, decay_s: f32, damped: bool) {
        self.hand.1 = f32::from(damped);
        if std::mem::replace(&mut self.decay_s, decay_s) != decay_s {
            self.echoes.set_decay(decay_s);
            self.damp();
        }
    }

    fn damp(&mut self) {
        let damped_s = DAMPED_S.min(self.decay_s);
        self.echoes.damp(1.0 / ((1.0 - self.hand.0) / self.decay_s + self.hand.0 / damped_s));
    }

    /// Adds `amount` of a ring at this level to a hop.
    pub fn add(&mut self, hop: &mut [f32], amount: f32, level_db: f32) {
        let wanted = amount * (db_to_gain(level_db) - db_to_gain(NONE_DB)).max(0.0);
        self.send = (self.send.1, wanted);
        if self.send != (0.0, 0.0) && hop.iter().any(|&sample| sample != 0.0) {
            self.ringing = (Self::TAIL_S * self.rate as f32) as u32;
        } else if self.ringing == 0 {
            return;
        }
        self.ringing = self.ringing.saturating_sub(hop.len() as u32);
        let slope = (self.send.1 - self.send.0) / hop.len() as f32;
        for (n, sample) in hop.iter_mut().enumerate() {
            if self.hand.0 != self.hand.1 && n.is_multiple_of(STRIDE) {
                let step = STRIDE as f32 / (HAND_S * self.rate as f32);
                self.hand.0 = self.hand.1.clamp(self.hand.0 - step, self.hand.0 + step);
                self.damp();
            }
            let send = self.send.0 + slope * n as f32;
            // The two together keep the level.
            let direct = *sample / (1.0 + send * send).sqrt();
            *sample = direct + self.echoes.step(send * direct)[0];
        }
    }

    pub fn reset(&mut self) {
        self.echoes.reset();
        (self.hand, self.send, self.ringing) = ((0.0, 0.0), (0.0, 0.0), 0);
        self.damp();
    }
}
