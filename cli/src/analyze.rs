//! The `analyze` command.

use std::io::{BufWriter, Write};
use std::path::PathBuf;

use anyhow::Result;
use timbrel_engine::OutputFile;
use timbrel_engine::audio::downmix;
use timbrel_engine::melodic::{Analyzer, Frame};

use crate::engine::Engine;
use crate::files::{open, protect_inputs, read_all};

#[derive(clap::Args)]
pub struct Arguments {
    /// The recording
    input: PathBuf,
    /// The table to write: time_s,f0_hz,confidence,loudness_db
    #[arg(short, long, value_name = "OUT.csv")]
    output: PathBuf,
    #[command(flatten)]
    engine: Engine,
}

pub fn run(Arguments { input, output, engine }: &Arguments) -> Result<()> {
    protect_inputs(&[input], output)?;
    let reader = open(input)?;
    let channels = reader.channels();
    let mut analyzer = Analyzer::with_latency(&engine.runtime()?, reader.rate(), engine.latency())?;
    let file = OutputFile::create(output)?;
    let mut table = BufWriter::new(file.handle()?);
    writeln!(table, "time_s,f0_hz,confidence,loudness_db").map_err(|cause| file.error(cause))?;
    let mut write = |Frame { time_s, f0_hz, confidence, loudness_db, .. }| {
        writeln!(table, "{time_s:.3},{f0_hz:.3},{confidence:.4},{loudness_db:.2}")
            .map_err(|cause| file.error(cause))
    };
    read_all(reader, |block| {
        for samples in block.chunks_exact(channels) {
            analyzer.push(downmix(samples))?.map(&mut write).transpose()?;
        }
        Ok(())
    })?;
    analyzer.finish()?.into_iter().try_for_each(write)?;
    table.flush().map_err(|cause| file.error(cause))?;
    Ok(file.commit()?)
}
