//! The tables for the models that render whole files.

use std::path::{Path, PathBuf};

use timbrel_engine::internal::Stem;
use timbrel_engine::internal::measure_drums;
use timbrel_engine::internal::measure_repaint::{self, Heard};
use timbrel_engine::model::{Family, OfflineModel};
use timbrel_engine::offline::{self, Decoder, Options, Progress, Vocoder};
use timbrel_engine::{Backend, Runtime};

use super::{Result, Row, print_table, stored_figures};

/// The WaveNet is slow, so it renders only one in this many of the held-out recordings.
const WAVENET_EVERY: usize = 9;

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

/// A model called `A-to-B` is also measured on its held-out pieces, from `music/A` to `music/B`.
/// A vocoder's target is its source.
pub fn chords(model: &OfflineModel, clips: &[PathBuf], music: Option<&Path>) -> Result<()> {
    let (manifest, is_vocoder) = (model.manifest(), model.family() == Family::Vocoder);
    for clip in clips {
        compare(model, &file_name(clip), &[(clip.clone(), is_vocoder.then(|| clip.clone()))])?;
    }
    let folders = if is_vocoder { Some(("", "")) } else { manifest.name.split_once("-to-") };
    if let Some((music, (from, to))) = music.zip(folders) {
        let names = manifest.training["held_out"]
            .as_array()
            .into_iter()
            .flatten()
            .flat_map(|name| name.as_str());
        let pairs: Vec<_> = names
            .map(|name| (music.join(from).join(name), Some(music.join(to).join(name))))
            .collect();
        let every = if is_vocoder { WAVENET_EVERY } else { 1 };
        compare(model, "held-out pieces", &Vec::from_iter(pairs.into_iter().step_by(every)))?;
    }
    Ok(())
}

/// Prints a table with one column for each vocoder setting. Each pair is (source, target).
fn compare(model: &OfflineModel, title: &str, pairs: &[(PathBuf, Option<PathBuf>)]) -> Result<()> {
    let hear = |path: &PathBuf| Heard::new(&Stem::survey(path)?);
    let truths = pairs.iter().map(|(source, target)| {
        Ok((source, hear(source)?, target.as_ref().map(hear).transpose()?))
    });
    let truths = truths.collect::<Result<Vec<_>>>()?;
    let few = if pairs.len() > 2 * WAVENET_EVERY { WAVENET_EVERY } else { 1 };
    let ways: &[_] = match model.family() {
        Family::Vocoder => &[
            ("reversed", Vocoder::WaveNet, 1, false, 1),
            ("forward", Vocoder::WaveNet, 1, true, 1),
            ("reversed, beam of 4", Vocoder::WaveNet, 4, false, 1),
        ],
        _ => &[
            ("phase", Vocoder::Phase, 1, false, 1),
            ("griffin-lim", Vocoder::GriffinLim, 1, false, 1),
            ("wavenet", Vocoder::WaveNet, 1, false, few),
        ],
    };
    let mut rows = Vec::new();
    for &(name, vocoder, beam, forward, every) in ways {
        let (mut options, mut takes) = (Options::default(), Vec::new());
        (options.vocoder, options.beam, options.forward) = (Some(vocoder), beam, forward);
        for (path, source, target) in truths.iter().step_by(every) {
            takes.push((source, heard(model, &options, path, Heard::new)?, target.as_ref()));
        }
        rows.push((format!("{name} ({})", takes.len()), measure_repaint::figures(&takes)));
    }
    print_table(&format!("{}, {title}", model.manifest().name), &rows);
    Ok(())
}
