//! Which files a render reads, and where each one goes.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use timbrel_engine::OutputFile;
use timbrel_engine::audio::{Depth, is_audio};
use timbrel_engine::internal::walk;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Kind {
    Wav,
    Flac,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Bits {
    #[value(name = "16")]
    Sixteen,
    #[value(name = "24")]
    TwentyFour,
    #[value(name = "32", alias = "float", alias = "32f")]
    Float,
}

#[derive(clap::Args)]
pub struct Files {
    /// Recordings, or folders of them: WAV, AIFF, CAF, FLAC, M4A, AAC, MP3, Ogg, Opus, WebM, or a
    /// video's sound
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// A .wav or .flac file, or a folder for one file per input
    #[arg(short, long)]
    output: PathBuf,
    /// The kind of the files in an output folder [default: wav]
    #[arg(long)]
    format: Option<Kind>,
    /// 16 and 24 are dithered, and 32 is float [default: 32 for WAV, 24 for FLAC]
    #[arg(long, value_name = "BITS")]
    depth: Option<Bits>,
    /// How many files are rendered at once [default: one for each core, up to 4]
    #[arg(short, long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..))]
    pub jobs: Option<u8>,
}

pub struct Task {
    pub input: PathBuf,
    pub output: PathBuf,
}

impl Kind {
    fn extension(self) -> &'static str {
        match self {
            Self::Wav => "wav",
            Self::Flac => "flac",
        }
    }
}

impl Files {
    pub fn depth(&self) -> Option<Depth> {
        self.depth.map(|bits| match bits {
            Bits::Sixteen => Depth::Int16,
            Bits::TwentyFour => Depth::Int24,
            Bits::Float => Depth::Float32,
        })
    }

    /// One task for each recording.
    pub fn tasks(&self) -> Result<Vec<Task>> {
        let Self { inputs, output, format, .. } = self;
        let named = |kind: &Kind| {
            output.extension().is_some_and(|e| e.eq_ignore_ascii_case(kind.extension()))
        };
        let (named, is_many) = (
            [Kind::Wav, Kind::Flac].into_iter().find(named),
            inputs.len() > 1 || inputs[0].is_dir(),
        );
        let is_folder = output.is_dir()
            || output.to_string_lossy().ends_with(std::path::is_separator)
            || (is_many && named.is_none());
        if !is_folder {
            let shown = output.display();
            ensure!(!is_many, "several inputs need a folder to go to, not {shown}");
            ensure!(named.is_some(), "cannot write {shown}: the output must end in .wav or .flac");
            ensure!(format.is_none() || *format == named, "--format is not that of {shown}");
            return Ok(vec![Task { input: inputs[0].clone(), output: output.clone() }]);
        }
        let mut tasks = Vec::new();
        for given in inputs {
            let (root, found) = match given.is_dir() {
                true => (given.as_path(), recordings(given, output)?),
                false => (given.parent().unwrap_or(given), vec![given.clone()]),
            };
            for input in found {
                let name = input.strip_prefix(root).unwrap_or(&input);
                let output =
                    output.join(name).with_extension(format.unwrap_or(Kind::Wav).extension());
                tasks.push(Task { input, output });
            }
        }
        Ok(tasks)
    }

    /// Checks the outputs, and then creates their folders. `files` lists what a task writes. No two
    /// of those files may be the same, and none may be an input or one of the `others` that are
    /// read.
    pub fn prepare<'a>(
        &self,
        tasks: &'a [Task],
        others: impl Iterator<Item = &'a PathBuf>,
        files: impl Fn(&Path) -> Vec<PathBuf>,
    ) -> Result<()> {
        // Two paths can be the same file only if their sizes match, so group the inputs by size to
        // avoid comparing every pair.
        let (size, mut inputs) =
            (|path: &Path| Some(path.metadata().ok()?.len()), HashMap::<_, Vec<_>>::new());
        for input in tasks.iter().map(|task| &task.input).chain(others) {
            inputs.entry(size(input)).or_default().push(input);
        }
        let mut seen = HashSet::new();
        for output in tasks.iter().flat_map(|task| files(&task.output)) {
            let mut alike = inputs.get(&size(&output)).into_iter().flatten();
            alike.try_for_each(|input| OutputFile::spare(input, &output))?;
            // Many file systems do not tell letter cases apart.
            let name = output.to_str().map_or(output.clone(), |name| name.to_lowercase().into());
            ensure!(seen.insert(name), "two results would both be written to {}", output.display());
        }
        for task in tasks.iter().filter(|task| task.output != self.output) {
            let folder = task.output.parent().unwrap_or(&self.output);
            std::fs::create_dir_all(folder)
                .with_context(|| format!("cannot make {}", folder.display()))?;
        }
        Ok(())
    }
}

/// The audio files under a folder, sorted by name. Hidden files and those in `output` are skipped.
fn recordings(folder: &Path, output: &Path) -> Result<Vec<PathBuf>> {
    let is_output = |path: &Path| same_file::is_same_file(path, output).unwrap_or(false);
    let mut found = Vec::new();
    for entry in walk(folder, |subfolder| !is_output(subfolder.path())) {
        match entry {
            Ok(entry) if entry.file_type().is_dir() => {}
            Ok(entry) if entry.file_type().is_file() && is_audio(entry.path()) => {
                found.push(entry.into_path())
            }
            Ok(entry) => eprintln!("skipped {}: it is not audio", entry.path().display()),
            // An unreadable entry becomes a task that fails, so that the rest are still rendered
            // and the exit code reports the failure.
            Err(error) => found.extend(error.path().map(Into::into)),
        }
    }
    if found.is_empty() {
        bail!("{} is a folder with no audio in it", folder.display());
    }
    Ok(found)
}
