//! Both directions' generators, and one step of training them.

use anyhow::{Result, ensure};
use rayon::prelude::*;
use tch::nn::VarStore;
use tch::{Device, Kind, Tensor};
use timbrel_engine::internal::repaint::Canvas;

use super::anchor::Anchor;
use super::critic::{Critic, gradient_penalty};
use super::crops::{Scaling, Variation, disguise, images, logs, spoil};
use super::generator::{Design, Generator};
use super::preset::{Adversary, CriticInput, Plan};
use super::rounds::Rounds;
use super::start::Start;
use crate::data::{Music, Piece, are_partners, pick};
use crate::machine::fast_kind;
use crate::net::{Signal, record};
use crate::random::Random;
use crate::train::{Adam, Course, Losses, Moment};

const WEIGHT_DECAY: f64 = 0.02;
const EXCESS_WEIGHT: f64 = 2.0;
const HELD_OUT_CROPS: usize = 8;
/// In paired training, the share of source crops that are degraded by [`spoil`].
const SPOILT: f32 = 0.5;
/// The greatest factor by which a change is exaggerated halfway through a cycle: [the anchor's
/// change, the change by the generator that learns from the anchor]. A generator leaves a trace of
/// its source, and the one that converts back would otherwise learn only to amplify it. The factor
/// is random, so that it cannot be guessed. The other generator's change is never exaggerated: if
/// each exaggerated the other's, they would diverge.
const OVERSHOOT: [f32; 2] = [1.5, 2.0];
/// The same where each direction has an anchor of its own, which leaves less of a trace.
const PAIRED_OVERSHOOT: f32 = 1.3;
const TETHER_WEIGHT: f64 = 0.5;

pub struct Learner<'a> {
    plan: Plan,
    music: &'a [Music],
    /// Each instrument's scaling. The losses are measured in these units.
    scalings: [Scaling; 2],
    /// Each generator's [input, output] scalings.
    pub ports: [[Scaling; 2]; 2],
    /// How many generators are trained. With pairs, the reverse direction can be left out.
    pub directions: usize,
    /// With two anchors, how firmly each generator is held to its own, lest a few recordings undo
    /// what many taught.
    pub tethers: [f64; 2],
    /// For each instrument, the frozen generator that does the first half of its cycles.
    anchors: [Option<Anchor>; 2],
    rounds: Option<Rounds>,
    variables: VarStore,
    /// Generator `n` converts instrument `n` to the other.
    generators: [Box<dyn Generator>; 2],
    optimizer: Adam,
    critic_variables: VarStore,
    /// One discriminator for each instrument, or none in paired training.
    critics: Vec<Critic>,
    critic_optimizer: Adam,
}

/// Logs half of `loss` under `name`, so that both directions sum to their mean. Returns `loss`.
fn note(losses: &mut Losses, name: &str, loss: Tensor) -> Tensor {
    *losses.entry(name.into()).or_default() += loss.double_value(&[]) / 2.0;
    loss
}

fn distance(a: &Tensor, b: &Tensor) -> Tensor {
    (a - b).abs().mean(None)
}

/// The reconstruction loss between generated log magnitudes and their known targets.
fn miss(made: &Tensor, real: &Tensor, losses: &mut Losses) -> Tensor {
    // A log distance alone weights loud partials no more than the gaps, so compare
    // square roots too.
    let [made_roots, real_roots] = [made, real].map(|x| (x.clamp_max(2.0) * 0.5).exp());
    let partials = distance(&made_roots, &real_roots) / (real_roots.mean(None) + 0.005);
    note(losses, "log magnitude", distance(made, real)) + note(losses, "partials", partials)
}

/// How much louder the frames of `made` are than nearby frames of `source`, beyond 2 dB. A
/// discriminator hardly notices a few runaway partials, but they whistle.
fn excess(made: &Tensor, source: &Tensor) -> Tensor {
    let levels = |logs: &Tensor| (logs * 2.0).logsumexp(2, false) * 0.5;
    (levels(made) - levels(source).max_pool1d(17, 1, 8, 1, false) - 0.23).relu().mean(None)
}

impl<'a> Learner<'a> {
    pub fn new(plan: Plan, music: &'a [Music], device: Device) -> Self {
        let (variables, critic_variables) = (VarStore::new(device), VarStore::new(device));
        let generators = [0, 1].map(|n| plan.design.build(&(variables.root() / n), plan.bins));
        let critic = |n| {
            let path = critic_variables.root() / "critic" / n;
            Some(Critic::new(&path, plan.adversary?, [plan.bins, plan.crop_frames]))
        };
        let critics = (0..2).filter_map(critic).collect();
        let by_range =
            plan.adversary.is_some_and(|adversary| adversary.sight == CriticInput::Patches);
        let [a, b] = [0, 1].map(|n| Scaling::fit(&music[n].training, by_range));
        let optimizer = Adam::new(&variables).with_betas(plan.betas);
        let is_ours = matches!(plan.design, Design::Harmonic { .. });
        Self {
            plan,
            music,
            scalings: [a, b],
            ports: [[a, b], [b, a]],
            directions: 2,
            tethers: [TETHER_WEIGHT; 2],
            anchors: [None, None],
            rounds: None,
            generators,
            optimizer: if is_ours { optimizer.orthogonalising() } else { optimizer },
            critics,
            critic_optimizer: Adam::new(&critic_variables).with_betas(plan.betas),
            variables,
            critic_variables,
        }
    }

