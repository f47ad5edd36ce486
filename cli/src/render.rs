//! The `render` command.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use indicatif::ProgressBar;
use timbrel_engine::audio::{AudioReader, AudioWriter};
use timbrel_engine::melodic::Learner;
use timbrel_engine::model::{Model, OfflineModel, SHIPPED};
use timbrel_engine::{Controls, Latency, Octave, PRESETS, Renderer, Runtime};

use crate::analyze::track;
use crate::batch::{Done, render_all};
use crate::controls::Flags;
use crate::engine::Engine;
use crate::files::read_all;
use crate::offline;
use crate::plan::{Files, Task};

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub struct Arguments {
    #[command(flatten)]
    files: Files,
    /// A name from `timbrel models`, or a .timbrel file
    #[arg(long, value_name = "NAME_OR_FILE", required_unless_present = "preset")]
    model: Option<PathBuf>,
    /// A second model, which --morph moves towards
    #[arg(long, value_name = "NAME_OR_FILE")]
    morph_to: Option<PathBuf>,
    /// Set --octave, --gate and --gain from each recording, unless they are given
    #[arg(long)]
    learn: bool,
    #[command(flatten)]
    engine: Engine,
    #[command(flatten)]
    flags: Flags,
    #[command(flatten)]
    offline: offline::Flags,
}

/// What every file is rendered with, on a melodic instrument.
struct Job<'a> {
    arguments: &'a Arguments,
    runtime: Runtime,
    models: Vec<Model>,
    controls: Controls,
}

impl<'a> Job<'a> {
    fn new(arguments: &'a Arguments) -> Result<Self> {
        let Arguments { model, morph_to, flags, engine, .. } = arguments;
        let mut controls = flags.preset.unwrap_or(&PRESETS[0]).apply(Controls::default());
        let find = |name: &Option<PathBuf>, place: usize| match name {
            Some(name) => Model::find(name),
            None => SHIPPED[place].load(),
        };
        if morph_to.is_some() && controls.morph == 0.0 {
            controls.morph = 0.5;
        }
        let has_partner = controls.morph > 0.0;
        controls = flags.over(controls);
        ensure!(has_partner || controls.morph == 0.0, "--morph needs --morph-to");
        let mut models = vec![find(model, controls.instrument)?];
        models.extend(has_partner.then(|| find(morph_to, controls.morph_to)).transpose()?);
        (controls.instrument, controls.morph_to, controls.latency) = (0, 1, engine.latency());
        Ok(Self { arguments, runtime: engine.runtime()?, models, controls })
    }

    fn learn(&self, input: &Path, bar: &ProgressBar) -> Result<Controls> {
        let mut learner = Learner::default();
        track(AudioReader::open_in_time(input)?, bar, &self.runtime, Latency::Studio, |frame| {
            learner.hear(frame);
            Ok(())
        })?;
        let learned = (learner.conclude(self.models[0].manifest().register(1.0), self.controls))
            .with_context(|| format!("{} has too few notes to learn from", input.display()))?;
        let controls = self.arguments.flags.over(learned);
        if let Octave::Fixed(octaves) = controls.octave {
            let Controls { gate_db, output_db, .. } = controls;
            bar.suspend(|| {
                eprintln!("learned --octave {octaves} --gate {gate_db} --gain {output_db}")
            });
        }
        Ok(controls)
    }

    fn render(&self, Task { input, output }: &Task, bar: &ProgressBar) -> Result<Done> {
        let controls = if self.arguments.learn { self.learn(input, bar)? } else { self.controls };
        let reader = AudioReader::open_in_time(input)?;
        let (mut format, mut remarks) = (reader.format(), reader.remarks().to_vec());
        format.depth = self.arguments.files.depth();
        let mut renderer = Renderer::with_models(
            &self.runtime,
            &self.models,
            format.rate,
            format.channels,
            controls,
        )?;
        let mut writer = AudioWriter::create(output, format)?;
        read_all(reader, bar, |block| Ok(writer.write(&renderer.process(block)?)?))?;
        let backend = renderer.backend();
        writer.write(&renderer.finish()?)?;
        remarks.extend(writer.finish()?);
        Ok(Done { backend, remarks })
    }
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let Arguments { files, model, morph_to, learn, engine, flags, offline } = arguments;
    let (tasks, read) = (files.tasks()?, model.iter().chain(morph_to).chain(offline.inputs()));
    let Some(model) = model.as_deref().map(OfflineModel::find).transpose()?.flatten() else {
        let job = Job::new(arguments)?;
        ensure!(
            *offline == Default::default(),
            "{} plays one note at a time, and takes none of the flags for chords and drums",
            job.models[0].manifest().name
        );
        files.prepare(&tasks, read, |output| vec![output.into()])?;
        return render_all(&tasks, files.jobs, |task, bar| job.render(task, bar));
    };
    ensure!(
        morph_to.is_none() && !learn,
        "--morph-to and --learn are for melodic instruments only"
    );
    let mut options = offline.over(flags.offline()?)?;
    options.depth = files.depth();
    let job = offline::Job { runtime: engine.runtime()?, model, options, flags: offline };
    job.check(tasks.len())?;
    files.prepare(&tasks, read, |output| {
        [job.options.files(output), offline.midi.iter().cloned().collect()].concat()
    })?;
    render_all(&tasks, files.jobs, |task, bar| job.render(task, bar))
}
