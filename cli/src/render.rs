//! The `render` command.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use timbrel_engine::audio::WavWriter;
use timbrel_engine::melodic::Learner;
use timbrel_engine::model::{Model, OfflineModel, SHIPPED};
use timbrel_engine::{Controls, Latency, Octave, PRESETS, Renderer, Runtime};

use crate::analyze::track;
use crate::controls::Flags;
use crate::engine::Engine;
use crate::files::{open, protect_inputs, read_all};
use crate::offline;

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub struct Arguments {
    /// Recordings: WAV, AIFF, CAF, FLAC, ALAC, MP3 or Ogg Vorbis
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// A .wav file, or a folder for one file per input
    #[arg(short, long)]
    output: PathBuf,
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

    fn learn(&self, input: &Path) -> Result<Controls> {
        let mut learner = Learner::default();
        track(open(input)?, &self.runtime, Latency::Studio, |frame| {
            learner.hear(frame);
            Ok(())
        })?;
        let learned = (learner.conclude(self.models[0].manifest().range, self.controls))
            .with_context(|| format!("{} has too few notes to learn from", input.display()))?;
        let controls = self.arguments.flags.over(learned);
        if let Octave::Fixed(octaves) = controls.octave {
            let Controls { gate_db, output_db, .. } = controls;
            eprintln!("learned --octave {octaves} --gate {gate_db} --gain {output_db}");
        }
        Ok(controls)
    }

    /// Gives the name of the back end that it used.
    fn render(&self, input: &Path, output: &Path) -> Result<String> {
        let controls = if self.arguments.learn { self.learn(input)? } else { self.controls };
        let reader = open(input)?;
        let (rate, channels) = (reader.rate(), reader.channels());
        let mut renderer =
            Renderer::with_models(&self.runtime, &self.models, rate, channels, controls)?;
        let mut writer = WavWriter::create(output, rate, channels)?;
        read_all(reader, |block| Ok(writer.write(&renderer.process(block)?)?))?;
        let backend = renderer.backend();
        writer.write(&renderer.finish()?)?;
        writer.finish()?;
        Ok(backend)
    }
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let Arguments { inputs, model, morph_to, learn, engine, flags, offline, .. } = arguments;
    let Some(model) = model.as_deref().map(OfflineModel::find).transpose()?.flatten() else {
        let job = Job::new(arguments)?;
        ensure!(
            *offline == Default::default(),
            "{} plays one note at a time, and takes none of the flags for chords and drums",
            job.models[0].manifest().name
        );
        let outputs = plan(arguments, |output| vec![output.into()])?;
        return render_each(inputs, &outputs, |input, output| job.render(input, output));
    };
    ensure!(
        morph_to.is_none() && !learn,
        "--morph-to and --learn are for melodic instruments only"
    );
    let options = offline.over(flags.offline()?)?;
    let job = offline::Job { runtime: engine.runtime()?, model, options, flags: offline };
    job.check(inputs.len())?;
    let files = |output: &Path| {
        [job.options.files(output), offline.midi.iter().cloned().collect()].concat()
    };
    render_each(inputs, &plan(arguments, files)?, |input, output| job.render(input, output))
}

fn render_each(
    inputs: &[PathBuf],
    outputs: &[PathBuf],
    render: impl Fn(&Path, &Path) -> Result<String>,
) -> Result<()> {
    let mut failures = 0;
    for (input, output) in inputs.iter().zip(outputs) {
        match render(input, output) {
            Ok(backend) => eprintln!("wrote {}; back end: {backend}", output.display()),
            Err(error) if outputs.len() == 1 => return Err(error),
            Err(error) => {
                eprintln!("error: {error:#}");
                failures += 1;
            }
        }
    }
    ensure!(failures == 0, "{failures} of {} files were not rendered", outputs.len());
    Ok(())
}

/// The output for each input. Of the `files` that they lead to, none is an input, and no two are
/// the same.
fn plan(arguments: &Arguments, files: impl Fn(&Path) -> Vec<PathBuf>) -> Result<Vec<PathBuf>> {
    let Arguments { inputs, output, model, morph_to, offline, .. } = arguments;
    let is_wav = output.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("wav"));
    let is_folder = output.is_dir()
        || output.to_string_lossy().ends_with(std::path::is_separator)
        || (inputs.len() > 1 && output.extension().is_none());
    let outputs: Vec<PathBuf> = if is_folder {
        let named = |input: &PathBuf| {
            output.join(input.file_stem().unwrap_or_default()).with_added_extension("wav")
        };
        inputs.iter().map(named).collect()
    } else {
        ensure!(
            inputs.len() == 1,
            "several inputs need a folder to go to, not {}",
            output.display()
        );
        ensure!(is_wav, "cannot write {}: the output must end in .wav", output.display());
        vec![output.clone()]
    };
    let protected: Vec<&PathBuf> =
        inputs.iter().chain(model).chain(morph_to).chain(offline.inputs()).collect();
    let mut seen = HashSet::new();
    for output in outputs.iter().flat_map(|output| files(output)) {
        protect_inputs(&protected, &output)?;
        // Many file systems do not tell letter cases apart.
        let name = output.to_string_lossy().to_lowercase();
        ensure!(seen.insert(name), "two results would both be written to {}", output.display());
    }
    if is_folder {
        std::fs::create_dir_all(output)
            .with_context(|| format!("cannot make {}", output.display()))?;
    }
    Ok(outputs)
}
