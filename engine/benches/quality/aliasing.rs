//! Measures aliasing: the strongest partial that is not a harmonic, on a slow sweep.

use timbrel_engine::internal::FftPlanner;
use timbrel_engine::melodic::{Excitation, GENERATOR_DELAY, GENERATOR_RATE, Generator, HOP};
use timbrel_engine::model::Model;
use timbrel_engine::{Runtime, windowed_sinc};

/// The sweep's speed: two semitones a second.
const OCTAVES_PER_HOP: f32 = HOP as f32 / GENERATOR_RATE as f32 / 6.0;
const SIZE: usize = 8192;
/// Bins on each side that the window spreads a steady partial over.
const LOBE: f32 = 5.0;
/// The hops that are skipped while the generator settles.
const RUN_IN: usize = 64;

/// The strongest inharmonic partial, in dB relative to the whole note. This is the worse of a loud
/// and a soft sweep over the model's range. The noise is off, so that it masks nothing.
pub fn worst_db(runtime: &Runtime, model: &Model) -> timbrel_engine::Result<f32> {
    let range = model.manifest().range;
    let hops = RUN_IN + ((range.highest_hz / range.lowest_hz).log2() / OCTAVES_PER_HOP) as usize;
    let hz = |hop: f32| range.lowest_hz * ((hop - RUN_IN as f32) * OCTAVES_PER_HOP).exp2();
    let fft = FftPlanner::default().forward(SIZE);
    let half = SIZE as f64 / 2.0;
    // With a cutoff near zero, only the Kaiser window is left.
    let window: Vec<f32> = (0..SIZE)
        .map(|n| (1e9 * windowed_sinc(n as f64 - half, 1e-9, half, 12.0)) as f32)
        .collect();

    let mut worst = 0f32;
    for loudness_db in [0.0, -15.0] {
        let (mut generator, mut excitation) = (Generator::new(runtime, model)?, Excitation::new(0));
        let mut wave = Vec::new();
        for hop in 0..hops {
            excitation.advance(hz(hop as f32 + 1.0));
            excitation.noise.fill(0.0);
            wave.extend(generator.step(hz(hop as f32 + 1.0), loudness_db, &excitation)?);
        }
        for start in (RUN_IN * HOP..wave.len().saturating_sub(SIZE)).step_by(SIZE / 4) {
            let mut tapered: Vec<f32> =
                window.iter().zip(&wave[start..]).map(|(w, x)| w * x).collect();
            let mut bins = fft.make_output_vec();
            fft.process(&mut tapered, &mut bins).expect("the buffers come from the plan");
            let power: Vec<f32> = bins.iter().map(|bin| bin.norm_sqr()).collect();
            // The fundamental's bin at the window's two ends.
            let [from, to] = [start, start + SIZE].map(|at| {
                hz((at - GENERATOR_DELAY) as f32 / HOP as f32) * SIZE as f32 / GENERATOR_RATE as f32
            });
            let stray = power.iter().enumerate().map(|(bin, &power)| {
                let k = (2.0 * bin as f32 / (from + to)).round();
                if (k * from - LOBE..=k * to + LOBE).contains(&(bin as f32)) { 0.0 } else { power }
            });
            let stray: Vec<f32> = stray.collect();
            let partial = stray.windows(5).map(|bins| bins.iter().sum()).fold(0.0, f32::max);
            worst = worst.max(partial / power.iter().sum::<f32>());
        }
    }
    Ok(10.0 * worst.log10())
}
