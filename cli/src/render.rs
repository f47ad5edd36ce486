//! The `render` command.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use indicatif::ProgressBar;
use timbrel_engine::audio::{AudioReader, AudioWriter};
use timbrel_engine::drums::Examples;
use timbrel_engine::internal::{ModeKind, Scope};
use timbrel_engine::melodic::{Frame, Learner, Tally};
use timbrel_engine::model::{Family, Model, OfflineModel, SHIPPED};
use timbrel_engine::offline::Options;
use timbrel_engine::{
    Controls, Latency, Mode, Octave, PRESETS, Preset, Renderer, Runtime, Section,
};

use crate::batch::{Done, render_all};
use crate::files::{advice, read_all};
use crate::flags::backend::BackendFlag;
use crate::flags::controls::{Flags, ForRender, initial, preset};
use crate::offline;
use crate::plan::{Files, Task};
use crate::track::{track, track_chords};

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub struct Arguments {
    #[command(flatten)]
    files: Files,
    /// A name from `timbrel models`, such as violin or strings, or a .timbrel file
    #[arg(long, value_name = "NAME_OR_FILE", required_unless_present = "preset")]
    model: Option<PathBuf>,
    /// A second model, which --morph moves towards
    #[arg(long, value_name = "NAME_OR_FILE")]
    morph_to: Option<PathBuf>,
    /// Start from a factory preset, such as warm-cello; a wrong name lists them
    #[arg(long, value_name = "NAME", value_parser = preset)]
    preset: Option<&'static Preset>,
    /// Set --octave, --gate and --gain from each recording, unless they are given
    #[arg(long)]
    learn: bool,
    /// Let the last note and the room ring out; without it the result fades at the input's end
    #[arg(long)]
    tail: bool,
    #[command(flatten)]
    flags: Flags<ForRender>,
    #[command(flatten)]
    backend: BackendFlag,
    #[command(flatten)]
    offline: offline::Flags,
}

/// The models and settings that every file is rendered with, on the same engine as the plugin's.
struct Job<'a> {
    arguments: &'a Arguments,
    runtime: Runtime,
    models: Vec<Model>,
    examples: Examples,
    controls: Controls,
}

/// Adds the named model or section to `models`. With no name, adds the built-in model at `slot`.
/// Returns the slot that selects what was added.
fn load(name: Option<&Path>, slot: usize, models: &mut Vec<Model>) -> Result<usize> {
    let name = name.unwrap_or_else(|| SHIPPED[slot].name.as_ref());
    let is_it = |section: &Section| name.as_os_str().eq_ignore_ascii_case(section.name);
    let Some(section) = Section::ALL.into_iter().find(is_it).filter(|_| !name.is_file()) else {
        models.push(Model::find(name)?);
        return Ok(models.len() - 1);
    };
    for member in section.members.iter().rev() {
        models.push(Model::find(member.as_ref())?);
    }
    Ok(section.place)
}

impl<'a> Job<'a> {
    fn new(arguments: &'a Arguments) -> Result<Self> {
        let Arguments { model, morph_to, preset, flags, backend, .. } = arguments;
        let mut controls = preset.unwrap_or(&PRESETS[0]).apply(initial());
        if morph_to.is_some() && controls.morph == 0.0 {
            controls.morph = 0.5;
        }
        let has_partner = controls.morph > 0.0;
        controls = flags.over(controls);
        ensure!(has_partner || controls.morph == 0.0, "--morph needs --morph-to");
        let mut models = Vec::new();
        controls.instrument = load(model.as_deref(), controls.instrument, &mut models)?;
        controls.morph_to = match has_partner {
            true => load(morph_to.as_deref(), controls.morph_to, &mut models)?,
            false => models.len(),
        };
        Ok(Self {
            arguments,
            runtime: backend.runtime()?,
            models,
            examples: Examples::default(),
            controls,
        })
    }

    fn of_drums(arguments: &'a Arguments, options: Options) -> Result<Self> {
        let mut controls = arguments.flags.controls();
        (controls.mode, controls.drums) = (Mode::Drums, options.drums);
        controls.drums.tunings.iter_mut().for_each(|tuning| *tuning += options.transpose_semitones);
        Ok(Self {
            arguments,
            runtime: arguments.backend.runtime()?,
            models: Vec::new(),
            examples: options.examples,
            controls,
        })
    }

