//! The `kit` command: fits the built-in kits' drums to recorded hits.

mod modes;
mod noise;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};
use timbrel_engine::OutputFile;
use timbrel_engine::drums::PADS;
use timbrel_engine::internal::drums::modal::{KitModel, Layer};
use timbrel_engine::internal::drums::{DRUM_RATE, START};
use timbrel_engine::internal::{Contents, RunFiles, say, walk};

use crate::data::survey;

/// A hit's start: (the share of its peak that marks the attack, the samples kept before that).
const ATTACK: (f32, usize) = (0.05, 12);
/// A hit ends when it falls to `END` times its starting level, or after `LONGEST` samples.
const END: f32 = 1e-3;
const LONGEST: usize = 3 * DRUM_RATE as usize;
/// A drum's layers are the hits whose levels are nearest to these shares of its hardest hit's.
const STRENGTHS: [f32; 3] = [0.2, 0.5, 1.0];

#[derive(clap::Args)]
pub struct Arguments {
    /// Single hits; subfolders are read too
    folder: PathBuf,
    /// The kit to write
    #[arg(short, long, value_name = "NAME.json")]
    output: PathBuf,
    /// A drum, and words that the paths of its hits contain, such as kick=studio,left;
    /// one for each drum
    #[arg(long, value_name = "DRUM=WORDS", required = true)]
    drum: Vec<String>,
    /// A line of credit to store in the kit; may be repeated
    #[arg(long, value_name = "TEXT")]
    credit: Vec<String>,
}

/// Reads a hit. Returns (its recorded level, its wave scaled to unit level).
fn read(path: &Path) -> Result<(f32, Vec<f32>)> {
    let wave = survey(path)?.read_mono(DRUM_RATE)?;
    let rms = |part: &[f32]| (part.iter().map(|x| x * x).sum::<f32>() / part.len() as f32).sqrt();
    let peak = wave.iter().fold(0.0, |most, x| x.abs().max(most));
    let attack = wave.iter().position(|x| x.abs() > ATTACK.0 * peak).unwrap_or(0);
    let wave = &wave[attack.saturating_sub(ATTACK.1)..];
    ensure!(peak > 1e-4 && wave.len() > START, "{} is silent or too short", path.display());
    let level = rms(&wave[..START]);
    let length =
        START * (1 + wave.chunks(START).rposition(|part| rms(part) > END * level).unwrap_or(0));
    Ok((level, wave.iter().take(length.min(LONGEST)).map(|x| x / level).collect()))
}

fn fit(strength: f32, hit: &[f32]) -> Layer {
    let mut rest = hit.to_vec();
    let modes = modes::take_modes(&mut rest);
    Layer { strength, samples: hit.len(), modes, noise: noise::measure(&rest) }
}

fn layers(paths: &[&PathBuf]) -> Result<Vec<Layer>> {
    let usable = |path: &&PathBuf| {
        Some((path.to_path_buf(), read(path).inspect_err(|cause| say!("skipped: {cause:#}")).ok()?))
    };
    let (names, hits): (Vec<_>, Vec<_>) = paths.iter().filter_map(usable).unzip();
    ensure!(!hits.is_empty(), "no hit like {} can be used", paths[0].display());
    let hardest = hits.iter().map(|hit| hit.0).fold(0.0, f32::max);
    let nearest = |strength: &f32| {
        let misfit = |&n: &usize| (hits[n].0 / hardest / strength).ln().abs();
        (0..hits.len()).min_by(|a, b| misfit(a).total_cmp(&misfit(b)))
    };
    let mut chosen = Vec::from_iter(STRENGTHS.iter().filter_map(nearest));
    chosen.dedup();
    let layer = |&n: &usize| {
        say!("fitting {}", names[n].display());
        fit(hits[n].0 / hardest, &hits[n].1)
    };
    Ok(chosen.iter().map(layer).collect())
}

pub fn run(Arguments { folder, output, drum, credit }: &Arguments) -> Result<ExitCode> {
    RunFiles::default().reads([folder]).writes(output, Contents::Json).check()?;
    let file = OutputFile::create(output)?;
    let entries = walk(folder, |_| true).collect::<Result<Vec<_>, _>>()?;
    let paths = Vec::from_iter(
        entries.into_iter().map(|entry| entry.into_path()).filter(|path| path.is_file()),
    );
    let hits = |name: &&str| {
        let rule = drum.iter().find_map(|rule| rule.strip_prefix(name)?.strip_prefix('='));
        let words = rule.with_context(|| format!("there is no --drum {name}=WORDS"))?;
        let fits = |path: &&PathBuf| {
            let path = path.strip_prefix(folder).unwrap_or(path).to_string_lossy();
            words.split(',').all(|word| path.contains(word))
        };
        let found = Vec::from_iter(paths.iter().filter(fits));
        ensure!(!found.is_empty(), "no path under {} has all of {words}", folder.display());
        Ok(found)
    };
    let all = PADS.iter().map(hits).collect::<Result<Vec<_>>>()?;
    let kit = KitModel {
        credits: credit.clone(),
        drums: all.iter().map(|paths| layers(paths)).collect::<Result<_>>()?,
    };
    writeln!(file.handle()?, "{}", serde_json::to_string(&kit)?)
        .map_err(|cause| file.error(cause))?;
    file.commit()?;
    say!("wrote {}", output.display());
    Ok(ExitCode::SUCCESS)
}

#[cfg(test)]
mod tests {
    use std::f32::consts::TAU;

    use timbrel_engine::internal::drums::modal::Noises;

    use super::*;
    use crate::random::Random;

    #[test]
    fn a_fit_finds_a_shells_pitch_and_decay_and_leaves_the_wires_as_noise() {
        let random = &mut Random::new(1);
        let mut sample = |t: f32| {
            (-12.0 * t).exp() * (TAU * 190.0 * t).sin() + 0.3 * (-25.0 * t).exp() * random.noise()
        };
        let hit = Vec::from_iter((0..12_000).map(|n| sample(n as f32 / DRUM_RATE as f32)));
        let layer = fit(1.0, &hit);
        assert!(
            (layer.modes[0].hz - 190.0).abs() < 1.0 && (layer.modes[0].decay - 12.0).abs() < 1.5,
            "{:?}",
            layer.modes[0]
        );
        let hiss =
            |wave: &[f32]| wave[..4000].windows(2).map(|x| (x[1] - x[0]).powi(2)).sum::<f32>();
        let ratio = hiss(&layer.play(&Noises::default(), 0)) / hiss(&hit);
        assert!((0.6..1.4).contains(&ratio), "{ratio}");
    }
}
