//! The naming network: it describes each hit, and attends to the hits around it.

use tch::nn::{Init, Path};
use tch::{Device, Kind, Reduction, Tensor};
use timbrel_engine::internal::drums::{NEIGHBOURS, VERDICT, VIEW};

use super::naming_examples::NamingBatch;
use crate::net::{Signal, full_name, record};

const WIDTH: i64 = 64;
/// Each head's initial sharpness. A sharp one finds the same sound, and a blunt one the whole take.
const HEADS: [f64; 5] = [1.0, 0.7, 0.4, 0.15, 0.05];
/// The weights in the loss of the outputs after the names: open, kit, and each of a kit's drums.
const FURTHER: [f32; VERDICT - 4] = [0.5, 0.3, 0.5, 0.5, 0.5];
const KEY: i64 = 12;
const VALUE: i64 = 16;

/// A layer over the last axis.
struct Dense {
    name: String,
    weights: Tensor,
    bias: Tensor,
}

impl Dense {
    fn new(path: &Path, name: &str, from: i64, to: i64, gain: f64) -> Self {
        let init = Init::Randn { mean: 0.0, stdev: gain / (from as f64).sqrt() };
        let (weights, bias) = (
            (path / name).var("weights", &[from, to, 1], init),
            (path / name).zeros("bias", &[to]),
        );
        Self { name: full_name(path, name), weights, bias }
    }

    fn forward(&self, x: &Signal) -> Signal {
        let weight =
            |part: &str, value: Tensor| Signal::weight(&format!("{}.{part}", self.name), value);
        x.matmul(&weight("weights", self.weights.squeeze_dim(2)))
            .add(&weight("bias", self.bias.shallow_clone()))
    }
}

struct Head {
    key: Dense,
    /// For each neighbour: how much attention it draws, how much a difference in level costs it, and
    /// its value.
    offer: Dense,
}

pub struct Names {
    describe: [Dense; 2],
    heads: Vec<Head>,
    decide: [Dense; 3],
}

impl Names {
    pub fn new(path: &Path) -> Self {
        let head = |(n, sharpness): (usize, f64)| Head {
            key: Dense::new(&(path / n), "key", WIDTH, KEY, sharpness),
            offer: Dense::new(&(path / n), "offer", WIDTH, 2 + VALUE, 0.5),
        };
        let gathered = WIDTH + HEADS.len() as i64 * (VALUE + 2);
        Self {
            describe: [
                Dense::new(path, "input", VIEW as i64, 2 * WIDTH, 1.4),
                Dense::new(path, "description", 2 * WIDTH, WIDTH, 1.4),
            ],
            heads: HEADS.into_iter().enumerate().map(head).collect(),
            decide: [
                Dense::new(path, "compare", gathered, 2 * WIDTH, 1.4),
                Dense::new(path, "weigh", 2 * WIDTH, WIDTH, 1.4),
                Dense::new(path, "output", WIDTH, VERDICT as i64, 0.1),
            ],
        }
    }

    fn description(&self, views: &Signal) -> Signal {
        self.describe.iter().fold(views.clone(), |x, layer| layer.forward(&x).relu())
    }

    /// The first three are descriptions: of the hits to be named, of their neighbours as far as those
    /// hits have been seen, and of the neighbours whole.
    fn forward(&self, [own, alike, whole, louder_db, present]: [&Signal; 5]) -> Signal {
        let turned = |x: &Signal| x.permute(&[0, 2, 1]);
        let louder = louder_db.times(0.1).clip(-4.0, 4.0);
        let mut gathered = vec![own.clone()];
        for Head { key, offer } in &self.heads {
            let (query, key, offer) = (key.forward(own), key.forward(alike), offer.forward(whole));
            let distance = query.mul(&query).sum(2).add(&turned(&key.mul(&key).sum(2)));
            let distance = distance.sub(&query.matmul(&turned(&key)).times(2.0));
            let [draw, cost] = [0, 1].map(|n| turned(&offer.slice(2, n..n + 1)));
            let score = draw.sub(&distance.times(0.25)).sub(&cost.mul(&louder.abs()));
            let weights = score.clip(-20.0, 8.0).exp().mul(present);
            // The 0.2 lets a head find nothing.
            let weights = weights.div(&weights.sum(2).plus(0.2));
            let values = weights.matmul(&offer.slice(2, 2..2 + VALUE));
            gathered.extend([values, weights.mul(&louder).sum(2), weights.sum(2)]);
        }
        let [compare, weigh, output] = &self.decide;
        let gathered = Signal::concat(&Vec::from_iter(&gathered), 2);
        output.forward(&weigh.forward(&compare.forward(&gathered).relu()).relu())
    }

