//! Runs the parallel WaveNet over Griffin-Lim's waves, tile by tile.

use std::time::Duration;

use super::draft::{DRAFT_HOP, DRAFT_RATE, Draft, LINES, VIEWS};
use super::tile::Tile;
use crate::backend::{InUse, Network, Runtime};
use crate::error::{Error, Result};
use crate::files::model::OfflineModel;
use crate::files::spool::Channels;
use crate::threads::Part;

/// The name of a parallel WaveNet's graph.
pub const REFINER: &str = "refiner";

/// The gains that give Griffin-Lim's last round.
const UNREFINED: [f32; 2] = [1.0, 0.0];

pub struct Refiner {
    network: Network,
    tile: Tile,
}

impl Refiner {
    pub fn new(runtime: &Runtime, model: &OfflineModel) -> Result<Self> {
        let tile @ Tile { frames, .. } = model.settings()?;
        if !tile.is_possible() {
            return Err(Error::model(model.origin(), "its tile's size is impossible"));
        }
        let period = Duration::from_secs_f64((frames * DRAFT_HOP) as f64 / f64::from(DRAFT_RATE));
        let views = [("views", frames * LINES * VIEWS)];
        let network = Network::new(runtime, model, REFINER, &views, frames * LINES * 2, period)?;
        Ok(Self { network, tile })
    }

    pub fn twin(&self) -> Result<Self> {
        Ok(Self { network: self.network.twin()?, tile: self.tile })
    }

    pub fn backend(&self) -> &InUse {
        self.network.backend()
    }

    /// The draft's first and last `spare_s` are not used, and stay Griffin-Lim's.
    pub fn refine(&mut self, draft: &Draft, spare_s: f64, part: Part) -> Result<Channels> {
        let (Tile { frames, margin }, views) = (self.tile, draft.views());
        let (own, end) = (frames - 2 * margin, views.len() / (LINES * VIEWS));
        let spare = (spare_s * f64::from(DRAFT_RATE)) as usize / DRAFT_HOP;
        let (starts, mut gains) =
            ((spare..end - spare).step_by(own), UNREFINED.repeat(spare * LINES));
        for start in starts.clone() {
            let frame = |n: usize| n.saturating_sub(margin).min(end - 1) * LINES * VIEWS;
            let rows = (start..start + frames).map(|n| &views[frame(n)..][..LINES * VIEWS]);
            let result = self.network.run(&[&Vec::from_iter(rows).concat()])?;
            gains.extend(&result[margin * LINES * 2..][..own * LINES * 2]);
            part.over(starts.len()).done()?;
        }
        gains.extend(UNREFINED.repeat(spare * LINES));
        Ok(draft.mix(&gains))
    }
}
