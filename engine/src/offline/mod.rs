//! Renders whole files with the models that cannot play live.

mod network;
mod options;
mod output;
mod progress;
mod spool;
mod stem;
#[doc(hidden)]
pub mod wavenet;

use std::path::Path;

pub(crate) use network::Network;
#[doc(hidden)]
pub use network::replay;
pub use options::{Decoder, Options, Vocoder};
pub(crate) use output::Output;
pub(crate) use progress::Part;
pub use progress::Progress;
pub(crate) use spool::{Channels, Spool};
#[doc(hidden)]
pub use stem::Stem;

use crate::drums::{self, Hit};
use crate::model::{Family, OfflineModel};
use crate::threads::flushing_denormals;
use crate::{OutputFile, Result, Runtime, polyphonic};

/// The share of a render that reading the file through takes.
const SURVEY: f64 = 0.02;

/// What a finished render has to say.
#[derive(Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// What ran the networks.
    pub backend: String,
    /// What the user should know about the result.
    pub remarks: Vec<String>,
    /// What a drum model played.
    pub hits: Vec<Hit>,
}

/// Plays the file `input` through `model`, into the WAV or FLAC file `output`.
///
/// The result has the input's rate and channels, and appears only when it is whole.
/// Memory does not grow with the file's length. It uses every core.
pub fn render(
    runtime: &Runtime,
    model: &OfflineModel,
    input: &Path,
    output: &Path,
    options: &Options,
    progress: &Progress,
) -> Result<Outcome> {
    options.check(model.family())?;
    for kept in [Some(input), options.labels.as_deref()].into_iter().flatten() {
        options.files(output).iter().try_for_each(|file| OutputFile::spare(kept, file))?;
    }
    let stem = Stem::for_render(input, progress.whole().times(SURVEY))?;
    let part = progress.whole().times(1.0 - SURVEY);
    let mut outcome = flushing_denormals(|| match model.family() {
        Family::Polyphonic | Family::Vocoder => {
            polyphonic::render(runtime, model, &stem, output, options, part)
        }
        Family::Drums => drums::render(runtime, model, &stem, output, options, part),
    })?;
    outcome.remarks.splice(..0, stem.remarks);
    Ok(outcome)
}

/// For [`Outcome::backend`].
pub(crate) fn backend_names<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    let mut names: Vec<&str> = names.into_iter().collect();
    names.dedup();
    if names.is_empty() { "none".into() } else { names.join(" and ") }
}
