//! Prints the quality tables of docs/developer/measurements.md. Run by `cargo xtask eval`.

mod aliasing;
mod following;
mod offline;

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use clap::Parser;
use timbrel_engine::audio::{AudioReader, WavWriter, downmix, is_audio};
use timbrel_engine::internal::walk;
use timbrel_engine::melodic::{Analyzer, Frame};
use timbrel_engine::model::{Family, Manifest, Model, OfflineModel};
use timbrel_engine::{Controls, Renderer, Runtime};

type Result<T> = std::result::Result<T, Box<dyn Error>>;
/// One table row, as (name, value) pairs.
type Row = Vec<(String, f64)>;

#[derive(Parser)]
struct Arguments {
    folders: Vec<PathBuf>,
    #[arg(long)]
    judge: Option<PathBuf>,
    #[arg(long)]
    model: Vec<PathBuf>,
    #[arg(long)]
    music: Option<PathBuf>,
    #[arg(long)]
    hold_out: Vec<String>,
    /// Cargo passes this.
    #[arg(long)]
    bench: bool,
}

struct Clip {
    path: PathBuf,
    rate: u32,
    samples: Vec<f32>,
    frames: Vec<Frame>,
}

fn main() -> ExitCode {
    run(&Arguments::parse())
        .inspect_err(|error| eprintln!("error: {error}"))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

fn run(arguments: &Arguments) -> Result<()> {
    let (mut melodic, mut others) = (Vec::new(), Vec::new());
    for path in &arguments.model {
        match OfflineModel::find(path)? {
            Some(model) => others.push(model),
            None => melodic.push(Model::find(path)?),
        }
    }
    if arguments.model.is_empty() {
        melodic = Model::shipped()?;
        for name in OfflineModel::shipped_names() {
            others.extend(OfflineModel::find(name.as_ref())?);
        }
    }
    let (runtime, mut clips, mut chords, mut loops) =
        (Runtime::load()?, Vec::new(), Vec::new(), Vec::new());
    for folder in &arguments.folders {
        for entry in walk(folder, |_| true) {
            let path = entry?.into_path();
            match path.parent().and_then(Path::file_name).and_then(|name| name.to_str()) {
                _ if !path.is_file() || !is_audio(&path) => {}
                Some("polyphonic") => chords.push(path),
                Some("drums") => loops.push(path),
                _ => clips.extend(
                    read(&runtime, path).inspect_err(|error| eprintln!("skipped: {error}")).ok(),
                ),
            }
        }
    }
    if clips.is_empty() && chords.is_empty() && loops.is_empty() && arguments.music.is_none() {
        return Err("no audio was found".into());
    }
    if !clips.is_empty() {
        measure_melodic(&runtime, melodic, &clips, arguments)?;
    }
    for model in &others {
        match model.family() {
            Family::Drums => offline::drums(model, &loops)?,
            _ => offline::chords(model, &chords, arguments.music.as_deref(), &arguments.hold_out)?,
        }
    }
    Ok(())
}

fn measure_melodic(
    runtime: &Runtime,
    models: Vec<Model>,
    clips: &[Clip],
    arguments: &Arguments,
) -> Result<()> {
    let mut tables: [Vec<(String, Row)>; 4] = Default::default();
    for model in models {
        let name = &model.manifest().name;
        eprintln!("measuring {name}");
        let mut dry = Controls::default();
        dry.room = 0.0;
        let [usual, dry] = [Controls::default(), dry].map(|controls| {
            clips
                .iter()
                .map(|clip| render(runtime, &model, clip, controls))
                .collect::<Result<Vec<_>>>()
        });
        let (usual, dry) = (usual?, dry?);
        let mut row = follow(runtime, clips, &usual, &dry)?;
        row.push(("aliasing, dB".into(), aliasing::worst_db(runtime, &model)?.into()));
        tables[0].push((name.clone(), row));
        tables[1].push(stored_figures(model.manifest()));
        if let Some(program) = &arguments.judge {
            tables[2].push((name.clone(), judge(program, name, clips, &usual)?));
            tables[3].push((name.clone(), judge(program, name, clips, &dry)?));
        }
    }
    let titles = [
        "By Timbrel's tracker",
        "Stored by the trainer",
        "By the judge",
        "By the judge, with no room",
    ];
    titles.iter().zip(&tables).for_each(|(title, rows)| print_table(title, rows));
    Ok(())
}

fn stored_figures(manifest: &Manifest) -> (String, Row) {
    let stored = manifest.training["figures"].as_object().into_iter().flatten();
    let stored = stored.map(|(key, value)| (key.clone(), value.as_f64().unwrap_or(f64::NAN)));
    (manifest.name.clone(), stored.collect())
}

fn read(runtime: &Runtime, path: PathBuf) -> Result<Clip> {
    let (mut reader, mut samples) = (AudioReader::open(&path)?, Vec::new());
    let (rate, channels) = (reader.rate(), reader.channels());
    while let Some(block) = reader.next_block()? {
        samples.extend(block.chunks_exact(channels).map(downmix));
    }
    Ok(Clip { path, rate, frames: analyse(runtime, rate, &samples)?, samples })
}

fn analyse(runtime: &Runtime, rate: u32, samples: &[f32]) -> Result<Vec<Frame>> {
    let (mut analyzer, mut frames) = (Analyzer::new(runtime, rate)?, Vec::new());
    for &sample in samples {
        frames.extend(analyzer.push(sample)?);
    }
    Ok([frames, analyzer.finish()?].concat())
}

fn render(runtime: &Runtime, model: &Model, clip: &Clip, controls: Controls) -> Result<Vec<f32>> {
    let mut renderer = Renderer::new(runtime, model, clip.rate, 1, controls)?;
    Ok([renderer.process(&clip.samples)?, renderer.finish()?].concat())
}

/// Measures how closely the renders follow their clips. Each figure is a mean over the clips for
/// which it is finite.
fn follow(runtime: &Runtime, clips: &[Clip], usual: &[Vec<f32>], dry: &[Vec<f32>]) -> Result<Row> {
    let mut figures = Vec::new();
    for (clip, (usual, dry)) in clips.iter().zip(usual.iter().zip(dry)) {
        let (usual, dry) = (analyse(runtime, clip.rate, usual)?, analyse(runtime, clip.rate, dry)?);
        figures.push([
            following::melody(&clip.frames, &usual),
            following::dynamics(&clip.frames, &dry),
            following::stray(&clip.frames, &dry),
        ]);
    }
    let mean = |(column, name): (usize, &str)| {
        let values = figures.iter().map(|row| row[column]).filter(|value| value.is_finite());
        (name.to_owned(), values.clone().sum::<f64>() / values.count() as f64)
    };
    Ok(["melody", "dynamics, no room", "stray, no room"]
        .into_iter()
        .enumerate()
        .map(mean)
        .collect())
}

/// Runs `PROGRAM NAME SOURCE RENDER...`, and reads its last line: a label, and
/// then names and values in turn.
fn judge(program: &Path, name: &str, clips: &[Clip], renders: &[Vec<f32>]) -> Result<Row> {
    let (folder, mut command) = (tempfile::tempdir()?, Command::new(program));
    command.arg(name);
    for (n, (clip, samples)) in clips.iter().zip(renders).enumerate() {
        let path = folder.path().join(format!("{n}.wav"));
        let mut writer = WavWriter::create(&path, clip.rate, 1)?;
        writer.write(samples)?;
        writer.finish()?;
        command.arg(&clip.path).arg(path);
    }
    let output = command.output()?;
    if !output.status.success() {
        return Err(format!("the judge failed: {}", String::from_utf8_lossy(&output.stderr)).into());
    }
    let text = String::from_utf8(output.stdout)?;
    let words: Vec<&str> = text.lines().last().unwrap_or("").split_whitespace().skip(1).collect();
    words.chunks_exact(2).map(|pair| Ok((pair[0].to_owned(), pair[1].parse()?))).collect()
}

fn print_table(title: &str, rows: &[(String, Row)]) {
    let mut figures: Vec<&String> = Vec::new();
    for (figure, _) in rows.iter().flat_map(|row| &row.1) {
        if !figures.contains(&figure) {
            figures.push(figure);
        }
    }
    if figures.is_empty() {
        return;
    }
    let names: Vec<&str> = rows.iter().map(|row| row.0.as_str()).collect();
    println!("\n| {title} | {} |\n|---|{}", names.join(" | "), "---|".repeat(rows.len()));
    for figure in figures {
        let cell = |(_, row): &(String, Row)| match row.iter().find(|cell| &cell.0 == figure) {
            Some((_, value)) if value.is_finite() => {
                let coarse = ["db", "ms", "semitones"].iter().any(|unit| {
                    figure.to_lowercase().ends_with(unit) && !figure.contains("within")
                });
                format!("{value:.*}", if coarse { 1 } else { 3 })
            }
            _ => "-".to_owned(),
        };
        println!("| {figure} | {} |", rows.iter().map(cell).collect::<Vec<_>>().join(" | "));
    }
}
