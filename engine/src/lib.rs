//! Timbrel's sound engine. It knows no host, window or trainer.
//!
//! [`Renderer`] plays a recording on an instrument, and [`Shell`] gives the
//! same samples from inside an audio callback. [`melodic`] holds the analysis
//! and the excitation, which the trainer shares. [`offline::render`] plays whole
//! files on the models for chords and drums.

pub mod audio;
mod backend;
mod controls;
pub mod drums;
mod dsp;
mod error;
pub mod melodic;
pub mod model;
pub mod offline;
mod output_file;
#[doc(hidden)]
pub mod polyphonic;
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
