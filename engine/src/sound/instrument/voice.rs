//! Plays gestures: applies their pitch and level to the wave from [`Tone`].

use super::morph::Morph;
use super::tone::Tone;
use super::varispeed::Varispeed;
use crate::controls::Latency;
use crate::dsp::{Delay, GENERATOR_DELAY, HOP, Ramp};
use crate::error::Result;
use crate::hearing::pitch::Clock;
use crate::playing::{Part, played_level};

/// The time over which Transpose and Octave glide. At Live latency the whole spectrum moves with a
/// fast glide until the generator catches up, which is heard as a chirp and a puff of breath, so it
/// takes longer there.
const GLIDE_S: f32 = 0.032;
const LIVE_GLIDE_S: f32 = 0.1;
/// (ratio of the pitch to the last frame's, speed of the wave). At Live latency, a leap down would
/// slow the wave that has already been made, and so draw out the noise between two notes. Under both
/// of these, the voice cross-fades to a new hop instead.
const LEAP_DOWN: (f32, f32) = (0.95, 0.8);
/// How long a generator runs on into a rest: `[melody, any other voice]`. The melody's runs until
/// little of the note is left in its state. Any other stops as soon as its sound has ended, or
/// the rests would cost more than the notes.
const SETTLE_S: [f32; 2] = [0.1, 0.032];
/// No transposition takes a note past the ends of a piano.
pub(super) const PITCH_RANGE_HZ: (f32, f32) = (27.5, 4186.0);

pub(crate) struct Voice {
    tone: Tone,
    clock: Clock,
    shift_octaves: Ramp,
    last_gain: f32,
    pub last_hz: f32,
    /// The gain at which the last frame started.
    earlier_gain: f32,
    /// The gain and the pitch at which the frame that has been begun starts, if it makes a sound.
    from: Option<(f32, f32)>,
    /// Frames until a silent generator stops.
    settling: u32,
    /// At Studio latency, delays the gain by the generator's delay, to align it with the wave.
    gain_delay: Delay,
    /// At Live latency, lets the pitch follow without waiting for the hop or the generator's delay.
    varispeed: Box<Varispeed>,
}

impl Voice {
    /// Voice 0 has the melody. A new voice has to be reset before it plays.
    pub fn new(voice: usize) -> Self {
        Self {
            tone: Tone::new(voice),
            clock: Clock::default(),
            shift_octaves: Ramp::new(0),
            last_gain: 0.0,
            last_hz: 0.0,
            earlier_gain: 0.0,
            from: None,
            settling: 0,
            gain_delay: Delay::new(GENERATOR_DELAY),
            varispeed: Box::new(Varispeed::new()),
        }
    }

    fn settling_frames(&self) -> u32 {
        self.clock.frames(SETTLE_S[self.tone.voice.min(1)])
    }

    pub fn is_resting(&self) -> bool {
        self.settling == 0
    }

    /// Begins a frame. [`Morph::catch_up`] may then run the generators of all the voices at once.
    pub fn begin(
        &mut self,
        Part { gesture, octaves, controls, share, .. }: &Part,
        morph: &mut Morph,
    ) {
        let gain = share * played_level(gesture.gain);
        if self.last_gain == 0.0 && gain > 0.0 && self.tone.voice > 0 {
            // Any voice but the melody's may go on to an unrelated note, with no glide or cross-fade.
            self.tone.detach();
            morph.rest(self.tone.voice);
        }
        if self.last_gain < 0.1 * gain {
            // A new note starts at its pitch; only a sounding one glides.
            self.shift_octaves.reset();
        }
        let shift = self.shift_octaves.step(octaves + controls.transpose_semitones / 12.0);
        if gain > 0.0 {
            self.settling = self.settling_frames();
        } else if self.settling == 0 {
            return morph.rest(self.tone.voice);
        }
        self.settling -= 1;

        let f0_hz = (gesture.f0_hz * shift.exp2()).clamp(PITCH_RANGE_HZ.0, PITCH_RANGE_HZ.1);
        self.from = Some((self.last_gain, self.last_hz));
        (self.last_gain, self.last_hz) = (gain, f0_hz);
        if self.clock.0 == Latency::Studio {
            self.tone.prepare(morph, f0_hz, gesture, controls, 1.0);
        }
    }

    /// Writes the frame's samples to `output`, which holds zeros.
    pub fn finish(
        &mut self,
        Part { gesture, controls, lag, .. }: &Part,
        morph: &mut Morph,
        output: &mut [f32],
    ) -> Result<()> {
        let Some((from_gain, mut from_hz)) = self.from.take() else { return Ok(()) };
        let (gain, f0_hz) = (self.last_gain, self.last_hz);
        let length = output.len() as f32;
        let between = |from: f32, to: f32, n: usize| from + (to - from) * n as f32 / length;
        let mut take = |tone: &mut Tone| tone.take(morph, f0_hz, gesture, controls);
        match self.clock.0 {
            Latency::Studio => {
                // A note that begins within its frame has its whole level that much later.
                let earlier = std::mem::replace(&mut self.earlier_gain, from_gain);
                let (wave, lag) = (take(&mut self.tone)?.0, (lag * length) as usize);
                for (n, (out, sample)) in output.iter_mut().zip(wave).enumerate() {
                    let gain = match n.checked_sub(lag) {
                        Some(n) => between(from_gain, gain, n),
                        None => between(earlier, from_gain, n + HOP - lag),
                    };
                    *out = sample * self.gain_delay.step(gain);
                }
            }
            Latency::Live => {
                let begins = from_gain < 0.01 * gain || from_hz == 0.0;
                let leaps_down = !begins
                    && f0_hz < LEAP_DOWN.0 * from_hz
                    && self.varispeed.speed(f0_hz) < LEAP_DOWN.1;
                if leaps_down {
                    self.varispeed.read_what_is_left(from_hz, output);
                }
                if begins || leaps_down {
                    from_hz = f0_hz;
                    self.tone.detach();
                    self.varispeed.start_note(take(&mut self.tone)?);
                }
                for (n, out) in output.iter_mut().enumerate() {
                    let sample =
                        self.varispeed.read(between(from_hz, f0_hz, n), || take(&mut self.tone))?;
                    let sample = if leaps_down { between(*out, sample, n) } else { sample };
                    *out = sample * between(from_gain, gain, n);
                }
                // The next hop is made while this one is read, so that every frame costs the same.
                let share = 1.0 - self.varispeed.left() as f32 / HOP as f32;
                self.tone.prepare(morph, f0_hz, gesture, controls, share.max(f32::EPSILON));
            }
        }
        Ok(())
    }

    pub fn reset(&mut self, clock: Clock) {
        self.tone = Tone::new(self.tone.voice);
        self.clock = clock;
        let glide_s = if clock.0 == Latency::Live { LIVE_GLIDE_S } else { GLIDE_S };
        self.shift_octaves = Ramp::new(clock.frames(glide_s));
        (self.earlier_gain, self.last_gain, self.last_hz, self.from) = (0.0, 0.0, 0.0, None);
        self.settling = if self.tone.voice == 0 { self.settling_frames() } else { 0 };
        self.gain_delay.reset();
        self.varispeed.reset();
    }
}
