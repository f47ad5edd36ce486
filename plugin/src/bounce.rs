//! Renders a file with an offline model, on a thread of its own.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::thread::JoinHandle;

use timbrel_engine::model::OfflineModel;
use timbrel_engine::offline::{self, Options, Progress};
use timbrel_engine::{Backend, Error, OutputFile, Runtime};

use crate::library;

pub enum Ending {
    /// The result, and what the user should know about it.
    Written(PathBuf, Vec<String>),
    Cancelled,
    Failed(String),
}

/// Dropping it stops the render and waits, so that no thread outlives the plugin.
pub struct Bounce {
    pub progress: Arc<Progress>,
    thread: Option<JoinHandle<Ending>>,
}

impl Bounce {
    /// `model` is a built-in model's name, or a file.
    pub fn start(model: PathBuf, input: PathBuf, backend: Backend) -> std::io::Result<Self> {
        let progress = Arc::new(Progress::default());
        let watched = progress.clone();
        let work = move || match render(&model, &input, backend, &watched) {
            Ok(ending) => ending,
            Err(Error::Cancelled) => Ending::Cancelled,
            Err(error) => Ending::Failed(error.to_string()),
        };
        let thread = std::thread::Builder::new().name("timbrel-render".into()).spawn(work)?;
        Ok(Self { progress, thread: Some(thread) })
    }

    /// How it ended, once it has.
    pub fn ending(&mut self) -> Option<Ending> {
        let ended = self.thread.take_if(|thread| thread.is_finished())?.join();
        Some(
            ended.unwrap_or_else(|_| {
                Ending::Failed("the render stopped on an internal error".into())
            }),
        )
    }
}

impl Drop for Bounce {
    fn drop(&mut self) {
        self.progress.cancel();
        let _ = self.thread.take().map(JoinHandle::join);
    }
}

fn render(
    name: &Path,
    input: &Path,
    backend: Backend,
    progress: &Progress,
) -> Result<Ending, Error> {
    let model = OfflineModel::find(name)?.map_or_else(|| OfflineModel::open(name), Ok)?;
    let mut output = free_name(input, name);
    if OutputFile::create(&output).is_err() {
        // Sample libraries often cannot be written to. Should this fail too, the render says so.
        let _ = std::fs::create_dir_all(library::folder());
        output = free_name(&library::folder().join(input.file_name().unwrap_or_default()), name);
    }
    // The native back end is for the instruments, and has no 2D convolutions.
    let runtime =
        Runtime::preferring(if backend == Backend::Native { Backend::Auto } else { backend });
    let outcome = offline::render(&runtime, &model, input, &output, &Options::default(), progress)?;
    Ok(Ending::Written(output, outcome.remarks))
}

/// `INPUT-MODEL.wav`, with a number if that is taken.
fn free_name(input: &Path, model: &Path) -> PathBuf {
    let numbered = |number: usize| {
        let mut name = input.file_stem().unwrap_or_default().to_owned();
        name.push("-");
        name.push(model.file_stem().unwrap_or_default());
        name.push(if number > 1 { format!("-{number}.wav") } else { ".wav".into() });
        input.with_file_name(name)
    };
    numbered((1..).find(|&number| !numbered(number).exists()).unwrap_or(1))
}
