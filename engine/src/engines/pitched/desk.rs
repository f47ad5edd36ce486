//! One player's sound: a voice, its instrument's body, and its place between left and right.

use crate::dsp::HOP;
use crate::error::Result;
use crate::hearing::pitch::Clock;
use crate::mix::Body;
use crate::playing::Part;
use crate::sound::instrument::{Morph, Voice};

/// A frame's samples: the mean of left and right, and half of their difference.
pub(super) struct Sum {
    pub middle: [f32; HOP],
    pub side: [f32; HOP],
}

pub(super) struct Desk {
    voice: Voice,
    body: Body,
    clock: Clock,
    /// The last part. It goes on, with no gain, until the ring is over.
    part: Option<Part>,
    /// The gains of the middle and the side.
    gains: Option<[f32; 2]>,
    is_used: bool,
}

impl Desk {
    pub fn new(player: usize) -> Self {
        Self {
            voice: Voice::new(player),
            body: Body::new(),
            clock: Clock::default(),
            part: None,
            gains: None,
            is_used: false,
        }
    }

    /// The pitch of the note that it holds.
    pub fn played_hz(&self) -> Option<f32> {
        self.part.as_ref().filter(|part| part.gesture.sounding).map(|_| self.voice.last_hz)
    }

    /// Adds a frame to `sum`. With no part and no ring there is no work.
    pub fn play(&mut self, part: Option<Part>, morph: &mut Morph, sum: &mut Sum) -> Result<()> {
        if part.is_none() && self.voice.is_resting() && self.body.has_rung_out() {
            (self.part, self.gains) = (None, None);
        }
        self.part = part.or(self.part.take());
        let Some(part) = &self.part else { return Ok(()) };
        self.is_used = true;
        let hop = &mut [0.0; HOP][..self.clock.hop()];
        self.voice.play(part, morph, hop)?;
        self.body.add(hop, &part.way, part.controls.articulation, part.most_ring_s);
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
