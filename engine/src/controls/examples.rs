//! The sounds that a user has taught for each drum.

use serde::{Deserialize, Serialize};

use super::drums::PADS;

/// The newest that are kept for each drum.
const MOST: usize = 32;

/// How a hit sounds: the decibels of each band, in each stretch of its start.
///
/// Projects store these, so what they measure never changes.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Print(pub(crate) [[f32; 16]; 3]);

/// Hits whose drums are known. An input's hit is played on the drum whose examples it is most like.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Examples(pub(crate) [Vec<Print>; PADS.len()]);

impl Examples {
    /// How many there are for a place in [`PADS`].
    pub fn count(&self, drum: usize) -> usize {
        self.0.get(drum).map_or(0, Vec::len)
    }

    /// Whether nothing has been taught.
    pub fn is_empty(&self) -> bool {
        self.0.iter().all(Vec::is_empty)
    }

    #[doc(hidden)]
    pub fn add(&mut self, drum: usize, print: Print) {
        let prints = &mut self.0[drum];
        prints.push(print);
        prints.drain(..prints.len().saturating_sub(MOST));
    }

    #[doc(hidden)]
    pub fn forget(&mut self, drum: usize) {
        self.0[drum].clear();
    }
}
