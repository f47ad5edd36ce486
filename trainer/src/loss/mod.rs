//! How far a generated sound is from a recording.

mod adversarial;
mod aliasing;
mod perceptual;
mod resample;
mod spectral;

pub use adversarial::Discriminator;
pub use aliasing::aliasing;
pub use perceptual::Perceptual;
pub use resample::resample;
pub use spectral::{Spectrum, harmonic};
