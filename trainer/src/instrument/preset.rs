//! What to train, on what losses, and on what schedule.

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

use crate::loss::Spectrum;
use crate::net::{Design, Size, TOP};
use crate::train::{Length, rise_and_fall};

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Preset {
    /// Plays in real time on a CPU, up to 20 kHz
    Default,
    /// Timbre-Painting as published: 8 kHz of bandwidth, for a GPU and offline use
    Paper,
    /// The default with the adversarial loss
    Adversarial,
    /// The default with the CREPE perceptual loss
    Perceptual,
    /// The default without the loss on measured harmonics
    NoHarmonicLoss,
    /// The default without the WaveNets, and so without the spectral loss
    NoWavenets,
    /// The default without bent and joined notes
    NoPhrasing,
}

/// A part of a run.
#[derive(Clone, Copy)]
pub struct Stage {
    /// The stage's share of the run.
    pub share: f64,
    /// The highest scale that is generated. With `None`, only the control network trains, on the
    /// measured harmonics, which covers far more of the recordings in the same time.
    pub scale: Option<usize>,
    pub batch: usize,
}

#[derive(Clone, Copy)]
pub struct Adversary {
    pub size: Size,
    pub weight: f64,
    /// The progress through a stage at which the adversarial loss starts.
    pub from: f64,
    pub learning_rate: f64,
}

#[derive(Clone)]
pub struct Plan {
    pub design: Design,
    pub stages: Vec<Stage>,
    pub length: Length,
    /// Each stage trains its own scale only, started from the one below.
    pub scale_by_scale: bool,
    /// The most crops in memory at once. Larger batches are summed in parts.
    pub chunk: usize,
    pub crop_hops: usize,
    /// The least mean confidence of a crop.
    pub min_confidence: f32,
    pub phrasing: bool,
    /// The base learning rate. `schedule` gives its factor from the progress through a stage.
    pub learning_rate: f64,
    pub schedule: fn(f64) -> f64,
    pub weight_decay: f64,
    pub spectrum: Spectrum,
    pub harmonic_weight: f64,
    pub perceptual_weight: f64,
    pub aliasing_weight: f64,
    pub adversary: Option<Adversary>,
}

impl Preset {
    pub fn plan(self) -> Plan {
        let sketch = Stage { share: 0.15, scale: None, batch: 24 };
        let whole = Stage { share: 0.85, scale: Some(TOP), batch: 4 };
        let default = Plan {
            design: Design::compact(),
            stages: vec![sketch, whole],
            length: Length::Minutes(20.0),
            scale_by_scale: false,
            chunk: 24,
            crop_hops: 48,
            min_confidence: 0.25,
            phrasing: true,
            learning_rate: 3e-3,
            schedule: rise_and_fall,
            weight_decay: 0.01,
            spectrum: Spectrum::FULL_BAND,
            harmonic_weight: 1.0,
            perceptual_weight: 0.0,
            aliasing_weight: 3.0,
            adversary: None,
        };
        match self {
            Self::Default => default,
            Self::Paper => paper(),
            Self::Adversarial => {
                let size = Size { layers: 6, channels: 12 };
                let adversary = Adversary { size, weight: 0.3, from: 0.25, learning_rate: 1e-3 };
                Plan { adversary: Some(adversary), ..default }
            }
            Self::Perceptual => Plan { perceptual_weight: 1.0, ..default },
            Self::NoHarmonicLoss => Plan {
                stages: vec![Stage { share: 1.0, ..whole }],
                harmonic_weight: 0.0,
                ..default
            },
            Self::NoWavenets => {
                let stages = vec![Stage { share: 1.0, ..sketch }];
                Plan { design: Design::Compact { scales: Vec::new() }, stages, ..default }
            }
            Self::NoPhrasing => Plan { phrasing: false, ..default },
        }
    }
}

/// Michelashvili and Wolf, sections 3.2.1, 3.3, 4.1 and 4.2.
fn paper() -> Plan {
    let stage = |scale: usize| Stage { share: 0.25, scale: Some(scale), batch: 32 >> scale };
    let size = Size { layers: 10, channels: 64 };
    Plan {
        design: Design::Paper { size: Size { layers: 30, channels: 64 } },
        stages: (0..4).map(stage).collect(),
        length: Length::Steps(4 * 120_000),
        scale_by_scale: true,
        chunk: 1,
        crop_hops: 250,
        min_confidence: 0.85,
        phrasing: false,
        learning_rate: 5e-4,
        schedule: |share| if share < 0.5 { 1.0 } else { 0.5 },
        weight_decay: 0.0,
        spectrum: Spectrum::PAPER,
        harmonic_weight: 0.0,
        perceptual_weight: 1.0,
        aliasing_weight: 0.0,
        adversary: Some(Adversary { size, weight: 1.0, from: 0.25, learning_rate: 1e-4 }),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_papers_schedule_is_the_published_one() {
        let plan = Preset::Paper.plan();
        let Length::Steps(steps) = plan.length else { panic!("it is counted in steps") };
        let shares: Vec<f64> = plan.stages.iter().map(|stage| stage.share).collect();
        let at = |step: u64| {
            let (index, share) =
                crate::train::schedule::stage_at(&shares, step as f64 / steps as f64);
            let (stage, rate) = (plan.stages[index], plan.learning_rate * (plan.schedule)(share));
            (stage.scale.unwrap(), stage.batch, rate, share >= plan.adversary.unwrap().from)
        };
        assert_eq!(at(29_999), (0, 32, 5e-4, false));
        assert_eq!(at(30_000), (0, 32, 5e-4, true));
        assert_eq!(at(60_000), (0, 32, 2.5e-4, true));
        assert_eq!(at(120_000), (1, 16, 5e-4, false));
        assert_eq!(at(479_999), (3, 4, 2.5e-4, true));
    }
}
