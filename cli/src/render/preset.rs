//! `--save-preset`.

use std::path::Path;

use anyhow::{Context, Result};
use timbrel_engine::OutputFile;
use timbrel_engine::internal::presets::{PRESET_FOLDER, PresetValues};
use timbrel_engine::internal::{library, say};

use super::arguments::Arguments;

pub fn save(preset: &PresetValues, path: &Path, arguments: &Arguments) -> Result<()> {
    let (folder, existed) = (library::folder(), path.is_file());
    let text = preset.to_json(path, &folder);
    // --transpose can take a drum's tuning beyond what a preset may hold.
    PresetValues::parse(path, text.as_bytes())?;
    if let Some(presets) = path.parent().filter(|&it| it == folder.join(PRESET_FOLDER)) {
        std::fs::create_dir_all(presets)
            .with_context(|| format!("cannot make {}", presets.display()))?;
    }
    OutputFile::write(path, text.as_bytes())?;
    say!("{} the preset {}", if existed { "replaced" } else { "saved" }, path.display());
    let mut left_out = Vec::from_iter(arguments.flags.not_in_presets());
    left_out.extend(arguments.offline.hearing.examples.as_ref().map(|_| "--examples".into()));
    left_out.extend(arguments.offline.playing.sample.first().map(|_| "--sample".into()));
    left_out.extend(arguments.learn.then(|| "--learn".into()));
    if !left_out.is_empty() {
        say!(
            "note: a preset leaves out what belongs to the track or the song: {}",
            left_out.join(", ")
        );
    }
    Ok(())
}
