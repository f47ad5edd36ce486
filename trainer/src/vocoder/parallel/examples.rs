//! Griffin-Lim's waves for some recordings, each with the wave that it should have been.

use anyhow::{Result, ensure};
use rayon::prelude::*;
use tch::{Device, Tensor};
use timbrel_engine::internal::repaint::{DRAFT_HOP, DRAFT_RATE, Draft, LINES, VIEWS, draft_of};
use timbrel_engine::model::OfflineModel;

use crate::data::{Piece, partner};
use crate::random::Random;

/// Recordings are cut into examples no longer than this, in samples.
const LONGEST: usize = 26 * DRAFT_RATE as usize;
/// The share of crops that lose their top, as a file at a low sample rate does.
const NARROW: f32 = 0.15;

pub struct Example {
    draft: Draft,
    truth: Vec<f32>,
}

/// Crops of examples. The waves are `[batch, time]`.
pub struct Crops {
    pub views: Tensor,
    pub last: Tensor,
    pub first: Tensor,
    pub truth: Tensor,
}

fn examples(pairs: Vec<[&Piece; 2]>, painter: Option<&OfflineModel>) -> Result<Vec<Example>> {
    let of_pair = |[source, target]: [&Piece; 2]| -> Result<Vec<Example>> {
        let example = |(source, truth): (&[f32], &[f32])| {
            Ok(Example { draft: draft_of(source, painter)?, truth: truth.to_vec() })
        };
        let (source, target) = (source.wave(DRAFT_RATE)?, target.wave(DRAFT_RATE)?);
        source.chunks(LONGEST).zip(target.chunks(LONGEST)).map(example).collect()
    };
    let all: Result<Vec<_>> = pairs.into_par_iter().with_max_len(1).map(of_pair).collect();
    Ok(all?.into_iter().flatten().collect())
}

/// Each recording, rebuilt from its own magnitudes.
pub fn rebuilt(pieces: &[Piece]) -> Result<Vec<Example>> {
    examples(pieces.iter().map(|piece| [piece; 2]).collect(), None)
}

/// Up to `most` of `sources`, as `painter` repaints them. Their partners are what it should play.
pub fn repainted(
    [sources, targets]: [&[Piece]; 2],
    painter: &OfflineModel,
    most: usize,
) -> Result<Vec<Example>> {
    let pair = |source| partner(source, targets).map(|target| [source, target]);
    let pairs: Vec<_> = sources.iter().filter_map(pair).collect();
    let name = &painter.manifest().name;
    ensure!(pairs.len() == sources.len(), "a recording for {name} has no partner of its name");
    let step = pairs.len().div_ceil(most).max(1);
    examples(pairs.into_iter().step_by(step).collect(), Some(painter))
}

/// `count` crops of `frames`. Each is from one of `sets`, which are all equally likely.
pub fn draw(
    sets: &[Vec<Example>],
    [count, frames]: [usize; 2],
    random: &mut Random,
    device: Device,
) -> Crops {
    let samples = frames * DRAFT_HOP;
    let crop = |mut random: Random| {
        let set = random.pick(sets);
        let Example { draft, truth } = random.pick(set);
        let start = random.index(truth.len().saturating_sub(samples) + 1);
        let gain = random.scale(0.3, 2.0);
        let [last, first, source, truth] =
            [&draft.last[0], &draft.first[0], &draft.source[0], truth]
                .map(|wave| (start..start + samples).map(|n| wave.get(n).map_or(0.0, |x| x * gain)))
                .map(Vec::from_iter);
        let draft =
            Draft { rate: DRAFT_RATE, last: vec![last], first: vec![first], source: vec![source] };
        let mut views = draft.views();
        if random.chance(NARROW) {
            let top = random.between(0.25, 1.0) * LINES as f32;
            for frame in views.as_chunks_mut().0.chunks_mut(LINES) {
                frame[top as usize..].fill(Draft::silent_views());
            }
        }
        [views, draft.last.concat(), draft.first.concat(), truth]
    };
    let crops: Vec<_> = random.split(count).into_par_iter().map(crop).collect();
    let [views, last, first, truth] = [0, 1, 2, 3].map(|n| {
        let parts = crops.iter().map(|crop| Tensor::from_slice(&crop[n]).to_device(device));
        Tensor::stack(&Vec::from_iter(parts), 0)
    });
    let views = views.view([count as i64, 1, -1, (LINES * VIEWS) as i64]);
    Crops { views, last, first, truth }
}
