//! The back ends side by side, at 48 kHz. Run by `cargo xtask bench`, which
//! passes a clip. Each row is measured in a process of its own, so that
//! loading and memory start from nothing.

mod host;
mod networks;
mod stages;

use std::path::PathBuf;
use std::process::Command;

use clap::Parser;
use timbrel_engine::audio::{AudioReader, downmix};
use timbrel_engine::{Backend, Latency, Resampler, Runtime};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

const RATE: u32 = 48_000;
const BACKENDS: [&str; 3] = ["native", "onnx", "gpu"];

#[derive(Parser)]
struct Arguments {
    clip: PathBuf,
    /// How long each paced row plays
    #[arg(long, default_value_t = 10.0)]
    seconds: f64,
    /// Measure one row: `networks BACKEND`, `painter BACKEND`, `stages|modes BACKEND LATENCY`,
    /// `players BACKEND LATENCY MODEL`, or `host BACKEND|direct LATENCY INSTANCES BLOCK sound|silence`
    #[arg(long)]
    row: Option<String>,
    /// Passed by cargo
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() -> Result<()> {
    let arguments = Arguments::parse();
    if let Some(row) = &arguments.row {
        print!("{row:<36}");
        match measure(&arguments, &row.split(' ').collect::<Vec<_>>()) {
            Ok(figures) => println!("{figures}"),
            Err(error) => println!("{error}"),
        }
        return Ok(());
    }
    let row = |row: String, simd: &str| -> Result<()> {
        let mut child = Command::new(std::env::current_exe()?);
        child.arg(&arguments.clip).arg(format!("--seconds={}", arguments.seconds));
        let status = child.args(["--row", &row]).env("TIMBREL_SIMD", simd).status()?;
        status.success().then_some(()).ok_or_else(|| format!("`{row}` failed").into())
    };
    println!("peak of one core: {:.0} GMAC/s", networks::peak_gmac_per_s());
    println!("\n{:36}{}", "", networks::HEADING);
    BACKENDS.iter().try_for_each(|backend| row(format!("networks {backend}"), ""))?;
    for simd in ["avx2", "sse4", "reference"] {
        row(format!("networks native {simd}"), simd)?;
    }
    let pairs = || BACKENDS.iter().flat_map(|b| ["studio", "live"].map(|l| format!("{b} {l}")));
    println!("\n{:36}{}", "", stages::HEADING);
    pairs().try_for_each(|pair| row(format!("stages {pair}"), ""))?;
    println!("\n{:36}{}", "", stages::MODES_HEADING);
    ["studio", "live"].iter().try_for_each(|latency| row(format!("modes native {latency}"), ""))?;
    println!("\n{:36}{}", "", stages::PLAYERS_HEADING);
    for rest in ["studio trumpet", "studio violin", "live trumpet", "live violin"] {
        row(format!("players native {rest}"), "")?;
    }

    println!("\n{:36}a repainting model's tile", "");
    BACKENDS.iter().try_for_each(|backend| row(format!("painter {backend}"), ""))?;

    println!("\n{:36}{}", "", host::HEADING);
    row("host native studio 0 128 sound".into(), "")?;
    pairs().try_for_each(|pair| row(format!("host {pair} 1 128 sound"), ""))?;
    for latency in ["studio", "live"] {
        row(format!("host direct {latency} 1 128 sound"), "")?;
        row(format!("host native {latency} 1 128 silence"), "")?;
        for instances in [1, 2, 4, 8, 16] {
            row(format!("host native {latency} {instances} 256 sound"), "")?;
        }
    }
    Ok(())
}

fn measure(arguments: &Arguments, words: &[&str]) -> Result<String> {
    let mut reader = AudioReader::open(&arguments.clip)?;
    let (channels, mut own) = (reader.channels(), Vec::new());
    while let Some(block) = reader.next_block()? {
        own.extend(block.chunks(channels).map(downmix));
    }
    let mut clip = Resampler::new(reader.rate(), RATE)?.convert(&own);
    let backend = match words.get(1) {
        Some(&"onnx") => Backend::Onnx,
        Some(&"gpu") => Backend::Gpu,
        _ => Backend::Native,
    };
    let latency = if words.contains(&"live") { Latency::Live } else { Latency::Studio };
    match *words {
        ["networks", ..] => networks::measure(&Runtime::new(backend)?, &clip),
        ["stages", _, _] => stages::measure(&Runtime::new(backend)?, latency, &clip),
        ["modes", _, _] => stages::modes(&Runtime::new(backend)?, latency, &clip),
        ["players", _, _, model] => stages::players(&Runtime::new(backend)?, latency, model, &clip),
        ["painter", _] => networks::painter(&Runtime::new(backend)?),
        ["host", _, _, instances, block, input] => {
            if input == "silence" {
                clip.fill(0.0);
            }
            let (instances, block) = (instances.parse()?, block.parse()?);
            host::Host { backend, latency, instances, block, direct: words[1] == "direct" }
                .measure(&clip, arguments.seconds)
        }
        _ => Err("there is no such row".into()),
    }
}

/// Returns [median, 99th percentile, 99.9th percentile, worst], in microseconds.
fn spread(mut times: Vec<std::time::Duration>) -> [f64; 4] {
    times.sort();
    [0.5, 0.99, 0.999, 1.0]
        .map(|q| times[((times.len() - 1) as f64 * q) as usize].as_secs_f64() * 1e6)
}
