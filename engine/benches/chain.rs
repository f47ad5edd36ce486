//! The whole chain under a paced host, at 48 kHz with 128-frame blocks. Run by
//! `cargo xtask bench`, which passes a mono 48 kHz clip.

use std::error::Error;
use std::path::Path;
use std::time::{Duration, Instant};

use cpu_time::ProcessTime;
use timbrel_engine::audio::AudioReader;
use timbrel_engine::model::{Model, SHIPPED};
use timbrel_engine::{Controls, HostConfig, Runtime, Shell};

const RATE: u32 = 48_000;
const BLOCK: usize = 128;

fn main() -> Result<(), Box<dyn Error>> {
    let path = std::env::args().skip(1).find(|argument| !argument.starts_with("--"));
    let mut reader = AudioReader::open(Path::new(&path.ok_or("run `cargo xtask bench`")?))?;
    let mut clip = Vec::new();
    while let Some(block) = reader.next_block()? {
        clip.extend_from_slice(block);
    }

    let loading = Instant::now();
    let models = Model::shipped()?;
    let mut shell = Shell::new(&Runtime::load()?, &models, HostConfig::new(RATE, BLOCK))?;
    let latency_ms = 1000.0 * shell.latency() as f64 / f64::from(RATE);
    println!("loaded in {} ms; latency {latency_ms:.1} ms\n", loading.elapsed().as_millis());
    println!("instrument  one core  memory  dropouts  callback: median    99.9 %     worst");

    for (instrument, model) in SHIPPED.iter().enumerate() {
        let mut controls = Controls::default();
        controls.instrument = instrument;
        shell.reset();
        let dropouts = shell.status().dropouts();
        let (began, cpu, mut times) = (Instant::now(), ProcessTime::now(), Vec::new());
        for (n, block) in clip.as_chunks::<BLOCK>().0.iter().enumerate() {
            let due = Duration::from_secs_f64((n * BLOCK) as f64 / f64::from(RATE));
            std::thread::sleep(due.saturating_sub(began.elapsed()));
            let (mut left, mut right, called) = (*block, *block, Instant::now());
            shell.process(&mut [&mut left, &mut right], &controls);
            times.push(called.elapsed().as_micros());
        }
        let share = 100.0 * cpu.elapsed().as_secs_f64() / began.elapsed().as_secs_f64();
        let memory_mb = memory_stats::memory_stats().ok_or("no memory figure")?.physical_mem >> 20;
        times.sort();
        let [median, rare, worst] =
            [0.5, 0.999, 1.0].map(|q| times[((times.len() - 1) as f64 * q) as usize]);
        println!(
            "{:<10}{share:>8.1} %{memory_mb:>5} MB{:>10}{median:>15} us{rare:>7} us{worst:>7} us",
            model.name,
            shell.status().dropouts() - dropouts,
        );
    }
    Ok(())
}
