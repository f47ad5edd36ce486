//! Measures the amplitude of each harmonic in a recording.

use realfft::RealFftPlanner;
use timbrel_engine::melodic::{HOP, RATE};

use super::read::Recording;

const SIZE: usize = 4096;
/// A window this long keeps a harmonic within a quarter of the spacing.
const PERIODS: f32 = 8.0;
const MIN_WINDOW: f32 = 1024.0;

/// `count` amplitudes for each frame, scaled to a wave of unit level. They are
/// zero where there is no note.
pub fn measure(recording: &Recording, count: usize) -> Vec<f32> {
    let fft = RealFftPlanner::<f32>::new().plan_fft_forward(SIZE);
    let (mut input, mut bins) = (fft.make_input_vec(), fft.make_output_vec());
    let mut all = vec![0.0; recording.frames.len() * count];
    for (n, (frame, powers)) in recording.frames.iter().zip(all.chunks_exact_mut(count)).enumerate()
    {
        if !frame.voiced {
            continue;
        }
        let length = (PERIODS * RATE as f32 / frame.f0_hz).clamp(MIN_WINDOW, SIZE as f32) as usize;
        let from = recording.audio.iter().skip((n * HOP).saturating_sub(length / 2)).take(length);
        input.fill(0.0);
        for (at, (to, sample)) in input.iter_mut().zip(from).enumerate() {
            *to = sample * (std::f32::consts::PI * at as f32 / length as f32).sin().powi(2);
        }
        fft.process(&mut input, &mut bins).expect("the buffers come from the plan");

        // What lies between the harmonics also lies under them, and is noise.
        let mut between = vec![0.0; count];
        for (bin, value) in bins.iter().enumerate() {
            let number = bin as f32 * RATE as f32 / SIZE as f32 / frame.f0_hz;
            let sums =
                if (number - number.round()).abs() < 0.25 { &mut *powers } else { &mut between };
            if let Some(sum) = sums.get_mut((number.round() as usize).wrapping_sub(1)) {
                *sum += value.norm_sqr();
            }
        }
        for (power, noise) in powers.iter_mut().zip(between) {
            *power = (*power - noise).max(0.2 * *power);
        }
        let total = powers.iter().sum::<f32>().max(1e-30);
        powers.iter_mut().for_each(|power| *power = (2.0 * *power / total).sqrt());
    }
    all
}
