//! One instrument playing the input's gestures.

use super::octave::AutoOctave;
use super::{Excitation, GENERATOR_DELAY, Generator, Gesture, HOP};
use crate::dsp::{Delay, Ramp};
use crate::model::Model;
use crate::{Controls, Octave, Result, Runtime};

/// Hops over which Transpose and Octave glide, and instruments cross-fade.
const GLIDE_HOPS: u32 = 4;
const FADE_HOPS: u32 = 8;
/// No transposition takes a note past the ends of a piano.
const PITCH_RANGE_HZ: (f32, f32) = (27.5, 4186.0);
/// The RMS level that the output nears but never passes. An instrument's
/// peaks are some 12 dB above its RMS, and should stay under full scale.
const CEILING: f32 = 0.2;

pub(super) struct Voice {
    pub centre_hz: f32,
    generator: Generator,
    excitation: Excitation,
    auto_octave: AutoOctave,
    shift_octaves: Ramp,
    presence: Ramp,
    last_gain: f32,
    /// Holds the gain back for as long as the generator holds the wave.
    gain_delay: Delay,
}

impl Voice {
    pub fn new(runtime: &Runtime, model: &Model) -> Result<Self> {
        Ok(Self {
            centre_hz: model.manifest().range.centre_hz,
            generator: Generator::new(runtime, model)?,
            excitation: Excitation::new(0),
            auto_octave: AutoOctave::new(model.manifest().range),
            shift_octaves: Ramp::new(GLIDE_HOPS),
            presence: Ramp::new(FADE_HOPS),
            last_gain: 0.0,
            gain_delay: Delay::new(GENERATOR_DELAY),
        })
    }

    /// Adds one hop to `output`. A voice that is not `selected` fades out, and
    /// then only listens, so that it comes back in the right octave.
    pub fn play(
        &mut self,
        gesture: &Gesture,
        controls: &Controls,
        selected: bool,
        output: &mut [f32; HOP],
    ) -> Result<()> {
        let auto = self.auto_octave.step(gesture);
        let octaves = match controls.octave {
            Octave::Auto => auto,
            Octave::Fixed(octaves) => f32::from(octaves),
        };
        let level = gesture.gain / (1.0 + (gesture.gain / CEILING).powi(4)).powf(0.25);
        if self.last_gain < 0.1 * level {
            // A new note starts at its pitch; only a sounding one glides.
            self.shift_octaves.reset();
        }
        let shift = self.shift_octaves.step(octaves + controls.transpose_semitones / 12.0);
        let presence = self.presence.step(if selected { 1.0 } else { 0.0 });
        if presence == 0.0 && self.last_gain == 0.0 && self.gain_delay.peek() == 0.0 {
            return Ok(());
        }

        let f0_hz = (gesture.f0_hz * shift.exp2()).clamp(PITCH_RANGE_HZ.0, PITCH_RANGE_HZ.1);
        self.excitation.advance(f0_hz);
        let wave = self.generator.step(f0_hz, gesture.loudness_db, &self.excitation)?;
        let gain = level * presence;
        let from = std::mem::replace(&mut self.last_gain, gain);
        for (n, (sum, sample)) in output.iter_mut().zip(wave).enumerate() {
            *sum += sample * self.gain_delay.step(from + (gain - from) * n as f32 / HOP as f32);
        }
        Ok(())
    }

    pub fn reset(&mut self) {
        self.generator.reset();
        self.excitation = Excitation::new(0);
        self.auto_octave.reset();
        self.shift_octaves.reset();
        self.presence.reset();
        self.last_gain = 0.0;
        self.gain_delay.reset();
    }
}
