//! Detects when the host starts playing or jumps.
//!
//! Many hosts do not reset a plugin before they export. The engine's frame boundaries, noise and
//! choice of octave would then depend on what was played before, and no two exports would be the
//! same.

#[derive(Default)]
pub struct Timeline {
    /// The next block's position, if the host keeps playing.
    next: Option<i64>,
}

impl Timeline {
    /// Returns whether the host has just started, or jumped. `position` is the block's position, if
    /// the host is playing.
    pub fn starts(&mut self, position: Option<i64>, frames: usize) -> bool {
        let next = position.map(|at| at.saturating_add(frames as i64));
        let expected = std::mem::replace(&mut self.next, next);
        // A position that comes as seconds or beats may be rounded either way.
        position.is_some_and(|at| expected.is_none_or(|expected| expected.abs_diff(at) > 2))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_take_begins_at_play_and_at_a_jump() {
        let mut timeline = Timeline::default();
        let positions = [None, Some(-130), Some(-30), Some(71), Some(900), None, Some(1000)];
        let starts = positions.map(|position| timeline.starts(position, 100));
        assert_eq!(starts, [false, true, false, false, true, false, true]);
    }
}
