//! The `instrument` command.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use serde_json::json;
use timbrel_engine::melodic::Generator;
use timbrel_engine::model::{Manifest, Model};
use timbrel_engine::{OutputFile, Runtime};

use crate::data::{Corpus, read_folder};
use crate::machine::{self, DeviceChoice};
use crate::net::Architecture;
use crate::train::train;

#[derive(clap::Args)]
pub struct Arguments {
    /// Recordings of one instrument, one note at a time; subfolders are read too
    folder: PathBuf,
    /// The model to write
    #[arg(short, long, value_name = "NAME.timbrel")]
    output: PathBuf,
    /// How long to train, after the recordings are analysed
    #[arg(long, default_value_t = 20.0, allow_negative_numbers = true)]
    minutes: f64,
    /// Where to train
    #[arg(long, value_enum, default_value = "auto")]
    device: DeviceChoice,
    /// CPU threads [default: all]
    #[arg(long, value_parser = clap::value_parser!(u16).range(1..))]
    threads: Option<u16>,
    /// A line of credit to store in the model; may be repeated
    #[arg(long, value_name = "TEXT")]
    credit: Vec<String>,
    /// Keep the analysis here, to skip it in later runs
    #[arg(long, value_name = "FOLDER")]
    cache: Option<PathBuf>,
    /// Seeds the first weights and the order of the crops
    #[arg(long, default_value_t = 0)]
    seed: u64,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let Arguments { folder, output, minutes, seed, .. } = arguments;
    ensure!(minutes.is_finite() && *minutes > 0.0, "--minutes must be above 0, not {minutes}");
    ensure!(
        output.extension().is_some_and(|extension| extension == "timbrel"),
        "the output must end in .timbrel, not {}",
        output.display()
    );
    // Better to learn now than after the run that the model cannot be saved.
    drop(OutputFile::create(output)?);
    let device = machine::prepare(arguments.device, arguments.threads)?;
    let runtime = Runtime::load()?;

    let recordings = read_folder(&runtime, folder, arguments.cache.as_deref())?;
    let corpus = Corpus::new(recordings, |range| Architecture::for_range(range).harmonics)?;
    let architecture = Architecture::for_range(corpus.range);
    eprintln!(
        "{:.0} s of notes from {:.0} to {:.0} Hz; training on {device:?} for {minutes} min",
        corpus.statistics.pitched_seconds, corpus.range.lowest_hz, corpus.range.highest_hz
    );
    let trained = train(&corpus, &architecture, minutes * 60.0, *seed, device)?;

    let name = output.file_stem().unwrap_or_default().to_string_lossy();
    let mut manifest = Manifest::melodic(&name, corpus.range);
    manifest.credits = arguments.credit.clone();
    manifest.statistics = serde_json::to_value(corpus.statistics)?;
    manifest.training = json!({
        "trainer": env!("CARGO_PKG_VERSION"),
        "architecture": architecture,
        "minutes": minutes,
        "steps": trained.steps,
        "seed": seed,
        "held_out": corpus.held_out.iter().map(|take| &take.recording.name).collect::<Vec<_>>(),
        "held_out_loss": trained.held_out_loss,
    });
    let model = Model::new(manifest, trained.graph);
    Generator::new(&runtime, &model)?;
    model.save(output)?;
    if let Some(loss) = trained.held_out_loss {
        eprintln!("held-out spectral loss {loss:.3}");
    }
    eprintln!("wrote {}", output.display());
    Ok(())
}
