//! Runs a generator over a spectrogram, tile by tile.

use std::time::Duration;

use super::align::retuned;
use super::tile::Canvas;
use crate::backend::InUse;
use crate::backend::{Network, Runtime};
use crate::dsp::{Image, clamp_or};
use crate::error::{Error, Result};
use crate::files::model::OfflineModel;
use crate::hearing::spectrogram::{FLOOR, FRAME_RATE};
use crate::threads::Part;

/// The logarithm of the largest magnitude that is accepted from the generator: 40 dB over the usual
/// level.
const CEILING: f32 = 2.3;

pub struct Painter {
    network: Network,
    pub canvas: Canvas,
}

impl Painter {
    pub fn new(runtime: &Runtime, model: &OfflineModel) -> Result<Self> {
        let canvas @ Canvas { bins, frames, .. } = model.settings()?;
        if !canvas.is_possible() {
            return Err(Error::model(model.origin(), "its tile's size is impossible"));
        }
        let (floats, period) = (bins * frames, Duration::from_secs_f64(frames as f64 / FRAME_RATE));
        let network =
            Network::new(runtime, model, "generator", &[("image", floats)], floats, period)?;
        Ok(Self { network, canvas })
    }

    pub fn twin(&self) -> Result<Self> {
        Ok(Self { network: self.network.twin()?, canvas: self.canvas })
    }

    pub fn backend(&self) -> &InUse {
        self.network.backend()
    }

    /// Repaints `image`, and returns the target instrument's magnitudes.
    pub fn paint(&mut self, image: &Image, part: Part) -> Result<Image> {
        let (frames, margin) = (self.canvas.frames as isize, self.canvas.margin as isize);
        let (own, end, mut tiles) = (frames - 2 * margin, image.frames as isize, Vec::new());
        let starts = (0..end).step_by(own as usize);
        for start in starts.clone() {
            let tile = image.part(start - margin..start - margin + frames);
            let values = self.network.run(&[&tile.map(|x| (x + FLOOR).ln()).values])?.to_vec();
            let painted = Image { frames: frames as usize, values };
            tiles.push(painted.part(margin..margin + own.min(end - start)));
            part.over(starts.len()).done()?;
        }
        Ok(retuned(
            &Image::join(&tiles).map(|x| clamp_or(x, [FLOOR.ln(), CEILING], CEILING)),
            image,
        ))
    }
}
