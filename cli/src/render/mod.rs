//! The `render` command.

mod arguments;
mod offline;
mod preset;
mod score;
mod sound;
mod streamed;

use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
pub use arguments::Arguments;
use clap::error::ErrorKind;
use sound::{DRUMS, is_drums};
use timbrel_engine::internal::library::is_json;
use timbrel_engine::internal::midi::is_score;
use timbrel_engine::internal::take::is_take;
use timbrel_engine::internal::{Contents, RunFiles, Scope, say};
use timbrel_engine::model::{Family, OfflineModel};
use timbrel_engine::{Controls, Latency, Mode};

use crate::batch::run_all;
use crate::plan::{Product, Recording, Task};

#[allow(clippy::large_enum_variant, reason = "there is only one for each model")]
enum Job<'a> {
    Streamed(streamed::Job<'a>),
    Offline(offline::Job<'a>),
}

/// The renders on one model.
struct Renders<'a> {
    label: String,
    /// What plays the recordings, and what plays the MIDI files, if there are any.
    job: Option<Job<'a>>,
    scores: Option<score::Job<'a>>,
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
            Some(Job::Streamed(_)) | None => vec![output.into()],
            Some(Job::Offline(job)) => job.options.possible_files(output),
        }
    }

    fn midi_file(&self) -> Option<&Path> {
        match &self.job {
            Some(Job::Streamed(_)) | None => None,
            Some(Job::Offline(job)) => job.arguments.offline.midi.as_deref(),
        }
    }
}

