//! The `render` command.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use indicatif::ProgressBar;
use timbrel_engine::audio::{AudioReader, AudioWriter};
use timbrel_engine::melodic::{Learner, Tally};
use timbrel_engine::model::{Model, OfflineModel, SHIPPED};
use timbrel_engine::{Controls, Latency, Octave, PRESETS, Renderer, Runtime};

use crate::analyze::track;
use crate::batch::{Done, render_all};
use crate::controls::Flags;
use crate::engine::Engine;
use crate::files::{advice, read_all};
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
    /// Let the last note and the room ring out; without it the result fades at the input's end
    #[arg(long)]
    tail: bool,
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
        let (mut learner, mut tally) = (Learner::default(), Tally::default());
        track(&mut AudioReader::open(input)?, bar, &self.runtime, Latency::Studio, |frame| {
            tally.hear(&frame, f32::MIN);
            learner.hear(frame);
            Ok(())
        })?;
        let learned = (learner.conclude(self.models[0].manifest().register(1.0), self.controls))
            .with_context(|| {
                let advice = tally.unplayed().map(|cause| format!(": {}", advice(cause)));
                format!(
                    "{} has too few notes to learn from{}",
                    input.display(),
                    advice.unwrap_or_default()
                )
            })?;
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
        let mut reader = AudioReader::open(input)?;
        let (mut format, is_played) = (reader.format(), !controls.bypass && controls.mix > 0.0);
        format.depth = self.arguments.files.depth();
        let mut renderer = Renderer::with_models(
            &self.runtime,
            &self.models,
            format.rate,
            format.channels,
            controls,
        )?;
        let octaves = if let Octave::Fixed(octaves) = controls.octave { octaves } else { 0 };
        let semitones = controls.transpose_semitones + 12.0 * f32::from(octaves);
        let metadata = reader.metadata().moved(1.0, if is_played { semitones } else { 0.0 });
        let mut writer = AudioWriter::with_metadata(output, format, &metadata)?;
        if is_played {
            writer.fade_at_end();
        }
        read_all(&mut reader, bar, |block| Ok(writer.write(&renderer.process(block)?)?))?;
        let (backend, mut remarks) = (renderer.backend(), reader.remarks().to_vec());
        remarks.extend(renderer.unplayed().filter(|_| is_played).map(advice));
        writer.write(&if self.arguments.tail {
            renderer.ring_out()
        } else {
            renderer.finish()
        }?)?;
        remarks.extend(writer.finish()?);
        Ok(Done { backend, remarks })
    }
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let Arguments { files, model, morph_to, learn, tail, engine, flags, offline } = arguments;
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
    (options.depth, options.tail) = (files.depth(), *tail);
    let job = offline::Job { runtime: engine.runtime()?, model, options, flags: offline };
    job.check(tasks.len())?;
    files.prepare(&tasks, read, |output| {
        [job.options.files(output), offline.midi.iter().cloned().collect()].concat()
    })?;
    render_all(&tasks, files.jobs, |task, bar| job.render(task, bar))
}
