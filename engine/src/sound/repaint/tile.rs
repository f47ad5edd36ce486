//! The sizes of the tiles that the graphs take and return, as a model's manifest gives them.

use serde::{Deserialize, Serialize};

/// A parallel WaveNet's tile.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Tile {
    /// The number of short spectra.
    pub frames: usize,
    /// The frames at each side that are only context.
    pub margin: usize,
}

impl Tile {
    pub(super) fn is_possible(self) -> bool {
        self.frames <= 4096 && self.margin < self.frames * 3 / 8
    }
}

/// A generator's tile.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Canvas {
    /// The tile's height.
    pub bins: usize,
    /// The tile's width.
    pub frames: usize,
    /// The frames at each side that are only context.
    pub margin: usize,
}

impl Canvas {
    pub(super) fn is_possible(self) -> bool {
        let Self { bins, frames, margin } = self;
        (1..=480).contains(&bins) && Tile { frames, margin }.is_possible()
    }
}
