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

/// A hop that has been begun is begun again if the pitch moves further than this. No vibrato does.
const STALE_OCTAVES: f32 = 0.5 / 12.0;

/// A hop that has been begun.
#[derive(Clone, Copy)]
struct Begun {
    /// At its start and at its end.
    hz: [f32; 2],
    loudness_db: f32,
    air: f32,
    brightness: f32,
}

pub(super) struct Tone {
    pub player: usize,
    excitation: Excitation,
    begun: Option<Begun>,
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
            begun: None,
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

    /// Makes the next hop start at its own pitch, in place of one that has been begun.
    pub fn detach(&mut self) {
        self.excitation.detach();
        self.begun = None;
    }

    /// The hop that has been begun, or else a new one.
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
                morph.prepare(self.cue(begun), 0.0);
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
            morph.begin(Cue { player: self.player, f0_hz, loudness_db, excitation }, controls);
        let air = AIR * (controls.breath - 1.0).max(0.0) * presence;
        *self.begun.insert(Begun {
            hz: [from_hz, f0_hz],
            loudness_db,
            air,
            brightness: controls.brightness,
        })
    }

    fn cue(&self, Begun { hz: [_, f0_hz], loudness_db, .. }: Begun) -> Cue<'_> {
        Cue { player: self.player, f0_hz, loudness_db, excitation: &self.excitation }
    }

    /// Gets this share of the next hop done. The first call for a hop settles what it plays,
    /// unless the note changes.
    pub fn prepare(
        &mut self,
        morph: &mut Morph,
        f0_hz: f32,
        gesture: &Gesture,
        controls: &Controls,
        share: f32,
    ) {
        let begun = self.begin(morph, f0_hz, gesture, controls);
        morph.prepare(self.cue(begun), share);
    }

    pub fn take(
        &mut self,
        morph: &mut Morph,
        f0_hz: f32,
        gesture: &Gesture,
        controls: &Controls,
    ) -> Result<Take> {
        let begun = self.begin(morph, f0_hz, gesture, controls);
        self.begun = None;
        let mut wave = morph.finish(self.cue(begun))?;
        self.curb(&mut wave, begun.hz[1]);
        self.shade(&mut wave, begun.air, begun.brightness);
        Ok((wave, begun.hz))
    }
}
