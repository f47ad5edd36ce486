//! Timbrel's sound engine. It knows no host, window or trainer.
//!
//! [`Renderer`] plays a recording on an instrument, and [`Shell`] gives the
//! same samples from inside an audio callback. [`melodic`] holds the analysis
//! and the excitation, which the trainer shares.

pub mod audio;
mod backend;
mod controls;
mod dsp;
mod error;
pub mod melodic;
pub mod model;
mod output_file;
mod presets;
mod scale;
mod stream;
mod threads;

#[doc(hidden)]
pub use backend::onnx;
pub use backend::{Backend, Runtime};
pub use controls::{Controls, Latency, Octave};
pub use dsp::{Resampler, windowed_sinc};
pub use error::{Error, Result};
pub use output_file::OutputFile;
pub use presets::{PRESETS, Preset};
pub use scale::{Scale, hz_to_pitch};
pub use stream::{HostConfig, Renderer, Shell, Status};
