//! Times CREPE and the generator alone, and measures the processor's peak speed to compare.

use std::hint::black_box;
use std::time::{Duration, Instant};

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};
use timbrel_engine::Runtime;
use timbrel_engine::internal::Network;
use timbrel_engine::internal::repaint::Canvas;
use timbrel_engine::melodic::{Crepe, Excitation, Generator, HOP};
use timbrel_engine::model::OfflineModel;
use timbrel_engine::model::SHIPPED;

use crate::{RATE, Result, spread};

pub const HEADING: &str = "   CREPE   GMAC/s  generator   GMAC/s";
/// Each layer's [inputs, outputs, taps, width], counted as a direct convolution.
const CREPE_LAYERS: [[u32; 4]; 7] = [
    [1, 128, 512, 256],
    [128, 16, 64, 128],
    [16, 16, 64, 64],
    [16, 16, 64, 32],
    [16, 32, 64, 16],
    [32, 64, 64, 8],
    [256, 360, 1, 1],
];

pub fn measure(runtime: &Runtime, clip: &[f32]) -> Result<String> {
    let (mut crepe, mut frames) = (Crepe::new(runtime)?, clip.chunks_exact(1024).cycle());
    let crepe_us = median_us(|| crepe.activation(frames.next().unwrap_or_default()).map(drop))?;
    let crepe_macs: u32 = CREPE_LAYERS.iter().map(|layer| layer.iter().product::<u32>()).sum();

    let model = SHIPPED[0].load()?;
    let (mut generator, mut excitation) = (Generator::new(runtime, &model)?, Excitation::new(0));
    excitation.advance(330.0);
    let generator_us = median_us(|| generator.step(330.0, -6.0, &excitation).map(drop))?;
    let cost =
        model.manifest().training["figures"]["GMAC/s"].as_f64().ok_or("the model has no cost")?;
    Ok(format!(
        "{crepe_us:>5.0} us{:>9.1}{generator_us:>8.0} us{:>9.1}",
        f64::from(crepe_macs) / crepe_us / 1e3,
        cost * HOP as f64 / f64::from(RATE) / generator_us * 1e6,
    ))
}

fn median_us(mut run: impl FnMut() -> timbrel_engine::Result<()>) -> Result<f64> {
    let (began, mut times) = (Instant::now(), Vec::new());
    while began.elapsed() < Duration::from_secs(1) {
        let before = Instant::now();
        run()?;
        times.push(before.elapsed());
    }
    Ok(spread(times)[0])
}

/// The best of several bursts of independent multiply-adds, all in registers.
pub fn peak_gmac_per_s() -> f64 {
    const CHAINS: usize = 12;
    const ROUNDS: usize = 4_000_000;

    #[inline(always)]
    fn burst<S: Simd>(simd: S) -> f64 {
        let [factor, term] = black_box([0.5, 0.25]).map(|x| S::f32s::splat(simd, x));
        let (mut sums, began) = (black_box([term; CHAINS]), Instant::now());
        for _ in 0..ROUNDS {
            for sum in &mut sums {
                *sum = sum.mul_add(factor, term);
            }
        }
        black_box(sums);
        (ROUNDS * CHAINS * S::f32s::LEN) as f64 / began.elapsed().as_secs_f64() / 1e9
    }
    (0..20).map(|_| dispatch!(Level::new(), simd => burst(simd))).fold(0.0, f64::max)
}

/// The shortest of 20 runs of a repainting model's generator.
pub fn painter(runtime: &Runtime) -> Result<String> {
    let model = OfflineModel::find("piano-to-harpsichord".as_ref())?.ok_or("it is not built in")?;
    let Canvas { bins, frames, .. } = serde_json::from_value(model.manifest().settings.clone())?;
    let (image, period) = (vec![-6.0; bins * frames], std::time::Duration::from_secs(1));
    let mut network =
        Network::new(runtime, &model, "generator", &[("image", image.len())], image.len(), period)?;
    let run = |_| {
        let began = std::time::Instant::now();
        network.run(&[&image]).map(|_| began.elapsed())
    };
    let shortest = (0..20)
        .map(run)
        .collect::<std::result::Result<Vec<_>, _>>()?
        .into_iter()
        .min()
        .unwrap_or_default();
    Ok(format!("{:>17.0} ms", 1e3 * shortest.as_secs_f64()))
}
