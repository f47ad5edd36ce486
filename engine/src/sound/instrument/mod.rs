//! A melodic instrument: gestures in, and a wave out.

mod excitation;
pub mod generator;
mod morph;
mod resonator;
mod rustle;
mod strings;
mod tone;
mod varispeed;
mod voice;

pub use excitation::{Excitation, NOISE_PER_HOP};
pub use generator::Generator;
pub(crate) use morph::{Instrument, Morph};
pub(crate) use strings::Strings;
pub(crate) use voice::Voice;
