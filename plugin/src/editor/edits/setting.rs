//! The things that the editor can change.

use std::mem::discriminant;
use std::path::PathBuf;

use nice_plug::prelude::ParamPtr;
use serde_json::Value;
use timbrel_engine::internal::OctaveRule;

use crate::params::StoredSamples;
use crate::take::Stored;
use crate::user_models::Contents;

/// One thing, with a value for it.
#[derive(Clone, PartialEq)]
pub enum Setting {
    /// The value is normalised.
    Parameter(ParamPtr, f32),
    OctaveRule(OctaveRule),
    /// The drum examples, as the state stores them.
    Examples(Value),
    Samples(StoredSamples),
    Models(Contents),
    Take(Stored),
    /// The preset that was chosen last, as (its name, its file if it is a user's).
    Preset(Option<(String, Option<PathBuf>)>),
    Comparison(Comparison),
}

/// The state of A and B.
#[derive(Clone, Default, PartialEq)]
pub struct Comparison {
    pub is_b: bool,
    /// The side that is not heard. Until there is one, it is the same as the one that is.
    pub other: Option<Vec<Setting>>,
}

impl Setting {
    /// Whether two settings are values of the same thing.
    pub fn is_for_the_same(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Parameter(one, _), Self::Parameter(other, _)) => one == other,
            _ => discriminant(self) == discriminant(other),
        }
    }
}