fn job<'a>(arguments: &'a Arguments, name: Option<&Path>, inputs: &[Recording]) -> Result<Job<'a>> {
    let Arguments { output, morph_to, preset, learn, tail, flags, backend, offline, .. } =
        arguments;
    let drum_preset = preset.as_ref().filter(|it| it.values.mode() == Mode::Drums);
    let wants_drums = drum_preset.is_some() || flags.ask_for_drums();
    let name = name.or(wants_drums.then_some(Path::new(DRUMS)));
    let is_built_in = name.is_some_and(is_drums);
    ensure!(drum_preset.is_none() || is_built_in, "the preset is for drums, and needs no --model");
    let Some(model) = name.map(OfflineModel::find).transpose()?.flatten() else {
        return Ok(Job::Streamed(streamed::Job::new(arguments, name)?));
    };
    let is_drum_model = model.family() == Family::Drums;
    ensure!(
        morph_to.is_none() && (preset.is_none() || drum_preset.is_some()) && !learn,
        "--morph-to, --learn and this --preset are for melodic instruments only"
    );
    flags.refuse_notes(is_drum_model)?;
    let asks_for_live = flags.controls().latency == Latency::Live && is_drum_model;
    // A preset plays as it does in the plugin.
    let as_the_plugin = wants_drums || asks_for_live || arguments.save_preset.is_some();
    let has_takes = inputs.iter().any(|it| is_take(&it.path));
    let streams = (as_the_plugin || has_takes) && is_built_in && !offline.needs_the_whole_file();
    let scope = if streams { Scope::Streaming } else { Scope::Everything };
    let mut options = flags.offline(scope, is_drum_model)?;
    if let Some(preset) = drum_preset {
        options.drums = preset.values.apply(Controls::default()).drums;
    }
    options = offline.over(options)?;
    options.examples = offline.hearing.examples(inputs)?;
    (options.depth, options.rate, options.channels) =
        (output.depth(), output.rate, output.channels);
    options.tail = *tail;
    let job = offline::Job { runtime: backend.runtime()?, model, options, arguments };
    job.check(inputs.len())?;
    if streams {
        return Ok(Job::Streamed(streamed::Job::of_drums(arguments, job.options)?));
    }
    for flag in flags.for_less_latency() {
        say!("note: this model or these flags need the whole file, so {flag} is left aside");
    }
    if flags.ask_for_drums() && !asks_for_live {
        say!(
            "note: this model or these flags need the whole file, so the result is not a bounce's"
        );
    }
    if drum_preset.is_some() {
        say!(
            "note: these flags need the whole file, so only the preset's kit, levels, tunings and pans are used"
        );
    }
    Ok(Job::Offline(job))
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let Arguments { batch, output, model, preset, save_preset, flags, offline, .. } = arguments;
    let (target, recordings) = match &output.output {
        Some(path) => (Some(output.target(path, batch)?), batch.recordings_or_scores(path)?),
        None => (None, Vec::new()),
    };
    let has_scores = recordings.iter().any(|it| is_score(&it.path));
    let has_audio = save_preset.is_some() || recordings.iter().any(|it| !is_score(&it.path));
    ensure!(has_scores || arguments.tracks.is_empty(), "--track is for MIDI files");
    if has_audio && model.is_empty() && preset.is_none() && !flags.ask_for_drums() {
        let cause =
            "--model, --preset or --mode drums is required, unless every input is a MIDI file\n";
        clap::Error::raw(ErrorKind::MissingRequiredArgument, cause).exit();
    }
    let renders = |name: Option<&Path>| -> Result<Renders> {
        let label = name.and_then(Path::file_stem).unwrap_or_default().to_string_lossy().into();
        let scores = has_scores.then(|| score::Job::new(arguments, name)).transpose()?;
        Ok(Renders {
            label,
            job: has_audio.then(|| job(arguments, name, &recordings)).transpose()?,
            scores,
        })
    };
    let names =
        model.iter().map(|name| Some(name.as_path())).chain(model.is_empty().then_some(None));
    let products = names.map(renders).collect::<Result<Vec<_>>>()?;
    let mut files = RunFiles::default();
    // A model's name may also be that of a folder, which is not read.
    files.reads(model.iter().filter(|name| !name.is_dir())).reads(offline.inputs());
    for product in &products {
        files.reads(product.scores.iter().flat_map(score::Job::files));
        if let Some(Job::Streamed(job)) = &product.job {
            files.reads(job.instruments.iter().flatten().filter_map(|it| it.file()));
        }
    }
    // A preset may be saved over itself.
    files.reads(preset.iter().filter_map(|it| it.file.as_ref()).filter(|file| !is_json(file)));
    let to_save = match (save_preset, &products[..]) {
        (None, _) => None,
        (Some(path), [Renders { job: Some(Job::Streamed(job)), .. }]) => {
            Some((path, job.preset()?))
        }
        (Some(_), [_]) => bail!(
            "a preset holds what the plugin plays, and this model or these flags need a whole file"
        ),
        (Some(_), _) => bail!("a preset holds one --model"),
    };
    save_preset.iter().for_each(|path| _ = files.writes(path, Contents::Json));
    let tasks = match &target {
        Some(target) => Some(batch.tasks(&recordings, &products, target, files)?),
        None => files.check().map(|()| None)?,
    };
    if let Some((path, values)) = to_save {
        preset::save(&values, path, arguments)?;
    }
    let Some(tasks) = tasks else { return Ok(()) };
    run_all(&tasks, batch.jobs, "rendered", |Task { input, output, product, .. }, bar| {
        match (product.scores.as_ref().filter(|_| is_score(input)), &product.job) {
            (Some(job), _) => job.render(input, output, bar),
            (None, Some(Job::Streamed(job))) if is_take(input) => {
                job.render_take(input, output, bar)
            }
            (None, Some(Job::Offline(_))) if is_take(input) => {
                bail!(
                    "{} is a take, and this model or these flags need a recording",
                    input.display()
                )
            }
            (None, Some(Job::Streamed(job))) => job.render(input, output, bar),
            (None, Some(Job::Offline(job))) => job.render(input, output, bar),
            (None, None) => bail!("{} is no longer a MIDI file", input.display()),
        }
    })
}
