//! The CycleGANs that can be trained.

use clap::ValueEnum;
use serde::Serialize;

use super::generator::Design;
use crate::train::Length;

#[derive(Clone, Copy, Debug, ValueEnum)]
pub enum Preset {
    /// Nine octaves, and small enough to train on a CPU
    Default,
    /// The same generator with the published losses, from nothing
    Classic,
    /// TimbreTron as published, for a GPU
    Timbretron,
    /// The variant with a patch discriminator and no gradient penalty, for a GPU
    Patch,
}

/// What a critic judges.
#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Sight {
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
    pub sight: Sight,
    /// Whether a cycle teaches its way back alone, as a pair would. If it teaches the way there too,
    /// the two generators agree to change nothing that would be hard to undo.
    pub one_way_cycles: bool,
    pub adversarial_weight: f64,
    pub penalty_weight: f64,
    pub cycle_weight: f64,
    /// At the start. It falls as the learning rate does.
    pub identity_weight: f64,
}

#[derive(Clone, Copy)]
pub struct Plan {
    pub design: Design,
    pub bins: usize,
    pub crop_frames: usize,
    pub batch: usize,
    pub length: Length,
    /// Of one-way cycles that have a start.
    pub round_steps: u64,
    pub learning_rate: f64,
    pub betas: (f64, f64),
    /// The shares of the run at which the warm-up ends, and at which the decay starts.
    pub plateau: (f64, f64),
    /// With none, the recordings are pairs, and each is the other's target.
    pub adversary: Option<Adversary>,
}

impl Preset {
    pub fn plan(self, paired: bool) -> Plan {
        let adversary = Adversary {
            width: 64,
            sight: Sight::Whole,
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
        let default = Plan {
            design: Design::Harmonic { width: 48, dense: 192 },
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
                    sight: Sight::Patches,
                    penalty_weight: 0.0,
                    identity_weight: 1.0,
                    ..adversary
                }),
                ..timbretron
            },
            Self::Default | Self::Classic if paired => {
                Plan { batch: 2, learning_rate: 3e-3, betas: (0.9, 0.99), ..default }
            }
            Self::Default => Plan {
                crop_frames: 128,
                learning_rate: 1e-3,
                betas: (0.8, 0.99),
                adversary: Some(Adversary {
                    width: 32,
                    sight: Sight::Harmonics,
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
    /// From 1 on the plateau to 0 at the end.
    pub fn decay(&self, share: f64) -> f64 {
        ((1.0 - share) / (1.0 - self.plateau.1)).min(1.0)
    }

    /// The warm-up is exponential, from a hundredth.
    pub fn learning_rate(&self, share: f64) -> f64 {
        let warmth = 0.01f64.powf((1.0 - share / self.plateau.0).max(0.0));
        self.learning_rate * warmth * self.decay(share).max(0.01)
    }
}
