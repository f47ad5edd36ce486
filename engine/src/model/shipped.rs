//! The instruments that are built into the plugin and the command.

use std::path::Path;
use std::sync::OnceLock;

use super::Model;
use crate::{Error, Result};

/// A built-in instrument.
pub struct Shipped {
    /// The name that selects it.
    pub name: &'static str,
    file: &'static [u8],
}

macro_rules! shipped {
    ($($name:literal),*) => {
        &[$(Shipped {
            name: $name,
            file: include_bytes!(concat!("../../../models/", $name, ".timbrel")),
        }),*]
    };
}

/// Every built-in instrument. Saved projects refer to them by position, so new
/// ones go at the end.
pub static SHIPPED: &[Shipped] = shipped!["trumpet", "violin", "cello", "saxophone", "flute"];

impl Shipped {
    /// Unpacks the model.
    pub fn load(&self) -> Result<Model> {
        Model::from_bytes(self.name, self.file)
    }
}

impl Model {
    /// Every built-in model, in the order of [`SHIPPED`].
    pub fn shipped() -> Result<Vec<Self>> {
        static UNPACKED: OnceLock<Vec<Model>> = OnceLock::new();
        if let Some(models) = UNPACKED.get() {
            return Ok(models.clone());
        }
        let models = SHIPPED.iter().map(Shipped::load).collect::<Result<_>>()?;
        Ok(UNPACKED.get_or_init(|| models).clone())
    }

    /// The built-in model of this name, in any letter case, or else the file.
    pub fn find(name: &Path) -> Result<Self> {
        if let Some(model) = SHIPPED.iter().find(|m| name.as_os_str().eq_ignore_ascii_case(m.name))
        {
            return model.load();
        }
        if name.try_exists().is_ok_and(|exists| !exists) {
            let names: Vec<_> = SHIPPED.iter().map(|model| model.name).collect();
            let cause =
                format!("there is no such file, and the built-in ones are {}", names.join(", "));
            return Err(Error::model(&name.display().to_string(), cause));
        }
        Self::open(name)
    }
}
