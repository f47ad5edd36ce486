//! The `fit` command.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use timbrel_engine::OutputFile;
use timbrel_engine::internal::{Contents, RunFiles, is_stream, say};
use timbrel_engine::model::Model;
use timbrel_fit::{Family, Fitted, Input, fit_as};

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
    /// The instrument's family; only a plucked one's notes die away [default: decided from the sound]
    #[arg(long, ignore_case = true, value_parser = family())]
    family: Option<Family>,
}

fn family() -> impl TypedValueParser<Value = Family> {
    PossibleValuesParser::new(Family::ALL.map(Family::name)).try_map(|name| {
        Family::ALL
            .into_iter()
            .find(|it| name.eq_ignore_ascii_case(it.name()))
            .ok_or("no such family")
    })
}

pub fn run(Arguments { inputs, output, from, family }: &Arguments) -> Result<()> {
    ensure!(
        is_stream(output)
            || output
                .extension()
                .is_some_and(|extension| extension.eq_ignore_ascii_case("timbrel")),
        "the output must end in .timbrel, not {}",
        output.display()
    );
    RunFiles::default().reads(inputs).reads(from).writes(output, Contents::Model).check()?;
    // Fail now, and not after the fit, if the output cannot be written.
    drop(OutputFile::create(output)?);
    let starts = match from.is_empty() {
        true => Model::shipped()?,
        false => from.iter().map(|name| Model::find(name)).collect::<Result<_, _>>()?,
    };
    let name = output.file_stem().unwrap_or_default().to_string_lossy();
    let bar = progress_bar(&format!("fitting {name}"));
    bar.set_length(BAR_STEPS as u64);
    let show = |share: f32| {
        bar.set_position((BAR_STEPS * share) as u64);
        true
    };
    let fitted = fit_as(*family, &name, &Input::Paths(inputs.clone()), &starts, &show);
    bar.finish_and_clear();
    let what =
        if let [one] = &inputs[..] { one.display().to_string() } else { "these recordings".into() };
    let Fitted { model, choice, remarks, .. } =
        fitted.with_context(|| format!("cannot make an instrument from {what}"))?;
    model.save(output)?;
    remarks.iter().for_each(|remark| say!("note: {remark}"));
    say!("wrote {}: {choice}", output.display());
    if family.is_none() {
        say!("hint: if that is wrong, give --family");
    }
    Ok(())
}
