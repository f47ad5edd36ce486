//! The flags that give an instrument plucked or struck notes. They are fitted, with no training.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use timbrel_engine::internal::{Plucked, Plucks};
use timbrel_fit::data::Sound;
use timbrel_fit::plucks;

use crate::data::read_each;

/// The most of a file that is read.
const LONGEST_S: f32 = 10.0;

#[derive(clap::Args)]
pub struct PluckFlags {
    /// The instrument is plucked or struck, and plays the single notes in this folder; may be repeated
    #[arg(long, value_name = "FOLDER", conflicts_with = "pizzicato", group = "plucked")]
    plucks: Vec<PathBuf>,
    /// The instrument plays the single notes in this folder for its pizzicato; may be repeated
    #[arg(long, value_name = "FOLDER", group = "plucked")]
    pizzicato: Vec<PathBuf>,
    /// Of those notes, take only the files whose names have this word, in any letter case
    #[arg(long, value_name = "WORD", requires = "plucked")]
    plucks_named: Option<String>,
    /// More or less noise than those notes have, -60 to 12
    #[arg(
        long,
        value_name = "DB",
        default_value_t = 0.0,
        allow_negative_numbers = true,
        requires = "plucked"
    )]
    plucks_noise: f32,
}

impl PluckFlags {
    /// The fitted notes and when they are played, or `None` if no folder is given.
    pub fn fit(&self, skipped: &mut Vec<String>) -> Result<Option<(Plucked, Arc<Plucks>)>> {
        let (plucked, folders) = match (&self.plucks[..], &self.pizzicato[..]) {
            ([], []) => return Ok(None),
            ([], folders) => (Plucked::Pizzicato, folders),
            (folders, _) => (Plucked::Always, folders),
        };
        ensure!(
            (-60.0..=12.0).contains(&self.plucks_noise),
            "--plucks-noise must be from -60 to 12"
        );
        let word = self.plucks_named.as_deref().unwrap_or_default().to_lowercase();
        let fit = |path: &Path, name: String| {
            if !name.to_lowercase().contains(&word) {
                return Ok(None);
            }
            let note = plucks::fit(&Sound::read(path, 1.0, LONGEST_S)?.audio, self.plucks_noise);
            note.with_context(|| format!("{} is not one plucked note", path.display())).map(Some)
        };
        let mut notes = Vec::new();
        for folder in folders {
            notes.extend(read_each(folder, skipped, fit)?.into_iter().flatten());
        }
        let all = plucks::gather(notes).with_context(|| format!("in {}", folders[0].display()))?;
        Ok(Some((plucked, all.into())))
    }
}
