//! Plays the drums' sounds: a built-in kit's, a user's samples, or a decoder's.

use std::sync::Arc;

use super::kits;
use super::sound::{Ringing, Sound};
use crate::controls::{CHOKE, Controls, KITS, Kit, PADS, Samples};

/// Each acoustic hit is detuned at random by up to this many semitones, so that no two sound alike.
const VARIETY: f32 = 0.12;
/// The most hits that ring at once. Beyond this the oldest are faded out.
const MOST_HITS: usize = 24;
const CHOKE_S: f32 = 0.02;

/// The sounds of a user's samples.
#[derive(Default)]
pub(crate) struct OwnSounds([Option<Arc<Sound>>; PADS.len()]);

impl OwnSounds {
    pub fn new(samples: &Samples) -> Self {
        Self(samples.each_ref().map(|sample| sample.as_deref().map(Sound::of_sample)))
    }
}

struct Sounding {
    drum: usize,
    ringing: Ringing,
    /// For each side of the output, how much it takes of each side of the sound.
    pan: [[f32; 2]; 2],
    gain: f32,
    /// What the gain loses with each sample.
    fade: f32,
}

/// Plays a kit, one frame at a time.
pub(crate) struct Sampler {
    rate: u32,
    own: OwnSounds,
    sounding: Vec<Sounding>,
    hits: u64,
}

impl Sampler {
    /// The first call in a process synthesises the kits' sounds, which takes a moment.
    pub fn new(rate: u32) -> Self {
        KITS.into_iter().for_each(|(_, kit)| _ = kits::sound(kit, 0, 1.0));
        let sounding = Vec::with_capacity(2 * MOST_HITS);
        Self { rate, own: OwnSounds::default(), sounding, hits: 0 }
    }

    /// Afterwards `own` holds the sounds that were replaced. They stop at once, so that it is the
    /// caller who frees them.
    pub fn swap(&mut self, own: &mut OwnSounds) {
        std::mem::swap(&mut self.own, own);
        let is_gone = |one: &Sounding| {
            own.0[one.drum].as_ref().is_some_and(|old| Arc::ptr_eq(old, &one.ringing.sound))
        };
        self.sounding.retain(|one| !is_gone(one));
    }

    /// Plays the user's sample for a drum, or else `decoded`, or else the kit's. `level` is the RMS of
    /// the hit's start, before the drum's Level control is applied.
    pub fn strike(
        &mut self,
        drum: usize,
        [level, strength]: [f32; 2],
        decoded: Option<Arc<Sound>>,
        controls: &Controls,
    ) {
        let spare = (self.sounding.len() + 1).saturating_sub(MOST_HITS);
        for (n, one) in self.sounding.iter_mut().enumerate() {
            if one.fade == 0.0 && (n < spare || (drum, one.drum) == CHOKE) {
                one.fade = one.gain / (CHOKE_S * self.rate as f32);
            }
        }
        self.sounding.drain(..spare.saturating_sub(MOST_HITS));
        self.hits += 1;
        let (drums, own) = (&controls.drums, self.own.0[drum].clone().or(decoded));
        let kit = drums.kit.unwrap_or_default();
        let chance =
            (self.hits.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 40) as f32 / (1 << 23) as f32 - 1.0;
        let detuning = if kit == Kit::Acoustic && own.is_none() { VARIETY * chance } else { 0.0 };
        let sound = own.unwrap_or_else(|| kits::sound(kit, drum, strength).clone());
        let ringing = Ringing::new(sound, drums.tunings[drum] + detuning, self.rate);
        let pan = if controls.is_mono { [[0.5; 2]; 2] } else { pan(drums.pans[drum]) };
        self.sounding.push(Sounding {
            drum,
            ringing,
            pan,
            gain: level * drums.gain(drum),
            fade: 0.0,
        });
    }

    /// Each drum's next frame.
    pub fn step(&mut self) -> [[f32; 2]; PADS.len()] {
        let mut drums = [[0.0; 2]; PADS.len()];
        self.sounding.retain_mut(|Sounding { drum, ringing, pan, gain, fade }| {
            *gain -= *fade;
            let Some([left, right]) = ringing.next().filter(|_| *gain > 0.0) else { return false };
            for (sum, shares) in drums[*drum].iter_mut().zip(pan) {
                *sum += *gain * (shares[0] * left + shares[1] * right);
            }
            true
        });
        drums
    }

    pub fn reset(&mut self) {
        self.sounding.clear();
        self.hits = 0;
    }
}

/// Keeps a mono sound's power at every place, and changes nothing in the middle. A stereo sound
/// narrows as it moves, so that neither of its sides is lost.
fn pan(place: f32) -> [[f32; 2]; 2] {
    let (crossed, [left, right]) = (0.5 * place.abs(), [1.0 - place, 1.0 + place].map(f32::sqrt));
    [[left * (1.0 - crossed), left * crossed], [right * crossed, right * (1.0 - crossed)]]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_closed_hihat_stops_an_open_one() {
        let left = |drums: &[usize]| {
            let mut sampler = Sampler::new(48_000);
            for &drum in drums {
                sampler.strike(drum, [0.1, 1.0], None, &Controls::default());
            }
            (0..2400).for_each(|_| _ = sampler.step());
            Vec::from_iter(sampler.sounding.iter().map(|one| one.drum))
        };
        assert_eq!([left(&[3, 0]), left(&[3, 2])], [vec![3, 0], vec![2]]);
    }
}
