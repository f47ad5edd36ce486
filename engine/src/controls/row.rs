//! The properties that a row of the [table of controls](super::table) can set.
#![expect(missing_docs, reason = "the units and the groups are named for what they are")]

use super::choices::{Latency, Mode, Octave, Technique};
use super::harmony;
use super::scale::Scale;
use crate::files::names::typed;

/// The unit in which users see a number.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Unit {
    /// The engine and the command have 1 where the plugin shows 100 %.
    Percent,
    Decibels,
    Semitones,
    Cents,
    Milliseconds,
    Hertz,
}

impl Unit {
    /// Returns (the factor from the engine's value to the displayed one, the unit's symbol).
    pub fn shown(self) -> (f32, &'static str) {
        match self {
            Self::Percent => (100.0, " %"),
            Self::Decibels => (1.0, " dB"),
            Self::Semitones => (1.0, " st"),
            Self::Cents => (1.0, " ct"),
            Self::Milliseconds => (1.0, " ms"),
            Self::Hertz => (1.0, " Hz"),
        }
    }
}

/// The values that a control can have. Each is handled as one number.
#[derive(Clone, Copy)]
pub enum Values {
    /// `range` is what users can set, and `limits` what the engine accepts from a program.
    Number { range: [f32; 2], limits: [f32; 2], unit: Unit },
    /// An index into these names. Hosts store automation as a normalised value, so a released list
    /// must never change.
    Choice(&'static [&'static str]),
    /// 0 for off, and 1 for on.
    Switch,
}

/// The part of the editor and of the manual that a control belongs to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Group {
    Notes,
    Playing,
    Harmony,
    Players,
    Output,
    /// Controls that have their own buttons in the editor.
    Setup,
}

/// The kinds of render that a control has an effect on. Each includes the one before.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Scope {
    /// Melodies and chords.
    Pitched,
    /// Also the drums that the plugin plays.
    Streaming,
    /// Also the models that need a whole file.
    Everything,
}

/// All that the plugin, the command and the manual need to know about one control.
#[derive(Clone, Copy)]
pub struct Row {
    /// The plugin's parameter id, which projects store.
    pub id: &'static str,
    pub name: &'static str,
    /// The label on the control's knob.
    pub label: &'static str,
    /// One line, for `--help` and for the editor's tooltip.
    pub help: &'static str,
    pub values: Values,
    pub group: Group,
    pub scope: Scope,
    /// Whether the control belongs to the track or the song, so that presets leave it alone.
    pub is_kept_by_presets: bool,
    /// Whether the control has a use only where there is audio input.
    pub needs_audio: bool,
    pub(super) flag: &'static str,
    pub(super) initial: Option<f32>,
    pub(super) in_old_projects: Option<f32>,
    parser: Option<fn(&str) -> Option<u8>>,
}

impl Row {
    pub(super) const fn switch(group: Group, id: &'static str, name: &'static str) -> Self {
        Self {
            id,
            name,
            label: name,
            help: "",
            values: Values::Switch,
            group,
            scope: Scope::Pitched,
            is_kept_by_presets: false,
            needs_audio: false,
            flag: id,
            initial: None,
            in_old_projects: None,
            parser: None,
        }
    }

    pub(super) const fn number(
        group: Group,
        id: &'static str,
        name: &'static str,
        range: [f32; 2],
        unit: Unit,
    ) -> Self {
        let values = Values::Number { range, limits: range, unit };
        Self { values, ..Self::switch(group, id, name) }
    }

