//! The sizes and schedules that a drum model can have.

use super::networks::Design;
use crate::command::Preset;
use crate::net::WaveNetSize;
use crate::train::{Length, rise_and_fall};

#[derive(Clone, Copy)]
pub struct Plan {
    pub design: Design,
    pub batch: usize,
    pub length: Length,
    /// The autoencoder's learning rate, as a function of the progress through its stage.
    pub learning_rate: fn(f64) -> f64,
    pub orthogonalises: bool,
}

impl Plan {
    pub fn of(preset: Preset) -> Self {
        match preset {
            Preset::Default => Self {
                design: Design {
                    encoder_layers: 7,
                    encoder_channels: 16,
                    latent: 16,
                    confusion_channels: 32,
                    decoder: WaveNetSize { layers: 9, cycle: 9, channels: 16, taps: 2, skip: 32 },
                },
                batch: 3,
                length: Length::Minutes(20.0),
                learning_rate: |share| 5e-3 * rise_and_fall(share),
                orthogonalises: true,
            },
            Preset::Paper => Self {
                design: Design {
                    encoder_layers: 18,
                    encoder_channels: 64,
                    latent: 64,
                    confusion_channels: 128,
                    decoder: WaveNetSize { layers: 18, cycle: 9, channels: 64, taps: 2, skip: 64 },
                },
                batch: 8,
                // The autoencoder's stage gets 50,000 of these steps, in ten epochs, as
                // in the paper.
                length: Length::Steps(62_500),
                learning_rate: |share| 1e-3 * 0.98f64.powf((10.0 * share).floor()),
                orthogonalises: false,
            },
        }
    }
}
