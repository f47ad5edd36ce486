//! An engine puts the stages together for one streaming family. All look alike to the drivers.

pub mod drums;
pub mod modes;
pub mod output;
pub mod pitched;
pub mod remote;

use output::Output;

use crate::backend::{Backend, InUse, Runtime};
use crate::controls::{Controls, Mode, Timing};
use crate::error::Result;
use crate::hearing::pitch::Unplayed;

/// Mono in and stereo out, one frame for one, after the latency that the controls choose.
pub(crate) trait Engine: Send + Sync + 'static {
    /// The frames by which the output trails the input.
    fn latency(&self, timing: Timing) -> usize;

    /// How long the sound can go on after the input ends, beyond the latency.
    fn tail_s(&self, mode: Mode) -> f32;

    /// On the native back end, this and [`Self::reset`] never allocate, free or lock.
    fn step(&mut self, sample: f32, controls: &Controls) -> Result<Output>;

    /// Whether something is to be loaded, taken in or freed. Steps go on as before until it is.
    fn has_chores(&self, _: &Controls) -> bool {
        false
    }

    /// If it `waits`, none are left afterwards, so that a bounce is always the same.
    fn do_chores(&mut self, _: &Controls, _waits: bool) -> Result<()> {
        Ok(())
    }

    /// Why most of the input so far gave no note, if it gave none.
    fn unplayed(&self) -> Option<Unplayed> {
        None
    }

    /// Returns to the state of a new engine.
    fn reset(&mut self);

    /// The back end that was asked for, and what runs the networks.
    fn backend(&self) -> (Backend, InUse);

    /// Starts afresh on another back end.
    fn move_to(&mut self, runtime: &Runtime) -> Result<()>;
}