    /// Both generators become copies of `start`, or the second one of `reverse`.
    pub fn begin_from(&mut self, start: &Start, reverse: Option<&Start>) -> Result<()> {
        let (starts, device) = ([start, reverse.unwrap_or(start)], self.variables.device());
        self.ports = starts.map(|start| start.scalings);
        (0..2).try_for_each(|n| starts[n].teach(&self.variables, n))?;
        if self.plan.adversary.is_some_and(|adversary| adversary.one_way_cycles) {
            let anchor = |start| Anchor::new(start, &self.plan, device).map(Some);
            self.anchors = match reverse {
                Some(reverse) => [anchor(start)?, anchor(reverse)?],
                None => Anchor::general(start, &self.plan, self.music, device)?,
            };
            self.rounds = Some(Rounds::new(self.plan.round_steps, self.state(), &self.variables));
        }
        Ok(())
    }

    /// Sets the generators' final weights: the mean of the rounds, if there were any.
    pub fn conclude(&mut self) {
        self.rounds.iter_mut().for_each(Rounds::conclude);
    }

    /// Converts log magnitudes from instrument `from` to the other.
    pub fn translate(&self, from: usize, logs: &Signal, kind: Kind) -> Signal {
        let [taken, given] = self.ports[from];
        given.undo(&self.generators[from].forward(&taken.apply(logs), kind))
    }

    pub fn export(&self, from: usize, Canvas { bins, frames, .. }: Canvas) -> Vec<u8> {
        self.optimizer.round_variables();
        let port = ("image", &[1, 1, bins as i64, frames as i64][..]);
        record([port], self.variables.device(), |[image]| self.translate(from, &image, Kind::Float))
    }

    fn paint(&self, from: usize, scaled: &Tensor) -> Tensor {
        let kind = fast_kind(self.variables.device());
        let logs = self.scalings[from].undo(&scaled.shallow_clone().into());
        self.scalings[1 - from].apply(&self.translate(from, &logs, kind)).value
    }

    /// A batch of one instrument's scaled crops. `varied` augments them, for training.
    fn unpaired(&self, side: usize, pieces: &[Piece], random: &mut Random, varied: bool) -> Tensor {
        let crop = |_| {
            let (piece, first) = pick(pieces, self.plan.crop_frames, random);
            let variation = if varied { Variation::draw(random) } else { Variation::NONE };
            variation.crop(&pieces[piece], first, self.plan.crop_frames)
        };
        let crops: Vec<_> = (0..self.plan.batch).map(crop).collect();
        self.scalings[side].apply(&logs(&crops, self.variables.device()).into()).value
    }

    /// The generator's [output, target] for a batch of paired crops, as log magnitudes.
    fn paired(
        &self,
        from: usize,
        pieces: [&[Piece]; 2],
        random: &mut Random,
        varied: bool,
    ) -> [Tensor; 2] {
        let (frames, device) = (self.plan.crop_frames, self.variables.device());
        let pair = |mut random: Random| {
            let random = &mut random;
            let (piece, first) = pick(pieces[from], frames, random);
            let variation = if varied { Variation::draw(random) } else { Variation::NONE };
            let [source, target] =
                [from, 1 - from].map(|n| variation.crop(&pieces[n][piece], first, frames));
            (if varied && random.chance(SPOILT) { spoil(source, random) } else { source }, target)
        };
        let (sources, targets): (Vec<_>, Vec<_>) =
            random.split(self.plan.batch).into_par_iter().map(pair).unzip();
        let made = self.translate(from, &logs(&sources, device).into(), fast_kind(device));
        [made.value, logs(&targets, device)]
    }

    fn learn_pairs(&self, random: &mut Random) -> Losses {
        let mut losses = Losses::new();
        for from in 0..self.directions {
            let [made, real] =
                self.paired(from, [0, 1].map(|n| &self.music[n].training[..]), random, true);
            miss(&made, &real, &mut losses).backward();
        }
        losses
    }

    /// The loss of converting `made`, on instrument `side`, back to its source `real`.
    /// Both are log magnitudes. With two anchors, it adds the loss of `made` leaving its own.
    fn way_back(
        &self,
        side: usize,
        [made, real]: [Tensor; 2],
        random: &mut Random,
        losses: &mut Losses,
    ) -> Tensor {
        let device = self.variables.device();
        let mut tether = Tensor::from(0f32);
        let (made, overshoot) = match [1 - side, side].map(|n| self.anchors[n].as_ref()) {
            [Some(anchor), Some(_)] => {
                let anchored = anchor.translate(&real);
                tether =
                    note(losses, "tether", distance(&made, &anchored)) * self.tethers[1 - side];
                (anchored, PAIRED_OVERSHOOT)
            }
            [Some(anchor), None] => (anchor.translate(&real), OVERSHOOT[0]),
            [None, Some(_)] => (made.detach(), OVERSHOOT[1]),
            [None, None] => (made.detach(), 1.0),
        };
        let further =
            disguise(&real.lerp(&made, f64::from(random.between(1.0, overshoot))), random);
        let sources =
            Vec::from_iter(images(&further).into_iter().map(|image| spoil(image, random)));
        let back = self.translate(side, &logs(&sources, device).into(), fast_kind(device));
        miss(&back.value, &real, losses) + tether
    }

