//! One voice's channel strip: the voice, its instrument's body, and its pan.

use crate::dsp::HOP;
use crate::error::Result;
use crate::hearing::pitch::Clock;
use crate::mix::Body;
use crate::playing::Part;
use crate::sound::instrument::{Morph, Voice};

/// One frame in mid/side form: the mean of left and right, and half of their difference.
pub(super) struct Sum {
    pub middle: [f32; HOP],
    pub side: [f32; HOP],
}

pub(super) struct VoiceStrip {
    voice: Voice,
    body: Body,
    clock: Clock,
    /// The last part that was played. It is kept, at zero gain, until the body has rung out.
    part: Option<Part>,
    /// The previous frame's [mid, side] gains, from which the next frame ramps.
    gains: Option<[f32; 2]>,
    is_used: bool,
}

impl VoiceStrip {
    pub fn new(voice: usize) -> Self {
        Self {
            voice: Voice::new(voice),
            body: Body::new(),
            clock: Clock::default(),
            part: None,
            gains: None,
            is_used: false,
        }
    }

    /// The pitch of the note that this voice holds, if any.
    pub fn played_hz(&self) -> Option<f32> {
        self.part.as_ref().filter(|part| part.gesture.sounding).map(|_| self.voice.last_hz)
    }

    /// Adds a frame to `sum`. With no part, this does no work once the body has rung out.
    pub fn play(&mut self, part: Option<Part>, morph: &mut Morph, sum: &mut Sum) -> Result<()> {
        if part.is_none() && self.voice.is_resting() && self.body.has_rung_out() {
            (self.part, self.gains) = (None, None);
        }
        self.part = part.or(self.part.take());
        let Some(part) = &self.part else { return Ok(()) };
        self.is_used = true;
        let hop = &mut [0.0; HOP][..self.clock.hop()];
        self.voice.play(part, morph, hop)?;
        self.body.add(hop, &part.playing, part.controls.articulation, part.most_ring_s);
        let to = [1.0, -part.pan].map(|gain| gain / part.pan.hypot(1.0));
        let (from, length) = (self.gains.replace(to).unwrap_or(to), hop.len() as f32);
        for (n, sum) in [&mut sum.middle, &mut sum.side].into_iter().enumerate() {
            let slope = (to[n] - from[n]) / length;
            for (at, (sum, sample)) in sum.iter_mut().zip(&*hop).enumerate() {
                *sum += sample * (from[n] + slope * at as f32);
            }
        }
        Ok(())
    }

    pub fn reset(&mut self, clock: Clock) {
        self.voice.reset(clock);
        if std::mem::take(&mut self.is_used) {
            self.body.reset();
        }
        (self.clock, self.part, self.gains) = (clock, None, None);
    }
}
