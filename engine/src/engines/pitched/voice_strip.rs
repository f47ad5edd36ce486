//! One voice's channel strip: the voice, its instrument's body, and its pan.

use crate::dsp::{HOP, dot};
use crate::error::Result;
use crate::hearing::pitch::Clock;
use crate::mix::Body;
use crate::playing::Part;
use crate::sound::instrument::{Morph, Voice};

/// One frame in mid/side form: the mean of left and right, and half of their difference.
pub(super) struct Sum {
    pub middle: [f32; HOP],
    pub side: [f32; HOP],
    /// The total of the energies that the voices have put into `middle`.
    pub energy: f32,
}

impl Sum {
    pub const SILENT: Self = Self { middle: [0.0; _], side: [0.0; _], energy: 0.0 };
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
    pub fn new(voice: usize, body: usize) -> Self {
        Self {
            voice: Voice::new(voice),
            body: Body::new(body),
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

    pub fn sounds(&self) -> bool {
        self.part.is_some()
    }

    /// Begins a frame. With no part, the strip does no work once the body has rung out.
    pub fn begin(&mut self, part: Option<&Part>, morph: &mut Morph) {
        match (part, &mut self.part) {
            (Some(part), own) => *own = Some(*part),
            (None, None) => return,
            (None, Some(_)) if self.voice.is_resting() && self.body.has_rung_out() => {
                (self.part, self.gains) = (None, None);
            }
            (None, Some(last)) => (last.gesture.gain, last.gesture.sounding) = (0.0, false),
        }
        self.part.iter().for_each(|part| self.voice.begin(part, morph));
    }

    /// Ends the frame without its sound.
    pub fn plan(&mut self, morph: &mut Morph) -> Result<()> {
        let Some(part) = &self.part else { return Ok(()) };
        self.voice.finish(part, morph, &mut [0.0; HOP][..self.clock.hop()])
    }

    /// Adds the frame to `sum`.
    pub fn finish(&mut self, morph: &mut Morph, sum: &mut Sum) -> Result<()> {
        let Some(part) = &self.part else { return Ok(()) };
        self.is_used = true;
        let hop = &mut [0.0; HOP][..self.clock.hop()];
        self.voice.finish(part, morph, hop)?;
        self.body.add(hop, &part.playing, part.controls.articulation, part.most_ring_s);
        let to = [1.0, -part.pan].map(|gain| gain / part.pan.hypot(1.0));
        let (from, length) = (self.gains.replace(to).unwrap_or(to), hop.len() as f32);
        for (n, sum) in [&mut sum.middle, &mut sum.side].into_iter().enumerate() {
            let slope = (to[n] - from[n]) / length;
            for ((sum, sample), at) in sum.iter_mut().zip(&*hop).zip(0..HOP as i32) {
                *sum += sample * (from[n] + slope * at as f32);
            }
        }
        sum.energy += to[0].powi(2) * dot(hop, hop);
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
