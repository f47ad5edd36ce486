//! The folder beside the output that holds an unfinished run.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

pub const EXTENSION: &str = "training";

/// The folder is removed on drop, unless it holds a checkpoint.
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

    /// Removes the checkpoint. Call it once the model is saved.
    pub fn finish(self) {
        let _ = fs::remove_file(self.checkpoint());
    }
}

impl Drop for WorkFolder {
    fn drop(&mut self) {
        if !self.checkpoint().exists() {
            // Any other file in the folder is the user's, and stops the folder from being removed.
            let _ = fs::remove_dir_all(self.analysis());
            let _ = fs::remove_dir(&self.0);
        }
    }
}
