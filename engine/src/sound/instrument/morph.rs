//! The loaded instruments, and the blend of them that is heard.
//!
//! All are driven by one phase, and their harmonics start in step. So a blend of
//! two is one note whose spectrum lies between theirs, not two players.

use super::excitation::Excitation;
use super::generator::Generator;
use crate::backend::{InUse, Runtime};
use crate::controls::Controls;
use crate::dsp::{HOP, Ramp};
use crate::error::Result;
use crate::files::model::Model;
use crate::playing::SEATS;

/// The hops over which instruments cross-fade.
const FADE_HOPS: u32 = 8;

/// The ensemble's, and the melody's.
pub(crate) const PLAYERS: usize = SEATS + 1;

/// One instrument, with a chair for each player.
pub(crate) struct Instrument(Vec<Chair>);

struct Chair {
    generator: Generator,
    /// Whether its generator has any state. One that never plays is never touched.
    has_played: bool,
    weight: Ramp,
    /// At the start and the end of the newest hop.
    weights: Option<[f32; 2]>,
    /// Whether that hop is heard, and has yet to be played.
    is_due: bool,
}

impl Instrument {
    pub fn new(runtime: &Runtime, model: &Model) -> Result<Self> {
        let first = Generator::new(runtime, model)?;
        let mut generators = (1..PLAYERS).map(|_| first.beside()).collect::<Result<Vec<_>>>()?;
        generators.insert(0, first);
        let chair = |generator| Chair {
            generator,
            has_played: false,
            weight: Ramp::new(FADE_HOPS),
            weights: None,
            is_due: false,
        };
        Ok(Self(generators.into_iter().map(chair).collect()))
    }

    fn is_heard(&self) -> bool {
        self.0.iter().any(|chair| chair.is_due || chair.weights.is_some_and(|[_, to]| to > 0.0))
    }
}

impl Chair {
    /// Begins a hop, and gives the weight at its end.
    fn begin(&mut self, wanted: f32, cue: Cue) -> f32 {
        let to = self.weight.step(wanted);
        let from = self.weights.map_or(to, |[_, last]| last);
        (self.weights, self.is_due) = (Some([from, to]), from > 0.0 || to > 0.0);
        self.has_played |= self.is_due;
        self.prepare(cue, 0.0);
        to
    }

    fn prepare(&mut self, cue: Cue, share: f32) {
        if self.is_due {
            self.generator.prepare(cue.f0_hz, cue.loudness_db, cue.excitation, share);
        }
    }

    fn add(&mut self, cue: Cue, wave: &mut [f32; HOP]) -> Result<()> {
        if let (true, Some([from, to])) = (std::mem::take(&mut self.is_due), self.weights) {
            let own = self.generator.step(cue.f0_hz, cue.loudness_db, cue.excitation)?;
            for ((sum, sample), n) in wave.iter_mut().zip(own).zip(0..HOP as i32) {
                *sum += sample * (from + (to - from) * n as f32 / HOP as f32);
            }
        }
        Ok(())
    }
}

/// What every generator is given for one hop.
#[derive(Clone, Copy)]
pub(super) struct Cue<'a> {
    /// Under [`PLAYERS`].
    pub player: usize,
    pub f0_hz: f32,
    pub loudness_db: f32,
    pub excitation: &'a Excitation,
}

pub(crate) struct Morph {
    places: Vec<Option<Instrument>>,
    /// Instruments that have been replaced, and are fading out.
    leaving: Vec<Instrument>,
    playing: [bool; PLAYERS],
}

impl Morph {
    pub fn new(runtime: &Runtime, models: &[Option<Model>]) -> Result<Self> {
        let instrument =
            |model: &Option<Model>| model.as_ref().map(|m| Instrument::new(runtime, m)).transpose();
        let places = models.iter().map(instrument).collect::<Result<_>>()?;
        Ok(Self { places, leaving: Vec::new(), playing: [false; _] })
    }

    pub fn backends(&self) -> impl Iterator<Item = &InUse> {
        self.places
            .iter()
            .flatten()
            .chain(&self.leaving)
            .map(|instrument| instrument.0[0].generator.backend())
    }

    /// Puts `instrument` in a place. If a note is sounding, the two cross-fade.
    pub fn replace(&mut self, place: usize, mut instrument: Option<Instrument>) {
        if self.places.len() <= place {
            self.places.resize_with(place + 1, || None);
        }
        let chairs = instrument.iter_mut().flat_map(|instrument| &mut instrument.0);
        for (chair, _) in chairs.zip(self.playing).filter(|pair| pair.1) {
            chair.weights = Some([chair.weight.step(0.0); 2]);
        }
        let old = std::mem::replace(&mut self.places[place], instrument);
        self.leaving.extend(old.filter(Instrument::is_heard));
    }

    /// Whether an instrument that was replaced has faded out.
    pub fn has_leftovers(&self) -> bool {
        !self.leaving.iter().all(Instrument::is_heard)
    }

    pub fn free_leftovers(&mut self) {
        self.leaving.retain(Instrument::is_heard);
    }

    fn chairs(&mut self, player: usize) -> impl Iterator<Item = &mut Chair> {
        let all = self.places.iter_mut().flatten().chain(&mut self.leaving);
        all.map(move |instrument| &mut instrument.0[player])
    }

    /// Begins a hop of the blend, and gives the share of it that is not an empty place.
    pub(super) fn begin(&mut self, cue: Cue, controls: &Controls) -> f32 {
        self.playing[cue.player] = true;
        let mut presence = 0.0;
        for (n, instrument) in self.places.iter_mut().enumerate() {
            let Some(instrument) = instrument else { continue };
            let wanted = match (n == controls.instrument, n == controls.morph_to) {
                (true, true) => 1.0,
                (true, false) => 1.0 - controls.morph,
                (false, true) => controls.morph,
                (false, false) => 0.0,
            };
            presence += instrument.0[cue.player].begin(wanted, cue);
        }
        for instrument in &mut self.leaving {
            presence += instrument.0[cue.player].begin(0.0, cue);
        }
        presence
    }

    /// Gets this share of that hop done.
    pub(super) fn prepare(&mut self, cue: Cue, share: f32) {
        self.chairs(cue.player).for_each(|chair| chair.prepare(cue, share));
    }

    pub(super) fn finish(&mut self, cue: Cue) -> Result<[f32; HOP]> {
        let mut wave = [0.0; HOP];
        self.chairs(cue.player).try_for_each(|chair| chair.add(cue, &mut wave))?;
        Ok(wave)
    }

    /// This player is silent, so its next note needs no cross-fade.
    pub fn rest(&mut self, player: usize) {
        if std::mem::take(&mut self.playing[player]) {
            for chair in self.chairs(player) {
                chair.weight.reset();
                (chair.weights, chair.is_due) = (None, false);
            }
        }
    }

    pub fn reset(&mut self) {
        (0..PLAYERS).for_each(|player| self.rest(player));
        for chair in self.places.iter_mut().flatten().flat_map(|instrument| &mut instrument.0) {
            if std::mem::take(&mut chair.has_played) {
                chair.generator.reset();
            }
        }
    }
}
