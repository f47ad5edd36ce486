//! Models that render whole files.

use std::collections::BTreeMap;
use std::io::{Cursor, Read, Seek};
use std::path::Path;
use std::sync::Arc;

use serde::de::DeserializeOwned;

use super::archive::{self, Archive};
use super::family::Family;
use super::manifest::Manifest;
use crate::error::{Error, Result};

/// A model for [`crate::offline::render`], in memory. Clones share its graphs.
#[derive(Clone)]
pub struct OfflineModel {
    manifest: Manifest,
    family: Family,
    graphs: BTreeMap<String, Arc<[u8]>>,
    origin: String,
    pub(crate) is_built_in: bool,
}

impl OfflineModel {
    /// Pairs a manifest with its ONNX graphs, each under its name.
    pub fn new(manifest: Manifest, graphs: Vec<(String, Vec<u8>)>) -> Result<Self> {
        let origin = manifest.name.clone();
        let graphs = graphs.into_iter().map(|(name, graph)| (name, graph.into())).collect();
        Ok(Self {
            family: family(&manifest, &origin)?,
            manifest,
            graphs,
            origin,
            is_built_in: false,
        })
    }

    /// Reads a `.timbrel` file.
    pub fn open(path: &Path) -> Result<Self> {
        Self::unpack(Archive::open(path)?)
    }

    pub(crate) fn from_bytes(name: &str, bytes: &[u8]) -> Result<Self> {
        Self::unpack(Archive::read(name, Cursor::new(bytes))?)
    }

    pub(super) fn unpack(mut archive: Archive<impl Read + Seek>) -> Result<Self> {
        let (family, mut graphs) = (family(&archive.manifest, &archive.origin)?, BTreeMap::new());
        for name in archive.graph_names() {
            let graph = archive.graph(&name)?;
            graphs.insert(name, graph.into());
        }
        Ok(Self {
            family,
            graphs,
            manifest: archive.manifest,
            origin: archive.origin,
            is_built_in: false,
        })
    }

    /// Writes a `.timbrel` file, whole or not at all.
    pub fn save(&self, path: &Path) -> Result<()> {
        let graphs = self.graphs.iter().map(|(name, graph)| (name.as_str(), &graph[..]));
        archive::write(path, &self.manifest, None, graphs)
    }

    /// The model's manifest.
    pub fn manifest(&self) -> &Manifest {
        &self.manifest
    }

    /// The kind of work that the model does.
    pub fn family(&self) -> Family {
        self.family
    }

    pub(crate) fn origin(&self) -> &str {
        &self.origin
    }

    pub(crate) fn has_graph(&self, name: &str) -> bool {
        self.graphs.contains_key(name)
    }

    pub(crate) fn graph(&self, name: &str) -> Result<Arc<[u8]>> {
        let missing = || Error::model(&self.origin, format!("it has no {name}.onnx"));
        self.graphs.get(name).cloned().ok_or_else(missing)
    }

    pub(crate) fn settings<T: DeserializeOwned>(&self) -> Result<T> {
        T::deserialize(&self.manifest.settings).map_err(|cause| {
            Error::model(&self.origin, format!("its manifest's settings are damaged: {cause}"))
        })
    }
}

pub(super) fn family(manifest: &Manifest, origin: &str) -> Result<Family> {
    let live = || Error::model(origin, "it is a melodic instrument, not an offline model");
    Family::of(&manifest.kind).ok_or_else(live)
}
