//! A flag for each row of the engine's table of controls.

use std::marker::PhantomData;

use anyhow::{Result, ensure};
use clap::builder::{PossibleValue, TypedValueParser};
use clap::{Arg, ArgAction, ArgMatches, Command};
use timbrel_engine::internal::{
    Control, Group, HARMONY_PARTS, Key, Scope, TABLE, Unit, Values, printable, typed,
};
use timbrel_engine::offline::Options;
use timbrel_engine::{Controls, Latency, Mode, Octave, Scale};

/// The controls that one command has flags for.
pub trait Subset {
    fn has(control: &Control) -> bool;
}

pub struct ForRender;

impl Subset for ForRender {
    fn has(control: &Control) -> bool {
        *control != TABLE.midi_as_played
    }
}

pub struct ForAnalyze;

impl Subset for ForAnalyze {
    fn has(control: &Control) -> bool {
        let t = &TABLE;
        let for_hearing = [&t.gate_db, &t.tuning_hz, &t.voices, &t.mode, &t.latency, &t.look_ahead];
        for_hearing.contains(&control) || FOR_PLAYED_NOTES.contains(&control)
    }
}

/// The controls that make the notes that are played differ from those that are heard.
static FOR_PLAYED_NOTES: [&Control; 7] = [
    &TABLE.midi_as_played,
    &TABLE.octave,
    &TABLE.transpose_semitones,
    &TABLE.key,
    &TABLE.scale,
    &TABLE.snap,
    &TABLE.harmony_1,
];
/// `--harmony` sets all of these.
static INTERVALS: [&Control; HARMONY_PARTS] =
    [&TABLE.harmony_1, &TABLE.harmony_2, &TABLE.harmony_3];
/// The value that `--key auto` is parsed to. It sets Auto key, and not Key.
const AUTO: f32 = -1.0;

/// The controls that have a flag to themselves, or lead one that they share.
fn flagged<S: Subset>() -> impl Iterator<Item = &'static Control> {
    let is_shared =
        |control: &&Control| **control == TABLE.auto_key || INTERVALS[1..].contains(control);
    TABLE.iter().filter(move |it| S::has(it) && !it.flag().is_empty() && !is_shared(it))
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
        let [key, scale, auto] =
            [&TABLE.key, &TABLE.scale, &TABLE.auto_key].map(|it| self.given(it));
        if key.or(scale).or(auto).is_some() {
            controls.raise_snap();
        }
        self.0.iter().for_each(|(control, value)| control.set(&mut controls, *value));
        // A harmony needs a scale, and a key's name alone means its major.
        if controls.has_harmony() && key.is_some() && scale.is_none() {
            controls.scale = Scale::MAJOR;
        }
        controls
    }

    /// Whether `--key` or `--scale` names the key.
    pub fn name_the_key(&self) -> bool {
        self.given(&TABLE.key).or(self.given(&TABLE.scale)).is_some()
    }

    pub fn name_the_mode(&self) -> bool {
        self.given(&TABLE.mode).is_some()
    }

    pub fn name_the_technique(&self) -> bool {
        self.given(&TABLE.technique).is_some()
    }

    /// Refuses the flags that act on a recording, and not on how notes are played.
    pub fn refuse_hearing(&self) -> Result<()> {
        for (control, _) in &self.0 {
            let flag = control.flag();
            ensure!(!control.row.needs_audio, "--{flag} is for recordings, and not for MIDI files");
        }
        Ok(())
    }

    /// The first flag that asks for the notes as they are played, if any does.
    pub fn for_played_notes(&self) -> Option<String> {
        let given = self.0.iter().find(|given| FOR_PLAYED_NOTES.contains(&given.0))?;
        Some(format!("--{}", given.0.flag()))
    }

    /// Refuses flags that contradict each other, or that do nothing with these controls.
    pub fn check(&self, controls: &Controls) -> Result<()> {
        ensure!(
            !(controls.auto_key && self.given(&TABLE.scale).is_some()),
            "--key auto finds the scale too, so leave out --scale"
        );
        ensure!(
            controls.mode.is_monophonic() || self.given(&TABLE.harmony_1).is_none(),
            "--harmony adds parts to a melody, and not to chords or drums"
        );
        Ok(())
    }

    /// The given flags that a preset does not hold.
    pub fn not_in_presets(&self) -> impl Iterator<Item = String> {
        let kept = self.0.iter().filter(|given| given.0.row.is_kept_by_presets);
        kept.map(|given| format!("--{}", given.0.flag()))
    }

    /// The given flags that shorten the latency, of which a whole file's render has none.
    pub fn for_less_latency(&self) -> impl Iterator<Item = &'static str> {
        let Controls { latency, look_ahead, .. } = self.controls();
        let all = [(latency == Latency::Live, "--latency live"), (!look_ahead, "--no-look-ahead")];
        all.into_iter().filter_map(|(is_given, flag)| is_given.then_some(flag))
    }

    /// Whether `--mode drums` is given.
    pub fn ask_for_drums(&self) -> bool {
        self.controls().mode == Mode::Drums
    }

    /// Refuses the flags that only an instrument has. `is_drums` says that the model is for drums.
    pub fn refuse_notes(&self, is_drums: bool) -> Result<()> {
        ensure!(
            is_drums || !self.ask_for_drums(),
            "--mode drums plays the kit, so leave out this --model"
        );
        ensure!(
            (self.ask_for_drums() || !self.name_the_mode()) && self.given(&TABLE.voices).is_none(),
            "--mode and --voices are for melodic instruments and sections only, but for --mode drums"
        );
        Ok(())
    }

    /// The options for a repainting or drum model. A flag that has no effect in `scope` is an
    /// error, except `--room 0` for repainting, which has no room anyway.
    pub fn offline(&self, scope: Scope, is_drums: bool) -> Result<Options> {
        let for_a_kit = [&TABLE.gate_db, &TABLE.room, &TABLE.width];
        for &(control, value) in &self.0 {
            let is_met = control.row.scope >= scope
                || (is_drums && (for_a_kit.contains(&control) || *control == TABLE.mode))
                || (*control == TABLE.room && value == 0.0);
            let also = if control.row.scope == Scope::Pitched { "" } else { " and --mode drums" };
            ensure!(is_met, "--{} is for melodic instruments{also} only", control.flag());
        }
        let (controls, mut options) = (self.controls(), Options::default());
        let octaves = if let Octave::Fixed(octaves) = controls.octave { octaves } else { 0 };
        options.transpose_semitones = controls.transpose_semitones + 12.0 * f32::from(octaves);
        (options.mix, options.output_db) = (controls.mix, controls.output_db);
        for (value, control) in options.gate_room_width.iter_mut().zip(for_a_kit) {
            *value = self.given(control).unwrap_or(*value);
        }
        Ok(options)
    }
}

