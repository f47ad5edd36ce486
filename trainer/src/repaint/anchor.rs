//! The anchor: a frozen copy of the generator that a run started from.
//!
//! Two generators that learn only from each other's output can drift anywhere together. The anchor
//! therefore does the first half of an instrument's cycles, as a fixed reference.

use anyhow::Result;
use tch::nn::VarStore;
use tch::{Device, Tensor};

use super::crops::{Scaling, Variation, logs};
use super::generator::Generator;
use super::preset::Plan;
use super::start::Start;
use crate::data::{Music, pick};
use crate::machine::fast_kind;
use crate::net::Signal;
use crate::random::Random;

/// A general start is applied this many times, as one pass leaves much of an unfamiliar timbre intact.
const PASSES: usize = 2;
const TRIAL_CROPS: usize = 8;

pub struct Anchor {
    variables: VarStore,
    generator: Box<dyn Generator>,
    scalings: [Scaling; 2],
    passes: usize,
}

impl Anchor {
    /// For a start that was trained on the run's own two instruments.
    pub fn new(start: &Start, plan: &Plan, device: Device) -> Result<Self> {
        let variables = VarStore::new(device);
        let generator = plan.design.build(&(variables.root() / 0), plan.bins);
        start.teach(&variables, 0)?;
        Ok(Self { variables, generator, scalings: start.scalings, passes: 1 })
    }

    /// A general start anchors only the instrument that it changes more. The other is closer to its
    /// output.
    pub fn general(
        start: &Start,
        plan: &Plan,
        music: &[Music],
        device: Device,
    ) -> Result<[Option<Self>; 2]> {
        let anchor = Self { passes: PASSES, ..Self::new(start, plan, device)? };
        let [a, b] = [0, 1].map(|side| {
            let (pieces, random) = (&music[side].training, &mut Random::new(0));
            let crop = |_| {
                let (piece, first) = pick(pieces, plan.crop_frames, random);
                Variation::NONE.crop(&pieces[piece], first, plan.crop_frames)
            };
            let real = logs(&Vec::from_iter((0..TRIAL_CROPS).map(crop)), device);
            (anchor.translate(&real) - real).abs().mean(None).double_value(&[])
        });
        Ok(if b > a { [None, Some(anchor)] } else { [Some(anchor), None] })
    }

    /// Converts log magnitudes with the frozen generator.
    pub fn translate(&self, logs: &Tensor) -> Tensor {
        let (_no_gradients, [taken, given]) = (tch::no_grad_guard(), self.scalings);
        let kind = fast_kind(self.variables.device());
        let pass = |x: Signal, _| given.undo(&self.generator.forward(&taken.apply(&x), kind));
        (0..self.passes).fold(logs.shallow_clone().into(), pass).value
    }
}