    fn learn(&self, input: &Path, bar: &ProgressBar) -> Result<Controls> {
        let (mut learner, mut tally) = (Learner::default(), Tally::default());
        let (reader, mut open) = (&mut AudioReader::open(input)?, self.controls);
        (open.gate_db, open.latency) = (f32::MIN, Latency::Studio);
        let mut hear = |frame: Frame| {
            tally.hear(&frame, open.gate_db);
            learner.hear(frame);
            Ok(())
        };
        match open.mode.kind() {
            ModeKind::Chords => {
                track_chords(reader, bar, &self.runtime, &open, |chord| hear(chord.frame))?
            }
            ModeKind::Melody => track(reader, bar, &self.runtime, open.latency, hear)?,
            ModeKind::Drums => anyhow::bail!("--learn is for melodic instruments only"),
        }
        let learned = (learner.conclude(self.models[0].manifest().register(1.0), self.controls))
            .with_context(|| {
                let advice =
                    tally.unplayed().map(|cause| format!(": {}", advice(cause, open.mode)));
                format!(
                    "{} has too few notes to learn from{}",
                    input.display(),
                    advice.unwrap_or_default()
                )
            })?;
        let controls = self.arguments.flags.over(learned);
        let Controls { octave, gate_db, output_db, .. } = controls;
        let octave = if let Octave::Fixed(octaves) = octave {
            format!("--octave {octaves} ")
        } else {
            String::new()
        };
        bar.suspend(|| eprintln!("learned {octave}--gate {gate_db} --gain {output_db}"));
        Ok(controls)
    }

    fn render(&self, Task { input, output }: &Task, bar: &ProgressBar) -> Result<Done> {
        let controls = if self.arguments.learn { self.learn(input, bar)? } else { self.controls };
        let mut reader = AudioReader::open(input)?;
        let (mut format, is_played) = (reader.format(), !controls.bypass && controls.mix > 0.0);
        format.depth = self.arguments.files.depth();
        let (runtime, rate, channels) = (&self.runtime, format.rate, format.channels);
        let mut renderer = match controls.mode.kind() {
            ModeKind::Drums => {
                Renderer::with_drums(runtime, self.examples.clone(), rate, channels, controls)?
            }
            ModeKind::Melody | ModeKind::Chords => {
                Renderer::with_models(runtime, &self.models, rate, channels, controls)?
            }
        };
        let octaves = if let Octave::Fixed(octaves) = controls.octave { octaves } else { 0 };
        let semitones = controls.transpose_semitones + 12.0 * f32::from(octaves);
        let metadata = reader.metadata().moved(1.0, if is_played { semitones } else { 0.0 });
        let mut writer = AudioWriter::with_metadata(output, format, &metadata)?;
        if is_played {
            writer.fade_at_end();
        }
        read_all(&mut reader, bar, |block| Ok(writer.write(&renderer.process(block)?)?))?;
        let (backend, mut remarks) = (renderer.backend(), reader.remarks().to_vec());
        remarks.extend(
            renderer.unplayed().filter(|_| is_played).map(|cause| advice(cause, controls.mode)),
        );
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
    let Arguments { files, model, morph_to, preset, learn, tail, flags, backend, offline } =
        arguments;
    flags.check_mode()?;
    let (tasks, read) = (files.tasks()?, model.iter().chain(morph_to).chain(offline.inputs()));
    let Some(found) = model.as_deref().map(OfflineModel::find).transpose()?.flatten() else {
        let job = Job::new(arguments)?;
        ensure!(
            *offline == Default::default(),
            "{} is a melodic instrument, and takes none of the flags for repainting or for drums",
            job.models[0].manifest().name
        );
        files.prepare(&tasks, read, |output| vec![output.into()])?;
        return render_all(&tasks, files.jobs, |task, bar| job.render(task, bar));
    };
    ensure!(
        morph_to.is_none() && preset.is_none() && !learn,
        "--morph-to, --preset and --learn are for melodic instruments only"
    );
    flags.refuse_notes()?;
    let asks_for_live =
        flags.controls().latency == Latency::Live && found.family() == Family::Drums;
    let is_built_in =
        model.as_ref().is_some_and(|name| name.as_os_str().eq_ignore_ascii_case("drums"));
    let streams = asks_for_live && is_built_in && !offline.needs_the_whole_file();
    let mut options = offline.over(flags.offline(if streams {
        Scope::Streaming
    } else {
        Scope::Everything
    })?)?;
    options.examples =
        offline.hearing.examples(Some(&*tasks[0].input).filter(|_| tasks.len() == 1))?;
    (options.depth, options.tail) = (files.depth(), *tail);
    let job = offline::Job { runtime: backend.runtime()?, model: found, options, flags: offline };
    job.check(tasks.len())?;
    if streams {
        let job = Job::of_drums(arguments, job.options)?;
        files.prepare(&tasks, read, |output| vec![output.into()])?;
        return render_all(&tasks, files.jobs, |task, bar| job.render(task, bar));
    } else if asks_for_live {
        eprintln!(
            "note: this model or these flags need the whole file, so --latency live is left aside"
        );
    }
    files.prepare(&tasks, read, |output| {
        [job.options.files(output), offline.midi.iter().cloned().collect()].concat()
    })?;
    render_all(&tasks, files.jobs, |task, bar| job.render(task, bar))
}
