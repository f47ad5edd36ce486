//! Puts the instrument in the speakers that the input came from.

use crate::dsp::Delay;
use crate::files::audio::{Side, Speakers};

/// Each channel's side, and its gain, delayed to match the instrument.
pub(crate) struct Placement(Vec<(Side, Delay)>);

impl Placement {
    pub fn new(speakers: Speakers, latency: usize) -> Self {
        Self(sides(speakers).map(|side| (side, Delay::new(latency))).collect())
    }

    /// The instrument's sample for each channel. `gain_of` gives each one's gain in the newest frame
    /// of input.
    pub fn step(
        &mut self,
        wet: [f32; 2],
        gain_of: impl Fn(usize) -> f32,
    ) -> impl Iterator<Item = f32> {
        let all = self.0.iter_mut().enumerate();
        all.map(move |(channel, (side, gain))| gain.step(gain_of(channel)) * side.of(wet))
    }
}

/// The side of the instrument that each channel takes. A lone one takes the left, as in the plugin.
pub(crate) fn sides(speakers: Speakers) -> impl Iterator<Item = Side> {
    speakers.sides().map(move |side| if speakers.channels == 1 { Side::Left } else { side })
}
