//! Fits the level of each harmonic, by robust ridge regression.
//!
//! A harmonic's log level is the sum of three tables. Two are linear in the control network's
//! hidden layer: one by frequency, and one by the harmonic's number. The third is the fixed body.

use anyhow::Result;
use nalgebra::{DMatrix, DVector};
use timbrel_engine::melodic::HOP;

use crate::excerpts::Moment;
use crate::tables::{BODY_GAIN, rows_at};
use crate::weights::Weights;

/// How many principal components of the hidden layer are used. A few notes cannot determine more.
const DIRECTIONS: usize = 10;
/// Each table's ridge penalties, in frames' worth of evidence: (on the constant term,
/// on the other terms).
const ENVELOPE_RIDGE: (f32, f32) = (1.0, 30.0);
const NUMBER_RIDGE: (f32, f32) = (10.0, 60.0);
const BODY_RIDGE: (f32, f32) = (4.0, 0.0);
/// The Huber threshold. A larger error counts linearly, not squared, as in the trainer's losses.
const HUBER: f32 = 0.25;
const SWEEPS: usize = 3;

enum Kind {
    Envelope,
    ByNumber,
    Body,
}

struct Table {
    kind: Kind,
    ridge: (f32, f32),
    /// The change so far, summed over all rounds: one column of coefficients for each table row.
    change: DMatrix<f32>,
}

pub struct Colour {
    /// One column for each moment: a constant 1, then the hidden layer's principal components.
    features: DMatrix<f32>,
    /// The affine map from the hidden layer to the features: `basis * hidden + offset`.
    basis: DMatrix<f32>,
    offset: DVector<f32>,
    harmonics: usize,
    tables: [Table; 3],
}

impl Colour {
    /// `hops` are the outputs of the graph from [`Weights::probe`], one for each moment.
    pub fn new(weights: &Weights, hops: &[[f32; HOP]]) -> Result<Self> {
        let hidden = DMatrix::from_fn(weights.hidden()?, hops.len(), |unit, at| hops[at][unit]);
        let mean = hidden.column_mean();
        let centred = DMatrix::from_fn(hidden.nrows(), hops.len(), |unit, at| {
            hidden[(unit, at)] - mean[unit]
        });
        let spread = (&centred * centred.transpose() / hops.len() as f32).svd(true, false);
        let (directions, variances) = (spread.u.expect("it was asked for"), spread.singular_values);
        // Whiten only halfway, so that the ridge penalises the weaker components more.
        let scale = |n: usize| ((variances[0] + 1e-3) * (variances[n] + 1e-3)).powf(-0.25);
        let basis =
            DMatrix::from_fn(1 + DIRECTIONS.min(hidden.nrows()), hidden.nrows(), |row, unit| {
                row.checked_sub(1).map_or(0.0, |n| scale(n) * directions[(unit, n)])
            });
        let (mut features, mut offset) = (&basis * centred, -(&basis * mean));
        features.row_mut(0).fill(1.0);
        offset[0] = 1.0;

        let table = |kind, ridge, width, name: &str| -> Result<Table> {
            Ok(Table { kind, ridge, change: DMatrix::zeros(width, weights.get(name)?.len()) })
        };
        let tables = [
            table(Kind::Envelope, ENVELOPE_RIDGE, basis.nrows(), "control.envelope.bias")?,
            table(Kind::ByNumber, NUMBER_RIDGE, basis.nrows(), "control.by_number.bias")?,
            table(Kind::Body, BODY_RIDGE, 1, "control.body")?,
        ];
        Ok(Self { features, basis, offset, harmonics: tables[1].change.ncols(), tables })
    }

    /// Adjusts `weights`, which produced `played`, so that the model comes closer to `recorded`.
    pub fn fit(
        &mut self,
        weights: &mut Weights,
        recorded: &[Moment],
        mut played: Vec<Moment>,
    ) -> Result<()> {
        played.iter_mut().for_each(|moment| moment.amplitudes.truncate(self.harmonics));
        for n in (0..SWEEPS).flat_map(|_| 0..3) {
            let table = &mut self.tables[n];
            let features = self.features.rows(0, table.change.nrows()).into_owned();
            let step = table.solve(&features, recorded, &played);
            table.predict(&step.tr_mul(&features), &mut played);
            table.change += &step;
            let layer = match table.kind {
                Kind::Envelope => "control.envelope",
                Kind::ByNumber => "control.by_number",
                Kind::Body => {
                    add(weights.get_mut("control.body")?, &(step / BODY_GAIN));
                    continue;
                }
            };
            add(weights.get_mut(&format!("{layer}.kernel"))?, &self.basis.tr_mul(&step));
            add(weights.get_mut(&format!("{layer}.bias"))?, &step.tr_mul(&self.offset));
        }
        Ok(())
    }
}

fn add<'a>(stored: &mut [f32], change: impl IntoIterator<Item = &'a f32>) {
    stored.iter_mut().zip(change).for_each(|(value, change)| *value += change);
}

impl Table {
    fn rows(&self, moment: &Moment, harmonic: usize) -> [(usize, f32); 2] {
        match self.kind {
            Kind::ByNumber => [(harmonic, 1.0), (harmonic, 0.0)],
            _ => rows_at(moment.hz(harmonic), self.change.ncols()),
        }
    }

    /// Each row is solved as if its neighbours moved with it, which never overshoots.
    fn solve(
        &self,
        features: &DMatrix<f32>,
        recorded: &[Moment],
        played: &[Moment],
    ) -> DMatrix<f32> {
        let (width, rows) = self.change.shape();
        let [mut evidence, mut pull] =
            [(); 2].map(|()| DMatrix::<f32>::zeros(rows, recorded.len()));
        for (at, (recorded, played)) in recorded.iter().zip(played).enumerate() {
            for (harmonic, (error, weight)) in recorded.errors(played).enumerate() {
                let weight = weight / error.abs().max(HUBER);
                for (row, share) in self.rows(recorded, harmonic) {
                    evidence[(row, at)] += share * weight;
                    pull[(row, at)] += share * weight * error;
                }
            }
        }
        let products = DMatrix::from_fn(recorded.len(), width * width, |at, n| {
            features[(n / width, at)] * features[(n % width, at)]
        });
        let (normals, mut steps) = (evidence * products, features * pull.transpose());
        let ridge =
            DVector::from_fn(width, |n, _| if n == 0 { self.ridge.0 } else { self.ridge.1 });
        for (row, mut step) in steps.column_iter_mut().enumerate() {
            let normal = DMatrix::from_iterator(width, width, normals.row(row).iter().copied());
            step -= ridge.component_mul(&self.change.column(row));
            match (normal + DMatrix::from_diagonal(&ridge)).cholesky() {
                Some(factors) => factors.solve_mut(&mut step),
                None => step.fill(0.0),
            }
        }
        steps
    }

    /// Updates `played` as if the table had changed by `moves`, indexed by (row, moment).
    fn predict(&self, moves: &DMatrix<f32>, played: &mut [Moment]) {
        for (at, moment) in played.iter_mut().enumerate() {
            for harmonic in 0..moment.amplitudes.len() {
                let change =
                    self.rows(moment, harmonic).map(|(row, share)| share * moves[(row, at)]);
                moment.amplitudes[harmonic] *= (change[0] + change[1]).exp();
            }
            let level = (0.5 * moment.amplitudes.iter().map(|a| a * a).sum::<f32>() + 1e-12).sqrt();
            moment.amplitudes.iter_mut().for_each(|amplitude| *amplitude /= level);
        }
    }
}
