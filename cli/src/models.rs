//! The `models` command.

use std::path::Path;

use anyhow::Result;
use timbrel_engine::Section;
use timbrel_engine::internal::{library, manifest_of, printable, say, shipped_manifests};
use timbrel_engine::model::Manifest;

use crate::files::print;
use crate::flags::library::is_built_in;

#[derive(clap::Args)]
pub struct Arguments {
    /// Print each model's whole manifest, as a JSON array
    #[arg(long)]
    json: bool,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let (built_in, own) = (shipped_manifests()?, own_models(&library::folder()));
    let text = if arguments.json {
        serde_json::to_string_pretty(&[built_in, own].concat())?
    } else {
        let section = |Section { name, members, .. }| {
            format!("{name:<22} {:<10} {}", "section", members.join(", "))
        };
        let own = own.iter().map(|manifest| printable(&format!("{}; yours", line(manifest))));
        Vec::from_iter(built_in.iter().map(line).chain(Section::ALL.map(section)).chain(own))
            .join("\n")
    };
    print(&text)
}

/// The models in the user's folder, each under the name that `--model` takes for it.
fn own_models(folder: &Path) -> Vec<Manifest> {
    let describe = |path: &Path| {
        let manifest = manifest_of(path).inspect_err(|error| say!("note: {error}"));
        let (mut manifest, within) = (manifest.ok()?, path.strip_prefix(folder).unwrap_or(path));
        let bare = Some(within.with_extension("")).filter(|bare| !is_built_in(bare));
        manifest.name = bare.as_deref().unwrap_or(within).display().to_string();
        Some(manifest)
    };
    library::models(folder).iter().filter_map(|path| describe(path)).collect()
}

fn line(manifest @ Manifest { name, kind, training, .. }: &Manifest) -> String {
    let range = manifest.register(1.0);
    let about = match training["method"].as_str() {
        _ if kind == "melodic" => format!("{:.0} to {:.0} Hz", range.lowest_hz, range.highest_hz),
        Some(method) => format!("offline; training: {method}"),
        None => "offline".into(),
    };
    format!("{name:<22} {kind:<10} {about}")
}
