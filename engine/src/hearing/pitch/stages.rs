//! The three stages of a tracker: a front end, a network and a decider. The network is stateless,
//! so the decider need not run it for every frame.

use super::frame::Frame;
use crate::backend::{Graph, Ports};
use crate::dsp::{dot, power_to_db};
use crate::error::Result;

/// Everything that differs between the two trackers. Lengths are in samples at 16 kHz.
pub(super) struct Design {
    pub name: &'static str,
    pub graph: &'static [u8],
    pub ports: Ports<'static>,
    pub hop: usize,
    pub look_ahead: usize,
    pub resampler_half_width: u64,
    /// The length of [`Moment::sound`].
    pub sound: usize,
    pub front_end: fn() -> Box<dyn FrontEnd>,
    pub decider: fn() -> Box<dyn Decider>,
}

/// One frame, on its way through the stages.
pub(super) struct Moment {
    /// The audio that the front end passes straight to the decider.
    pub sound: Vec<f32>,
    /// If false, the network is not run, and its input and output mean nothing.
    pub audible: bool,
    /// Whether `input` has to be filled for every audible frame, as another network reads it.
    pub needs_input: bool,
    pub input: Vec<f32>,
    pub output: Vec<f32>,
}

impl Moment {
    pub fn new(Design { sound, ports, .. }: &Design) -> Self {
        let (input, output) = (vec![0.0; ports.inputs[0].1], vec![0.0; ports.output.1]);
        Self { sound: vec![0.0; *sound], audible: false, needs_input: false, input, output }
    }

    pub fn infer(&mut self, network: &mut Graph) -> Result<()> {
        if self.audible { network.run(&[&self.input], &mut self.output) } else { Ok(()) }
    }
}

pub(super) trait FrontEnd: Send + Sync {
    /// Takes a sample, and says whether it completed `moment`.
    fn push(&mut self, sample: f32, floor_db: f32, moment: &mut Moment) -> bool;
    fn reset(&mut self);
}

pub(super) trait Decider: Send + Sync {
    fn decide(&mut self, moment: &mut Moment, network: &mut Graph, time_s: f64) -> Result<Frame>;
    /// In place of deciding, fills the network's input for an audible frame.
    fn read(&mut self, moment: &mut Moment);
    fn reset(&mut self);

    /// Forgets what it has decided, though not what it has heard.
    fn forget_the_note(&mut self) {
        self.reset();
    }
}

pub(super) fn is_above(samples: &[f32], floor_db: f32) -> bool {
    power_to_db(dot(samples, samples) / samples.len() as f32) > floor_db
}

pub(super) const TRACKER_RATE: u32 = 16_000;
/// Below this level there is no sound to track, only rounding noise.
pub(super) const SILENCE_DB: f32 = -120.0;