/// The flags that name a key.
pub fn key_flags(key: Key) -> String {
    format!("--key {} --scale {}", Scale::KEYS[usize::from(key.tonic)], typed(key.scale.name))
}

/// What to tell the user of the key that was looked for.
pub fn key_remark(found: Option<Key>) -> String {
    found.map_or("too few different notes were heard to find a key".into(), |key| {
        format!("the key is {key}; {} sets it from the first note", key_flags(key))
    })
}

/// The controls of a new instance of the plugin.
pub fn initial() -> Controls {
    let mut controls = Controls::default();
    TABLE.iter().for_each(|control| control.set(&mut controls, control.initial()));
    controls
}

impl<S: Subset> clap::Args for Flags<S> {
    fn augment_args(command: Command) -> Command {
        command.args(flagged::<S>().map(flag))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl<S: Subset> clap::FromArgMatches for Flags<S> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut given = Vec::new();
        for control in flagged::<S>() {
            let name = control.flag();
            if *control == TABLE.harmony_1 {
                let intervals = matches.get_one::<[f32; HARMONY_PARTS]>(&name);
                given.extend(INTERVALS.into_iter().zip(intervals.into_iter().flatten().copied()));
                continue;
            }
            let value = match control.row.values {
                Values::Switch => matches.get_flag(&name).then(|| 1.0 - control.initial()),
                Values::Number { .. } | Values::Choice(_) => matches.get_one(&name).copied(),
            };
            given.extend(value.map(|value| match *control == TABLE.key && value == AUTO {
                true => (&TABLE.auto_key, 1.0),
                false => (control, value),
            }));
        }
        Ok(Self(given, PhantomData))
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
        Group::Harmony | Group::Players => "Harmony and players",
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
        Values::Choice(_) if *control == TABLE.harmony_1 => {
            let help = "Up to three further parts in the key, such as -3,-6. -3 is a third below, 5 a fifth above, -8 an octave below";
            flag.value_name("INTERVALS")
                .value_parser(intervals)
                .allow_hyphen_values(true)
                .help(help)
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

/// Each part's position in the list of intervals. A part that is not named is off.
fn intervals(text: &str) -> Result<[f32; HARMONY_PARTS], String> {
    let mut all = INTERVALS.map(Control::initial);
    for (n, name) in text.split(',').enumerate() {
        let part = all.get_mut(n).ok_or(format!("there are at most {HARMONY_PARTS} parts"))?;
        let position = TABLE.harmony_1.row.parse_choice(name).ok_or_else(|| {
            format!(
                "`{}` is not off, or an interval from 2 to 15 or from -2 to -15",
                printable(name)
            )
        })?;
        *part = position as f32;
    }
    Ok(all)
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
        let (control, names) = (self.0, Vec::from_iter(self.names()));
        let parse = move |text: &str| match control.row.parse_choice(text) {
            Some(position) => Ok(position as f32),
            None if *control == TABLE.key && typed(text) == "auto" => Ok(AUTO),
            None => Err(one_of(names.iter().copied())),
        };
        parse.parse_ref(command, flag, text)
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        Some(Box::new(self.names().map(|name| PossibleValue::new(typed(name)))))
    }
}

impl ChoiceParser {
    fn names(&self) -> impl Iterator<Item = &'static str> {
        self.1.iter().copied().chain((*self.0 == TABLE.key).then_some("auto"))
    }
}

pub fn number(text: &str, [least, most]: [f32; 2]) -> Result<f32, String> {
    let value = text.parse().ok().filter(|value| (least..=most).contains(value));
    value.ok_or_else(|| format!("expected a number from {least} to {most}"))
}

fn one_of<'a>(names: impl Iterator<Item = &'a str>) -> String {
    format!("expected one of {}", Vec::from_iter(names.map(typed)).join(", "))
}
