//! How the threads that compute sound are set up.

mod priority;
mod progress;

pub(crate) use priority::AudioPriority;
pub(crate) use progress::Part;
pub use progress::{Progress, advance};

use crate::error::{Error, Result};

pub(crate) fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// Runs `work` with denormal numbers taken as zero. A decaying value would
/// otherwise make some processors a hundred times slower.
pub(crate) fn flushing_denormals<T>(work: impl FnOnce() -> T) -> T {
    // SAFETY: the mode is restored afterwards. Within it, floats under 1e-38
    // may differ from what the compiler assumes; nothing here indexes memory
    // by them or relies on them otherwise.
    unsafe { no_denormals::no_denormals(work) }
}

/// Gives each job to one worker, on a thread of its own, and returns the results in order.
pub(crate) fn side_by_side<W: Send, J: Send, R: Send>(
    workers: &mut [W],
    jobs: Vec<J>,
    work: impl Fn(&mut W, J) -> Result<R> + Sync,
) -> Result<Vec<R>> {
    std::thread::scope(|scope| {
        let start = |(worker, job)| {
            let run = || flushing_denormals(|| work(worker, job));
            std::thread::Builder::new().spawn_scoped(scope, run).map_err(Error::Thread)
        };
        let threads = workers.iter_mut().zip(jobs).map(start).collect::<Result<Vec<_>>>()?;
        let results = threads.into_iter().map(|thread| thread.join());
        results
            .map(|result| result.unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
            .collect()
    })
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
