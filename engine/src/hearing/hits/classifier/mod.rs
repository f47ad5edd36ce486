//! A drum model's classifier, which hears several drums in one hit of a kit.

mod bands;
mod features;
mod network;
mod recent;

pub use bands::{BANDS, BandMeter, DRUM_RATE, place};
pub(super) use features::Spectra;
pub use features::{FEATURES, features};
pub(super) use network::Classifier;
pub(super) use recent::Recent;
