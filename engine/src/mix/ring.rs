//! An instrument's body and open strings, which ring on under the next note.

use super::echoes::Echoes;
use crate::dsp::{db_to_gain, gain_to_db};

/// The longest echo: resonances lie a few Hz apart, so a vibrato shakes each harmonic on its own.
const LONGEST_S: f32 = 0.04;
/// At this level and under, there is no ring and no work.
const NONE_DB: f32 = -40.0;
/// The level at which it has rung out.
const OVER_DB: f32 = -115.0;
/// The decay under a damping hand, and the time in which the hand comes down or lifts.
const DAMPED_S: f32 = 0.1;
const HAND_S: f32 = 0.016;
/// The samples between changes of the decay. The echoes glide over as many.
const STRIDE: usize = 32;
/// The leveller's time constant, its greatest gain either way, and a power that it ignores.
const LEVELLING_S: f32 = 0.07;
const MOST_GAIN: f32 = 2.0;
const TINY: f32 = 1e-14;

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
    leveller: Leveller,
}

/// Echoes lift one pitch and cancel the next. This evens out whole notes, and is too slow to
/// flatten their harmonics or their vibrato.
#[derive(Clone, Copy)]
struct Leveller {
    /// The power that the ring would have if it favoured no pitch.
    fair_ring: f32,
    /// The smoothed power of the whole: what would be fair, and what there is.
    fair: f32,
    heard: f32,
    gain: f32,
}

impl Leveller {
    const NEW: Self = Self { fair_ring: 0.0, fair: 0.0, heard: 0.0, gain: 1.0 };

    /// `direct` is the hop's power without the ring.
    fn level(&mut self, hop: &mut [f32], direct: f32, send: f32, hop_s: f32, decay_s: f32) {
        let kept = db_to_gain(-60.0 * hop_s / decay_s).powi(2);
        self.fair_ring += (1.0 - kept) * (send * send * direct - self.fair_ring);
        self.fair += hop_s / LEVELLING_S * (direct + self.fair_ring - self.fair);
        self.heard += hop_s / LEVELLING_S * (power(hop) - self.heard);
        let wanted = ((self.fair + TINY) / (self.heard + TINY)).sqrt();
        let slope = (wanted.clamp(1.0 / MOST_GAIN, MOST_GAIN) - self.gain) / hop.len() as f32;
        for sample in hop {
            self.gain += slope;
            *sample *= self.gain;
        }
    }
}

fn power(hop: &[f32]) -> f32 {
    hop.iter().map(|sample| sample * sample).sum::<f32>() / hop.len() as f32
}

impl Ring {
    pub fn new(rate: u32) -> Self {
        let echoes = Echoes::new(rate, LONGEST_S, 1.0);
        Self {
            rate,
            echoes,
            decay_s: 1.0,
            hand: (0.0, 0.0),
            send: (0.0, 0.0),
            ringing: 0,
            leveller: Leveller::NEW,
        }
    }

    /// `decay_s` is the time to fall by 60 dB, unless it is damped.
    pub fn set(&mut self, decay_s: f32, damped: bool) {
        self.hand.1 = f32::from(damped);
        if std::mem::replace(&mut self.decay_s, decay_s) != decay_s {
            self.echoes.set_decay(decay_s);
            self.damp();
        }
    }

    fn present_decay_s(&self) -> f32 {
        1.0 / ((1.0 - self.hand.0) / self.decay_s + self.hand.0 / DAMPED_S.min(self.decay_s))
    }

    fn damp(&mut self) {
        self.echoes.damp(self.present_decay_s());
    }

    pub fn has_rung_out(&self) -> bool {
        self.ringing == 0
    }

    /// Adds `amount` of a ring at this level to a hop.
    pub fn add(&mut self, hop: &mut [f32], amount: f32, level_db: f32) {
        let wanted = amount * (db_to_gain(level_db) - db_to_gain(NONE_DB)).max(0.0);
        self.send = (self.send.1, wanted);
        if self.send != (0.0, 0.0) {
            let peak = hop.iter().fold(0f32, |peak, sample| peak.max(sample.abs()));
            let lasts_s = self.decay_s * (gain_to_db(peak) - OVER_DB) / 60.0;
            self.ringing = self.ringing.max((lasts_s * self.rate as f32) as u32);
        }
        if self.ringing == 0 {
            return;
        }
        self.ringing = self.ringing.saturating_sub(hop.len() as u32);
        let slope = (self.send.1 - self.send.0) / hop.len() as f32;
        let direct = power(hop) / (1.0 + wanted * wanted);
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
        let (hop_s, decay_s) = (hop.len() as f32 / self.rate as f32, self.present_decay_s());
        self.leveller.level(hop, direct, wanted, hop_s, decay_s);
    }

    pub fn reset(&mut self) {
        self.echoes.reset();
        (self.hand, self.send, self.ringing) = ((0.0, 0.0), (0.0, 0.0), 0);
        self.leveller = Leveller::NEW;
        self.damp();
    }
}
