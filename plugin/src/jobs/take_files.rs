//! Opens and saves takes, as their own files and as MIDI.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result};
use timbrel_engine::OutputFile;
use timbrel_engine::internal::free_path;
use timbrel_engine::internal::midi::{Score, is_score};
use timbrel_engine::internal::take::Take;

use super::job::{Ending, Job};

/// Whether a file can be dragged out of the window on this system.
pub const CAN_DRAG_OUT: bool = cfg!(target_os = "linux");
/// Within the user's Timbrel folder.
pub const FOLDER: &str = "Takes";

#[derive(Clone, Copy)]
pub enum Kind {
    Take,
    Midi { expression: bool },
}

/// A file to write.
pub struct Export {
    pub take: Arc<Take>,
    /// The speed at which the song now plays the take. The file has that tempo.
    pub speed: f64,
    pub name: String,
    pub kind: Kind,
}

impl Export {
    /// Writes a new file under the user's `folder`, and replaces none.
    pub fn write(&self, folder: &Path) -> Result<PathBuf> {
        let (take, folder) = (self.take.at_speed(self.speed), folder.join(FOLDER));
        let (extension, bytes) = match self.kind {
            Kind::Take => ("take", take.to_text().into_bytes()),
            Kind::Midi { expression } => ("mid", take.to_midi(expression)),
        };
        std::fs::create_dir_all(&folder)
            .with_context(|| format!("cannot make {}", folder.display()))?;
        let path = free_path(
            &std::path::absolute(folder)?.join(&self.name).with_added_extension(extension),
        );
        OutputFile::write(&path, &bytes)?;
        Ok(path)
    }

    /// Writes the file, and offers it to the window on which the pointer's button comes up.
    pub fn drag(self, folder: PathBuf) -> std::io::Result<Job> {
        Job::start("timbrel-drag", move |_progress| {
            let path = match self.write(&folder) {
                Ok(path) => path,
                Err(cause) => return Ending::Failed(format!("{cause:#}")),
            };
            #[cfg(target_os = "linux")]
            if let Err(cause) = super::drag_out::drag_out(&path, || {
                timbrel_engine::internal::advance(_progress, 0.0)
            }) {
                return Ending::Failed(format!(
                    "{} is saved, but cannot be dragged: {cause}",
                    path.display()
                ));
            }
            Ending::Written(path, Vec::new())
        })
    }
}

/// Reads a take's file or a MIDI file. Returns remarks for the user too.
pub fn open(path: &Path) -> Result<(Take, Vec<String>)> {
    if !is_score(path) {
        return Ok((Take::open(path)?, Vec::new()));
    }
    let score = Score::open(path)?;
    let take = Take::of_score(&score);
    let has_drums = !take.is_drums() && score.parts.iter().any(|part| part.program.is_none());
    Ok((
        take,
        score
            .remarks
            .into_iter()
            .chain(has_drums.then(|| "its drums are left out".into()))
            .collect(),
    ))
}