    fn learn_cycles(&self, adversary: Adversary, share: f64, random: &mut Random) -> Losses {
        let (mut losses, mut shown) = (Losses::new(), Vec::new());
        let real = [0, 1].map(|n| self.unpaired(n, &self.music[n].training, random, true));
        // The generators' losses must not update the discriminators.
        self.critic_optimizer.train_only("none");
        for (from, to) in [(0, 1), (1, 0)] {
            let made = self.paint(from, &real[from]);
            let mut loss = if adversary.one_way_cycles {
                let [made, source] = [(to, &made), (from, &real[from])]
                    .map(|(side, x)| self.scalings[side].undo(&x.shallow_clone().into()).value);
                note(&mut losses, "excess level", excess(&made, &source)) * EXCESS_WEIGHT
                    + self.way_back(to, [made, source], random, &mut losses)
                        * adversary.cycle_weight
            } else {
                note(&mut losses, "cycle", distance(&self.paint(to, &made), &real[from]))
                    * adversary.cycle_weight
            };
            if adversary.identity_weight > 0.0 {
                let identity = distance(&self.paint(from, &real[to]), &real[to]);
                loss += note(&mut losses, "identity", identity)
                    * (adversary.identity_weight * self.plan.decay(share));
            }
            let fooled = note(&mut losses, "adversarial", self.critics[to].loss(&made, true));
            loss += fooled * adversary.adversarial_weight;
            loss.backward();
            shown.push((to, made.detach()));
        }
        self.critic_optimizer.train_only("");
        for (side, made) in shown {
            let (critic, real) = (&self.critics[side], &real[side]);
            let mut loss = note(
                &mut losses,
                "discriminator",
                critic.loss(real, true) + critic.loss(&made, false),
            );
            if adversary.penalty_weight > 0.0 {
                let shares: Vec<f32> =
                    (0..self.plan.batch).map(|_| random.between(0.0, 1.0)).collect();
                let penalty = gradient_penalty(|x| critic.score(x), [real, &made], &shares);
                loss += note(&mut losses, "gradient penalty", penalty) * adversary.penalty_weight;
            }
            loss.backward();
        }
        losses
    }
}

impl Course for Learner<'_> {
    fn state(&self) -> Vec<(String, Tensor)> {
        let variables =
            self.variables.variables().into_iter().chain(self.critic_variables.variables());
        variables.chain(self.optimizer.state()).chain(self.critic_optimizer.state()).collect()
    }

    fn newer_state(&self) -> Vec<(String, Tensor)> {
        self.rounds.iter().flat_map(Rounds::state).collect()
    }

    fn step(&mut self, moment: Moment, stop: &dyn Fn() -> bool) -> Result<Option<Losses>> {
        if stop() {
            return Ok(None);
        }
        let share = self.rounds.as_ref().map_or(moment.share, |rounds| rounds.share(moment));
        let (random, rate) = (&mut Random::new(moment.seed), self.plan.learning_rate(share));
        let (losses, finite) = match self.plan.adversary {
            None => (self.learn_pairs(random), self.optimizer.step(rate, WEIGHT_DECAY)),
            Some(adversary) => (
                self.learn_cycles(adversary, share, random),
                self.optimizer.step(rate, 0.0) && self.critic_optimizer.step(rate, 0.0),
            ),
        };
        ensure!(finite, "training diverged; try another --seed");
        if let Some(rounds) = &mut self.rounds {
            rounds.after(moment);
        }
        Ok(Some(losses))
    }

    fn assess(&mut self, _stage: usize) -> Losses {
        let (_no_gradients, random) = (tch::no_grad_guard(), &mut Random::new(0));
        let (pieces, mut losses) = ([0, 1].map(|n| &self.music[n].held_out[..]), Losses::new());
        if pieces.iter().any(|pieces| pieces.is_empty()) {
            return losses;
        }
        let are_pairs = self.plan.adversary.is_none() || are_partners(pieces[0], pieces[1]);
        for from in (0..self.directions).cycle().take(2 * HELD_OUT_CROPS) {
            let (name, [made, real]) = match are_pairs {
                true => ("held-out log magnitude", self.paired(from, pieces, random, false)),
                false => {
                    let real = self.unpaired(from, pieces[from], random, false);
                    ("held-out cycle", [self.paint(1 - from, &self.paint(from, &real)), real])
                }
            };
            _ = note(&mut losses, name, distance(&made, &real) / HELD_OUT_CROPS as f64);
        }
        losses
    }
}
