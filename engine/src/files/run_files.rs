//! Checks every file that a run writes against every file that it reads, before any work.

use std::collections::{HashMap, HashSet};
use std::io;
use std::path::{Path, PathBuf};

use super::audio::{AUDIO_EXTENSIONS, VIDEO_EXTENSIONS, is_audio};
use super::destination::{Destination, resolved};
use super::folder::walk;
use crate::error::{Error, Result};

/// What a file holds.
#[derive(Clone, Copy, Debug, PartialEq)]
#[allow(missing_docs, reason = "`KINDS` describes each")]
pub enum Contents {
    Audio,
    Midi,
    Text,
    Model,
    Graph,
    Json,
    Take,
    Page,
}

/// (the contents, if Timbrel writes them; their description; the extensions that name them).
const KINDS: [(Option<Contents>, &str, &str); 14] = [
    (Some(Contents::Audio), "audio", AUDIO_EXTENSIONS),
    (Some(Contents::Midi), "MIDI", "mid midi smf kar"),
    (Some(Contents::Text), "text", "csv tsv txt lab"),
    (Some(Contents::Model), "a model", "timbrel"),
    (Some(Contents::Graph), "an ONNX graph", "onnx"),
    (Some(Contents::Json), "JSON", "json"),
    (Some(Contents::Take), "a take", "take"),
    (Some(Contents::Page), "a web page", "html htm"),
    (None, "audio", "wma wv ape au snd amr ac3 mp2 m4b sf2 rex rx2"),
    (None, "video", VIDEO_EXTENSIONS),
    (None, "a project", "als flp rpp cpr ptx song bwproject ardour aup3 logicx mscz"),
    (None, "a picture", "png jpg jpeg gif svg"),
    (None, "a document", "pdf doc docx xls xlsx ods"),
    (None, "an archive", "zip gz 7z safetensors"),
];

/// The files of one run.
#[derive(Default)]
pub struct RunFiles {
    read: Vec<PathBuf>,
    written: Vec<(PathBuf, Contents)>,
}

impl RunFiles {
    /// Adds files that the run reads. A folder stands for the recordings under it.
    pub fn reads(&mut self, paths: impl IntoIterator<Item = impl AsRef<Path>>) -> &mut Self {
        for path in paths {
            let path = path.as_ref();
            if path.is_dir() {
                let within = walk(path, |_| true).flatten().map(|entry| entry.into_path());
                self.read.extend(within.filter(|path| is_audio(path)));
            } else {
                self.read.push(path.into());
            }
        }
        self
    }

    /// Adds a file that the run may write.
    pub fn writes(&mut self, path: &Path, contents: Contents) -> &mut Self {
        self.written.push((path.into(), contents));
        self
    }

    /// Fails if an output is an input or another output by any name, if it is named as another kind
    /// of file, if it would put something else in place of a recording, or if it is read-only.
    pub fn check(&self) -> Result<()> {
        // Two paths can be one file only if their sizes match, so not every pair is compared.
        let size = |path: &Path| Some(path.metadata().ok()?.len());
        let mut by_size = HashMap::<_, Vec<_>>::new();
        self.read.iter().for_each(|path| by_size.entry(size(path)).or_default().push(path));
        let mut taken = HashSet::new();
        for (path, contents) in &self.written {
            let fail = |cause| Error::Write { path: path.clone(), cause };
            // The path may lead through a folder that the run has yet to create.
            let target = if path.exists() { path.clone() } else { resolved(path) };
            let mut alike =
                size(&target).and_then(|size| by_size.get(&Some(size))).into_iter().flatten();
            if alike.any(|input| is_same(input, &target)) {
                return Err(is_an_input(path));
            }
            Destination::of(&target).map_err(fail)?;
            if let Some(cause) = other_kind(&target, *contents) {
                return Err(fail(io::Error::other(cause)));
            } else if !taken.insert(output_identity(path)) {
                return Err(fail(io::Error::other("two results would both be written to it")));
            }
        }
        Ok(())
    }
}

/// A key that two outputs share if they could be one file. Many file systems ignore letter case.
pub fn output_identity(path: &Path) -> PathBuf {
    let path = resolved(path);
    path.to_str().map_or(path.clone(), |name| name.to_lowercase().into())
}

/// Whether two paths are one existing file, by any name.
pub(super) fn is_same(a: &Path, b: &Path) -> bool {
    match a.is_file() && b.is_file() {
        true => same_file::is_same_file(a, b).unwrap_or(false),
        // Opening a pipe to compare it would wait for its other end.
        false => a.exists() && resolved(a) == resolved(b),
    }
}

pub(super) fn is_an_input(output: &Path) -> Error {
    let cause = io::Error::other("it is an input; choose another output");
    Error::Write { path: output.into(), cause }
}

/// Why `path` is not the place for these contents, if it is not.
fn other_kind(path: &Path, contents: Contents) -> Option<String> {
    let wanted = KINDS.iter().find(|kind| kind.0 == Some(contents))?.1;
    let by_name = [path, &resolved(path)].into_iter().find_map(|path| {
        let extension = path.extension()?.to_str()?.to_lowercase();
        let kind = KINDS.iter().find(|kind| kind.2.split(' ').any(|known| known == extension))?;
        (kind.0 != Some(contents))
            .then(|| format!(".{extension} is for {}, and this output is {wanted}", kind.1))
    });
    by_name.or_else(|| {
        (contents != Contents::Audio && path.is_file() && is_audio(path))
            .then(|| format!("it holds a recording, and this output is {wanted}"))
    })
}
