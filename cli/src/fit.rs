//! The `fit` command.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use timbrel_engine::OutputFile;
use timbrel_engine::model::Model;
use timbrel_fit::{Fitted, Input, fit};

use crate::files::progress_bar;

const BAR_STEPS: f32 = 1000.0;

#[derive(clap::Args)]
pub struct Arguments {
    /// Recordings or folders of one instrument, one note at a time: 20 seconds or more
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// The model to write
    #[arg(short, long, value_name = "NAME.timbrel")]
    output: PathBuf,
    /// Start from this model, or from the nearest of several [default: every built-in instrument]
    #[arg(long, value_name = "NAME_OR_FILE")]
    from: Vec<PathBuf>,
}

pub fn run(Arguments { inputs, output, from }: &Arguments) -> Result<()> {
    ensure!(
        output.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("timbrel")),
        "the output must end in .timbrel, not {}",
        output.display()
    );
    inputs.iter().chain(from).try_for_each(|input| OutputFile::spare(input, output))?;
    // Fail now, and not after the fit, if the output cannot be written.
    drop(OutputFile::create(output)?);
    let starts = match from.is_empty() {
        true => Model::shipped()?,
        false => from.iter().map(|name| Model::find(name)).collect::<Result<_, _>>()?,
    };
    let name = output.file_stem().unwrap_or_default().to_string_lossy();
    let bar = progress_bar(format!("fitting {name}"));
    bar.set_length(BAR_STEPS as u64);
    let show = |share: f32| {
        bar.set_position((BAR_STEPS * share) as u64);
        true
    };
    let fitted = fit(&name, &Input::Paths(inputs.clone()), &starts, &show);
    bar.finish_and_clear();
    let what =
        if let [one] = &inputs[..] { one.display().to_string() } else { "these recordings".into() };
    let Fitted { model, started_from, remarks } =
        fitted.with_context(|| format!("cannot make an instrument from {what}"))?;
    model.save(output)?;
    remarks.iter().for_each(|remark| eprintln!("note: {remark}"));
    eprintln!("wrote {}, starting from the {started_from}", output.display());
    Ok(())
}
