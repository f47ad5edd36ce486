//! A synthetic sound is a few layers, each a filtered noise or tone with an envelope.

use std::f32::consts::TAU;

use super::filter::{Filter, filter, gain, rms};
use crate::random::Random;

/// The samples for which an envelope and a pitch are held.
const STRIDE: usize = 8;

#[derive(Clone, Copy)]
pub enum Source {
    Noise,
    /// Noise that is chopped at about this frequency, as by flapping lips.
    Flutter(f32),
    /// A tone that glides between two frequencies. `buzz` goes from a sine (0) to a sawtooth (1).
    Tone {
        hz: [f32; 2],
        buzz: f32,
    },
}

#[derive(Clone)]
pub struct Layer {
    pub source: Source,
    pub filters: Vec<Filter>,
    /// The RMS at the envelope's top.
    pub level_db: f32,
    pub delay_s: f32,
    pub attack_s: f32,
    /// After the attack, the level falls by `sag_db` within `hold_s`. It then dies by a factor of e
    /// in every `release_s`.
    pub hold_s: f32,
    pub sag_db: f32,
    pub release_s: f32,
}

/// How one stroke departs from a player's usual sound.
#[derive(Clone, Copy)]
pub struct Stroke {
    pub rate: f32,
    pub level_db: f32,
    /// The factor on how long each layer holds.
    pub length: f32,
    /// From 0, for a machine, to about 1.
    pub unevenness: f32,
    /// A mouth has to stop one sound to make the next. This is when.
    pub end_s: f32,
}

impl Layer {
    /// A layer that starts at once and only dies away.
    pub fn burst(source: Source, filters: Vec<Filter>, level_db: f32, release_s: f32) -> Self {
        Self {
            source,
            filters,
            level_db,
            delay_s: 0.0,
            attack_s: 3e-4,
            hold_s: 0.0,
            sag_db: 0.0,
            release_s,
        }
    }

    /// How long it stays within about 15 dB of its top.
    pub fn lasts_s(&self) -> f32 {
        let held = (15.0 / self.sag_db.max(1.0)).min(1.0);
        let rung = (15.0 - self.sag_db).max(0.0) / 8.7;
        self.delay_s + self.attack_s + held * self.hold_s + rung * self.release_s
    }

    /// Adds the layer to the start of `sound`.
    pub fn play(&self, sound: &mut [f32], stroke: Stroke, random: &mut Random) {
        let Stroke { rate, unevenness, .. } = stroke;
        let mut vary = |most: f32| most.powf(unevenness * random.between(-1.0, 1.0));
        let (delay_s, attack_s) = (self.delay_s * vary(1.4), self.attack_s * vary(2.0));
        let (hold_s, release_s) =
            (self.hold_s * stroke.length * vary(1.3), self.release_s * vary(1.4));
        let (shift, level) = (vary(1.2), gain(self.level_db + stroke.level_db) * vary(1.8));
        let len_s = (attack_s + hold_s + 8.0 * release_s).min(stroke.end_s - delay_s + 0.03);
        let Some(sound) = sound.get_mut((delay_s * rate) as usize..) else { return };
        let len = sound.len().min((len_s * rate) as usize);
        // The level of a short layer is measured on more of it than is played.
        let mut wave = self.source.wave(len.max(256), rate, shift, hold_s + release_s, random);
        filter(&mut wave, &self.filters, rate, shift);
        let level = level / rms(&wave);
        let (wobble, turn) = (random.between(0.0, 0.4) * unevenness, TAU * random.scale(5.0, 40.0));
        for (n, (sums, wave)) in
            sound[..len].chunks_mut(STRIDE).zip(wave.chunks(STRIDE)).enumerate()
        {
            let time_s = ((n + 1) * STRIDE) as f32 / rate;
            let after_s = (time_s - attack_s).max(0.0);
            let fallen = self.sag_db / 8.7 * (after_s / hold_s.max(1e-4)).min(1.0)
                + (after_s - hold_s).max(0.0) / release_s
                + (delay_s + time_s - stroke.end_s).max(0.0) / 0.005;
            let envelope = (time_s / attack_s).min(1.0).powf(1.5)
                * (wobble * (turn * time_s).sin() - fallen).exp();
            sums.iter_mut().zip(wave).for_each(|(sum, x)| *sum += level * envelope * x);
        }
    }
}

impl Source {
    fn wave(
        self,
        len: usize,
        rate: f32,
        shift: f32,
        glide_s: f32,
        random: &mut Random,
    ) -> Vec<f32> {
        let (hz, buzz) = match self {
            Self::Noise => return (0..len).map(|_| random.noise()).collect(),
            Self::Flutter(hz) => ([hz; 2], 0.0),
            Self::Tone { hz, buzz } => (hz, buzz),
        };
        let (mut phase, mut off, mut ahead) = (0.0, shift / rate, hz[0] - hz[1]);
        let kept = (-2.0 / (glide_s * rate)).exp();
        let sample = |_| {
            ahead *= kept;
            phase += (hz[1] + ahead) * off;
            if phase >= 1.0 {
                // No two periods of the lips or the throat are alike.
                (phase, off) = (phase - 1.0, shift / rate * (1.0 + 0.06 * buzz * random.noise()));
            }
            match self {
                Self::Flutter(_) => random.noise() * (1.1 - phase).powi(3),
                _ => (1.0 - buzz) * (TAU * phase).sin() + buzz * (1.0 - 2.0 * phase),
            }
        };
        (0..len).map(sample).collect()
    }
}
