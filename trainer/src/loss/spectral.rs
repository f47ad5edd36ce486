//! Distances between spectra.

use tch::{Kind, Tensor};

/// Noise this far under a unit-level note is not worth matching: 70 dB.
const FLOOR: f64 = 3e-4;
/// Below this frequency each bin has equal weight. Above it, each octave has. Otherwise two thirds
/// of a full-band loss would be about hiss above 8 kHz.
const EVEN_BELOW_HZ: f64 = 2000.0;

/// The multi-resolution spectral loss (Michelashvili and Wolf, equations 5 and 6).
#[derive(Clone, Copy)]
pub struct Spectrum {
    sizes: [i64; 6],
    even_below_hz: f64,
}

impl Spectrum {
    pub const PAPER: Self = Self { sizes: [2048, 1024, 512, 256, 128, 64], even_below_hz: 8000.0 };
    /// For 48 kHz. The windows last about as long as the paper's do at 16 kHz.
    pub const FULL_BAND: Self =
        Self { sizes: [4096, 2048, 1024, 512, 256, 128], even_below_hz: EVEN_BELOW_HZ };

    /// The loss between two `[batch, time]` waves of about unit level, at `rate`. Nothing above a
    /// crop's `bandwidth_hz`, which is `[batch, 1, 1]`, is compared.
    pub fn loss(&self, made: &Tensor, real: &Tensor, rate: f64, bandwidth_hz: &Tensor) -> Tensor {
        let options = (Kind::Float, made.device());
        let at_size = |&size: &i64| {
            let window = Tensor::hann_window(size, options) / (0.375 * size as f64).sqrt();
            let power = |wave: &Tensor| {
                let bins =
                    (wave.unfold(1, size, size / 2) * &window).fft_rfft(None, -1, "backward");
                let parts = bins.view_as_real().unbind(-1);
                &parts[0] * &parts[0] + &parts[1] * &parts[1] + FLOOR * FLOOR
            };
            let (made, real) = (power(made), power(real));
            let norm = |x: &Tensor| x.sum_dim_intlist([1, 2].as_slice(), false, None).sqrt();
            // A high note is almost silent at a low scale. Without this floor, dividing by its tiny
            // norm would outweigh every other crop.
            let least = 0.1 * (real.numel() as f64 / real.size()[0] as f64).sqrt();
            let error = norm(&((made.sqrt() - real.sqrt()).square() + 1e-20))
                / norm(&real).clamp_min(least);
            let hz = Tensor::linspace(0.0, rate / 2.0, size / 2 + 1, options).view([1, -1, 1]);
            let weights =
                hz.clamp_min(self.even_below_hz).reciprocal() * hz.le_tensor(bandwidth_hz);
            let weights = &weights / weights.sum_dim_intlist(1, true, None);
            error.mean(None) + (made / real).log().abs().bmm(&weights).mean(None) * 0.5
        };
        self.sizes.iter().map(at_size).sum::<Tensor>() / self.sizes.len() as f64
    }
}

/// The spectral loss's linear and log distances, between `[batch, harmonic, frame]` amplitudes.
///
/// It needs no audio, so the control network can learn from far more crops than
/// the spectral loss has time for.
pub fn harmonic(
    made: &Tensor,
    real: &Tensor,
    hz: &Tensor,
    trust: &Tensor,
    bandwidth_hz: &Tensor,
) -> Tensor {
    let per_frame = |x: Tensor| x.sum_dim_intlist(1, true, None);
    let weights =
        hz.clamp_min(EVEN_BELOW_HZ).reciprocal() * hz.lt_tensor(&bandwidth_hz.clamp_max(19_000.0));
    let log_error = ((made + FLOOR / 3.0) / (real + FLOOR / 3.0)).log().abs();
    let error = per_frame(log_error * &weights) / per_frame(weights).clamp_min(1e-9)
        + (per_frame((made - real).square()) / 2.0 + 1e-8).sqrt();
    (error * trust).sum(None) / trust.sum(None).clamp_min(1e-6)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn twice_the_level_costs_what_the_formula_says() {
        let _alone = crate::train::alone();
        let real = Tensor::randn([2, 9000], tch::kind::FLOAT_CPU);
        let all = Tensor::full([2, 1, 1], 24_000.0, tch::kind::FLOAT_CPU);
        for spectrum in [Spectrum::PAPER, Spectrum::FULL_BAND] {
            let loss = |made: &Tensor| spectrum.loss(made, &real, 48_000.0, &all).double_value(&[]);
            assert!(loss(&-&real) < 1e-5);
            assert!((loss(&(&real * 2.0)) - 1.0 - 2f64.ln()).abs() < 1e-3);
        }
    }

    #[test]
    fn what_a_recording_lacks_above_its_bandwidth_is_not_held_against_the_model() {
        let time = Tensor::arange(9000, tch::kind::FLOAT_CPU).view([1, -1]);
        let real = (&time * 0.05).sin();
        let made = &real + (&time * 2.5 + (&time * 0.01).sin() * 25.0).sin() * 0.003;
        let loss = |hz: f64| {
            let bandwidth = Tensor::full([1, 1, 1], hz, tch::kind::FLOAT_CPU);
            Spectrum::FULL_BAND.loss(&made, &real, 48_000.0, &bandwidth).double_value(&[])
        };
        assert!(loss(16_000.0) < 0.01 && loss(24_000.0) > 0.05);
    }
}
