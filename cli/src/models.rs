//! The `models` command.

use std::io::{ErrorKind, Write};

use anyhow::Result;
use timbrel_engine::model::Model;

#[derive(clap::Args)]
pub struct Arguments {
    /// Print each model's whole manifest, as a JSON array
    #[arg(long)]
    json: bool,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let models = Model::shipped()?;
    let manifests: Vec<_> = models.iter().map(Model::manifest).collect();
    let text = if arguments.json {
        serde_json::to_string_pretty(&manifests)?
    } else {
        let lines = manifests.iter().map(|m| {
            format!(
                "{:<12}{:<10}{:.0} to {:.0} Hz",
                m.name, m.kind, m.range.lowest_hz, m.range.highest_hz
            )
        });
        lines.collect::<Vec<_>>().join("\n")
    };
    match writeln!(std::io::stdout(), "{text}") {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}
