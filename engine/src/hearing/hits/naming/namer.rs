//! Runs the naming networks on a hit and its neighbours.

use std::time::Duration;

use super::patch::{Patch, Sight, VIEW};
use crate::backend::{Backend, Graph, Ports, Runtime};
use crate::controls::DRUMS;
use crate::error::Result;

/// Two networks that learned from different takes. They err on different hits, so their outputs are
/// averaged.
const GRAPHS: [&[u8]; 2] = [
    include_bytes!("../../../../../models/hits/names.onnx"),
    include_bytes!("../../../../../models/hits/plain-names.onnx"),
];
/// The most other hits that a hit is compared with.
pub const NEIGHBOURS: usize = 32;
/// The network's outputs: a score for each of [`DRUMS`] and for no hit at all, the log-odds that a
/// hi-hat is open, that the input is a kit, and that each of [`DRUMS`] sounds if it is one.
pub const VERDICT: usize = 2 * DRUMS.len() + 3;

/// What the network makes of a hit.
#[derive(Clone, Copy)]
pub(crate) struct Verdict {
    /// The probability of each of [`DRUMS`], if it is a hit.
    pub drums: [f32; DRUMS.len()],
    /// The probability that it is a breath, a word or the rest of an earlier sound.
    pub stray: f32,
    pub open_odds: f32,
    pub kit_odds: f32,
    /// The log-odds that each of [`DRUMS`] sounds, if the input is a kit.
    pub together: [f32; DRUMS.len()],
}

impl Verdict {
    /// The likeliest of [`DRUMS`].
    pub fn drum(&self) -> usize {
        (0..DRUMS.len()).max_by(|&a, &b| self.drums[a].total_cmp(&self.drums[b])).unwrap_or(0)
    }
}

/// It allocates nothing after `new`.
pub(crate) struct Namer {
    graphs: Vec<Graph>,
    /// The neighbours, each as a row: as far as the hit itself has been seen, and whole.
    alike: Vec<[f32; VIEW]>,
    whole: Vec<[f32; VIEW]>,
}

impl Namer {
    pub fn new() -> Result<Self> {
        let inputs = &[
            ("own", VIEW),
            ("alike", NEIGHBOURS * VIEW),
            ("whole", NEIGHBOURS * VIEW),
            ("louder_db", NEIGHBOURS),
            ("present", NEIGHBOURS),
        ];
        let runtime = Runtime::new(Backend::Native)?;
        let graph = |onnx: &&[u8]| {
            let ports = Ports { inputs, output: ("result", VERDICT), period: Duration::ZERO };
            Graph::new(&runtime, "the hit namer", onnx, ports)
        };
        let graphs = GRAPHS.iter().map(graph).collect::<Result<_>>()?;
        let rows = vec![[0.0; VIEW]; NEIGHBOURS];
        Ok(Self { graphs, alike: rows.clone(), whole: rows })
    }

    /// Only the first [`NEIGHBOURS`] of `others` count.
    pub fn judge<'a>(
        &mut self,
        patch: &Patch,
        others: impl Iterator<Item = &'a Patch>,
        sight: Sight,
    ) -> Result<Verdict> {
        let (own, own_db) = patch.view(sight);
        let [mut louder_db, mut present] = [[0.0; NEIGHBOURS]; 2];
        for (n, other) in others.take(NEIGHBOURS).enumerate() {
            let level_db;
            ((self.alike[n], level_db), self.whole[n]) =
                (other.view(sight), other.view(Sight::Whole).0);
            (louder_db[n], present[n]) = (level_db - own_db, 1.0);
        }
        let (alike, whole) = (self.alike.as_flattened(), self.whole.as_flattened());
        let [mut result, mut one] = [[0.0; VERDICT]; 2];
        for graph in &mut self.graphs {
            graph.run(&[&own, alike, whole, &louder_db, &present], &mut one)?;
            result.iter_mut().zip(one).for_each(|(mean, it)| *mean += it / GRAPHS.len() as f32);
        }
        let [kick, snare, hihat, none, open_odds, kit_odds, together @ ..] = result;
        let top = kick.max(snare).max(hihat);
        let drums = [kick, snare, hihat].map(|score| (score - top).exp());
        let sum: f32 = drums.iter().sum();
        let stray = 1.0 / (1.0 + sum * (top - none).exp());
        Ok(Verdict { drums: drums.map(|it| it / sum), stray, open_odds, kit_odds, together })
    }
}
