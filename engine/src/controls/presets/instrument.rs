//! An instrument as a preset or a flag names it.

use std::path::{Path, PathBuf};

use crate::controls::section::Section;
use crate::error::Result;
use crate::files::model::{Model, SHIPPED};

/// A built-in instrument or section, or a user's model.
#[derive(Clone, Debug, PartialEq)]
pub enum InstrumentChoice {
    /// The slot of one of [`SHIPPED`], or of a [`Section`].
    BuiltIn(usize),
    /// A model file.
    File(PathBuf),
}

impl InstrumentChoice {
    /// The built-in instrument or section of this name in any letter case, or else a file.
    pub fn named(name: &Path) -> Self {
        let models = SHIPPED.iter().map(|model| model.name).enumerate();
        let mut all = models.chain(Section::ALL.map(|section| (section.place, section.name)));
        let found = all.find(|(_, built_in)| name.as_os_str().eq_ignore_ascii_case(built_in));
        found.map_or_else(|| Self::File(name.into()), |(slot, _)| Self::BuiltIn(slot))
    }

    /// The name of the built-in instrument or section in a slot, if it has one.
    pub fn name_of(slot: usize) -> Option<&'static str> {
        SHIPPED.get(slot).map(|model| model.name).or(Section::at(slot).map(|section| section.name))
    }

    /// The model's file, unless it is built in.
    pub fn file(&self) -> Option<&Path> {
        match self {
            Self::BuiltIn(_) => None,
            Self::File(path) => Some(path),
        }
    }

    /// Adds the model, or the section's members, to `models`. Returns the slot that selects it there.
    pub fn load(&self, models: &mut Vec<Model>) -> Result<usize> {
        let name = match *self {
            Self::File(ref path) => path,
            Self::BuiltIn(slot) => {
                if let Some(section) = Section::at(slot) {
                    for member in section.members.iter().rev() {
                        models.push(Model::find(member.as_ref())?);
                    }
                    return Ok(slot);
                }
                Path::new(Self::name_of(slot).unwrap_or_default())
            }
        };
        models.push(Model::find(name)?);
        Ok(models.len() - 1)
    }
}
