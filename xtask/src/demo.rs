//! Plays a tune on every instrument.

use std::env::consts::EXE_SUFFIX;
use std::path::PathBuf;
use std::process::Command;

use anyhow::Result;

use crate::commands::{run, target};
use crate::{bundle, singer};

pub fn demo(file: Option<PathBuf>) -> Result<()> {
    bundle::bundle(false)?;
    let input = file.map_or_else(tune, Ok)?;
    let timbrel = target("bundled").join(format!("timbrel{EXE_SUFFIX}"));
    std::fs::create_dir_all(target("demo"))?;
    let stem = input.file_stem().unwrap_or_default().to_string_lossy();
    let models = Command::new(&timbrel).arg("models").output()?.stdout;
    let models = String::from_utf8(models)?;
    let melodic = models.lines().filter(|line| line.split_whitespace().nth(1) == Some("melodic"));
    for model in melodic.filter_map(|line| line.split(' ').next()) {
        let output = target("demo").join(format!("{stem}-{model}.wav"));
        run(Command::new(&timbrel)
            .arg("render")
            .arg(&input)
            .args(["--model", model, "-o"])
            .arg(output))?;
    }
    eprintln!(
        "The input was {}\nThe plugins are in {}",
        input.display(),
        target("bundled").display()
    );
    Ok(())
}

pub fn tune() -> Result<PathBuf> {
    std::fs::create_dir_all(target("demo"))?;
    let path = target("demo").join("tune.wav");
    singer::write(&path)?;
    Ok(path)
}
