//! A flag for each row of the engine's table of controls.

use std::marker::PhantomData;

use anyhow::{Result, ensure};
use clap::builder::{PossibleValue, TypedValueParser};
use clap::{Arg, ArgAction, ArgMatches, Command};
use timbrel_engine::internal::{Control, Group, ModeKind, Scope, TABLE, Unit, Values, typed};
use timbrel_engine::offline::Options;
use timbrel_engine::{Controls, Octave};

/// The controls that one command has flags for.
pub trait Subset {
    fn has(control: &Control) -> bool;
}

pub struct ForRender;

impl Subset for ForRender {
    fn has(_: &Control) -> bool {
        true
    }
}

pub struct ForAnalyze;

impl Subset for ForAnalyze {
    fn has(control: &Control) -> bool {
        let t = &TABLE;
        [&t.gate_db, &t.tuning_hz, &t.voices, &t.mode, &t.latency, &t.look_ahead].contains(&control)
    }
}

/// The flags that were given, with their values.
pub struct Flags<S>(Vec<(&'static Control, f32)>, PhantomData<S>);

impl<S> Flags<S> {
    fn given(&self, control: &Control) -> Option<f32> {
        self.0.iter().find(|given| given.0 == control).map(|given| given.1)
    }

    /// The default controls with these flags applied, for when there is no preset.
    pub fn controls(&self) -> Controls {
        self.over(initial())
    }

    /// Returns `controls` with every given flag applied.
    pub fn over(&self, mut controls: Controls) -> Controls {
        if self.given(&TABLE.key).or(self.given(&TABLE.scale)).is_some() {
            controls.raise_snap();
        }
        self.0.iter().for_each(|(control, value)| control.set(&mut controls, *value));
        controls
    }

    /// The given flags that a preset does not hold.
    pub fn not_in_presets(&self) -> impl Iterator<Item = String> {
        let kept = self.0.iter().filter(|given| given.0.row.is_kept_by_presets);
        kept.map(|given| format!("--{}", given.0.flag()))
    }

    /// Refuses `--mode drums`, as the command selects drums with `--model`.
    pub fn check_mode(&self) -> Result<()> {
        match self.controls().mode.kind() {
            ModeKind::Melody | ModeKind::Chords => Ok(()),
            ModeKind::Drums => {
                anyhow::bail!("--mode is melody or chords; for drums use --model drums")
            }
        }
    }

    pub fn refuse_notes(&self) -> Result<()> {
        ensure!(
            self.given(&TABLE.mode).or(self.given(&TABLE.voices)).is_none(),
            "--mode and --voices are for melodic instruments and sections only"
        );
        Ok(())
    }

    /// The options for a repainting or drum model. A flag that has no effect in `scope` is an
    /// error, except `--room 0`, as such a model has no room anyway.
    pub fn offline(&self, scope: Scope) -> Result<Options> {
        for &(control, value) in &self.0 {
            let is_met = control.row.scope >= scope || (*control == TABLE.room && value == 0.0);
            ensure!(is_met, "--{} is for melodic instruments only", control.flag());
        }
        let (controls, mut options) = (self.controls(), Options::default());
        let octaves = if let Octave::Fixed(octaves) = controls.octave { octaves } else { 0 };
        options.transpose_semitones = controls.transpose_semitones + 12.0 * f32::from(octaves);
        (options.mix, options.output_db) = (controls.mix, controls.output_db);
        Ok(options)
    }
}

/// The controls of a new instance of the plugin.
pub fn initial() -> Controls {
    let mut controls = Controls::default();
    TABLE.iter().for_each(|control| control.set(&mut controls, control.initial()));
    controls
}

impl<S: Subset> clap::Args for Flags<S> {
    fn augment_args(command: Command) -> Command {
        command.args(TABLE.iter().filter(|control| S::has(control)).map(flag))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl<S: Subset> clap::FromArgMatches for Flags<S> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let given = |control: &'static Control| {
            let value = match control.row.values {
                Values::Switch => {
                    matches.get_flag(&control.flag()).then(|| 1.0 - control.initial())
                }
                Values::Number { .. } | Values::Choice(_) => {
                    matches.get_one(&control.flag()).copied()
                }
            };
            Some((control, value?))
        };
        let given = TABLE.iter().filter(|control| S::has(control)).filter_map(given);
        Ok(Self(given.collect(), PhantomData))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        *self = Self::from_arg_matches(matches)?;
        Ok(())
    }
}

fn flag(control: &'static Control) -> Arg {
    let (help, initial) = (control.row.help, control.initial());
    let heading = match control.row.group {
        Group::Notes => "Notes",
        Group::Playing => "Playing",
        Group::Output => "Output",
        Group::Setup => "Setup",
    };
    let default = |usual: String| match control {
        _ if *control == TABLE.snap => "1 with --key or --scale, or else 0".into(),
        _ if *control == TABLE.morph => "0.5 with --morph-to".into(),
        _ => usual,
    };
    let flag = Arg::new(control.flag()).long(control.flag()).help_heading(heading);
    match control.row.values {
        Values::Number { range: range @ [least, most], unit, .. } => {
            let name = match unit {
                Unit::Percent => "AMOUNT",
                Unit::Decibels => "DB",
                Unit::Semitones => "SEMITONES",
                Unit::Cents => "CENTS",
                Unit::Milliseconds => "MS",
                Unit::Hertz => "HZ",
            };
            let help =
                format!("{help}, {least} to {most} [default: {}]", default(initial.to_string()));
            flag.value_name(name).value_parser(move |text: &str| number(text, range)).help(help)
        }
        Values::Choice(names) => {
            let help = format!("{help} [default: {}]", typed(names[initial as usize]));
            flag.value_name("CHOICE").value_parser(ChoiceParser(control, names)).help(help)
        }
        Values::Switch if initial > 0.0 => {
            let help = format!("Turns off {}. {help}", control.row.name);
            flag.action(ArgAction::SetTrue).help(help)
        }
        Values::Switch => flag.action(ArgAction::SetTrue).help(help),
    }
}

#[derive(Clone)]
struct ChoiceParser(&'static Control, &'static [&'static str]);

impl TypedValueParser for ChoiceParser {
    type Value = f32;

    fn parse_ref(
        &self,
        command: &Command,
        flag: Option<&Arg>,
        text: &std::ffi::OsStr,
    ) -> Result<f32, clap::Error> {
        let Self(control, names) = *self;
        let parse = move |text: &str| {
            let position =
                control.row.parse_choice(text).ok_or_else(|| one_of(names.iter().copied()));
            position.map(|position| position as f32)
        };
        parse.parse_ref(command, flag, text)
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        Some(Box::new(self.1.iter().map(|name| PossibleValue::new(typed(name)))))
    }
}

pub fn number(text: &str, [least, most]: [f32; 2]) -> Result<f32, String> {
    let value = text.parse().ok().filter(|value| (least..=most).contains(value));
    value.ok_or_else(|| format!("expected a number from {least} to {most}"))
}

fn one_of<'a>(names: impl Iterator<Item = &'a str>) -> String {
    format!("expected one of {}", Vec::from_iter(names.map(typed)).join(", "))
}
