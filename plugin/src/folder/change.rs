//! A change to the user's presets, which can be reversed.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use timbrel_engine::OutputFile;
use timbrel_engine::internal::library::read_small;

use super::settings::Settings;

#[derive(Clone)]
pub enum FileChange {
    /// The file's contents go from the first to the second. `None` is no file.
    Write(PathBuf, [Option<Arc<[u8]>>; 2]),
    /// The file's path goes from the first to the second.
    Rename([PathBuf; 2]),
    /// The preset of this name becomes a favourite, or stops being one.
    Favourite(String, bool),
}

impl FileChange {
    pub fn reversed(self) -> Self {
        match self {
            Self::Write(path, [from, to]) => Self::Write(path, [to, from]),
            Self::Rename([from, to]) => Self::Rename([to, from]),
            Self::Favourite(name, is_on) => Self::Favourite(name, !is_on),
        }
    }

    /// Makes the change, unless that would lose what something else has written since.
    pub fn make(&self, folder: &Path) -> Result<()> {
        match self {
            Self::Write(path, [from, to]) => {
                let (found, shown) =
                    (path.exists().then(|| read_small(path)).transpose()?, path.display());
                ensure!(
                    found.as_deref() == from.as_deref(),
                    "{shown} was changed elsewhere, and is left as it is"
                );
                let Some(contents) = to else {
                    return std::fs::remove_file(path)
                        .with_context(|| format!("cannot delete {shown}"));
                };
                let parent = path.parent().unwrap_or(folder);
                std::fs::create_dir_all(parent)
                    .with_context(|| format!("cannot make {}", parent.display()))?;
                Ok(OutputFile::write(path, contents)?)
            }
            Self::Rename([from, to]) => {
                // Many file systems ignore letter case, and then a new spelling is the same file.
                let is_free = !to.exists() || same_file::is_same_file(from, to).unwrap_or(false);
                ensure!(is_free, "{} exists already", to.display());
                std::fs::rename(from, to)
                    .with_context(|| format!("cannot rename {}", from.display()))
            }
            Self::Favourite(name, is_on) => Settings::update(folder, |settings| match is_on {
                true => _ = settings.favourites.insert(name.clone()),
                false => _ = settings.favourites.remove(name),
            }),
        }
    }
}
