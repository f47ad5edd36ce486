//! The `models` command.

use anyhow::Result;
use timbrel_engine::Section;
use timbrel_engine::internal::shipped_manifests;
use timbrel_engine::model::Manifest;

use crate::files::print;

#[derive(clap::Args)]
pub struct Arguments {
    /// Print each model's whole manifest, as a JSON array
    #[arg(long)]
    json: bool,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let manifests = shipped_manifests()?;
    let text = if arguments.json {
        serde_json::to_string_pretty(&manifests)?
    } else {
        let section = |Section { name, members, .. }| {
            format!("{name:<21} {:<10} {}", "section", members.join(", "))
        };
        Vec::from_iter(manifests.iter().map(line).chain(Section::ALL.map(section))).join("\n")
    };
    print(&text)
}

fn line(manifest @ Manifest { name, kind, training, .. }: &Manifest) -> String {
    let range = manifest.register(1.0);
    let about = match training["method"].as_str() {
        _ if kind == "melodic" => format!("{:.0} to {:.0} Hz", range.lowest_hz, range.highest_hz),
        Some(method) => format!("offline; training: {method}"),
        None => "offline".into(),
    };
    format!("{name:<21} {kind:<10} {about}")
}
