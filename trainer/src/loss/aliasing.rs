//! The aliasing loss: the level between the harmonics of a steady note that was given no noise.
//!
//! The spectral loss lets aliased partials stand in for the recordings' noise. In a vibrato they
//! are then heard as whistles that move against the pitch.

use tch::{Kind, Tensor};

/// Aliasing below this amplitude, -60 dB, is not worth reducing.
const FLOOR: f64 = 1e-3;

/// `wave` is `[1, time]`, of unit level, and holds exactly `periods` of its note.
pub fn aliasing(wave: &Tensor, periods: i64) -> Tensor {
    let bins = wave.fft_rfft(None, -1, "forward").view_as_real();
    let power = bins.square().sum_dim_intlist(-1, false, None);
    let stray = Tensor::arange(power.size()[1], (Kind::Int64, wave.device())).fmod(periods).ne(0);
    ((power * stray).sum(None) * 2.0 + FLOOR * FLOOR).sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_is_the_level_of_what_lies_between_the_harmonics() {
        let angle = Tensor::arange(512, tch::kind::FLOAT_CPU) * (std::f64::consts::TAU / 512.0);
        let sine = |periods: f64| (&angle * periods).sin().view([1, -1]) * 2f64.sqrt();
        let note = sine(7.0) + sine(21.0);
        assert!(aliasing(&note, 7).double_value(&[]) < 1.01 * FLOOR);
        assert!((aliasing(&(note + sine(30.0) * 0.1), 7).double_value(&[]) - 0.1).abs() < 1e-3);
    }
}