    fn guess(&self, batch: &NamingBatch) -> Tensor {
        let [seen, whole, louder_db, present] =
            [&batch.seen, &batch.whole, &batch.louder_db, &batch.present]
                .map(|it| Signal::from(it.shallow_clone()));
        let seen = self.description(&seen);
        self.forward([&seen, &seen, &self.description(&whole), &louder_db, &present]).value
    }

    pub fn loss(&self, batch: &NamingBatch) -> Tensor {
        let (result, right) = (self.guess(batch), batch.targets.narrow(2, 0, 4));
        let is_hit = right.amax(2, false);
        // Real sounds are less clear than ours, so the network is kept from being quite sure.
        let likelihood = (result.narrow(2, 0, 4).log_softmax(2, None) + (right - 1.0) * 30.0)
            .logsumexp(2, false);
        let doubt = result.narrow(2, 0, 3).log_softmax(2, None).mean_dim(2, false, None);
        let (odds, [truth, counts]) = (result.slice(2, 4, None, 1), batch.further());
        let further =
            odds.binary_cross_entropy_with_logits::<Tensor>(&truth, None, None, Reduction::None);
        let further =
            (further * counts * Tensor::from_slice(&FURTHER)).sum_dim_intlist(2, false, None);
        let each = further - (likelihood + doubt * 0.02) * &is_hit;
        each.sum(Kind::Float) / is_hit.sum(Kind::Float).clamp_min(1.0)
    }

    pub fn assess(&self, batch: &NamingBatch) -> String {
        let _no_gradients = tch::no_grad_guard();
        let (result, targets) = (self.guess(batch), &batch.targets);
        let is_clear = targets.narrow(2, 0, 4).sum_dim_intlist(2, false, None).eq(1.0);
        let share = |right: Tensor, of: &Tensor| {
            right.masked_select(of).mean(Kind::Float).double_value(&[])
        };
        let [truth, counts] = batch.further().map(|it| it.gt(0.5));
        let agrees = result.slice(2, 4, None, 1).gt(0.0).eq_tensor(&truth);
        let right = |first, len| {
            share(agrees.narrow(2, first, len).all_dim(2, false), &counts.select(2, first))
        };
        let named =
            targets.gather(2, &result.narrow(2, 0, 4).argmax(2, true), false).squeeze_dim(2);
        format!(
            "named right {:.3}, open or closed {:.3}, kit or not {:.3}, a kit's drums {:.3}",
            share(named, &is_clear),
            right(0, 1),
            right(1, 1),
            right(2, 3),
        )
    }

    pub fn export(&self) -> Vec<u8> {
        let (others, pairs) = (&[1, NEIGHBOURS as i64, VIEW as i64], &[1, 1, NEIGHBOURS as i64]);
        let inputs: [(&str, &[i64]); 5] = [
            ("own", &[1, 1, VIEW as i64]),
            ("alike", others),
            ("whole", others),
            ("louder_db", pairs),
            ("present", pairs),
        ];
        record(inputs, Device::Cpu, |[own, alike, whole, louder_db, present]| {
            let [own, alike, whole] = [own, alike, whole].map(|views| self.description(&views));
            self.forward([&own, &alike, &whole, &louder_db, &present])
        })
    }
}
