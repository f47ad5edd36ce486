//! The loaded instruments, and the blend of them that is heard.
//!
//! All are driven by one phase, and their harmonics start in step. So a blend of
//! two is one note whose spectrum lies between theirs, not two players.

use std::sync::Arc;

use super::excitation::Excitation;
use super::generator::Generator;
use super::rustle::Rustle;
use crate::backend::{InUse, Runtime};
use crate::controls::Controls;
use crate::dsp::{HOP, Ramp};
use crate::error::Result;
use crate::files::model::{Model, Plucked, Plucks};
use crate::playing::{ALL_VOICES, SLOTS};

/// The hops over which instruments cross-fade.
const FADE_HOPS: u32 = 8;

/// The most replaced instruments that can wait to be freed. Each is collected as soon as it has
/// faded out.
const MOST_LEAVING: usize = 64;

/// One instrument, with a generator for each voice, and any plucked notes.
pub(crate) struct Instrument(Vec<VoiceGenerator>, Option<(Plucked, Arc<Plucks>)>);

struct VoiceGenerator {
    generator: Generator,
    /// Whether the generator has state to reset. One that never plays is never touched.
    has_played: bool,
    weight: Ramp,
    /// The weight at the newest hop's `[start, end]`.
    weights: Option<[f32; 2]>,
    /// Whether the newest hop is audible, and has yet to be added to the blend.
    is_due: bool,
}

impl Instrument {
    pub fn new(runtime: &Runtime, model: &Model) -> Result<Self> {
        model.plucks().inspect(|_| Rustle::make_the_noise());
        let first = Generator::new(&runtime.with_voices(), model)?;
        let mut generators = (1..ALL_VOICES).map(|_| first.beside()).collect::<Result<Vec<_>>>()?;
        generators.insert(0, first);
        let generator = |generator| VoiceGenerator {
            generator,
            has_played: false,
            weight: Ramp::new(FADE_HOPS),
            weights: None,
            is_due: false,
        };
        Ok(Self(generators.into_iter().map(generator).collect(), model.plucks()))
    }

    /// The share of its sound that the plucked notes make. The generator makes the rest, and so
    /// follows the input's own pitch and level at Articulation 0.
    fn plucked_share(&self, controls: &Controls) -> f32 {
        match self.1 {
            Some((Plucked::Always, _)) => controls.articulation,
            Some((plucked, _)) => controls.technique.plucks(plucked).into(),
            None => 0.0,
        }
    }

    pub fn backend(&self) -> &InUse {
        self.0[0].generator.backend()
    }

    fn is_heard(&self) -> bool {
        self.0
            .iter()
            .any(|generator| generator.is_due || generator.weights.is_some_and(|[_, to]| to > 0.0))
    }
}

impl VoiceGenerator {
    /// Begins a hop, and returns the weight at its end.
    fn begin(&mut self, wanted: f32, input: HopInput) -> f32 {
        let to = self.weight.step(wanted);
        let from = self.weights.map_or(to, |[_, last]| last);
        (self.weights, self.is_due) = (Some([from, to]), from > 0.0 || to > 0.0);
        self.has_played |= self.is_due;
        self.prepare(input, 0.0);
        to
    }

    fn prepare(&mut self, input: HopInput, share: f32) {
        if self.is_due {
            self.generator.prepare(input.f0_hz, input.loudness_db, input.excitation, share);
        }
    }

    fn plan(&mut self, input: HopInput) {
        if std::mem::take(&mut self.is_due) {
            self.generator.plan(input.f0_hz, input.loudness_db, input.excitation);
        }
    }

    fn add(&mut self, input: HopInput, wave: &mut [f32; HOP]) -> Result<()> {
        if let (true, Some([from, to])) = (std::mem::take(&mut self.is_due), self.weights) {
            let own = self.generator.step(input.f0_hz, input.loudness_db, input.excitation)?;
            for ((sum, sample), n) in wave.iter_mut().zip(own).zip(0..HOP as i32) {
                *sum += sample * (from + (to - from) * n as f32 / HOP as f32);
            }
        }
        Ok(())
    }
}

/// What every generator is given for one hop.
#[derive(Clone, Copy)]
pub(super) struct HopInput<'a> {
    /// The voice index, which is under [`ALL_VOICES`].
    pub voice: usize,
    pub f0_hz: f32,
    pub loudness_db: f32,
    pub excitation: &'a Excitation,
}

/// A slot's share of the blend.
fn weight(slot: usize, controls: &Controls) -> f32 {
    match (slot == controls.instrument, slot == controls.morph_to) {
        (true, true) => 1.0,
        (true, false) => 1.0 - controls.morph,
        (false, true) => controls.morph,
        (false, false) => 0.0,
    }
}

pub(crate) struct Morph {
    slots: Vec<Option<Instrument>>,
    /// Instruments that have been replaced, and are fading out.
    leaving: Vec<Instrument>,
    playing: [bool; ALL_VOICES],
    is_behind: bool,
    is_planning: bool,
}

impl Morph {
    pub fn new() -> Self {
        let (slots, leaving) = (Vec::with_capacity(SLOTS), Vec::with_capacity(MOST_LEAVING));
        Self { slots, leaving, playing: [false; _], is_behind: false, is_planning: false }
    }

    pub fn backends(&self) -> impl Iterator<Item = &InUse> {
        self.slots.iter().flatten().chain(&self.leaving).map(Instrument::backend)
    }

