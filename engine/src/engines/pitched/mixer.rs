//! Plays every voice for a frame, and sums them.

use super::voice_strip::{Sum, VoiceStrip};
use crate::error::Result;
use crate::hearing::pitch::Clock;
use crate::mix::Blend;
use crate::playing::{ALL_VOICES, LINES, Part, body_of};
use crate::sound::instrument::{Morph, Strings};

pub(super) struct Mixer {
    clock: Clock,
    strips: Vec<VoiceStrip>,
    blend: Blend,
    strings: Strings,
}

impl Mixer {
    pub fn new() -> Self {
        let strips = (0..ALL_VOICES).map(|voice| VoiceStrip::new(voice, body_of(voice))).collect();
        Self { clock: Clock::default(), strips, blend: Blend::default(), strings: Strings::new() }
    }

    /// `part` gives each voice's part.
    pub fn play<'a>(
        &mut self,
        part: impl Fn(usize) -> Option<&'a Part>,
        morph: &mut Morph,
    ) -> Result<Sum> {
        // Each voice first says what it needs, so that the generators can run as a batch.
        for (voice, strip) in self.strips.iter_mut().enumerate() {
            strip.begin(part(voice), morph);
            self.strings.follow(voice, part(voice), morph);
        }
        morph.catch_up();
        let mut sum = Sum::SILENT;
        self.strips.iter_mut().try_for_each(|strip| strip.finish(morph, &mut sum))?;
        morph.catch_up();
        let (hop, is_doubled) =
            (self.clock.hop(), self.strips[LINES..].iter().any(VoiceStrip::sounds));
        self.blend.level(
            [&mut sum.middle[..hop], &mut sum.side[..hop]],
            is_doubled.then_some(sum.energy),
        );
        self.strings.add([&mut sum.middle[..hop], &mut sum.side[..hop]]);
        Ok(sum)
    }

    /// Asks `morph` for the same hops as [`Self::play`] would, and makes no sound of them.
    pub fn plan<'a>(
        &mut self,
        part: impl Fn(usize) -> Option<&'a Part>,
        morph: &mut Morph,
    ) -> Result<()> {
        for (voice, strip) in self.strips.iter_mut().enumerate() {
            strip.begin(part(voice), morph);
        }
        self.strips.iter_mut().try_for_each(|strip| strip.plan(morph))
    }

    /// The pitch of the note that a voice holds, if any.
    pub fn played_hz(&self, voice: usize) -> Option<f32> {
        self.strips[voice].played_hz()
    }

    pub fn reset(&mut self, clock: Clock) {
        self.strips.iter_mut().for_each(|strip| strip.reset(clock));
        self.strings.reset(clock);
        (self.clock, self.blend) = (clock, Blend::default());
    }
}
