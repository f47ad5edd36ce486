//! Recordings of music, as constant-Q magnitudes, split by piece.

use std::collections::BTreeSet;
use std::path::Path;

use anyhow::{Result, ensure};
use timbrel_engine::internal::Stem;
use timbrel_engine::internal::repaint::{FRAME_RATE, Image, LEVEL, analyse};
use timbrel_fit::data::HOLD_OUT_EVERY;

use super::folder::{read_each, survey};
use crate::command::name;
use crate::random::Random;

/// Quieter files hold no music.
const LEAST_LEVEL: f32 = 1e-4;

pub struct Piece {
    /// The file's path within its folder.
    pub name: String,
    pub stem: Stem,
    pub image: Image,
}

impl Piece {
    /// The recording in mono, at the level of its image.
    pub fn wave(&self, rate: u32) -> Result<Vec<f32>> {
        Ok(self.stem.read_mono(rate)?.iter().map(|x| x * LEVEL / self.stem.level).collect())
    }

    /// Files with the same stem are one piece, whatever their subfolders and extensions.
    fn title(&self) -> String {
        name(self.name.as_ref())
    }
}

pub struct Music {
    pub training: Vec<Piece>,
    /// The pieces that are kept out of training, for evaluation.
    pub held_out: Vec<Piece>,
}

impl Music {
    /// Reads one `Music` for each folder. A piece is held out of every folder or of none.
    pub fn read(folders: &[&Path], bins: usize, skipped: &mut Vec<String>) -> Result<Vec<Self>> {
        let piece = |path: &Path, name| {
            let stem = survey(path)?;
            ensure!(stem.level > LEAST_LEVEL, "{} is silent", path.display());
            Ok(Piece { name, image: analyse(&stem, bins)?, stem })
        };
        let mut all = Vec::new();
        for folder in folders {
            let pieces = read_each(folder, skipped, piece)?;
            ensure!(!pieces.is_empty(), "{} holds no usable recording", folder.display());
            all.push(pieces);
        }
        let titles: BTreeSet<String> = all.iter().flatten().map(Piece::title).collect();
        let mut held: BTreeSet<String> =
            titles.into_iter().skip(1).step_by(HOLD_OUT_EVERY).collect();
        if all.iter().any(|pieces| pieces.iter().all(|piece| held.contains(&piece.title()))) {
            held.clear();
        }
        let split = |pieces: Vec<Piece>| {
            let (held_out, training) = pieces.into_iter().partition(|p| held.contains(&p.title()));
            Self { training, held_out }
        };
        Ok(all.into_iter().map(split).collect())
    }

    /// If there are any `texts`, holds out just the recordings whose names contain one.
    pub fn hold_out(all: &mut [Self], texts: &[String]) -> Result<()> {
        for text in texts {
            let mut pieces = all.iter().flat_map(|it| it.training.iter().chain(&it.held_out));
            ensure!(
                pieces.any(|piece| piece.name.contains(text)),
                "--hold-out: no recording's name contains {text}"
            );
        }
        for Self { training, held_out } in all.iter_mut().filter(|_| !texts.is_empty()) {
            let pieces = std::mem::take(training).into_iter().chain(std::mem::take(held_out));
            (*held_out, *training) =
                pieces.partition(|piece| texts.iter().any(|text| piece.name.contains(text)));
            ensure!(!training.is_empty(), "--hold-out leaves one folder nothing to train on");
        }
        Ok(())
    }

    /// Leaves each training piece that both folders have in only one of them, alternating the two.
    pub fn unshare(both: &mut [Self]) -> Result<()> {
        let [a, b] = [0, 1].map(|n| BTreeSet::from_iter(both[n].training.iter().map(Piece::title)));
        for (side, music) in both.iter_mut().enumerate() {
            let others: BTreeSet<_> = a.intersection(&b).skip(1 - side).step_by(2).collect();
            music.training.retain(|piece| !others.contains(&piece.title()));
            ensure!(!music.training.is_empty(), "--unshared needs at least two pieces to train on");
        }
        Ok(())
    }
}

pub fn names(pieces: &[Piece]) -> Vec<String> {
    pieces.iter().map(|piece| piece.name.clone()).collect()
}

/// Picks a crop of `frames`, uniformly over all the music. Returns (piece index, first frame).
pub fn pick(pieces: &[Piece], frames: usize, random: &mut Random) -> (usize, usize) {
    let mut mark = random.index(pieces.iter().map(|piece| piece.image.frames).sum());
    let mut index = 0;
    while mark >= pieces[index].image.frames {
        mark -= pieces[index].image.frames;
        index += 1;
    }
    (index, random.index(pieces[index].image.frames.saturating_sub(frames) + 1))
}

/// How much the lengths of a pair may differ, as their last notes ring out.
const PAIR_SLACK_S: f64 = 5.0;

/// The recording among `others` that has the same name and about the same length.
pub fn partner<'a>(piece: &Piece, others: &'a [Piece]) -> Option<&'a Piece> {
    let bare = |piece: &Piece| Path::new(&piece.name).with_extension("");
    let fits = |other: &Piece| {
        other.image.frames.abs_diff(piece.image.frames) as f64 <= PAIR_SLACK_S * FRAME_RATE
    };
    others.iter().find(|other| bare(other) == bare(piece) && fits(other))
}

/// Whether each recording in `a` has its partner at the same index in `b`.
pub fn are_partners(a: &[Piece], b: &[Piece]) -> bool {
    a.len() == b.len() && a.iter().zip(b.chunks(1)).all(|(a, b)| partner(a, b).is_some())
}