    /// Puts `instrument` in a slot. If a note is sounding, it cross-fades with the old one, which
    /// [`Self::take_unused`] then returns. This neither allocates nor frees.
    pub fn replace(&mut self, slot: usize, mut instrument: Option<Instrument>) {
        if self.slots.len() <= slot {
            self.slots.resize_with(slot + 1, || None);
        }
        let generators = instrument.iter_mut().flat_map(|instrument| &mut instrument.0);
        for (generator, _) in generators.zip(self.playing).filter(|pair| pair.1) {
            generator.weights = Some([generator.weight.step(0.0); 2]);
        }
        let old = std::mem::replace(&mut self.slots[slot], instrument);
        self.leaving.extend(old);
    }

    /// An instrument that was replaced, and has faded out.
    pub fn take_unused(&mut self) -> Option<Instrument> {
        let index = self.leaving.iter().position(|instrument| !instrument.is_heard())?;
        Some(self.leaving.remove(index))
    }

    fn generators(&mut self) -> impl Iterator<Item = &mut VoiceGenerator> {
        let all = self.slots.iter_mut().flatten().chain(&mut self.leaving);
        all.flat_map(|instrument| &mut instrument.0)
    }

    fn generators_of(&mut self, voice: usize) -> impl Iterator<Item = &mut VoiceGenerator> {
        let all = self.slots.iter_mut().flatten().chain(&mut self.leaving);
        all.map(move |instrument| &mut instrument.0[voice])
    }

    /// Begins a hop of the blend. Returns the sum of the instruments' weights, which is under 1 if
    /// an empty slot is selected.
    pub(super) fn begin(&mut self, input: HopInput, controls: &Controls) -> f32 {
        self.playing[input.voice] = true;
        let mut presence = 0.0;
        for (n, instrument) in self.slots.iter_mut().enumerate() {
            let Some(instrument) = instrument else { continue };
            let wanted = weight(n, controls) * (1.0 - instrument.plucked_share(controls));
            presence += instrument.0[input.voice].begin(wanted, input);
        }
        for instrument in &mut self.leaving {
            presence += instrument.0[input.voice].begin(0.0, input);
        }
        presence
    }

    /// The plucked notes that a stroke plays, each with its weight.
    pub(super) fn plucks(&self, controls: &Controls) -> impl Iterator<Item = (&Plucks, f32)> {
        self.slots.iter().enumerate().filter_map(|(n, instrument)| {
            let instrument = instrument.as_ref()?;
            let weight = weight(n, controls) * instrument.plucked_share(controls);
            Some((&*instrument.1.as_ref()?.1, weight)).filter(|_| weight > 0.0)
        })
    }

    /// Does the work that [`Self::prepare`] has asked for. Each instrument's voices run as a batch.
    pub fn catch_up(&mut self) {
        if std::mem::take(&mut self.is_behind) {
            for instrument in self.slots.iter_mut().flatten().chain(&mut self.leaving) {
                let voices = instrument.0.iter_mut().zip(self.playing).filter(|pair| pair.1);
                Generator::catch_up(voices.map(|pair| &mut pair.0.generator));
            }
        }
    }

    /// Whether any instrument gains from [`Self::plan`].
    pub fn plans_ahead(&self) -> bool {
        self.slots.iter().flatten().any(|instrument| instrument.0[0].generator.plans_ahead())
    }

    /// Lets `play` go through the coming hops, which are silent, and then computes them in long
    /// batches. The same hops have to be played again to be heard. It allocates.
    pub fn plan(&mut self, play: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let fade = |it: &mut VoiceGenerator| (it.weight.clone(), it.weights, it.is_due);
        let (fades, playing) = (Vec::from_iter(self.generators().map(fade)), self.playing);
        self.is_planning = true;
        let result = play(self);
        (self.is_planning, self.playing) = (false, playing);
        for (generator, fade) in self.generators().zip(fades) {
            (generator.weight, generator.weights, generator.is_due) = fade;
        }
        for instrument in self.slots.iter_mut().flatten().chain(&mut self.leaving) {
            Generator::catch_up(instrument.0.iter_mut().map(|voice| &mut voice.generator));
        }
        result
    }

    /// Asks for this share of the begun hop to be computed in advance.
    pub(super) fn prepare(&mut self, input: HopInput, share: f32) {
        if self.is_planning {
            return;
        }
        self.is_behind = true;
        self.generators_of(input.voice).for_each(|generator| generator.prepare(input, share));
    }

    pub(super) fn finish(&mut self, input: HopInput) -> Result<[f32; HOP]> {
        let mut wave = [0.0; HOP];
        if self.is_planning {
            self.generators_of(input.voice).for_each(|generator| generator.plan(input));
            return Ok(wave);
        }
        self.generators_of(input.voice)
            .try_for_each(|generator| generator.add(input, &mut wave))?;
        Ok(wave)
    }

    /// Marks a voice as silent, so that its next note needs no cross-fade.
    pub fn rest(&mut self, voice: usize) {
        if std::mem::take(&mut self.playing[voice]) {
            for generator in self.generators_of(voice) {
                generator.weight.reset();
                (generator.weights, generator.is_due) = (None, false);
            }
        }
    }

    pub fn reset(&mut self) {
        (0..ALL_VOICES).for_each(|voice| self.rest(voice));
        for generator in self.slots.iter_mut().flatten().flat_map(|instrument| &mut instrument.0) {
            if std::mem::take(&mut generator.has_played) {
                generator.generator.reset();
            }
        }
    }
}
