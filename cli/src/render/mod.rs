//! The `render` command.

mod arguments;
mod offline;
mod streamed;

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
pub use arguments::Arguments;
use timbrel_engine::Latency;
use timbrel_engine::internal::{Contents, RunFiles, Scope, say};
use timbrel_engine::model::{Family, OfflineModel};

use crate::batch::run_all;
use crate::plan::{Product, Recording};

#[allow(clippy::large_enum_variant, reason = "there is only one for each model")]
enum Job<'a> {
    Streamed(streamed::Job<'a>),
    Offline(offline::Job<'a>),
}

/// The renders on one model.
struct Renders<'a> {
    label: String,
    job: Job<'a>,
}

impl Product for Renders<'_> {
    fn label(&self) -> &str {
        &self.label
    }

    fn contents(&self) -> Contents {
        Contents::Audio
    }

    fn files(&self, output: &Path) -> Vec<PathBuf> {
        match &self.job {
            Job::Streamed(_) => vec![output.into()],
            Job::Offline(job) => job.options.possible_files(output),
        }
    }

    fn midi_file(&self) -> Option<&Path> {
        match &self.job {
            Job::Streamed(_) => None,
            Job::Offline(job) => job.arguments.offline.midi.as_deref(),
        }
    }
}

fn job<'a>(arguments: &'a Arguments, name: Option<&Path>, inputs: &[Recording]) -> Result<Job<'a>> {
    let Arguments { output, morph_to, preset, learn, tail, flags, backend, offline, .. } =
        arguments;
    let Some(model) = name.map(OfflineModel::find).transpose()?.flatten() else {
        return Ok(Job::Streamed(streamed::Job::new(arguments, name)?));
    };
    ensure!(
        morph_to.is_none() && preset.is_none() && !learn,
        "--morph-to, --preset and --learn are for melodic instruments only"
    );
    flags.refuse_notes()?;
    let asks_for_live =
        flags.controls().latency == Latency::Live && model.family() == Family::Drums;
    let is_built_in = name.is_some_and(|name| name.as_os_str().eq_ignore_ascii_case("drums"));
    let streams = asks_for_live && is_built_in && !offline.needs_the_whole_file();
    let scope = if streams { Scope::Streaming } else { Scope::Everything };
    let mut options = offline.over(flags.offline(scope)?)?;
    options.examples = offline.hearing.examples(inputs)?;
    (options.depth, options.rate, options.channels) =
        (output.depth(), output.rate, output.channels);
    options.tail = *tail;
    let job = offline::Job { runtime: backend.runtime()?, model, options, arguments };
    job.check(inputs.len())?;
    if streams {
        return Ok(Job::Streamed(streamed::Job::of_drums(arguments, job.options)?));
    } else if asks_for_live {
        say!(
            "note: this model or these flags need the whole file, so --latency live is left aside"
        );
    }
    Ok(Job::Offline(job))
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let Arguments { batch, output, model, morph_to, flags, offline, .. } = arguments;
    flags.check_mode()?;
    let (target, recordings) = (output.target(batch)?, batch.recordings(&output.output)?);
    let renders = |name: Option<&Path>| -> Result<Renders> {
        let label = name.and_then(Path::file_stem).unwrap_or_default().to_string_lossy().into();
        Ok(Renders { label, job: job(arguments, name, &recordings)? })
    };
    let names =
        model.iter().map(|name| Some(name.as_path())).chain(model.is_empty().then_some(None));
    let products = names.map(renders).collect::<Result<Vec<_>>>()?;
    let mut files = RunFiles::default();
    // A model's name may also be that of a folder, which is not read.
    files.reads(model.iter().chain(morph_to).filter(|name| !name.is_dir())).reads(offline.inputs());
    let tasks = batch.tasks(&recordings, &products, &target, files)?;
    run_all(&tasks, batch.jobs, "rendered", |task, bar| match &task.product.job {
        Job::Streamed(job) => job.render(task.input, &task.output, bar),
        Job::Offline(job) => job.render(task.input, &task.output, bar),
    })
}
