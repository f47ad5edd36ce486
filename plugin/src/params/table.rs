//! A parameter for each row of the engine's table of controls.

use std::sync::Arc;

use nice_plug::plugin::ParamValue;
use nice_plug::prelude::*;
use timbrel_engine::Controls;
use timbrel_engine::internal::{Control, TABLE, Values};

use super::choices::{choice, linear, stored};
use crate::role::Role;

pub enum Parameter {
    /// The parameter, and the factor from the engine's value to the parameter's.
    Number(FloatParam, f32),
    Choice(IntParam),
    Switch(BoolParam),
}

/// Evaluates `$body`, which must suit any [`Param`], on the parameter inside a [`Parameter`].
macro_rules! with_param {
    ($parameter:expr, $name:ident => $body:expr) => {
        match $parameter {
            $crate::params::Parameter::Number($name, _) => $body,
            $crate::params::Parameter::Choice($name) => $body,
            $crate::params::Parameter::Switch($name) => $body,
        }
    };
}
pub(crate) use with_param;

impl Parameter {
    fn new(control: &'static Control, initial: f32) -> Self {
        let row = &control.row;
        match row.values {
            Values::Number { range, unit, .. } => {
                let (factor, symbol) = unit.shown();
                let range = range.map(|end| factor * end);
                Self::Number(linear(row.name, factor * initial, range, symbol), factor)
            }
            Values::Choice(names) => {
                let parse = |text: &str| row.parse_choice(text).map(|position| position as i32);
                let plain =
                    choice(row.name, initial as usize, names.len(), |n| names[n].into(), |_| None);
                Self::Choice(plain.with_string_to_value(Arc::new(parse)))
            }
            Values::Switch => {
                let switch = BoolParam::new(row.name, initial > 0.5);
                Self::Switch(if *control == TABLE.bypass { switch.make_bypass() } else { switch })
            }
        }
    }

    fn hidden(self) -> Self {
        match self {
            Self::Number(number, factor) => Self::Number(number.hide(), factor),
            Self::Choice(choice) => Self::Choice(choice.hide()),
            Self::Switch(switch) => Self::Switch(switch.hide()),
        }
    }

    /// The current value, in the engine's unit.
    fn value(&self) -> f32 {
        match self {
            Self::Number(number, factor) => number.value() / factor,
            Self::Choice(choice) => choice.value() as f32,
            Self::Switch(switch) => switch.value().into(),
        }
    }

    /// Converts a value in the engine's unit to a normalised one.
    pub fn normalized(&self, value: f32) -> f32 {
        match self {
            Self::Number(number, factor) => number.preview_normalized(factor * value),
            Self::Choice(choice) => choice.preview_normalized(value as i32),
            Self::Switch(switch) => switch.preview_normalized(value > 0.5),
        }
    }

    /// Converts a value in the engine's unit to the form that the state stores.
    fn stored(&self, value: f32) -> ParamValue {
        let factor = if let Self::Number(_, factor) = self { *factor } else { 1.0 };
        stored(with_param!(self, it => it.as_ptr()), factor * value)
    }
}

/// One parameter for each control, in the table's order.
pub struct TableParameters(Box<[Parameter]>);

impl TableParameters {
    /// Both plugins have every control, so that they share their presets. One that a plugin has no
    /// use for is hidden.
    pub fn new(role: Role) -> Self {
        let mut initial = Controls::default();
        TABLE.iter().for_each(|control| control.set(&mut initial, control.initial()));
        let parameter = |control: &'static Control| {
            let parameter = Parameter::new(control, control.get(&role.starting(initial)));
            if role.offers(control) { parameter } else { parameter.hidden() }
        };
        Self(TABLE.iter().map(parameter).collect())
    }

    pub fn iter(&self) -> impl Iterator<Item = (&'static Control, &Parameter)> {
        TABLE.iter().zip(&self.0)
    }

    pub fn of(&self, control: &Control) -> &Parameter {
        self.iter().find(|pair| pair.0 == control).expect("every control is in the table").1
    }

    /// The controls that the table has rows for. Real-time safe.
    pub fn controls(&self) -> Controls {
        let mut controls = Controls::default();
        self.iter().for_each(|(control, parameter)| control.set(&mut controls, parameter.value()));
        controls
    }

    /// Brings an older state up to date: adds the controls that it lacks, and converts any choice
    /// stored by name to its position.
    pub fn complete(&self, state: &mut PluginState) {
        for (control, parameter) in self.iter() {
            let lacking = parameter.stored(control.in_old_projects());
            let value = state.params.entry(control.row.id.into()).or_insert(lacking);
            if let ParamValue::String(name) = value
                && let Some(position) = control.row.parse_choice(name)
            {
                *value = ParamValue::I32(position as i32);
            }
        }
    }
}

// SAFETY: the parameters are boxed and never replaced, so the pointers last as long as `self`.
unsafe impl Params for TableParameters {
    fn param_map(&self) -> Vec<(String, ParamPtr, String)> {
        let entry = |(control, parameter): (&Control, &Parameter)| {
            (control.row.id.into(), with_param!(parameter, it => it.as_ptr()), String::new())
        };
        self.iter().map(entry).collect()
    }
}
