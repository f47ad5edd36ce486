//! Times the engine's stages on one thread, running as fast as possible.

use std::f32::consts::TAU;
use std::time::{Duration, Instant};

use timbrel_engine::melodic::{Analyzer, Excitation, Generator, HOP};
use timbrel_engine::model::{Model, SHIPPED};
use timbrel_engine::{Controls, Latency, Mode, Renderer, Runtime};

use crate::{RATE, Result, spread};

pub const HEADING: &str = " tracker  generator      rest   8 ms take: median   99.9 %    worst";
pub const MODES_HEADING: &str = "         melody    four voices          drums";
pub const PLAYERS_HEADING: &str = "     one player            two           four          eight";
const MOST_HOPS: usize = 15_000;
const TURN_HOPS: usize = 125;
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

    let (tracker, generator) = (share(&tracker), share(&generator));
    let rest = share(&whole) - tracker - generator;
    let [median, _, rare, worst] = spread(whole);
    Ok(format!(
        "{tracker:>6.1} %{generator:>9.1} %{rest:>8.1} %{median:>17.0} us{rare:>6.0} us{worst:>6.0} us"
    ))
}

/// The whole engine's load in each mode, also as a ratio to Melody's. The chords are four held
/// notes, and the drums eight hits a second.
pub fn modes(runtime: &Runtime, latency: Latency, clip: &[f32]) -> Result<String> {
    let seconds = (0..2 * RATE).map(|n| n as f32 / RATE as f32);
    let note = |hz: f32, s: f32| {
        (1..8u8).map(f32::from).map(|k| (TAU * k * hz * s).sin() / k).sum::<f32>()
    };
    let chord =
        Vec::from_iter(seconds.clone().map(|s| {
            0.02 * [196.0, 262.0, 330.0, 494.0].map(|hz| note(hz, s)).iter().sum::<f32>()
        }));
    let hits = Vec::from_iter(seconds.map(|s| {
        0.2 * (-8.0 * (8.0 * s).fract()).exp() * note([60.0, 900.0][(8.0 * s) as usize % 2], s)
    }));
    let (model, mut shares) = (SHIPPED[0].load()?, Vec::new());
    for (mode, input) in [(Mode::Melody, clip), (Mode::Chords, &chord), (Mode::Drums, &hits)] {
        let mut controls = Controls::default();
        (controls.mode, controls.latency, controls.voices) = (mode, latency, Some(4));
        let mut renderer = Renderer::new(runtime, &model, RATE, 1, controls)?;
        shares.push(share(&time(input, |hop| renderer.process(hop).map(drop))?));
    }
    Ok(with_ratios(&shares))
}

/// The whole engine's load with several players on a melody, also as a ratio to one's. They take
/// turns, so that all meet the same changes in the machine's speed.
pub fn players(runtime: &Runtime, latency: Latency, model: &str, clip: &[f32]) -> Result<String> {
    let (model, mut all) = (Model::find(model.as_ref())?, Vec::new());
    for players in [1, 2, 4, 8] {
        let mut controls = Controls::default();
        (controls.latency, controls.players, controls.look_ahead) = (latency, players, true);
        all.push((Renderer::new(runtime, &model, RATE, 1, controls)?, Vec::new()));
    }
    for turn in clip.chunks_exact(TURN_HOPS * HOP).cycle().take(MOST_HOPS / TURN_HOPS / 2) {
        for (renderer, times) in &mut all {
            for hop in turn.chunks_exact(HOP) {
                let before = Instant::now();
                renderer.process(hop)?;
                times.push(before.elapsed());
            }
        }
    }
    Ok(with_ratios(&Vec::from_iter(all.iter().map(|one| share(&one.1)))))
}

fn with_ratios(shares: &[f64]) -> String {
    shares.iter().map(|share| format!("{share:>6.1} % ({:.2})", share / shares[0])).collect()
}

/// The share of one core that these hop times amount to, in per cent.
fn share(times: &[Duration]) -> f64 {
    let audio_s = (times.len() * HOP) as f64 / f64::from(RATE);
    100.0 * times.iter().sum::<Duration>().as_secs_f64() / audio_s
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
