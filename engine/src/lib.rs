//! Timbrel's sound engine. It knows no host, window or trainer.
//!
//! [`Renderer`] plays a recording on an instrument:
//!
//! ```no_run
//! use timbrel_engine::audio::{AudioReader, AudioWriter};
//! use timbrel_engine::model::Model;
//! use timbrel_engine::{Backend, Controls, Renderer, Runtime};
//!
//! let (runtime, violin) = (Runtime::new(Backend::Auto)?, Model::find("violin".as_ref())?);
//! let mut voice = AudioReader::open("voice.wav".as_ref())?;
//! let mut file = AudioWriter::create("violin.wav".as_ref(), voice.format())?;
//! let mut renderer =
//!     Renderer::new(&runtime, &violin, voice.rate(), voice.channels(), Controls::default())?;
//! while let Some(block) = voice.next_block()? {
//!     file.write(&renderer.process(block)?)?;
//! }
//! file.write(&renderer.finish()?)?;
//! file.finish()?;
//! # Ok::<(), timbrel_engine::Error>(())
//! ```
//!
//! [`Shell`] gives the same samples from inside an audio callback, [`Shell::latency`] frames later:
//!
//! ```
//! use timbrel_engine::model::Model;
//! use timbrel_engine::{Backend, Controls, HostConfig, Runtime, Shell};
//!
//! let (runtime, violin) = (Runtime::new(Backend::Auto)?, Model::find("violin".as_ref())?);
//! let mut shell = Shell::new(&runtime, &[violin], HostConfig::new(48_000, 128))?;
//! let mut callback = move |left: &mut [f32], right: &mut [f32]| {
//!     shell.process(&mut [left, right], &Controls::default());
//! };
//! callback(&mut [0.0; 128], &mut [0.0; 128]);
//! # Ok::<(), timbrel_engine::Error>(())
//! ```
//!
//! [`offline::render`] plays whole files on the models for repainting and for drums.

// What every stage stands on.
mod backend;
mod controls;
mod dsp;
mod error;
mod files;
mod threads;

// The signal's way: hearing, playing, sound, mix.
mod hearing;
mod mix;
mod playing;
mod sound;

// What joins the stages, and what runs them.
mod drivers;
mod engines;

mod api;
#[doc(hidden)]
pub mod internal;

pub use api::*;
