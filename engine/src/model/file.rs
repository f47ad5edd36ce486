//! Reads and writes the zip container.

use std::fs::File;
use std::io::{BufReader, Cursor, Read, Seek, Write};
use std::path::Path;
use std::sync::Arc;

use zip::write::SimpleFileOptions;
use zip::{ZipArchive, ZipWriter};

use super::Manifest;
use crate::{Error, OutputFile, Result};

/// Each entry's name, and the megabytes that it may unpack to.
const MANIFEST: (&str, u64) = ("manifest.json", 1);
const GENERATOR: (&str, u64) = ("generator.onnx", 256);

/// An instrument, in memory. Clones share its graph.
#[derive(Clone)]
pub struct Model {
    manifest: Manifest,
    generator: Arc<[u8]>,
    /// What error messages call it: its path, or else its name.
    origin: String,
}

impl Model {
    /// Pairs a manifest with its generator's ONNX graph.
    pub fn new(manifest: Manifest, generator: Vec<u8>) -> Self {
        Self { origin: manifest.name.clone(), manifest, generator: generator.into() }
    }

    /// Reads a `.timbrel` file.
    pub fn open(path: &Path) -> Result<Self> {
        let origin = path.display().to_string();
        if path.is_dir() {
            return Err(Error::model(&origin, "it is a folder, not a .timbrel file"));
        }
        let file = File::open(path).map_err(|cause| Error::Read { path: path.into(), cause })?;
        Self::read(&origin, BufReader::new(file))
    }

    /// Reads the contents of a `.timbrel` file, which errors will call `name`.
    pub fn from_bytes(name: &str, bytes: &[u8]) -> Result<Self> {
        Self::read(name, Cursor::new(bytes))
    }

    fn read(origin: &str, source: impl Read + Seek) -> Result<Self> {
        let unpack = || -> std::result::Result<Self, String> {
            let mut zip = ZipArchive::new(source)
                .map_err(|cause| format!("it is damaged, or not a .timbrel file ({cause})"))?;
            let manifest = Manifest::parse(&entry(&mut zip, MANIFEST)?)?;
            Ok(Self {
                manifest,
                generator: entry(&mut zip, GENERATOR)?.into(),
                origin: origin.into(),
            })
        };
        unpack().map_err(|cause| Error::model(origin, cause))
    }

    /// Writes a `.timbrel` file, whole or not at all.
    pub fn save(&self, path: &Path) -> Result<()> {
        let file = OutputFile::create(path)?;
        let pack = || -> std::result::Result<(), Box<dyn std::error::Error>> {
            let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
            zip.start_file(MANIFEST.0, SimpleFileOptions::default())?;
            serde_json::to_writer_pretty(&mut zip, &self.manifest)?;
            zip.start_file(GENERATOR.0, SimpleFileOptions::default())?;
            zip.write_all(&self.generator)?;
            Ok(file.handle()?.write_all(zip.finish()?.get_ref())?)
        };
        pack().map_err(|cause| file.error(cause))?;
        file.commit()
    }

    /// What the model says about itself.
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

fn entry(
    zip: &mut ZipArchive<impl Read + Seek>,
    (name, limit_mb): (&str, u64),
) -> std::result::Result<Vec<u8>, String> {
    let file = zip.by_name(name).map_err(|cause| format!("it has no readable {name} ({cause})"))?;
    let mut bytes = Vec::new();
    let read = file.take((limit_mb << 20) + 1).read_to_end(&mut bytes);
    if read.map_err(|cause| format!("its {name} is damaged ({cause})"))? as u64 > limit_mb << 20 {
        return Err(format!("its {name} is over the limit of {limit_mb} MB"));
    }
    Ok(bytes)
}
