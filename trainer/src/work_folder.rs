//! The folder beside the output that holds an unfinished run.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

pub const EXTENSION: &str = "training";

/// Dropping it removes it, unless it holds a checkpoint.
pub struct WorkFolder(PathBuf);

impl WorkFolder {
    pub fn beside(output: &Path) -> Result<Self> {
        let path = output.with_extension(EXTENSION);
        fs::create_dir_all(&path).with_context(|| format!("cannot make {}", path.display()))?;
        Ok(Self(path))
    }

    pub fn checkpoint(&self) -> PathBuf {
        self.0.join("checkpoint.safetensors")
    }

    pub fn analysis(&self) -> PathBuf {
        self.0.join("timbrel-analysis")
    }

    /// The model is saved, and the run is not needed any more.
    pub fn finish(self) {
        let _ = fs::remove_file(self.checkpoint());
    }
}

impl Drop for WorkFolder {
    fn drop(&mut self) {
        if !self.checkpoint().exists() {
            // Anything else in it is the user's, and keeps the folder there.
            let _ = fs::remove_dir_all(self.analysis());
            let _ = fs::remove_dir(&self.0);
        }
    }
}
