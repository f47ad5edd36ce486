//! What every kind of model is trained with: the loop, the optimiser and checkpoints.

mod adam;
mod checkpoint;
mod course;
mod progress;
pub mod schedule;

pub use adam::Adam;
pub use checkpoint::stored_preset;
pub use course::{Course, Length, Losses, Moment, Point, Run, rise_and_fall};
pub use schedule::Schedule;

/// Runs tests one at a time, and seeds libtorch. Its random generator is global, so a seed is
/// useless while other tests share it.
#[cfg(test)]
pub fn alone() -> parking_lot::MutexGuard<'static, ()> {
    static LOCK: parking_lot::Mutex<()> = parking_lot::Mutex::new(());
    let guard = LOCK.lock();
    tch::set_num_threads(1);
    tch::manual_seed(0);
    guard
}
