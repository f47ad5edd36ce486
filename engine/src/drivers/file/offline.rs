//! Renders whole files with the models that cannot play in real time.

use std::path::Path;

use super::output::Outcome;
use super::{drums, repaint};
use crate::backend::Runtime;
use crate::controls::Options;
use crate::error::Result;
use crate::files::audio::Conversion;
use crate::files::model::{Family, OfflineModel};
use crate::files::run_files::{Contents, RunFiles};
use crate::files::stem::Stem;
use crate::threads::{Progress, flushing_denormals};

/// The share of a render's progress that the first pass through the file takes.
const SURVEY: f64 = 0.02;

/// Plays the file `input` through `model`, into the WAV or FLAC file `output`.
///
/// The result has the input's rate and channels unless `options` says otherwise, and appears only
/// when it is complete. Memory does not grow with the file's length. The render uses every core.
pub fn render(
    runtime: &Runtime,
    model: &OfflineModel,
    input: &Path,
    output: &Path,
    options: &Options,
    progress: &Progress,
) -> Result<Outcome> {
    options.check(model.family())?;
    let mut files = RunFiles::default();
    files.reads([input]).reads(&options.labels);
    options.possible_files(output).iter().for_each(|file| _ = files.writes(file, Contents::Audio));
    files.check()?;
    let conversion =
        Conversion { rate: options.rate, channels: options.channels, is_melody: false };
    let stem = Stem::for_render(input, conversion, progress.whole().times(SURVEY))?;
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
