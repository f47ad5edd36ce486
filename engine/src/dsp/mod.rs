//! Signal processing that belongs to no one stage.

mod convolver;
mod cqt;
mod delay;
mod high_pass;
mod image;
mod pitch;
mod ramp;
mod rates;
mod resample;
mod stft;

pub(crate) use convolver::{Convolver, Partitions};
pub use cqt::{Cqt, Layout, Row, Spectrum};
pub(crate) use delay::Delay;
pub(crate) use high_pass::HighPass;
pub use image::{Image, between};
pub use pitch::hz_to_pitch;
pub(crate) use pitch::{USUAL_TUNING_HZ, pitch_to_hz};
pub(crate) use ramp::Ramp;
pub use rates::{GENERATOR_DELAY, GENERATOR_RATE, HOP};
pub use resample::{Resampler, windowed_sinc};
pub(crate) use resample::{check_rate, dot};
pub use stft::Stft;

/// The level reported for digital silence.
pub(crate) const FLOOR_DB: f32 = -140.0;

pub(crate) fn db_to_gain(db: f32) -> f32 {
    10f32.powf(db / 20.0)
}

pub(crate) fn gain_to_db(gain: f32) -> f32 {
    (20.0 * gain.log10()).max(FLOOR_DB)
}

pub(crate) fn power_to_db(power: f32) -> f32 {
    (10.0 * power.log10()).max(FLOOR_DB)
}

/// Zeroes a decaying feedback value before it turns denormal and slow, so that tails reach true
/// silence whatever the thread's floating-point mode.
pub(crate) fn flush(value: f32) -> f32 {
    if value.abs() < 1e-12 { 0.0 } else { value }
}

/// A Hann window that is 1 at `x` = 0 and 0 from `|x|` = 1 on.
pub(crate) fn hann(x: f32) -> f32 {
    if x.abs() < 1.0 { 0.5 + 0.5 * (std::f32::consts::PI * x).cos() } else { 0.0 }
}

/// Prefetches memory on x86-64, and does nothing elsewhere.
#[inline(always)]
pub(crate) fn prefetch<T>(_address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch is only a hint, and no address can make it fault.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(_address.cast());
    }
}

/// `value`, clamped to a range, or `fallback` if it is NaN.
pub fn clamp_or(value: f32, [least, most]: [f32; 2], fallback: f32) -> f32 {
    if value.is_nan() { fallback } else { value.clamp(least, most) }
}
