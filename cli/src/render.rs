//! The `render` command.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use timbrel_engine::audio::WavWriter;
use timbrel_engine::model::Model;
use timbrel_engine::{Controls, Octave, Renderer, Runtime};

use crate::engine::Engine;
use crate::files::{open, protect_inputs, read_all};

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub struct Arguments {
    /// Recordings of one note at a time: WAV, AIFF, CAF, FLAC, ALAC, MP3 or Ogg Vorbis
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// A .wav file, or a folder for one file per input
    #[arg(short, long)]
    output: PathBuf,
    /// A name from `timbrel models`, or a .timbrel file
    #[arg(long, value_name = "NAME_OR_FILE")]
    model: PathBuf,
    /// Octaves to move by, -3 to 3; auto finds the instrument's range
    #[arg(long, value_name = "auto|N", default_value = "auto", value_parser = octave)]
    octave: Octave,
    /// Semitones to move by as well, -24 to 24
    #[arg(long, value_name = "SEMITONES", default_value_t = Controls::default().transpose_semitones, value_parser = number::<-24, 24>)]
    transpose: f32,
    /// Input below this level plays no note, -100 to 0
    #[arg(long, value_name = "DB", default_value_t = Controls::default().gate_db, value_parser = number::<-100, 0>)]
    gate: f32,
    /// From dry to distant
    #[arg(long, value_name = "0..1", default_value_t = Controls::default().room, value_parser = number::<0, 1>)]
    room: f32,
    /// From the input alone to the instrument alone
    #[arg(long, value_name = "0..1", default_value_t = Controls::default().mix, value_parser = number::<0, 1>)]
    mix: f32,
    /// The plugin's Output level, -36 to 24
    #[arg(long, value_name = "DB", default_value_t = Controls::default().output_db, value_parser = number::<-36, 24>)]
    gain: f32,
    #[command(flatten)]
    engine: Engine,
}

fn octave(text: &str) -> Result<Octave, String> {
    match text.parse() {
        Ok(octaves @ -3..=3) => Ok(Octave::Fixed(octaves)),
        _ if text.eq_ignore_ascii_case("auto") => Ok(Octave::Auto),
        _ => Err("expected auto, or a whole number from -3 to 3".into()),
    }
}

fn number<const LEAST: i8, const MOST: i8>(text: &str) -> Result<f32, String> {
    let value = text.parse().ok().filter(|x| (f32::from(LEAST)..=f32::from(MOST)).contains(x));
    value.ok_or_else(|| format!("expected a number from {LEAST} to {MOST}"))
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let mut controls = Controls::default();
    controls.octave = arguments.octave;
    controls.transpose_semitones = arguments.transpose;
    controls.gate_db = arguments.gate;
    controls.room = arguments.room;
    controls.mix = arguments.mix;
    controls.output_db = arguments.gain;
    controls.latency = arguments.engine.latency();
    let model = Model::find(&arguments.model)?;
    let runtime = arguments.engine.runtime()?;
    let outputs = plan(arguments)?;

    let mut failures = 0;
    for (input, output) in arguments.inputs.iter().zip(&outputs) {
        match render(&runtime, &model, controls, input, output) {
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

/// The output for each input. None is an input, and no two are the same.
fn plan(Arguments { inputs, output, model, .. }: &Arguments) -> Result<Vec<PathBuf>> {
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
    let protected: Vec<&PathBuf> = inputs.iter().chain([model]).collect();
    let mut seen = HashSet::new();
    for output in &outputs {
        protect_inputs(&protected, output)?;
        // Many file systems do not tell letter cases apart.
        let name = output.to_string_lossy().to_lowercase();
        ensure!(seen.insert(name), "two inputs would both be written to {}", output.display());
    }
    if is_folder {
        std::fs::create_dir_all(output)
            .with_context(|| format!("cannot make {}", output.display()))?;
    }
    Ok(outputs)
}

/// Gives the name of the back end that it used.
fn render(
    runtime: &Runtime,
    model: &Model,
    controls: Controls,
    input: &Path,
    output: &Path,
) -> Result<String> {
    let reader = open(input)?;
    let mut renderer = Renderer::new(runtime, model, reader.rate(), reader.channels(), controls)?;
    let mut writer = WavWriter::create(output, reader.rate(), reader.channels())?;
    read_all(reader, |block| Ok(writer.write(&renderer.process(block)?)?))?;
    let backend = renderer.backend();
    writer.write(&renderer.finish()?)?;
    writer.finish()?;
    Ok(backend)
}
