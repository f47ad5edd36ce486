//! How far a generated sound is from a recording.

use tch::{Kind, Tensor};
use timbrel_engine::melodic::RATE;

/// The paper's windows, of 4 to 128 ms, as nearly as powers of two give them.
const FFT_SIZES: [i64; 6] = [4096, 2048, 1024, 512, 256, 128];
/// Noise this far under a unit-level note is not worth matching: 70 dB.
const FLOOR: f64 = 3e-4;
/// Bins count equally up to here, and then octaves do. Otherwise two thirds of
/// the loss would be about hiss above 8 kHz.
const EVEN_BELOW_HZ: f64 = 2000.0;

/// The multi-resolution spectral loss (Michelashvili and Wolf, equations 5 and
/// 6) between `[batch, time]` waves of about unit level.
pub fn spectral(made: &Tensor, real: &Tensor) -> Tensor {
    let options = (Kind::Float, made.device());
    let at_size = |&size: &i64| {
        let window = Tensor::hann_window(size, options) / (0.375 * size as f64).sqrt();
        let power = |wave: &Tensor| {
            let bins = (wave.unfold(1, size, size / 2) * &window).fft_rfft(None, -1, "backward");
            let parts = bins.view_as_real().unbind(-1);
            &parts[0] * &parts[0] + &parts[1] * &parts[1] + FLOOR * FLOOR
        };
        let (made, real) = (power(made), power(real));
        let norm = |x: Tensor| x.sum_dim_intlist([1, 2].as_slice(), false, None).sqrt();
        let error = norm((made.sqrt() - real.sqrt()).square() + 1e-20) / norm(real.shallow_clone());
        let hz = Tensor::linspace(0.0, f64::from(RATE) / 2.0, size / 2 + 1, options);
        let weights = hz.clamp_min(EVEN_BELOW_HZ).reciprocal();
        let log_error = (made / real).log().abs().matmul(&(&weights / weights.sum(None))) * 0.5;
        error.mean(None) + log_error.mean(None)
    };
    FFT_SIZES.iter().map(at_size).sum::<Tensor>() / FFT_SIZES.len() as f64
}

/// The same two distances between `[batch, harmonic, frame]` amplitudes.
///
/// The spectral loss alone makes an instrument dull: where a high harmonic is
/// slightly out of tune, it prefers none. This loss does not see tuning.
pub fn harmonic(made: &Tensor, real: &Tensor, hz: &Tensor, trust: &Tensor) -> Tensor {
    let per_frame = |x: Tensor| x.sum_dim_intlist(1, true, None);
    let weights = hz.clamp_min(EVEN_BELOW_HZ).reciprocal() * hz.lt(19_000.0);
    let log_error = ((made + FLOOR / 3.0) / (real + FLOOR / 3.0)).log().abs();
    let error = per_frame(log_error * &weights) / per_frame(weights)
        + (per_frame((made - real).square()) / 2.0 + 1e-8).sqrt();
    (error * trust).sum(None) / trust.sum(None).clamp_min(1e-6)
}
