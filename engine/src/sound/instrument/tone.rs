//! The wave of unit level: the instruments, with Breath and Brightness.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;

use super::excitation::Excitation;
use super::morph::{Cue, Morph};
use super::tape::Take;
use crate::controls::Controls;
use crate::dsp::{HOP, HighPass, RATE, Ramp, db_to_gain, dot};
use crate::error::Result;
use crate::playing::{Gesture, LOUDNESS_RANGE_DB};

/// Full Brightness plays this much harder, and lifts the highs by this much.
const HARDER_DB: f32 = 6.0;
const SHELF_DB: f32 = 10.0;
const SHELF_HZ: f32 = 2500.0;
/// Breath up to 1 scales the instrument's own noise. Beyond that, air is added
/// in this band, up to this share of the note's level.
const AIR_HZ: [f32; 2] = [900.0, 6000.0];
const AIR: f32 = 0.9;
const GLIDE_HOPS: u32 = 4;
/// The greatest RMS of a hop. Far under its strong notes a generator gives noise of many times unit
/// level. That would be a burst, were the gain to leap while it is still on its way out.
const MOST_RMS: f32 = 1.5;
/// The samples in which a hop that is over that is turned down.
const CURB: f32 = 16.0;

pub(super) struct Tone {
    pub player: usize,
    excitation: Excitation,
    own_noise: Ramp,
    curbed: f32,
    random: Pcg32,
    air_filters: [HighPass; 2],
    air: Ramp,
    shelf_filter: HighPass,
    shelf: Ramp,
}

impl Tone {
    pub fn new(player: usize) -> Self {
        Self {
            player,
            excitation: Excitation::new(2 * player as u64),
            own_noise: Ramp::new(GLIDE_HOPS),
            curbed: 1.0,
            random: Pcg32::seed_from_u64(2 * player as u64 + 1),
            air_filters: AIR_HZ.map(|hz| HighPass::new(RATE, hz)),
            air: Ramp::new(GLIDE_HOPS * HOP as u32),
            shelf_filter: HighPass::new(RATE, SHELF_HZ),
            shelf: Ramp::new(GLIDE_HOPS * HOP as u32),
        }
    }

    fn curb(&mut self, wave: &mut [f32; HOP], f0_hz: f32) {
        // One hop can hold all the power of a longer period.
        let most = MOST_RMS.powi(2) * (RATE as f32 / f0_hz).max(HOP as f32);
        let wanted = (most / dot(wave, wave)).min(1.0).sqrt();
        let from = std::mem::replace(&mut self.curbed, wanted);
        let length = if wanted < from { CURB } else { HOP as f32 };
        for (n, sample) in wave.iter_mut().enumerate() {
            *sample *= from + (wanted - from) * (n as f32 / length).min(1.0);
        }
    }

    fn shade(&mut self, wave: &mut [f32; HOP], air: f32, brightness: f32) {
        let shelf = db_to_gain(SHELF_DB * brightness) - 1.0;
        for (sample, phase) in wave.iter_mut().zip(self.excitation.phase) {
            let air = self.air.step(air);
            if air > 0.0 {
                // It pulses with the period, which binds it to the note.
                let puff = (self.random.random::<f32>() - 0.5) * (1.0 + 2.0 * (phase - 0.5).abs());
                let high = self.air_filters[0].step(puff);
                *sample += air * (high - self.air_filters[1].step(high));
            }
            *sample += self.shelf.step(shelf) * self.shelf_filter.step(*sample);
        }
    }

    /// Makes the next hop start at its own pitch.
    pub fn detach(&mut self) {
        self.excitation.detach();
    }

    pub fn take(
        &mut self,
        morph: &mut Morph,
        f0_hz: f32,
        gesture: &Gesture,
        controls: &Controls,
    ) -> Result<Take> {
        let excitation = &mut self.excitation;
        let from_hz = excitation.last_hz().unwrap_or(f0_hz);
        excitation.advance(f0_hz);
        let own_noise = self.own_noise.step(controls.breath.min(1.0)) * gesture.noise;
        excitation.noise.iter_mut().for_each(|noise| *noise *= own_noise);

        let (quietest_db, loudest_db) = LOUDNESS_RANGE_DB;
        let loudness_db =
            (gesture.loudness_db + HARDER_DB * controls.brightness).clamp(quietest_db, loudest_db);
        let (mut wave, presence) =
            morph.play(Cue { player: self.player, f0_hz, loudness_db, excitation }, controls)?;
        self.curb(&mut wave, f0_hz);
        let air = AIR * (controls.breath - 1.0).max(0.0) * presence;
        self.shade(&mut wave, air, controls.brightness);
        Ok((wave, [from_hz, f0_hz]))
    }
}
