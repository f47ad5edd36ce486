//! Finds where a recording's highs were cut off, by lossy coding or a low
//! sample rate. The silence above is not the instrument's.

use timbrel_engine::internal::FftPlanner;
use timbrel_engine::melodic::GENERATOR_RATE;

const SIZE: usize = 512;
/// A fall by this power ratio within `CLIFF_BINS`, which never recovers, is a low-pass filter.
const CLIFF: f64 = 100.0;
/// 1.1 kHz.
const CLIFF_BINS: usize = 12;
/// Below this, a fall is more likely the end of a dull note's harmonics.
const LOWEST_CLIFF_HZ: f32 = 10_000.0;

/// The bandwidth in Hz. `audio` is at `GENERATOR_RATE`, and came from a file at `source_rate`.
pub fn measure(audio: &[f32], source_rate: u32) -> f32 {
    let fft = FftPlanner::default().forward(SIZE);
    let (mut bins, mut power) = (fft.make_output_vec(), [0.0; SIZE / 2 + 1]);
    for block in audio.chunks_exact(SIZE) {
        let taper = |(n, &x): (usize, &f32)| {
            x * (std::f32::consts::PI * n as f32 / SIZE as f32).sin().powi(4)
        };
        let mut tapered: Vec<f32> = block.iter().enumerate().map(taper).collect();
        fft.process(&mut tapered, &mut bins).expect("the buffers fit the plan");
        power.iter_mut().zip(&bins).for_each(|(sum, bin)| *sum += f64::from(bin.norm_sqr()));
    }
    let bin_hz = GENERATOR_RATE as f32 / SIZE as f32;
    // Above this limit, our own resampler has attenuated the audio.
    let limit_hz = (0.42 * source_rate as f32).min(if source_rate == GENERATOR_RATE {
        24_000.0
    } else {
        20_000.0
    });
    let is_cliff = |&bin: &usize| {
        let above = power[bin + CLIFF_BINS..].iter().copied().fold(0.0, f64::max);
        power[bin - CLIFF_BINS..=bin].iter().all(|&below| below > CLIFF * above)
    };
    let last = ((limit_hz / bin_hz) as usize).min(SIZE / 2 - CLIFF_BINS);
    // Slowing a recording lowers its cut-off along with its rate.
    let first = (LOWEST_CLIFF_HZ.min(0.3 * source_rate as f32) / bin_hz) as usize;
    (first..last).find(is_cliff).map_or(limit_hz, |bin| bin as f32 * bin_hz)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_low_pass_is_found_and_a_natural_slope_is_not_one() {
        let note = |top_hz: f32| -> Vec<f32> {
            let harmonics = || (1..(top_hz / 150.0) as u8).map(f32::from);
            let sample = |n: u16| {
                harmonics()
                    .map(|k| {
                        (k * f32::from(n % 320) * std::f32::consts::TAU / 320.0 + k * k).sin()
                            / k.powi(2)
                    })
                    .sum()
            };
            (0..5000).map(sample).collect()
        };
        assert!((14_800.0..16_000.0).contains(&measure(&note(16_000.0), 44_100)));
        assert_eq!(measure(&note(23_900.0), 44_100), 0.42 * 44_100.0);
    }
}
