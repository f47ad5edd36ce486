//! Which files a run reads, and where each result goes.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use timbrel_engine::audio::is_audio;
use timbrel_engine::internal::midi::is_score;
use timbrel_engine::internal::take::is_take;
use timbrel_engine::internal::{
    Contents, RunFiles, is_stream, output_identity, say, suffixed, walk,
};

#[derive(clap::Args)]
pub struct Batch {
    /// Recordings, or folders of them: WAV, AIFF, CAF, FLAC, M4A, AAC, MP3, Ogg, Opus, WebM, or a
    /// video's sound
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// Leave a result that already exists, and go on to the next
    #[arg(long)]
    skip_existing: bool,
    /// How many files are worked on at once [default: one for each core, up to 4]
    #[arg(short, long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..))]
    pub jobs: Option<u8>,
}

/// Tells whether a file is of some kind.
type Kind = fn(&Path) -> bool;

pub struct Recording {
    pub path: PathBuf,
    /// Its path within the folder that was given, which its result mirrors.
    name: PathBuf,
}

/// Where the results go.
pub enum Target<'a> {
    File(&'a Path),
    /// A folder, and the extension of the files in it.
    Folder(&'a Path, &'a str),
}

/// What is made from each recording, such as its render on one model.
pub trait Product {
    /// The word that tells its files from the other products', if there are several.
    fn label(&self) -> &str;
    fn contents(&self) -> Contents;

    /// Every file that may be written for this output, the output itself first.
    fn files(&self, output: &Path) -> Vec<PathBuf> {
        vec![output.into()]
    }

    /// A MIDI file that is written too, whatever the output.
    fn midi_file(&self) -> Option<&Path> {
        None
    }
}

pub struct Task<'a, P> {
    pub input: &'a Path,
    pub output: PathBuf,
    pub product: &'a P,
    /// The files that it may write and that already exist.
    pub earlier: Vec<PathBuf>,
}

impl Batch {
    /// Whether `output` is a folder for the results. `is_named` says that it has a result's extension.
    pub fn goes_to_a_folder(&self, output: &Path, is_named: bool) -> Result<bool> {
        let is_many = self.inputs.len() > 1 || self.inputs[0].is_dir();
        let is_folder = output.is_dir()
            || output.to_string_lossy().ends_with(std::path::is_separator)
            || (is_many && !is_named && !output.exists());
        ensure!(
            is_folder || !is_many,
            "several inputs need a folder to go to, not {}",
            output.display()
        );
        Ok(is_folder)
    }

    /// Every recording, once. Those under `output` are left out, as they are earlier results.
    pub fn recordings(&self, output: &Path) -> Result<Vec<Recording>> {
        self.find(output, &[is_audio])
    }

    /// The same, but a folder that has no recordings gives its MIDI files, or else its takes.
    pub fn recordings_or_scores(&self, output: &Path) -> Result<Vec<Recording>> {
        self.find(output, &[is_audio, is_score, is_take])
    }

    fn find(&self, output: &Path, kinds: &[Kind]) -> Result<Vec<Recording>> {
        let (mut all, mut seen) = (Vec::new(), HashSet::new());
        for given in &self.inputs {
            let (root, found) = match given.is_dir() {
                true => (given.as_path(), recordings_under(given, output, kinds)?),
                false => (given.parent().unwrap_or(given), vec![given.clone()]),
            };
            for path in found.into_iter().filter(|path| seen.insert(path.clone())) {
                all.push(Recording { name: path.strip_prefix(root).unwrap_or(&path).into(), path });
            }
        }
        Ok(all)
    }

