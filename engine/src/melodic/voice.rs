//! One instrument playing the input's gestures.

use super::octave::AutoOctave;
use super::tape::{Take, Tape};
use super::{Excitation, GENERATOR_DELAY, Generator, Gesture, Pulse};
use crate::dsp::{Delay, Ramp};
use crate::model::Model;
use crate::{Controls, Latency, Octave, Result, Runtime};

/// The times over which Transpose and Octave glide, and instruments cross-fade.
const GLIDE_S: f32 = 0.032;
const FADE_S: f32 = 0.064;
/// A generator goes on into a rest for as long as it remembers. Then it stops.
const SETTLE_S: f32 = 0.32;
/// No transposition takes a note past the ends of a piano.
const PITCH_RANGE_HZ: (f32, f32) = (27.5, 4186.0);
/// The RMS level that the output nears but never passes. An instrument's
/// peaks are some 12 dB above its RMS, and should stay under full scale.
const CEILING: f32 = 0.2;

/// A generator, and the excitation that drives it.
struct Source {
    generator: Generator,
    excitation: Excitation,
}

impl Source {
    fn take(&mut self, f0_hz: f32, loudness_db: f32) -> Result<Take> {
        let from_hz = self.excitation.last_hz().unwrap_or(f0_hz);
        self.excitation.advance(f0_hz);
        Ok((self.generator.step(f0_hz, loudness_db, &self.excitation)?, [from_hz, f0_hz]))
    }
}

pub(super) struct Voice {
    pub model: Model,
    source: Source,
    pulse: Pulse,
    auto_octave: AutoOctave,
    shift_octaves: Ramp,
    presence: Ramp,
    last_gain: f32,
    last_hz: f32,
    /// Frames until a silent generator stops.
    settling: u32,
    /// Studio holds the gain back for as long as the generator holds the wave.
    gain_delay: Delay,
    /// Live waits for neither.
    tape: Box<Tape>,
}

impl Voice {
    pub fn new(runtime: &Runtime, model: &Model) -> Result<Self> {
        let generator = Generator::new(runtime, model)?;
        let pulse = Pulse(Latency::Studio);
        let mut voice = Self {
            model: model.clone(),
            source: Source { generator, excitation: Excitation::new(0) },
            pulse,
            auto_octave: AutoOctave::new(model.manifest().range, pulse),
            shift_octaves: Ramp::new(0),
            presence: Ramp::new(0),
            last_gain: 0.0,
            last_hz: 0.0,
            settling: 0,
            gain_delay: Delay::new(GENERATOR_DELAY),
            tape: Box::new(Tape::new()),
        };
        voice.reset(pulse);
        Ok(voice)
    }

    pub fn backend(&self) -> &str {
        self.source.generator.backend()
    }

    /// Adds one frame's samples to `output`. A voice that is not `selected` fades
    /// out, and then only listens, so that it comes back in the right octave.
    pub fn play(
        &mut self,
        gesture: &Gesture,
        controls: &Controls,
        selected: bool,
        output: &mut [f32],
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
        let gain = level * presence;
        if gain > 0.0 {
            self.settling = self.pulse.frames(SETTLE_S);
        } else if self.settling == 0 || (presence == 0.0 && self.is_silent()) {
            return Ok(());
        }
        self.settling -= 1;

        let f0_hz = (gesture.f0_hz * shift.exp2()).clamp(PITCH_RANGE_HZ.0, PITCH_RANGE_HZ.1);
        let from_gain = std::mem::replace(&mut self.last_gain, gain);
        let mut from_hz = std::mem::replace(&mut self.last_hz, f0_hz);
        let length = output.len() as f32;
        let between = |from: f32, to: f32, n: usize| from + (to - from) * n as f32 / length;
        match self.pulse.0 {
            Latency::Studio => {
                let (wave, _) = self.source.take(f0_hz, gesture.loudness_db)?;
                for (n, (sum, sample)) in output.iter_mut().zip(wave).enumerate() {
                    *sum += sample * self.gain_delay.step(between(from_gain, gain, n));
                }
            }
            Latency::Live => {
                if from_gain < 0.01 * gain || from_hz == 0.0 {
                    from_hz = f0_hz;
                    self.source.excitation.detach();
                    self.tape.cue(self.source.take(f0_hz, gesture.loudness_db)?);
                }
                for (n, sum) in output.iter_mut().enumerate() {
                    let more = || self.source.take(f0_hz, gesture.loudness_db);
                    let sample = self.tape.read(between(from_hz, f0_hz, n), more)?;
                    *sum += sample * between(from_gain, gain, n);
                }
            }
        }
        Ok(())
    }

    fn is_silent(&self) -> bool {
        self.last_gain == 0.0 && self.gain_delay.peek() == 0.0
    }

    pub fn reset(&mut self, pulse: Pulse) {
        self.source.generator.reset();
        self.source.excitation = Excitation::new(0);
        self.pulse = pulse;
        self.auto_octave = AutoOctave::new(self.model.manifest().range, pulse);
        self.shift_octaves = Ramp::new(pulse.frames(GLIDE_S));
        self.presence = Ramp::new(pulse.frames(FADE_S));
        (self.last_gain, self.last_hz, self.settling) = (0.0, 0.0, pulse.frames(SETTLE_S));
        self.gain_delay.reset();
        self.tape.reset();
    }
}
