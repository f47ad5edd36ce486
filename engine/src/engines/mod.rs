//! An engine joins the stages for one or more modes. The drivers use engines only through
//! [`Engine`].

pub mod drums;
pub mod modes;
pub mod monitor;
pub mod output;
pub mod pitched;

use std::sync::Arc;

use output::Output;

use crate::backend::InUse;
use crate::controls::{Controls, Examples, Key, Midi, Mode, Samples, Timing};
use crate::error::Result;
use crate::hearing::pitch::Unplayed;
use crate::playing::Style;
use crate::playing::take::{Audition, Place, Prepared, Take};
use crate::sound::drums::OwnSounds;
use crate::sound::instrument::Instrument;

/// Something that an engine needs for its controls, and does not have.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Missing {
    /// The built-in instrument for this slot.
    BuiltIn(usize),
    Drums,
}

/// Something that must be built and freed off the real-time thread, because that allocates. The
/// contents are on the heap, so moving an asset is cheap.
pub(crate) enum Asset {
    /// A built-in instrument, whose style the engine already has.
    BuiltIn {
        slot: usize,
        instrument: Option<Instrument>,
    },
    /// Any other model, or `None` to empty the slot.
    Model {
        slot: usize,
        instrument: Option<Instrument>,
        style: Option<Box<Style>>,
    },
    /// The engine for Drums mode, with its kits.
    Drums(Option<Box<dyn Engine>>),
    Examples(Box<Examples>),
    Samples(Box<OwnSounds>),
    /// The take, for the engine that can play it. The other is left with none.
    Take {
        notes: Option<Box<Prepared>>,
        hits: Option<Box<Prepared>>,
    },
    /// A whole engine, for another back end. The driver swaps this in itself.
    Engine(Box<dyn Engine>),
}

impl Asset {
    pub fn samples(samples: &Samples) -> Self {
        Self::Samples(Box::new(OwnSounds::new(samples)))
    }

    pub fn take(take: Arc<Take>, audition: Option<Audition>) -> Self {
        let is_drums = take.is_drums();
        let mut notes = (!take.is_empty()).then(|| Box::new(Prepared::new(take, audition)));
        Self::Take { hits: notes.take_if(|_| is_drums), notes }
    }
}

/// Turns each mono sample into a stereo frame, delayed by the latency that the controls choose.
///
/// Every method but `preview` and `flush` is real-time safe, though `step` and `reset` only on the
/// native back end.
pub(crate) trait Engine: Send + Sync + 'static {
    /// The frames by which the output trails the input.
    fn latency(&self, timing: Timing) -> usize;

    /// Whether it listens to its samples. If not, it plays only MIDI.
    fn hears(&self) -> bool {
        true
    }

    /// How long the sound can go on after the input ends, beyond the latency.
    fn tail_s(&self, mode: Mode) -> f32;

    /// Says where in the song the next sample lies, if a take is to play there.
    fn locate(&mut self, _: Option<Place>) {}

    fn step(&mut self, sample: f32, controls: &Controls, midi: &Midi) -> Result<Output>;

    /// Tells an engine for a file the samples of its next steps, so that a GPU can track them all at
    /// once.
    fn preview(&mut self, _samples: &[f32], _: &Controls, _: &Midi) {}

    /// An engine for a file may put off its sound, so that a GPU can make it all at once. Its steps
    /// are then silent, and this returns the sound of the last of them, back to the previous call at
    /// most.
    fn flush(&mut self) -> Result<Vec<[f32; 2]>> {
        Ok(Vec::new())
    }

    /// Returns to the state of a new engine.
    fn reset(&mut self);

    /// Calls `visit` with the back end of each network.
    fn backends(&self, visit: &mut dyn FnMut(&InUse));

    /// The reason, if most of the input so far gave no note.
    fn unplayed(&self) -> Option<Unplayed> {
        None
    }

    /// The key of the input so far, if it has held a tune.
    fn key(&self, _: &Controls) -> Option<Key> {
        None
    }

    /// The next asset to load for these controls. `step` works without it until it is installed.
    fn missing(&self, _: &Controls) -> Option<Missing> {
        None
    }

    /// Swaps `asset` in. Afterwards `asset` holds what was replaced, which the caller has to free.
    fn install(&mut self, _asset: &mut Asset) {}

    /// An instrument that was replaced or evicted and has faded out, which the caller has to free.
    fn take_unused(&mut self) -> Option<Instrument> {
        None
    }

    /// Whether the native back end runs every network.
    fn is_native(&self) -> bool {
        let mut is_native = true;
        self.backends(&mut |backend| is_native &= !backend.uses_a_library);
        is_native
    }
}

/// The back end of each of an engine's networks. It allocates.
pub(crate) fn backends_of(engine: &dyn Engine) -> Vec<InUse> {
    let mut all = Vec::new();
    engine.backends(&mut |backend| all.push(backend.clone()));
    all
}
