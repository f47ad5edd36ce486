//! Frequencies as MIDI note numbers, and back.

/// The A above middle C.
pub(crate) const USUAL_TUNING_HZ: f32 = 440.0;

/// A frequency as a MIDI note number with a fraction: 69 is 440 Hz.
pub fn hz_to_pitch(hz: f32) -> f32 {
    69.0 + 12.0 * (hz / USUAL_TUNING_HZ).log2()
}

pub(crate) fn pitch_to_hz(pitch: f32) -> f32 {
    USUAL_TUNING_HZ * ((pitch - 69.0) / 12.0).exp2()
}
