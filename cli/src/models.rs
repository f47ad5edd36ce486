//! The `models` command, and finding a model by name.

use std::io::{ErrorKind, Write};
use std::path::Path;

use anyhow::{Result, bail};
use timbrel_engine::model::{Model, SHIPPED};

#[derive(clap::Args)]
pub struct Arguments {
    /// Print each model's whole manifest, as a JSON array
    #[arg(long)]
    json: bool,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let models = SHIPPED.iter().map(|model| model.load()).collect::<Result<Vec<_>, _>>()?;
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

/// The built-in model of this name, in any letter case, or else the file.
pub fn find(name: &Path) -> Result<Model> {
    if let Some(model) = SHIPPED.iter().find(|m| name.as_os_str().eq_ignore_ascii_case(m.name)) {
        return Ok(model.load()?);
    }
    if name.try_exists().is_ok_and(|exists| !exists) {
        let names: Vec<_> = SHIPPED.iter().map(|model| model.name).collect();
        bail!(
            "there is no model {}: no such file, and the built-in ones are {}",
            name.display(),
            names.join(", ")
        );
    }
    Ok(Model::open(name)?)
}
