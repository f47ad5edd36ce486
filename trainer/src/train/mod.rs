//! What every kind of model is trained with: the loop, the optimiser and checkpoints.

mod adam;
mod checkpoint;
mod course;
mod progress;

pub use adam::Adam;
pub use checkpoint::{Point, Run};
#[cfg(test)]
pub use course::stage_at;
pub use course::{Course, Length, Losses, Moment, Schedule, rise_and_fall};

/// libtorch has one random generator, and a seed is of no use while it is shared.
#[cfg(test)]
pub fn alone() -> std::sync::MutexGuard<'static, ()> {
    static LOCK: std::sync::Mutex<()> = std::sync::Mutex::new(());
    let guard = LOCK.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
    tch::set_num_threads(1);
    tch::manual_seed(0);
    guard
}
