//! The CycleGANs that can be trained.

use clap::ValueEnum;
use serde::Serialize;

use super::generator::Design;
use crate::train::Length;

#[derive(Clone, Copy, Debug, ValueEnum)]
pub enum Preset {
    /// Nine octaves, and small enough to train on a CPU
    Default,
    /// The default at twice the width, for a GPU; its CycleGAN needs --from
    Large,
    /// The default generator with the published losses, from random weights
    Classic,
    /// TimbreTron as published, for a GPU
    Timbretron,
    /// The variant with a patch discriminator and no gradient penalty, for a GPU
    Patch,
}

/// What a discriminator sees.
#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum CriticInput {
    /// The whole spectrogram, scaled by its mean and deviation.
    Whole,
    /// Patches, by least squares, on magnitudes scaled by their range.
    Patches,
    /// Each semitone with its harmonics and its decay, by least squares.
    Harmonics,
}

#[derive(Clone, Copy, Serialize)]
pub struct Adversary {
    pub width: i64,
    pub sight: CriticInput,
    /// Whether a cycle trains only the generator that converts back, as if on a pair. If it trains
    /// both, they agree to change nothing that would be hard to undo.
    pub one_way_cycles: bool,
    pub adversarial_weight: f64,
    pub penalty_weight: f64,
    pub cycle_weight: f64,
    /// The identity loss's initial weight. It decays with the learning rate.
    pub identity_weight: f64,
}

#[derive(Clone, Copy)]
pub struct Plan {
    pub design: Design,
    pub bins: usize,
    pub crop_frames: usize,
    pub batch: usize,
    pub length: Length,
    /// The steps in a round. Rounds are used only with one-way cycles and a starting model.
    pub round_steps: u64,
    pub learning_rate: f64,
    pub betas: (f64, f64),
    /// As shares of the run: (the end of the warm-up, the start of the decay).
    pub plateau: (f64, f64),
    /// `None` for paired training, where each recording is its partner's target.
    pub adversary: Option<Adversary>,
}

impl Preset {
    pub fn plan(self, paired: bool) -> Plan {
        let adversary = Adversary {
            width: 64,
            sight: CriticInput::Whole,
            one_way_cycles: false,
            adversarial_weight: 1.0,
            penalty_weight: 10.0,
            cycle_weight: 10.0,
            identity_weight: 5.0,
        };
        let timbretron = Plan {
            design: Design::Resnet { width: 32, blocks: 9 },
            bins: 336,
            crop_frames: 256,
            batch: 1,
            length: Length::Steps(1_500_000),
            round_steps: 600,
            learning_rate: 1e-4,
            betas: (0.0, 0.9),
            plateau: (2500.0 / 1.5e6, 1e5 / 1.5e6),
            adversary: Some(adversary),
        };
        let [width, dense] = if matches!(self, Self::Large) { [96, 256] } else { [48, 192] };
        let default = Plan {
            design: Design::Harmonic { width, dense },
            bins: 432,
            length: Length::Minutes(20.0),
            plateau: (0.02, 0.3),
            ..timbretron
        };
        let plan = match self {
            Self::Timbretron => timbretron,
            Self::Patch => Plan {
                design: Design::Resnet { width: 64, blocks: 6 },
                batch: 4,
                length: Length::Steps(100_000),
                learning_rate: 2e-4,
                betas: (0.5, 0.999),
                adversary: Some(Adversary {
                    sight: CriticInput::Patches,
                    penalty_weight: 0.0,
                    identity_weight: 1.0,
                    ..adversary
                }),
                ..timbretron
            },
            Self::Default | Self::Large | Self::Classic if paired => {
                Plan { batch: 2, learning_rate: 3e-3, betas: (0.9, 0.99), ..default }
            }
            Self::Default | Self::Large => Plan {
                crop_frames: 128,
                learning_rate: 1e-3,
                betas: (0.8, 0.99),
                adversary: Some(Adversary {
                    width: 32,
                    sight: CriticInput::Harmonics,
                    one_way_cycles: true,
                    adversarial_weight: 0.25,
                    penalty_weight: 0.0,
                    cycle_weight: 1.0,
                    identity_weight: 0.0,
                }),
                ..default
            },
            Self::Classic => Plan {
                crop_frames: 128,
                learning_rate: 5e-4,
                betas: (0.5, 0.9),
                adversary: Some(Adversary {
                    width: 12,
                    penalty_weight: 1.0,
                    identity_weight: 2.0,
                    ..adversary
                }),
                ..default
            },
        };
        Plan { adversary: plan.adversary.filter(|_| !paired), ..plan }
    }
}

impl Plan {
    /// The decay factor, which falls from 1 on the plateau to 0 at the end of the run.
    pub fn decay(&self, share: f64) -> f64 {
        ((1.0 - share) / (1.0 - self.plateau.1)).min(1.0)
    }

    /// The warm-up is exponential, from a hundredth of the full rate.
    pub fn learning_rate(&self, share: f64) -> f64 {
        let warmth = 0.01f64.powf((1.0 - share / self.plateau.0).max(0.0));
        self.learning_rate * warmth * self.decay(share).max(0.01)
    }
}
