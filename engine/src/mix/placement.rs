//! Puts the instrument in the speakers that the input came from.

use crate::dsp::Delay;
use crate::files::audio::{Mono, Side, Speakers};

/// Each channel's side, and its gain, delayed to match the instrument.
pub(crate) struct Placement(Vec<(Side, Delay)>);

impl Placement {
    pub fn new(speakers: Speakers, latency: usize) -> Self {
        // One channel takes the instrument's left, as in the plugin.
        let side = |side| if speakers.channels == 1 { Side::Left } else { side };
        Self(speakers.sides().map(|it| (side(it), Delay::new(latency))).collect())
    }

    /// The instrument's sample for each channel. `input` has heard the newest frame.
    pub fn step(&mut self, [left, right]: [f32; 2], input: &Mono) -> impl Iterator<Item = f32> {
        self.0.iter_mut().enumerate().map(move |(channel, (side, gain))| {
            let sample = match side {
                Side::Left => left,
                Side::Right => right,
                Side::Centre => 0.5 * (left + right),
                Side::Lfe => 0.0,
            };
            gain.step(input.gain(channel)) * sample
        })
    }
}
