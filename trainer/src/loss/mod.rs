//! How far a generated sound is from a recording.

mod adversarial;
pub mod aliasing;
mod perceptual;
mod resample;
pub mod spectral;

pub use adversarial::Discriminator;
pub use perceptual::Perceptual;
pub use resample::resample;
pub use spectral::Spectrum;
