//! The instruments that are built into the plugin and the command.

use std::io::Cursor;
use std::path::Path;
use std::sync::OnceLock;

use super::archive::Archive;
use super::family::Family;
use super::file::Model;
use super::gestures::Gestures;
use super::manifest::Manifest;
use super::offline::OfflineModel;
use crate::error::{Error, Result};

/// A model with at least `BOWED_CENTS` of vibrato is taken for a bowed string, and one centred
/// above `MIDDLE_HZ` for a high instrument.
const BOWED_CENTS: f32 = 10.0;
const MIDDLE_HZ: f32 = 330.0;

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
            file: include_bytes!(concat!("../../../../models/", $name, ".timbrel")),
        }),*]
    };
}

/// Every built-in instrument. Saved projects refer to them by position, so new
/// ones go at the end.
pub static SHIPPED: &[Shipped] = shipped![
    "trumpet",
    "violin",
    "cello",
    "saxophone",
    "flute",
    "clarinet",
    "oboe",
    "bassoon",
    "horn",
    "trombone",
    "tuba",
    "viola",
    "double-bass",
    "erhu",
    "voice",
    "electric-bass",
    "guitar",
    "harp",
    "marimba",
    "electric-piano",
    "piano"
];

static OFFLINE: &[Shipped] = shipped![
    "piano-to-harpsichord",
    "harpsichord-to-piano",
    "piano-to-flute",
    "flute-to-piano",
    "piano-to-guitar",
    "guitar-to-piano",
    "drums",
    "vocoder",
    "autoregressive-vocoder"
];

fn named(models: &'static [Shipped], name: &Path) -> Option<&'static Shipped> {
    models.iter().find(|model| name.as_os_str().eq_ignore_ascii_case(model.name))
}

impl Shipped {
    pub(crate) fn manifest(&self) -> Result<Manifest> {
        Ok(Archive::read(self.name, Cursor::new(self.file))?.manifest)
    }

    /// Unpacks the model.
    pub fn load(&self) -> Result<Model> {
        Model::from_bytes(self.name, self.file)
    }
}

impl Manifest {
    /// A model with no gestures borrows them from the built-in instrument that it is named after or
    /// was made from, or else from one with a similar vibrato and register.
    pub(crate) fn own_or_borrowed_gestures(&self) -> Gestures {
        if !self.gestures.is_empty() {
            return self.gestures.clone();
        }
        let is_shaken = self.playing.unwrap_or_default().vibrato_cents >= BOWED_CENTS;
        let likest = match (is_shaken, self.range.centre_hz > MIDDLE_HZ) {
            (true, true) => "violin",
            (true, false) => "cello",
            (false, true) => "flute",
            (false, false) => "saxophone",
        };
        let names = [Some(&*self.name), self.training["started_from"].as_str(), Some(likest)];
        let lender = names.into_iter().flatten().find_map(|name| named(SHIPPED, Path::new(name)));
        lender.and_then(|model| model.manifest().ok()).map(|it| it.gestures).unwrap_or_default()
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

    /// The built-in model of this name, in any letter case, or else the file at this path.
    pub fn find(name: &Path) -> Result<Self> {
        if let Some(model) = named(SHIPPED, name).or(named(OFFLINE, name)) {
            return model.load();
        }
        if name.try_exists().is_ok_and(|exists| !exists) {
            let names: Vec<_> = SHIPPED.iter().chain(OFFLINE).map(|model| model.name).collect();
            let cause =
                format!("there is no such file, and the built-in ones are {}", names.join(", "));
            return Err(Error::model(&name.display().to_string(), cause));
        }
        Self::open(name)
    }
}

impl OfflineModel {
    /// The names of the built-in offline models.
    pub fn shipped_names() -> impl Iterator<Item = &'static str> {
        OFFLINE.iter().map(|model| model.name)
    }

    /// The built-in model of this name, in any letter case, or else the file at this path. Returns
    /// `None` if `name` is no offline model, and [`Model::find`] should be tried.
    pub fn find(name: &Path) -> Result<Option<Self>> {
        if let Some(model) = named(OFFLINE, name) {
            return Self::shipped(model.name).map(Some);
        }
        if named(SHIPPED, name).is_some() || !name.is_file() {
            return Ok(None);
        }
        let archive = Archive::open(name)?;
        Family::of(&archive.manifest.kind).map(|_| Self::unpack(archive)).transpose()
    }

    pub(crate) fn shipped(name: &str) -> Result<Self> {
        let model = named(OFFLINE, Path::new(name)).expect("it is in the list");
        let mut model = Self::from_bytes(model.name, model.file)?;
        model.is_built_in = true;
        Ok(model)
    }
}

/// Every built-in model's manifest, read without unpacking any graph.
pub fn shipped_manifests() -> Result<Vec<Manifest>> {
    SHIPPED.iter().chain(OFFLINE).map(Shipped::manifest).collect()
}

/// A model file's manifest, read without unpacking any graph.
pub fn manifest_of(path: &Path) -> Result<Manifest> {
    Ok(Archive::open(path)?.manifest)
}
