//! The tables for the models that render whole files.

use std::path::{Path, PathBuf};

use timbrel_engine::internal::measure_drums;
use timbrel_engine::internal::measure_repaint::{self, Heard};
use timbrel_engine::internal::{Stem, walk};
use timbrel_engine::model::{Family, OfflineModel};
use timbrel_engine::offline::{self, Decoder, Options, Progress, Vocoder};
use timbrel_engine::{Backend, Runtime};

use super::{Result, Row, print_table, stored_figures};

/// No more held-out recordings than this are rendered.
const MOST_RECORDINGS: usize = 16;

/// Renders `source`, and returns `measure` of the result.
fn heard<T>(
    model: &OfflineModel,
    options: &Options,
    source: &Path,
    measure: impl FnOnce(&Stem) -> timbrel_engine::Result<T>,
) -> Result<T> {
    let (runtime, folder) = (Runtime::new(Backend::Auto)?, tempfile::tempdir()?);
    let path = folder.path().join("render.wav");
    offline::render(&runtime, model, source, &path, options, &Progress::default())?;
    Ok(measure(&Stem::survey(&path)?)?)
}

fn file_name(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into()
}

pub fn drums(model: &OfflineModel, loops: &[PathBuf]) -> Result<()> {
    if loops.is_empty() {
        return Ok(());
    }
    for (name, decoder) in [
        ("default", None),
        ("parallel", Some(Decoder::Parallel)),
        ("wavenet", Some(Decoder::WaveNet)),
    ] {
        let (mut options, mut rows) = (Options::default(), Vec::<(String, Row)>::new());
        options.decoder = decoder;
        for path in loops {
            let source = Stem::survey(path)?;
            let figures = |render: &Stem| measure_drums::figures(&source, render);
            rows.push((file_name(path), heard(model, &options, path, figures)?));
        }
        let mean = |n: usize| rows.iter().map(|row| row.1[n].1).sum::<f64>() / rows.len() as f64;
        let means =
            rows[0].1.iter().enumerate().map(|(n, figure)| (figure.0.clone(), mean(n))).collect();
        rows.push(("mean".into(), means));
        print_table(&format!("{}, {name}", model.manifest().name), &rows);
    }
    print_table("Stored by the trainer", &[stored_figures(model.manifest())]);
    Ok(())
}

/// A model called `A-to-B` is also measured on the held-out recordings in `music/A`, against any of
/// the same names in `music/B`. They are those whose names contain one of `hold_out`, or else those
/// that the model lists. A vocoder's target is its source.
pub fn chords(
    model: &OfflineModel,
    clips: &[PathBuf],
    music: Option<&Path>,
    hold_out: &[String],
) -> Result<()> {
    let (manifest, is_vocoder) = (model.manifest(), model.family() == Family::Vocoder);
    for clip in clips {
        compare(model, &file_name(clip), &[(clip.clone(), is_vocoder.then(|| clip.clone()))])?;
    }
    let folders = if is_vocoder { Some(("", "")) } else { manifest.name.split_once("-to-") };
    let Some((music, (from, to))) = music.zip(folders) else { return Ok(()) };
    let listed = manifest.training["held_out"].as_array().into_iter().flatten();
    let listed = Vec::from_iter(listed.flat_map(|name| name.as_str()).map(Path::new));
    let (folder, mut pairs) = (music.join(from), Vec::new());
    for entry in walk(&folder, |_| true).flatten().filter(|it| it.path().is_file()) {
        let name = entry.path().strip_prefix(&folder)?;
        let is_named = hold_out.iter().any(|text| name.to_string_lossy().contains(text));
        if is_named || (hold_out.is_empty() && listed.contains(&name)) {
            let target = Some(music.join(to).join(name)).filter(|target| target.is_file());
            pairs.push((entry.path().to_owned(), target));
        }
    }
    let step = pairs.len().div_ceil(MOST_RECORDINGS).max(1);
    compare(model, "held-out recordings", &Vec::from_iter(pairs.into_iter().step_by(step)))
}

/// Prints a table with one column for each vocoder setting. Each pair is (source, target).
fn compare(model: &OfflineModel, title: &str, pairs: &[(PathBuf, Option<PathBuf>)]) -> Result<()> {
    let hear = |path: &PathBuf| Heard::new(&Stem::survey(path)?);
    let truths = pairs.iter().map(|(source, target)| {
        Ok((source, hear(source)?, target.as_ref().map(hear).transpose()?))
    });
    let truths = truths.collect::<Result<Vec<_>>>()?;
    let ways: &[_] = match model.family() {
        _ if pairs.is_empty() => return Ok(()),
        Family::Vocoder if model.manifest().settings.get("dilations").is_some() => &[
            ("reversed", Vocoder::WaveNet, 1, false),
            ("forward", Vocoder::WaveNet, 1, true),
            ("reversed, beam of 4", Vocoder::WaveNet, 4, false),
        ],
        Family::Vocoder => &[("parallel", Vocoder::WaveNet, 1, false)],
        _ => &[
            ("phase", Vocoder::Phase, 1, false),
            ("griffin-lim", Vocoder::GriffinLim, 1, false),
            ("wavenet", Vocoder::WaveNet, 1, false),
        ],
    };
    let mut rows = Vec::new();
    for &(name, vocoder, beam, forward) in ways {
        let (mut options, mut takes) = (Options::default(), Vec::new());
        (options.vocoder, options.beam, options.forward) = (Some(vocoder), beam, forward);
        for (path, source, target) in &truths {
            takes.push((source, heard(model, &options, path, Heard::new)?, target.as_ref()));
        }
        rows.push((name.into(), measure_repaint::figures(&takes)));
    }
    print_table(&format!("{}, {title} ({})", model.manifest().name, pairs.len()), &rows);
    Ok(())
}