    pub(super) const fn choice(
        group: Group,
        id: &'static str,
        name: &'static str,
        names: &'static [&'static str],
    ) -> Self {
        Self { values: Values::Choice(names), ..Self::switch(group, id, name) }
    }

    pub(super) const fn help(self, help: &'static str) -> Self {
        Self { help, ..self }
    }

    pub(super) const fn label(self, label: &'static str) -> Self {
        Self { label, ..self }
    }

    /// Lets library callers go beyond the range that users can set.
    pub(super) const fn limits(self, limits: [f32; 2]) -> Self {
        let Values::Number { range, unit, .. } = self.values else {
            panic!("only a number has limits")
        };
        Self { values: Values::Number { range, limits, unit }, ..self }
    }

    pub(super) const fn scope(self, scope: Scope) -> Self {
        Self { scope, ..self }
    }

    pub(super) const fn kept_by_presets(self) -> Self {
        Self { is_kept_by_presets: true, ..self }
    }

    pub(super) const fn needs_audio(self) -> Self {
        Self { needs_audio: true, ..self }
    }

    /// Names the command's flag, if that is not the id. It is empty if the command has no use for one.
    pub(super) const fn flag(self, flag: &'static str) -> Self {
        Self { flag, ..self }
    }

    /// Sets a default for the plugin and the command that differs from the library's.
    pub(super) const fn initially(self, value: f32) -> Self {
        Self { initial: Some(value), ..self }
    }

    /// Sets the value for projects saved before the control existed, if not the library's default.
    pub(super) const fn in_old_projects(self, value: f32) -> Self {
        Self { in_old_projects: Some(value), ..self }
    }

    /// Sets a custom parser, for a choice that accepts more spellings than its names.
    pub(super) const fn parser(self, parser: fn(&str) -> Option<u8>) -> Self {
        Self { parser: Some(parser), ..self }
    }

    /// The position of the choice that a user has typed. Letter case does not matter, a hyphen or
    /// an underscore may stand for a space, and a whole number may be written in any way.
    pub fn parse_choice(&self, text: &str) -> Option<usize> {
        let Values::Choice(names) = self.values else { return None };
        let plain = |text: &str| match text.trim().parse::<i32>() {
            Ok(number) => number.to_string(),
            Err(_) => typed(text),
        };
        match self.parser {
            Some(parse) => parse(text).map(usize::from),
            None => names.iter().position(|name| plain(name) == plain(text)),
        }
    }
}

/// Converts a control's field to and from the number that [`Values`] describes.
pub(super) trait Value: Copy {
    fn to_number(self) -> f32;
    fn from_number(number: f32) -> Self;
}

impl Value for f32 {
    fn to_number(self) -> f32 {
        self
    }

    fn from_number(number: f32) -> Self {
        number
    }
}

impl Value for bool {
    fn to_number(self) -> f32 {
        self.into()
    }

    fn from_number(number: f32) -> Self {
        number > 0.5
    }
}

impl Value for u8 {
    fn to_number(self) -> f32 {
        self.into()
    }

    fn from_number(number: f32) -> Self {
        number as u8
    }
}

/// A count from 1.
impl Value for usize {
    fn to_number(self) -> f32 {
        self.saturating_sub(1) as f32
    }

    fn from_number(number: f32) -> Self {
        1 + number as usize
    }
}

/// An interval.
impl Value for i8 {
    fn to_number(self) -> f32 {
        harmony::position(self)
    }

    fn from_number(number: f32) -> Self {
        harmony::at_position(number)
    }
}

/// Position 0 is Auto.
impl Value for Option<u8> {
    fn to_number(self) -> f32 {
        self.unwrap_or(0).into()
    }

    fn from_number(number: f32) -> Self {
        Some(number as u8).filter(|&count| count > 0)
    }
}

pub(super) const OCTAVES: &[&str] = &["Auto", "-3", "-2", "-1", "0", "+1", "+2", "+3"];

impl Value for Octave {
    fn to_number(self) -> f32 {
        match self {
            Self::Auto => 0.0,
            Self::Fixed(octaves) => (4 + octaves.clamp(-3, 3)).into(),
        }
    }

    fn from_number(number: f32) -> Self {
        if number < 1.0 { Self::Auto } else { Self::Fixed(number as i8 - 4) }
    }
}

/// Implements [`Value`] as the position in a list.
macro_rules! by_position {
    ($($type:ty: $all:expr,)*) => {$(
        impl Value for $type {
            fn to_number(self) -> f32 {
                $all.iter().take_while(|&&other| other != self).count() as f32
            }

            fn from_number(number: f32) -> Self {
                $all[(number as usize).min($all.len() - 1)]
            }
        }
    )*};
}

by_position! {
    Scale: Scale::ALL,
    Mode: Mode::ALL,
    Technique: Technique::ALL,
    Latency: [Latency::Studio, Latency::Live],
}