    /// One task for each product of each recording, less those that are skipped. It checks all that
    /// they write against the recordings and against `files`, and then creates the folders.
    pub fn tasks<'a, P: Product>(
        &self,
        recordings: &'a [Recording],
        products: &'a [P],
        target: &Target,
        mut files: RunFiles,
    ) -> Result<Vec<Task<'a, P>>> {
        if let Some(pipe) = recordings.iter().find(|it| products.len() > 1 && is_stream(&it.path)) {
            bail!("{} is a pipe, which can be read for one model only", pipe.path.display());
        }
        files.reads(recordings.iter().map(|it| &it.path).filter(|path| !path.is_dir()));
        let mut tasks = Vec::new();
        let all = name_outputs(recordings, products, target);
        let count = all.len();
        for mut task in all {
            let own = task.product.files(&task.output).into_iter();
            let midi = task.product.midi_file().map(|path| (path.into(), Contents::Midi));
            let written =
                Vec::from_iter(own.map(|path| (path, task.product.contents())).chain(midi));
            let exists = |path: &PathBuf| path.is_file() && !is_stream(path);
            task.earlier = written.iter().map(|file| file.0.clone()).filter(exists).collect();
            if !self.skip_existing || task.earlier.is_empty() {
                written.iter().for_each(|(path, contents)| _ = files.writes(path, *contents));
                tasks.push(task);
            }
        }
        files.check()?;
        if tasks.len() < count {
            say!("skipped {} of {count}, whose results exist", count - tasks.len());
        }
        if let Target::Folder(..) = target {
            for folder in tasks.iter().filter_map(|task| task.output.parent()) {
                std::fs::create_dir_all(folder)
                    .with_context(|| format!("cannot make {}", folder.display()))?;
            }
        }
        Ok(tasks)
    }
}

/// Gives each task an output of its own. Where names would clash, the input's extension is added,
/// and then a number. An input that already has the results' extension gets the plain name.
fn name_outputs<'a, P: Product>(
    recordings: &'a [Recording],
    products: &'a [P],
    target: &Target,
) -> Vec<Task<'a, P>> {
    let plain = |recording: &Recording| match *target {
        Target::File(path) => path.to_owned(),
        Target::Folder(folder, extension) => folder.join(&recording.name).with_extension(extension),
    };
    let task = |recording: &'a Recording, product: &'a P| {
        let label = Some(product.label()).filter(|_| products.len() > 1);
        let output = label.iter().fold(plain(recording), |path, label| suffixed(&path, label));
        Task { input: &recording.path, output, product, earlier: Vec::new() }
    };
    let mut tasks = Vec::from_iter(
        recordings
            .iter()
            .flat_map(|recording| products.iter().map(|product| task(recording, product))),
    );
    let other_extension = |task: &Task<P>| {
        let own = task.input.extension()?.to_str()?.to_lowercase();
        (!task.output.extension()?.eq_ignore_ascii_case(&own)).then_some(own)
    };
    let mut taken = HashSet::new();
    let mut claim = |product: &P, output: &Path| {
        let wanted = Vec::from_iter(product.files(output).iter().map(|file| output_identity(file)));
        let is_free = wanted.iter().all(|file| !taken.contains(file));
        taken.extend(wanted.into_iter().filter(|_| is_free));
        is_free
    };
    let mut clashing = Vec::from_iter(&mut tasks);
    clashing.sort_by_key(|task| other_extension(task).is_some());
    clashing.retain(|task| !claim(task.product, &task.output));
    for task in clashing {
        let words = other_extension(task).into_iter().chain((2..).map(|n: u32| n.to_string()));
        let mut names = words.map(|word| suffixed(&task.output, &word));
        if let Some(free) = names.find(|name| claim(task.product, name)) {
            task.output = free;
        }
    }
    tasks
}

/// The files under a folder of the first of `kinds` that it has, sorted by name. Hidden files and
/// those in `output` are skipped.
fn recordings_under(folder: &Path, output: &Path, kinds: &[Kind]) -> Result<Vec<PathBuf>> {
    let is_output =
        |path: &Path| output.is_dir() && same_file::is_same_file(path, output).unwrap_or(false);
    let mut found = Vec::new();
    let entries = Vec::from_iter(walk(folder, |subfolder| !is_output(subfolder.path())));
    let files = || entries.iter().flatten().filter(|entry| entry.file_type().is_file());
    let is_wanted = *kinds.iter().find(|is| files().any(|it| is(it.path()))).unwrap_or(&kinds[0]);
    for entry in entries {
        match entry {
            Ok(entry) if entry.file_type().is_dir() => {}
            Ok(entry) if entry.file_type().is_file() && is_wanted(entry.path()) => {
                found.push(entry.into_path())
            }
            Ok(entry) if kinds.iter().any(|is| is(entry.path())) => {
                say!("skipped {}: a folder gives one kind of file; name it", entry.path().display())
            }
            Ok(entry) => say!("skipped {}: it is not audio", entry.path().display()),
            // An unreadable entry becomes a task that fails, so that the rest are still done and the
            // exit code reports the failure.
            Err(error) => found.extend(error.path().map(Into::into)),
        }
    }
    if found.is_empty() {
        bail!("{} is a folder with no audio in it", folder.display());
    }
    Ok(found)
}
