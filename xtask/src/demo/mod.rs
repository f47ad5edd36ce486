//! Plays a tune on every instrument.

mod page;
mod singer;

use std::env::consts::EXE_SUFFIX;
use std::path::PathBuf;
use std::process::Command;

use anyhow::Result;

use crate::bundle;
use crate::commands::{run, target};

pub fn demo(file: Option<PathBuf>) -> Result<()> {
    bundle::bundle(false)?;
    let input = file.map_or_else(tune, Ok)?;
    let timbrel = target("bundled").join(format!("timbrel{EXE_SUFFIX}"));
    std::fs::create_dir_all(target("demo"))?;
    let stem = input.file_stem().unwrap_or_default().to_string_lossy();
    let models = Command::new(&timbrel).arg("models").output()?.stdout;
    let models = String::from_utf8(models)?;
    let built_in = models.lines().filter(|line| !line.ends_with("; yours"));
    let melodic = built_in.filter(|line| line.split_whitespace().nth(1) == Some("melodic"));
    // The input is rendered with `--bypass`, which converts it to a file that a browser plays.
    let instruments = melodic.filter_map(|line| line.split(' ').next());
    let renders = instruments.map(|model| (model, vec!["--model", model]));
    let mut clips = Vec::new();
    for (name, flags) in
        std::iter::once(("input", vec!["--model", "trumpet", "--bypass"])).chain(renders)
    {
        let output = target("demo").join(format!("{stem}-{name}.wav"));
        run(Command::new(&timbrel).arg("render").arg(&input).args(flags).arg("-o").arg(&output))?;
        clips.push((name, output));
    }
    let index = target("demo").join("index.html");
    std::fs::write(&index, page::html(&clips)?)?;
    eprintln!("Open {}\nThe plugins are in {}", index.display(), target("bundled").display());
    Ok(())
}

pub fn tune() -> Result<PathBuf> {
    std::fs::create_dir_all(target("demo"))?;
    let path = target("demo").join("tune.wav");
    singer::write(&path)?;
    Ok(path)
}
