//! Trains the parallel WaveNet.

mod examples;
mod learner;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
pub use learner::{Learner, SIZE};
use timbrel_engine::model::{Family, OfflineModel};

use crate::command::name;
use crate::data::Music;

/// The most pairs that are repainted for each model: [to train on, to hold out].
const MOST_PAIRS: [usize; 2] = [60, 4];

/// Returns [the training sets, the held-out ones]: `music`, and each folder of `pairs`.
pub fn sets(
    music: &Music,
    pairs: &[PathBuf],
    skipped: &mut Vec<String>,
) -> Result<[Vec<Vec<examples::Example>>; 2]> {
    let [training, held_out] = [&music.training, &music.held_out].map(|it| examples::rebuilt(it));
    let mut sets = [vec![training?], vec![held_out?]];
    for folder in pairs {
        let (painter, model) = (painter_for(folder)?, name(folder));
        let (from, to) = model.split_once("-to-").context("--pairs needs a folder named A-to-B")?;
        // Only the recordings' lengths are needed here, so one bin is enough.
        let both = Music::read(&[&folder.join(from), &folder.join(to)], 1, skipped)?;
        let [a, b] = [&both[0], &both[1]].map(|music| [&music.training, &music.held_out]);
        for n in 0..2 {
            sets[n].push(examples::repainted([a[n], b[n]], &painter, MOST_PAIRS[n])?);
        }
    }
    Ok(sets)
}

/// The model beside a folder of pairs, or else the built-in one, that has the folder's name.
fn painter_for(folder: &Path) -> Result<OfflineModel> {
    let own = folder.with_extension("timbrel");
    let model = OfflineModel::find(&if own.is_file() { own.clone() } else { name(folder).into() })?;
    model.filter(|model| model.family() == Family::Polyphonic).with_context(|| {
        format!("--pairs: {} is no repainting model, and none is built in", own.display())
    })
}
