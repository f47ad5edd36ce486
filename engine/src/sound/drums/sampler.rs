//! Plays the built-in kits.

use std::sync::OnceLock;

use super::modal::{KitModel, Layer, Noises};
use crate::controls::{CHOKE, DrumControls, Kit};
use crate::dsp::dot;
use crate::hearing::hits::DRUM_RATE;

const MODELS: [&str; 2] = [
    include_str!("../../../../models/kits/acoustic.json"),
    include_str!("../../../../models/kits/electronic.json"),
];
/// A hit's level is its RMS over this many samples.
pub const START: usize = 1500;
/// Each acoustic hit is detuned at random by up to this many semitones, so that no two sound alike.
const VARIETY: f32 = 0.12;
/// The most hits that ring at once. Beyond this the oldest are faded out.
const MOST_HITS: usize = 24;
pub(crate) const CHOKE_S: f32 = 0.02;

/// For each drum, its layers as (strength, sound). All instances share them.
type Sounds = Vec<Vec<(f32, Vec<f32>)>>;

fn sounds(kit: Kit) -> &'static Sounds {
    static ALL: [OnceLock<Sounds>; MODELS.len()] = [const { OnceLock::new() }; _];
    ALL[kit as usize].get_or_init(|| {
        let model: KitModel =
            serde_json::from_str(MODELS[kit as usize]).expect("a test plays every kit");
        let noises = Noises::default();
        let sound = |(layer, seed): (&Layer, u64)| {
            let wave = layer.play(&noises, seed);
            let level = (dot(&wave[..START], &wave) / START as f32).sqrt();
            (layer.strength, wave.iter().map(|sample| sample / level).collect())
        };
        model.drums.iter().map(|layers| layers.iter().zip(0..).map(sound).collect()).collect()
    })
}

/// One drum's sound, at unit level.
pub(crate) struct Ringing {
    wave: &'static [f32],
    place: f64,
    speed: f64,
}

impl Ringing {
    /// `strength` is from 0 to 1, and `seed` chooses the random detuning.
    pub fn new(kit: Kit, drum: usize, strength: f32, semitones: f32, rate: u32, seed: u64) -> Self {
        let misfit = |layer: &(f32, Vec<f32>)| (layer.0 / strength.max(1e-3)).ln().abs();
        let layer = sounds(kit)[drum].iter().min_by(|a, b| misfit(a).total_cmp(&misfit(b)));
        let chance =
            (seed.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 40) as f32 / (1 << 23) as f32 - 1.0;
        let semitones = semitones + if kit == Kit::Acoustic { VARIETY * chance } else { 0.0 };
        let speed = f64::from((semitones / 12.0).exp2()) * f64::from(DRUM_RATE) / f64::from(rate);
        Self { wave: layer.map_or(&[], |layer| &layer.1), place: 0.0, speed }
    }
}

impl Iterator for Ringing {
    type Item = f32;

    /// Interpolates with a Catmull-Rom spline.
    fn next(&mut self) -> Option<f32> {
        let at = self.place as usize;
        let (&[b, c, d], x) =
            (self.wave.get(at..)?.first_chunk()?, (self.place - at as f64) as f32);
        let a = self.wave.get(at.wrapping_sub(1)).copied().unwrap_or(0.0);
        self.place += self.speed;
        Some(
            b + 0.5
                * x
                * (c - a + x * (2.0 * a - 5.0 * b + 4.0 * c - d + x * (3.0 * (b - c) + d - a))),
        )
    }
}

struct Sounding {
    drum: usize,
    sound: Ringing,
    gain: f32,
    /// What the gain loses with each sample.
    fade: f32,
}

/// Plays a kit, one sample at a time.
pub(crate) struct Sampler {
    rate: u32,
    sounding: Vec<Sounding>,
    hits: u64,
}

impl Sampler {
    /// The first call in a process synthesises the kits' sounds, which takes a moment.
    pub fn new(rate: u32) -> Self {
        [Kit::Acoustic, Kit::Electronic].into_iter().for_each(|kit| _ = sounds(kit));
        Self { rate, sounding: Vec::with_capacity(2 * MOST_HITS), hits: 0 }
    }

    /// `level` is the RMS of the hit's start, before the drum's Level control is applied.
    pub fn strike(&mut self, drum: usize, level: f32, strength: f32, controls: &DrumControls) {
        let spare = (self.sounding.len() + 1).saturating_sub(MOST_HITS);
        for (n, one) in self.sounding.iter_mut().enumerate() {
            if one.fade == 0.0 && (n < spare || (drum, one.drum) == CHOKE) {
                one.fade = one.gain / (CHOKE_S * self.rate as f32);
            }
        }
        self.sounding.drain(..spare.saturating_sub(MOST_HITS));
        self.hits += 1;
        let sound = Ringing::new(
            controls.kit.unwrap_or_default(),
            drum,
            strength,
            controls.tunings[drum],
            self.rate,
            self.hits,
        );
        self.sounding.push(Sounding { drum, sound, gain: level * controls.gain(drum), fade: 0.0 });
    }

    pub fn step(&mut self) -> f32 {
        let mut sum = 0.0;
        self.sounding.retain_mut(|one| {
            one.gain -= one.fade;
            one.sound
                .next()
                .filter(|_| one.gain > 0.0)
                .inspect(|sample| sum += sample * one.gain)
                .is_some()
        });
        sum
    }

    pub fn reset(&mut self) {
        self.sounding.clear();
        self.hits = 0;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::controls::PADS;

    #[test]
    fn every_drum_of_every_kit_strikes_sharply_and_dies_away() {
        for (kit, (drum, name)) in [Kit::Acoustic, Kit::Electronic]
            .into_iter()
            .flat_map(|kit| PADS.iter().enumerate().map(move |pad| (kit, pad)))
        {
            let wave = Vec::from_iter(Ringing::new(kit, drum, 1.0, 0.0, 48_000, 0));
            let peak = |part: &[f32]| part.iter().fold(0.0, |most, x| x.abs().max(most));
            let (whole, end) = (peak(&wave), &wave[wave.len() * 9 / 10..]);
            assert!(
                peak(&wave[..480]) > 0.25 * whole && peak(end) < 0.03 * whole,
                "{kit:?} {name}"
            );
        }
    }

    #[test]
    fn a_closed_hihat_stops_an_open_one() {
        let left = |drums: &[usize]| {
            let mut sampler = Sampler::new(48_000);
            drums.iter().for_each(|&drum| sampler.strike(drum, 0.1, 1.0, &DrumControls::default()));
            (0..2400).for_each(|_| _ = sampler.step());
            Vec::from_iter(sampler.sounding.iter().map(|one| one.drum))
        };
        assert_eq!([left(&[3, 0]), left(&[3, 2])], [vec![3, 0], vec![2]]);
    }
}
