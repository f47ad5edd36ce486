//! How the threads that compute sound are set up.

use std::sync::{Mutex, MutexGuard, PoisonError};

use audio_thread_priority::{
    RtPriorityHandle, demote_current_thread_from_real_time, promote_current_thread_to_real_time,
};

pub(crate) fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// A panic on one thread must not spread to the others through a lock.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Runs `work` with denormal numbers taken as zero. A decaying value would
/// otherwise make some processors a hundred times slower.
pub(crate) fn flushing_denormals<T>(work: impl FnOnce() -> T) -> T {
    // SAFETY: the mode is restored afterwards. Within it, floats under 1e-38
    // may differ from what the compiler assumes; nothing here indexes memory
    // by them or relies on them otherwise.
    unsafe { no_denormals::no_denormals(work) }
}

/// Real-time scheduling for the current thread until this is dropped.
pub(crate) struct AudioPriority(Option<RtPriorityHandle>);

impl AudioPriority {
    /// The system may refuse, and the thread then runs as any other.
    pub fn request(block: usize, rate: u32) -> Self {
        Self(promote_current_thread_to_real_time(block as u32, rate).ok())
    }

    pub fn is_granted(&self) -> bool {
        self.0.is_some()
    }
}

impl Drop for AudioPriority {
    fn drop(&mut self) {
        let _ = self.0.take().map(demote_current_thread_from_real_time);
    }
}

#[cfg(test)]
mod tests {
    use std::hint::black_box;

    use super::*;

    #[test]
    fn denormals_are_flushed_inside_and_only_there() {
        let tiny = || black_box(black_box(f32::MIN_POSITIVE) / black_box(4.0)).to_bits();
        assert_eq!(flushing_denormals(tiny), 0);
        assert_ne!(tiny(), 0);
    }
}
