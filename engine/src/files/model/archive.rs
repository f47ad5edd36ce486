//! The zip container that every kind of model is kept in.

use std::fs::File;
use std::io::{BufReader, Cursor, Read, Seek, Write};
use std::path::Path;

use zip::write::SimpleFileOptions;
use zip::{ZipArchive, ZipWriter};

use super::limits;
use super::manifest::Manifest;
use super::plucks::Plucks;
use crate::error::{Error, Result};
use crate::files::output::OutputFile;

const MANIFEST: &str = "manifest.json";
const PLUCKS: &str = "plucks.json";
/// The megabytes that the manifest may unpack to, the plucks, and all the graphs together.
const MANIFEST_MB: u64 = 1;
const PLUCKS_MB: u64 = 8;
const GRAPHS_MB: u64 = 256;
/// The limits on the file's own size, and on its number of entries.
const FILE_MB: u64 = 300;
const MOST_ENTRIES: usize = 1000;

/// A model file whose manifest has been read.
pub struct Archive<R> {
    zip: ZipArchive<R>,
    pub manifest: Manifest,
    /// The model's name in error messages.
    pub origin: String,
    graph_bytes: u64,
}

impl Archive<BufReader<File>> {
    pub fn open(path: &Path) -> Result<Self> {
        let origin = path.display().to_string();
        let unreadable = |cause| Error::Read { path: path.into(), cause };
        let about = path.metadata().map_err(unreadable)?;
        if !about.is_file() {
            return Err(Error::model(&origin, "it is a folder or a device, not a .timbrel file"));
        } else if about.len() > FILE_MB << 20 {
            return Err(Error::model(&origin, format!("it is over the limit of {FILE_MB} MB")));
        }
        let file = File::open(path).map_err(unreadable)?;
        Self::read(&origin, BufReader::new(file))
    }
}

impl<R: Read + Seek> Archive<R> {
    pub fn read(origin: &str, source: R) -> Result<Self> {
        let unpack = || -> std::result::Result<Self, String> {
            let mut zip = ZipArchive::new(source)
                .map_err(|cause| format!("it is damaged, or not a .timbrel file ({cause})"))?;
            if zip.len() > MOST_ENTRIES {
                return Err(format!("it is over the limit of {MOST_ENTRIES} entries"));
            }
            let manifest = Manifest::parse(&entry(&mut zip, MANIFEST, MANIFEST_MB, 0)?)?;
            Ok(Self { zip, manifest, origin: origin.into(), graph_bytes: 0 })
        };
        unpack().map_err(|cause| Error::model(origin, cause))
    }

    pub fn graph_names(&self) -> Vec<String> {
        let names = self.zip.file_names().flatten();
        names.filter_map(|name| name.strip_suffix(".onnx").map(Into::into)).collect()
    }

    pub fn plucks(&mut self) -> Result<Plucks> {
        let damaged = |cause| format!("its {PLUCKS} is damaged: {cause}");
        entry(&mut self.zip, PLUCKS, PLUCKS_MB, 0)
            .and_then(|json| serde_json::from_slice(&json).map_err(damaged))
            .map_err(|cause| Error::model(&self.origin, cause))
    }

    pub fn graph(&mut self, name: &str) -> Result<Vec<u8>> {
        let graph = entry(&mut self.zip, &format!("{name}.onnx"), GRAPHS_MB, self.graph_bytes)
            .map_err(|cause| Error::model(&self.origin, cause))?;
        let refused =
            |cause| Error::model(&self.origin, format!("its graph does not load: {cause}"));
        limits::check(&graph).map_err(refused)?;
        self.graph_bytes += graph.len() as u64;
        Ok(graph)
    }
}

/// Writes a model file, whole or not at all.
pub fn write<'a>(
    path: &Path,
    manifest: &Manifest,
    plucks: Option<&Plucks>,
    graphs: impl IntoIterator<Item = (&'a str, &'a [u8])>,
) -> Result<()> {
    let file = OutputFile::create(path)?;
    let pack = || -> std::result::Result<(), Box<dyn std::error::Error>> {
        let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
        zip.start_file(MANIFEST, SimpleFileOptions::default())?;
        serde_json::to_writer_pretty(&mut zip, manifest)?;
        if let Some(plucks) = plucks {
            zip.start_file(PLUCKS, SimpleFileOptions::default())?;
            zip.write_all(&serde_json::to_vec(plucks)?)?;
        }
        for (name, graph) in graphs {
            zip.start_file(format!("{name}.onnx"), SimpleFileOptions::default())?;
            zip.write_all(graph)?;
        }
        Ok(file.handle()?.write_all(zip.finish()?.get_ref())?)
    };
    pack().map_err(|cause| file.error(cause))?;
    file.commit()
}

/// An entry's bytes, if they stay within the limit together with the `used` bytes already read.
fn entry(
    zip: &mut ZipArchive<impl Read + Seek>,
    name: &str,
    limit_mb: u64,
    used: u64,
) -> std::result::Result<Vec<u8>, String> {
    let file = zip.by_name(name).map_err(|cause| format!("it has no readable {name} ({cause})"))?;
    let (mut bytes, stated) = (Vec::new(), file.size());
    if stated > (limit_mb << 20) - used {
        return Err(format!("its {name} is over the limit of {limit_mb} MB"));
    }
    bytes
        .try_reserve_exact(stated as usize + 1)
        .map_err(|_| format!("there is no memory for its {name}"))?;
    match file.take(stated + 1).read_to_end(&mut bytes) {
        Ok(len) if len as u64 == stated => Ok(bytes),
        Ok(_) => Err(format!("its {name} is damaged (it is not of its stated size)")),
        Err(cause) => Err(format!("its {name} is damaged ({cause})")),
    }
}
