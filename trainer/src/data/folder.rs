//! Finds and analyses every recording under a folder.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use indicatif::{ProgressBar, ProgressStyle};
use rayon::prelude::*;
use timbrel_engine::Runtime;
use walkdir::WalkDir;

use super::recording::Recording;

/// The usable recordings, in order of name. The rest are named and skipped.
pub fn read_folder(
    runtime: &Runtime,
    folder: &Path,
    cache: Option<&Path>,
) -> Result<Vec<Recording>> {
    ensure!(folder.is_dir(), "{} is not a folder of recordings", folder.display());
    if let Some(cache) = cache {
        fs::create_dir_all(cache).with_context(|| format!("cannot make {}", cache.display()))?;
    }
    let visible = |entry: &walkdir::DirEntry| {
        entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b".")
    };
    let mut paths = Vec::new();
    for entry in WalkDir::new(folder)
        .follow_links(true)
        .sort_by_file_name()
        .into_iter()
        .filter_entry(visible)
    {
        match entry {
            Ok(entry) if entry.file_type().is_file() => paths.push(entry.into_path()),
            Ok(_) => {}
            Err(error) => eprintln!("skipped: {error}"),
        }
    }
    eprintln!("analysing {} files", paths.len());
    let style = ProgressStyle::with_template("{wide_bar} {pos}/{len} files, {eta} left")?;
    let bar = ProgressBar::new(paths.len() as u64).with_style(style);
    let read = |path: &std::path::PathBuf| {
        let name = path.strip_prefix(folder).unwrap_or(path).display().to_string();
        let recording = Recording::read(runtime, path, name, cache);
        bar.inc(1);
        recording.inspect_err(|error| bar.suspend(|| eprintln!("skipped: {error}"))).ok()
    };
    let recordings = paths.par_iter().with_max_len(1).filter_map(read).collect();
    bar.finish_and_clear();
    Ok(recordings)
}
