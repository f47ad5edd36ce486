//! Drum examples: the sounds that a user has recorded for each drum.

use serde::{Deserialize, Serialize};

use super::domain::PADS;

/// The most examples that are kept for each drum. The oldest are dropped.
const MOST: usize = 32;

/// A hit's fingerprint: the level in dB of 16 bands, in each of three segments of its attack.
///
/// Projects store these, so their definition must never change.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Print(pub(crate) [[f32; 16]; 3]);

/// Hits whose drums are known. An input's hit is played on the drum whose examples it is most like.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Examples(pub(crate) [Vec<Print>; PADS.len()]);

impl Examples {
    /// The number of examples for a drum, given as an index into [`PADS`].
    pub fn count(&self, drum: usize) -> usize {
        self.0.get(drum).map_or(0, Vec::len)
    }

    /// Whether no drum has any examples.
    pub fn is_empty(&self) -> bool {
        self.0.iter().all(Vec::is_empty)
    }

    #[doc(hidden)]
    pub fn add(&mut self, drum: usize, print: Print) {
        let prints = &mut self.0[drum];
        prints.push(print);
        prints.drain(..prints.len().saturating_sub(MOST));
    }

    /// Makes a hit an example of this drum, and of no other.
    #[doc(hidden)]
    pub fn assign(&mut self, drum: usize, print: Print) {
        self.0.iter_mut().for_each(|prints| prints.retain(|other| *other != print));
        self.add(drum, print);
    }

    #[doc(hidden)]
    pub fn forget(&mut self, drum: usize) {
        self.0[drum].clear();
    }
}
