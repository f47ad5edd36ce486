//! The `models` command.

use anyhow::Result;
use timbrel_engine::Runtime;
use timbrel_engine::model::{Model, OfflineModel};

use crate::files::print;

#[derive(clap::Args)]
pub struct Arguments {
    /// Print each model's whole manifest, as a JSON array
    #[arg(long)]
    json: bool,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let models = Model::shipped()?;
    let offline = OfflineModel::shipped_names()
        .filter_map(|name| OfflineModel::find(name.as_ref()).transpose());
    let offline = offline.collect::<Result<Vec<_>, _>>()?;
    let manifests: Vec<_> = models
        .iter()
        .map(Model::manifest)
        .chain(offline.iter().map(OfflineModel::manifest))
        .collect();
    let text = if arguments.json {
        serde_json::to_string_pretty(&manifests)?
    } else {
        let melodic = models
            .iter()
            .map(Model::manifest)
            .map(|m| (m, format!("{:.0} to {:.0} Hz", m.range.lowest_hz, m.range.highest_hz)));
        let offline = offline.iter().map(OfflineModel::manifest).map(|m| {
            (
                m,
                m.training["method"]
                    .as_str()
                    .map_or("offline".into(), |how| format!("offline; training: {how}")),
            )
        });
        let lines =
            melodic.chain(offline).map(|(m, about)| format!("{:<22}{:<12}{about}", m.name, m.kind));
        lines.collect::<Vec<_>>().join("\n")
    };
    print(&text)?;
    Runtime::load().err().inspect(|missing| eprintln!("{missing}"));
    Ok(())
}
