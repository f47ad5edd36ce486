//! Renders whole files with the models that cannot play in real time.

use std::path::Path;

use super::output::Outcome;
use super::{drums, repaint};
use crate::backend::Runtime;
use crate::controls::Options;
use crate::error::Result;
use crate::files::model::{Family, OfflineModel};
use crate::files::output::OutputFile;
use crate::files::stem::Stem;
use crate::threads::{Progress, flushing_denormals};

/// The share of a render's progress that the first pass through the file takes.
const SURVEY: f64 = 0.02;

/// Plays the file `input` through `model`, into the WAV or FLAC file `output`.
///
/// The result has the input's rate and channels, and appears only when it is complete. Memory does
/// not grow with the file's length. The render uses every core.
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
            repaint::render(runtime, model, &stem, output, options, part)
        }
        Family::Drums => drums::render(runtime, model, &stem, output, options, part),
    })?;
    outcome.remarks.splice(..0, stem.remarks);
    Ok(outcome)
}
