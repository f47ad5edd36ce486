//! Hears more than two channels as one sound and its place among the speakers.

use super::sanitise;
use super::speakers::{Side, Speakers};
use crate::dsp::flush;

const MEMORY_S: f32 = 0.1;
const GLIDE_S: f32 = 0.001;
/// The place is worked out again after this many frames.
const STEP: u32 = 8;
/// While every channel's sum of squares is under this, the place stays where it was.
const SILENT: f32 = 1e-9;
/// A channel is inverted if its correlation with the strongest is under this.
const OPPOSED: f32 = -0.5;

#[derive(Default)]
struct Channel {
    is_lfe: bool,
    /// Running sums of its square, and of its product with the strongest channel.
    power: f32,
    product: f32,
    /// Its weight in the mix, and its level against the strongest channel's, as `[now, wanted]`.
    weight: [f32; 2],
    gain: [f32; 2],
}

/// The sound is as loud as the strongest channel. Played in each channel at that channel's gain, it
/// has the input's level and place.
pub(super) struct Surround {
    channels: Vec<Channel>,
    strongest: usize,
    /// A running sum of the mix's square. Unlike channels add up to less than like ones, and
    /// `make_up` restores that.
    power: f32,
    make_up: [f32; 2],
    kept: f32,
    glide: f32,
    frames: u32,
}

impl Surround {
    pub fn new(rate: u32, speakers: Speakers) -> Self {
        let channel = |side| Channel { is_lfe: side == Side::Lfe, ..Channel::default() };
        Self {
            channels: speakers.sides().map(channel).collect(),
            strongest: 0,
            power: 0.0,
            make_up: [1.0; 2],
            kept: 1.0 - 1.0 / (MEMORY_S * rate as f32),
            glide: 1.0 / (GLIDE_S * rate as f32),
            frames: 0,
        }
    }

    pub fn gain(&self, channel: usize) -> f32 {
        self.channels[channel].gain[0]
    }

    pub fn step(&mut self, frame: &[f32]) -> f32 {
        let (lead, mut mix) = (frame.get(self.strongest).copied().map_or(0.0, sanitise), 0.0);
        let (kept, share) = (self.kept, self.glide);
        let glide =
            |value: &mut [f32; 2]| value[0] = flush(value[0] + share * (value[1] - value[0]));
        for (channel, &sample) in self.channels.iter_mut().zip(frame).filter(|it| !it.0.is_lfe) {
            let sample = sanitise(sample);
            channel.power = flush(kept * channel.power + sample * sample);
            channel.product = flush(kept * channel.product + sample * lead);
            glide(&mut channel.weight);
            glide(&mut channel.gain);
            mix += channel.weight[0] * sample;
        }
        self.power = flush(kept * self.power + mix * mix);
        self.frames = (self.frames + 1) % STEP;
        if self.frames == 0 {
            self.place();
        }
        glide(&mut self.make_up);
        self.make_up[0] * mix
    }

    fn place(&mut self) {
        let powers = self.channels.iter().map(|channel| channel.power);
        let strongest = powers.clone().enumerate().max_by(|a, b| a.1.total_cmp(&b.1));
        let Some((strongest, most)) = strongest.filter(|it| it.1 > SILENT) else { return };
        let spread = powers.sum::<f32>() / most;
        // The channel that sets the polarity is kept while it is strong, so that opposed channels of
        // one level do not take turns.
        if self.channels[self.strongest].power < 0.5 * most {
            self.strongest = strongest;
        }
        for channel in &mut self.channels {
            let is_opposed = channel.product < OPPOSED * (channel.power * most).sqrt();
            channel.gain[1] = (channel.power / most).sqrt();
            channel.weight[1] = channel.gain[1] / if is_opposed { -spread } else { spread };
        }
        self.make_up[1] = (most / self.power.max(SILENT)).clamp(1.0, spread.max(1.0)).sqrt();
    }
}
