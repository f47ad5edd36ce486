//! The chain's stages on one thread, flat out.

use std::time::{Duration, Instant};

use timbrel_engine::melodic::{Analyzer, Excitation, Generator, HOP};
use timbrel_engine::model::SHIPPED;
use timbrel_engine::{Controls, Latency, Renderer, Runtime};

use crate::{RATE, Result, spread};

pub const HEADING: &str = " tracker  generator      rest   8 ms take: median   99.9 %    worst";
const MOST_HOPS: usize = 15_000;
const LONGEST: Duration = Duration::from_secs(10);

pub fn measure(runtime: &Runtime, latency: Latency, clip: &[f32]) -> Result<String> {
    let (model, mut controls) = (SHIPPED[0].load()?, Controls::default());
    controls.latency = latency;
    let mut analyzer = Analyzer::with_latency(runtime, RATE, latency)?;
    let tracker = time(clip, |hop| hop.iter().try_for_each(|&x| analyzer.push(x).map(drop)))?;
    let (mut generator, mut excitation) = (Generator::new(runtime, &model)?, Excitation::new(0));
    let generator = time(clip, |_| {
        excitation.advance(330.0);
        generator.step(330.0, -6.0, &excitation).map(drop)
    })?;
    let mut renderer = Renderer::new(runtime, &model, RATE, 1, controls)?;
    let whole = time(clip, |hop| renderer.process(hop).map(drop))?;

    let share = |times: &[Duration]| {
        let audio_s = (times.len() * HOP) as f64 / f64::from(RATE);
        100.0 * times.iter().sum::<Duration>().as_secs_f64() / audio_s
    };
    let (tracker, generator) = (share(&tracker), share(&generator));
    let rest = share(&whole) - tracker - generator;
    let [median, rare, worst] = spread(whole);
    Ok(format!(
        "{tracker:>6.1} %{generator:>9.1} %{rest:>8.1} %{median:>17.0} us{rare:>6.0} us{worst:>6.0} us"
    ))
}

fn time(
    clip: &[f32],
    mut run: impl FnMut(&[f32]) -> timbrel_engine::Result<()>,
) -> Result<Vec<Duration>> {
    let (began, mut times) = (Instant::now(), Vec::new());
    let hops = clip.chunks_exact(HOP).cycle().take(MOST_HOPS);
    for hop in hops.take_while(|_| began.elapsed() < LONGEST) {
        let before = Instant::now();
        run(hop)?;
        times.push(before.elapsed());
    }
    Ok(times)
}
