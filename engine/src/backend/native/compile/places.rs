//! Packs buffers into one arena that is small enough to stay in the cache.

use std::ops::Range;

use crate::backend::native::memory::{Buffer, CONSTANTS};
use crate::backend::native::program::Step;

/// Returns each buffer's range in the arena, and the arena's length. A range is reused once its
/// buffer has been read for the last time, unless the buffer is in `lasting`.
pub fn assign(steps: &[Step], sizes: &[usize], lasting: &[Buffer]) -> (Vec<Range<usize>>, usize) {
    let mut last_use = vec![0; sizes.len()];
    for (n, step) in steps.iter().enumerate() {
        step.kernel.reads().iter().chain([&step.result]).for_each(|&b| last_use[b as usize] = n);
    }
    let (mut places, mut end) = (vec![0..0; sizes.len()], 0);
    let mut grow = |size: usize| {
        end += size;
        end - size..end
    };
    lasting.iter().for_each(|&buffer| places[buffer as usize] = grow(sizes[buffer as usize]));
    let mut free: Vec<Range<usize>> = Vec::new();
    for (n, step) in steps.iter().enumerate() {
        let result = step.result as usize;
        if places[result].is_empty() {
            let fitting = (0..free.len()).filter(|&at| free[at].len() >= sizes[result]);
            let best = fitting.min_by_key(|&at| free[at].len());
            places[result] = best.map_or_else(|| grow(sizes[result]), |at| free.swap_remove(at));
        }
        for buffer in step.kernel.reads().into_iter().chain([step.result]) {
            let last = &mut last_use[buffer as usize];
            if *last == n && buffer != CONSTANTS && !lasting.contains(&buffer) {
                *last = usize::MAX;
                free.push(places[buffer as usize].clone());
            }
        }
    }
    (places, end)
}
