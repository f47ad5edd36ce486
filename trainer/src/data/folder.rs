//! Finds and analyses every recording under a folder.

use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use indicatif::{ProgressBar, ProgressStyle};
use rayon::prelude::*;
use timbrel_engine::internal::{Stem, say, walk};
use timbrel_engine::melodic::Frame;
use timbrel_engine::{OutputFile, Runtime};
use timbrel_fit::data::{Recording, Sound};

use crate::work_folder::EXTENSION;

/// The usable recordings, analysed for pitch and loudness.
pub fn read_folder(
    runtime: &Runtime,
    folder: &Path,
    cache: &Path,
    skipped: &mut Vec<String>,
) -> Result<Vec<Recording>> {
    read_slowed(runtime, folder, 1.0, cache, skipped)
}

/// Like [`read_folder`], but makes the recordings `slower` times slower and lower.
pub fn read_slowed(
    runtime: &Runtime,
    folder: &Path,
    slower: f32,
    cache: &Path,
    skipped: &mut Vec<String>,
) -> Result<Vec<Recording>> {
    fs::create_dir_all(cache).with_context(|| format!("cannot make {}", cache.display()))?;
    read_each(folder, skipped, |path, name| {
        let sound = Sound::read(path, slower, f32::INFINITY)?;
        sound.remarks.iter().for_each(|remark| say!("{}: {remark}", path.display()));
        let frames = analyse_once(runtime, &sound, cache)?;
        Recording::new(name, sound, frames)
            .with_context(|| format!("no pitched note was found in {}", path.display()))
    })
}

/// Analyses `sound`, with a cache in `folder` that is keyed by the audio and the trainer's version.
fn analyse_once(runtime: &Runtime, sound: &Sound, folder: &Path) -> Result<Vec<Frame>> {
    let mut key = DefaultHasher::new();
    env!("CARGO_PKG_VERSION").hash(&mut key);
    sound.audio.iter().for_each(|sample| key.write_u32(sample.to_bits()));
    let path = folder.join(format!("{:016x}.json", key.finish()));
    if let Some(frames) = fs::read(&path).ok().and_then(|json| serde_json::from_slice(&json).ok()) {
        return Ok(frames);
    }
    let frames = sound.analyse(runtime, &|_| Ok(()))?;
    let file = OutputFile::create(&path)?;
    std::io::Write::write_all(&mut file.handle()?, &serde_json::to_vec(&frames)?)?;
    file.commit()?;
    Ok(frames)
}

/// Scans a whole file, and prints a warning for anything that had to be repaired.
pub fn survey(path: &Path) -> Result<Stem> {
    let stem = Stem::survey(path)?;
    stem.remarks.iter().for_each(|remark| say!("{}: {remark}", path.display()));
    Ok(stem)
}

/// Calls `read` with each file's path and its name within `folder`, and returns the results in
/// order of name. Failures are printed, and added to `skipped`.
pub fn read_each<T: Send>(
    folder: &Path,
    skipped: &mut Vec<String>,
    read: impl Fn(&Path, String) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    ensure!(folder.is_dir(), "{} is not a folder of recordings", folder.display());
    let is_ours = |path: &Path| path.extension().is_some_and(|e| e == EXTENSION);
    let mut skip = |cause: String| {
        say!("skipped: {cause}");
        skipped.push(cause);
    };
    let mut paths = Vec::new();
    for entry in walk(folder, |subfolder| !is_ours(subfolder.path())) {
        match entry {
            Ok(entry) if entry.file_type().is_file() => paths.push(entry.into_path()),
            Ok(_) => {}
            Err(error) => skip(error.to_string()),
        }
    }
    say!("analysing {} files", paths.len());
    let style = ProgressStyle::with_template("{wide_bar} {pos}/{len} files, {eta} left")?;
    let bar = ProgressBar::new(paths.len() as u64).with_style(style);
    let read = |path: &std::path::PathBuf| {
        let name = path.strip_prefix(folder).unwrap_or(path).display().to_string();
        let recording = read(path, name);
        bar.inc(1);
        recording
    };
    let results: Vec<Result<T>> = paths.par_iter().with_max_len(1).map(read).collect();
    bar.finish_and_clear();
    Ok(results
        .into_iter()
        .filter_map(|read| read.map_err(|error| skip(error.to_string())).ok())
        .collect())
}
