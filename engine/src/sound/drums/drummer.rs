//! Plays one hit of a file, on a kit or with a drum model's own sounds.

use std::ops::Range;

use super::decoders::Networks;
use super::sampler::Ringing;
use crate::backend::{InUse, Runtime};
use crate::controls::{BALANCE, DRUMS, Decoder, Domain, DrumControls, Options};
use crate::dsp::Resampler;
use crate::error::Result;
use crate::files::model::OfflineModel;
use crate::hearing::hits::{BANDS, BandMeter, DRUM_RATE, Powers};
use crate::threads::Part;

/// The bands in which `[kick, snare, hi-hat]` can each be told from the others.
const DISTINCT_BANDS: [Range<usize>; 3] = [0..3, 4..22, 28..BANDS];
/// How far a drum may leave its usual balance to follow the input: 9 dB.
const LEEWAY: f32 = 2.8;
/// The lowest band that `[kick, snare, hi-hat]` can each account for. Power below all of a hit's
/// drums is mostly a bass note's, and would make a hi-hat far too loud, so only `STRAY_SHARE` of it
/// counts.
const LOWEST: [usize; 3] = [0, 2, 8];
const STRAY_SHARE: f32 = 0.1;
/// (least, most) gain by which a hit may depart from the input's power, to match its perceived
/// loudness.
const TRIM: (f32, f32) = (0.9, 2.0);

/// What is known of a hit.
pub struct Stroke {
    pub seed: u64,
    pub domain: Domain,
    pub segment: Vec<f32>,
    pub rise: Powers,
    /// The level of the file's strong hits.
    pub strong: f32,
}

pub struct Drummer {
    /// `None` if the built-in kit plays every drum.
    networks: Option<Networks>,
    controls: DrumControls,
    /// For each drum, a resampler from [`DRUM_RATE`] to the file's rate, which also applies its
    /// tuning.
    resamplers: Vec<Resampler>,
    band_meter: BandMeter,
}

impl Drummer {
    pub fn new(
        runtime: &Runtime,
        model: &OfflineModel,
        rate: u32,
        options: &Options,
    ) -> Result<Self> {
        let has_own_sounds = !model.is_built_in && options.drums.kit.is_none();
        let decoder = options.decoder.or(has_own_sounds.then_some(Decoder::Parallel));
        let networks = decoder.map(|decoder| Networks::new(runtime, model, decoder, options.stems));
        let resampler = |semitones: &f32| {
            let tuned =
                DRUM_RATE as f32 * ((options.transpose_semitones + semitones) / 12.0).exp2();
            Resampler::new(tuned.round() as u32, rate)
        };
        let resamplers = options.drums.tunings.iter().map(resampler).collect::<Result<_>>()?;
        Ok(Self {
            networks: networks.transpose()?,
            controls: options.drums,
            resamplers,
            band_meter: BandMeter::default(),
        })
    }

    pub fn twin(&self) -> Result<Self> {
        let networks = self.networks.as_ref().map(Networks::twin).transpose()?;
        Ok(Self {
            networks,
            controls: self.controls,
            resamplers: self.resamplers.clone(),
            band_meter: BandMeter::default(),
        })
    }

    pub fn backends(&self) -> impl Iterator<Item = &InUse> {
        self.networks.iter().flat_map(Networks::backends)
    }

    /// The sounds of a hit at the file's rate, each with its drum.
    pub fn play(&mut self, stroke: &Stroke, part: Part) -> Result<Vec<(usize, Vec<f32>)>> {
        let (mut sounds, first) = match &mut self.networks {
            Some(networks) => {
                (networks.play(&stroke.segment, stroke.domain, stroke.seed, part)?, DRUMS.len())
            }
            None => (Vec::new(), 0),
        };
        let loudest = stroke.domain.drums().map(|drum| BALANCE[drum]).fold(0.0, f32::max);
        let strength = stroke.rise.iter().sum::<f32>().sqrt() / (stroke.strong * loudest);
        for drum in stroke.domain.drums().filter(|&drum| drum >= first) {
            let sound = Ringing::new(
                self.controls.kit.unwrap_or_default(),
                drum,
                strength,
                0.0,
                DRUM_RATE,
                stroke.seed,
            );
            sounds.push((drum, sound.collect()));
        }
        let rises: Vec<_> =
            sounds.iter().map(|(drum, sound)| (*drum, self.band_meter.rise(sound, 0))).collect();
        for ((drum, sound), gain) in sounds.iter_mut().zip(gains(&stroke.rise, &rises)) {
            let gain = gain * self.controls.gain(*drum);
            *sound =
                self.resamplers[*drum].convert(sound).iter().map(|sample| sample * gain).collect();
        }
        part.done().map(|()| sounds)
    }
}

/// Each drum's gain. Together the drums are as loud as the input's hit, and each drum's share comes
/// from its bands in [`DISTINCT_BANDS`].
fn gains(heard: &Powers, made: &[(usize, Powers)]) -> Vec<f32> {
    let lowest = made.iter().map(|(drum, _)| LOWEST.get(*drum).copied().unwrap_or(0)).min();
    let share = |band| if Some(band) < lowest { STRAY_SHARE } else { 1.0 };
    let heard: &Powers = &std::array::from_fn(|band| heard[band] * share(band));
    let power = |powers: &[f32]| powers.iter().sum::<f32>() + 1e-20;
    let to_level = |gains: Vec<f32>| -> Vec<f32> {
        let total: f32 =
            gains.iter().zip(made).map(|(gain, own)| gain * gain * power(&own.1)).sum();
        gains.iter().map(|gain| gain * (power(heard) / total).sqrt()).collect()
    };
    let usual =
        to_level(made.iter().map(|(drum, own)| BALANCE[*drum] / power(own).sqrt()).collect());
    let followed = made.iter().zip(usual).map(|((drum, own), usual)| {
        let [heard, own] = [heard, own]
            .map(|powers| power(&powers[DISTINCT_BANDS.get(*drum).cloned().unwrap_or(0..BANDS)]));
        (heard / own).sqrt().max(usual / LEEWAY).min(usual * LEEWAY)
    });
    let gains = to_level(followed.collect());
    let together: Powers = std::array::from_fn(|band| {
        gains.iter().zip(made).map(|(gain, own)| gain * gain * own.1[band]).sum()
    });
    let trim = (loudness(heard) / loudness(&together)).clamp(TRIM.0, TRIM.1);
    gains.iter().map(|gain| gain * trim).collect()
}

/// Perceived loudness as an amplitude, by Stevens' law in each band.
fn loudness(powers: &Powers) -> f32 {
    const EXPONENT: f32 = 0.3;
    powers.iter().map(|power| (power + 1e-20).powf(EXPONENT)).sum::<f32>().powf(0.5 / EXPONENT)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hihat_takes_little_from_a_bass_note_that_starts_with_it() {
        let hihat: Powers = std::array::from_fn(|band| if band >= 25 { 1e-5 } else { 0.0 });
        let mut with_bass = hihat;
        with_bass[1] = 4e-3;
        let [alone, over_bass] = [hihat, with_bass].map(|heard| gains(&heard, &[(2, hihat)])[0]);
        assert!((alone - 1.0).abs() < 1e-3 && over_bass < 2.0, "{alone}, {over_bass}");
    }
}
