//! Plays every voice for a frame, and sums them.

use super::voice_strip::{Sum, VoiceStrip};
use crate::error::Result;
use crate::hearing::pitch::Clock;
use crate::mix::Blend;
use crate::playing::{ALL_VOICES, Arranger, LINES, body_of};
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

    pub fn play(&mut self, arranger: &Arranger, morph: &mut Morph) -> Result<Sum> {
        // Each voice first says what it needs, so that the generators can run as a batch.
        for (voice, strip) in self.strips.iter_mut().enumerate() {
            strip.begin(arranger.part(voice), morph);
            self.strings.follow(voice, arranger.part(voice), morph);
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
