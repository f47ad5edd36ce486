//! Makes the parallel WaveNet's training examples, as a render makes its input.

use crate::backend::{Backend, Runtime};
use crate::dsp::Cqt;
use crate::error::Result;
use crate::files::model::OfflineModel;
use crate::hearing::spectrogram::{PLAIN_BINS, UNIT, layout, samples};
use crate::sound::repaint::{DRAFT_RATE, Draft, Painter, faint_noise};
use crate::threads::Progress;

/// Griffin-Lim's waves for `sound` through a repainting `model`, or else from its magnitudes alone.
/// It is at [`DRAFT_RATE`] and at the networks' usual level. The waves are longer than it.
pub fn draft_of(sound: &[f32], model: Option<&OfflineModel>) -> Result<Draft> {
    let painter = |model| Painter::new(&Runtime::new(Backend::Native)?, model);
    let (painter, progress) = (model.map(painter).transpose()?, Progress::default());
    let frames = (sound.len().div_ceil(samples(UNIT, DRAFT_RATE)) + 1) * UNIT;
    let bins = painter.as_ref().map_or(PLAIN_BINS, |painter| painter.canvas.bins);
    let cqt = Cqt::new(layout(bins), DRAFT_RATE, samples(frames, DRAFT_RATE), frames);
    let spectra = vec![cqt.spectrum(sound)];
    let image = cqt.image(&spectra);
    let (source, image) = match painter {
        Some(mut painter) => (spectra, painter.paint(&image, progress.whole())?),
        None => (vec![faint_noise(&cqt, 0)], image),
    };
    Draft::new((&cqt, DRAFT_RATE), source, &image, progress.whole())
}
