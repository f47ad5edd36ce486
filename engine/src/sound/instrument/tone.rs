//! Makes a voice's wave at unit level: the blend of instruments, with Breath and Brightness
//! applied.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;

use super::excitation::Excitation;
use super::morph::{HopInput, Morph};
use super::varispeed::GeneratedHop;
use crate::controls::Controls;
use crate::dsp::{GENERATOR_RATE, HOP, HighPass, Ramp, db_to_gain, dot};
use crate::error::Result;
use crate::playing::{Gesture, LOUDNESS_RANGE_DB};

/// Full Brightness raises the generator's loudness input by `HARDER_DB`, and the highs by
/// `SHELF_DB`.
const HARDER_DB: f32 = 6.0;
const SHELF_DB: f32 = 10.0;
const SHELF_HZ: f32 = 2500.0;
/// Breath up to 1 scales the instrument's own noise. Beyond that, noise is added in the band
/// `AIR_HZ` (`[low, high]`), up to `AIR` times the note's level.
const AIR_HZ: [f32; 2] = [900.0, 6000.0];
const AIR: f32 = 0.9;
const GLIDE_HOPS: u32 = 4;
/// The greatest RMS of a hop. At a loudness far under its strong notes, a generator gives noise of
/// many times unit level. That would be a burst if the gain leapt up before the noise had left the
/// generator.
const MOST_RMS: f32 = 1.5;
/// The number of samples over which a hop that exceeds [`MOST_RMS`] is turned down.
const LIMIT_ATTACK_SAMPLES: f32 = 16.0;

/// A partly computed hop is restarted if the pitch moves further than this. No vibrato does.
const STALE_OCTAVES: f32 = 0.5 / 12.0;

/// The settings of a hop that is partly computed.
#[derive(Clone, Copy)]
struct Begun {
    /// The pitch at the hop's `[start, end]`.
    hz: [f32; 2],
    loudness_db: f32,
    air: f32,
    brightness: f32,
}

pub(super) struct Tone {
    pub voice: usize,
    excitation: Excitation,
    begun: Option<Begun>,
    own_noise: Ramp,
    limit_gain: f32,
    random: Pcg32,
    air_filters: [HighPass; 2],
    air: Ramp,
    shelf_filter: HighPass,
    shelf: Ramp,
}

impl Tone {
    pub fn new(voice: usize) -> Self {
        Self {
            voice,
            excitation: Excitation::new(2 * voice as u64),
            begun: None,
            own_noise: Ramp::new(GLIDE_HOPS),
            limit_gain: 1.0,
            random: Pcg32::seed_from_u64(2 * voice as u64 + 1),
            air_filters: AIR_HZ.map(|hz| HighPass::new(GENERATOR_RATE, hz)),
            air: Ramp::new(GLIDE_HOPS * HOP as u32),
            shelf_filter: HighPass::new(GENERATOR_RATE, SHELF_HZ),
            shelf: Ramp::new(GLIDE_HOPS * HOP as u32),
        }
    }

    fn limit_rms(&mut self, wave: &mut [f32; HOP], f0_hz: f32) {
        // A period that is longer than a hop can have all its energy in one hop, so the limit grows
        // with the period.
        let most = MOST_RMS.powi(2) * (GENERATOR_RATE as f32 / f0_hz).max(HOP as f32);
        let wanted = (most / dot(wave, wave)).min(1.0).sqrt();
        let from = std::mem::replace(&mut self.limit_gain, wanted);
        let length = if wanted < from { LIMIT_ATTACK_SAMPLES } else { HOP as f32 };
        for (n, sample) in wave.iter_mut().enumerate() {
            *sample *= from + (wanted - from) * (n as f32 / length).min(1.0);
        }
    }

    fn add_air_and_shelf(&mut self, wave: &mut [f32; HOP], air: f32, brightness: f32) {
        let shelf = db_to_gain(SHELF_DB * brightness) - 1.0;
        if [air, shelf] == [0.0; 2] && self.air.rests_at(0.0) && self.shelf.rests_at(0.0) {
            return self.shelf_filter.reset();
        }
        for (sample, phase) in wave.iter_mut().zip(self.excitation.phase) {
            let air = self.air.step(air);
            if air > 0.0 {
                // The noise is modulated at the pitch, so that it is heard as part of the note.
                let puff = (self.random.random::<f32>() - 0.5) * (1.0 + 2.0 * (phase - 0.5).abs());
                let high = self.air_filters[0].step(puff);
                *sample += air * (high - self.air_filters[1].step(high));
            }
            *sample += self.shelf.step(shelf) * self.shelf_filter.step(*sample);
        }
    }

    /// Discards any partly computed hop, and makes the next start at its own pitch, with no glide.
    pub fn detach(&mut self) {
        self.excitation.detach();
        self.begun = None;
    }

    /// Returns the partly computed hop, or else begins a new one.
    fn begin(
        &mut self,
        morph: &mut Morph,
        f0_hz: f32,
        gesture: &Gesture,
        controls: &Controls,
    ) -> Begun {
        if let Some(mut begun) = self.begun {
            if (f0_hz / begun.hz[1]).log2().abs() > STALE_OCTAVES {
                begun.hz[1] = f0_hz;
                self.excitation.tune(begun.hz[0], f0_hz);
                morph.prepare(self.input(begun), 0.0);
            }
            return *self.begun.insert(begun);
        }
        let excitation = &mut self.excitation;
        let from_hz = excitation.last_hz().unwrap_or(f0_hz);
        excitation.advance(f0_hz);
        let own_noise = self.own_noise.step(controls.breath.min(1.0)) * gesture.noise;
        excitation.noise.iter_mut().for_each(|noise| *noise *= own_noise);
        let (quietest_db, loudest_db) = LOUDNESS_RANGE_DB;
        let loudness_db =
            (gesture.loudness_db + HARDER_DB * controls.brightness).clamp(quietest_db, loudest_db);
        let presence =
            morph.begin(HopInput { voice: self.voice, f0_hz, loudness_db, excitation }, controls);
        let air = AIR * (controls.breath - 1.0).max(0.0) * presence;
        *self.begun.insert(Begun {
            hz: [from_hz, f0_hz],
            loudness_db,
            air,
            brightness: controls.brightness,
        })
    }

    fn input(&self, Begun { hz: [_, f0_hz], loudness_db, .. }: Begun) -> HopInput<'_> {
        HopInput { voice: self.voice, f0_hz, loudness_db, excitation: &self.excitation }
    }

    /// Asks for this share of the next hop to be computed in advance. The first call for a hop fixes its inputs,
    /// unless the pitch then moves by more than [`STALE_OCTAVES`].
    pub fn prepare(
        &mut self,
        morph: &mut Morph,
        f0_hz: f32,
        gesture: &Gesture,
        controls: &Controls,
        share: f32,
    ) {
        let begun = self.begin(morph, f0_hz, gesture, controls);
        morph.prepare(self.input(begun), share);
    }

    pub fn take(
        &mut self,
        morph: &mut Morph,
        f0_hz: f32,
        gesture: &Gesture,
        controls: &Controls,
    ) -> Result<GeneratedHop> {
        let begun = self.begin(morph, f0_hz, gesture, controls);
        self.begun = None;
        let mut wave = morph.finish(self.input(begun))?;
        self.limit_rms(&mut wave, begun.hz[1]);
        self.add_air_and_shelf(&mut wave, begun.air, begun.brightness);
        Ok((wave, begun.hz))
    }
}
