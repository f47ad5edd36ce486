//! Renders a file with an offline model, on a thread of its own.

use std::path::{Path, PathBuf};

use timbrel_engine::model::{Family, OfflineModel};
use timbrel_engine::offline::{self, Options, Progress};
use timbrel_engine::{Backend, Error, OutputFile, Runtime};

use super::job::{Ending, Job};
use crate::library;

/// `model` is a built-in model's name, or a file. `options` is used only for a drum model.
pub fn start(
    model: PathBuf,
    input: PathBuf,
    backend: Backend,
    options: Options,
) -> std::io::Result<Job> {
    Job::start("timbrel-render", move |progress| {
        match render(&model, &input, backend, options, progress) {
            Ok(ending) => ending,
            Err(Error::Cancelled) => Ending::Cancelled,
            Err(error) => Ending::Failed(error.to_string()),
        }
    })
}

fn render(
    name: &Path,
    input: &Path,
    backend: Backend,
    for_drums: Options,
    progress: &Progress,
) -> Result<Ending, Error> {
    let model = OfflineModel::find(name)?.map_or_else(|| OfflineModel::open(name), Ok)?;
    let mut output = free_name(input, name);
    if OutputFile::create(&output).is_err() {
        // Sample libraries are often read-only, so fall back to the user's model folder. If that
        // fails too, the render reports the error.
        let _ = std::fs::create_dir_all(library::folder());
        output = free_name(&library::folder().join(input.file_name().unwrap_or_default()), name);
    }
    let options = if model.family() == Family::Drums { for_drums } else { Options::default() };
    let runtime = Runtime::preferring(backend);
    let outcome = offline::render(&runtime, &model, input, &output, &options, progress)?;
    Ok(Ending::Written(output, outcome.remarks))
}

/// `INPUT-MODEL.wav`, with a number added if that name is taken.
fn free_name(input: &Path, model: &Path) -> PathBuf {
    let mut name = input.file_stem().unwrap_or_default().to_owned();
    name.push("-");
    name.push(model.file_stem().unwrap_or_default());
    library::free_path(&input.with_file_name(name), "wav")
}
