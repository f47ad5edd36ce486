//! Instruments that play in real time.

use std::io::{Cursor, Read, Seek};
use std::path::Path;
use std::sync::Arc;

use super::archive::{self, Archive};
use super::family::Family;
use super::manifest::Manifest;
use super::plucks::{Plucked, Plucks};
use crate::error::{Error, Result};

const GENERATOR: &str = "generator";

/// An instrument, in memory. Clones share its graph.
#[derive(Clone)]
pub struct Model {
    manifest: Manifest,
    generator: Arc<[u8]>,
    /// Present if, and only if, the manifest says when they are played.
    plucks: Option<Arc<Plucks>>,
    /// The model's name in error messages: its path, or else its manifest's name.
    origin: String,
}

impl Model {
    /// Pairs a manifest with its generator's ONNX graph.
    pub fn new(manifest: Manifest, generator: Vec<u8>) -> Self {
        let (origin, manifest) = (manifest.name.clone(), Manifest { plucked: None, ..manifest });
        Self { origin, manifest, generator: generator.into(), plucks: None }
    }

    /// This model with these plucked notes, or with none.
    #[doc(hidden)]
    #[must_use]
    pub fn with_plucks(mut self, plucks: Option<(Plucked, Arc<Plucks>)>) -> Self {
        (self.manifest.plucked, self.plucks) = plucks.unzip();
        self
    }

    /// The plucked notes, and when they are played.
    #[doc(hidden)]
    pub fn plucks(&self) -> Option<(Plucked, Arc<Plucks>)> {
        self.manifest.plucked.zip(self.plucks.clone())
    }

    /// Reads a `.timbrel` file.
    pub fn open(path: &Path) -> Result<Self> {
        Self::unpack(Archive::open(path)?)
    }

    /// Reads the contents of a `.timbrel` file, which errors will call `name`.
    pub fn from_bytes(name: &str, bytes: &[u8]) -> Result<Self> {
        Self::unpack(Archive::read(name, Cursor::new(bytes))?)
    }

    fn unpack(mut archive: Archive<impl Read + Seek>) -> Result<Self> {
        if Family::of(&archive.manifest.kind).is_some() {
            return Err(Error::model(
                &archive.origin,
                "it renders whole files, and cannot play in real time",
            ));
        }
        let generator = archive.graph(GENERATOR)?.into();
        let plucks =
            archive.manifest.plucked.map(|_| archive.plucks().map(Arc::new)).transpose()?;
        Ok(Self { generator, plucks, manifest: archive.manifest, origin: archive.origin })
    }

    /// Writes a `.timbrel` file, whole or not at all.
    pub fn save(&self, path: &Path) -> Result<()> {
        archive::write(
            path,
            &self.manifest,
            self.plucks.as_deref(),
            [(GENERATOR, self.generator())],
        )
    }

    /// The model's manifest.
    pub fn manifest(&self) -> &Manifest {
        &self.manifest
    }

    /// Its generator's ONNX graph.
    pub fn generator(&self) -> &[u8] {
        &self.generator
    }

    pub(crate) fn origin(&self) -> &str {
        &self.origin
    }
}
