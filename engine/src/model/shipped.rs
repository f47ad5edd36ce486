//! The instruments that are built into the plugin and the command.

use std::io::Cursor;

use super::Model;
use crate::Result;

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
pub static SHIPPED: &[Shipped] = shipped!["trumpet", "violin"];

impl Shipped {
    /// Unpacks the model.
    pub fn load(&self) -> Result<Model> {
        Model::read(self.name, Cursor::new(self.file))
    }
}
