//! A sound to show and play.

use timbrel_engine::internal::FftPlanner;
use timbrel_engine::internal::Stem;
use timbrel_engine::melodic::{GENERATOR_RATE, HOP};

const EXCERPT_S: usize = 6;
pub const FFT_SIZE: usize = 1024;
pub const BIN_HZ: f32 = GENERATOR_RATE as f32 / FFT_SIZE as f32;

/// Audio, and its power spectrum around each frame.
pub struct Sound {
    pub audio: Vec<f32>,
    pub spectra: Vec<Vec<f32>>,
}

impl Sound {
    /// The start of a file.
    pub fn excerpt(stem: &Stem) -> anyhow::Result<Self> {
        let mut audio = stem.read_mono(GENERATOR_RATE)?;
        audio.resize(audio.len().clamp(HOP, EXCERPT_S * GENERATOR_RATE as usize), 0.0);
        Ok(Self::new(audio))
    }

    pub fn new(audio: Vec<f32>) -> Self {
        let fft = FftPlanner::default().forward(FFT_SIZE);
        let spectrum = |frame: usize| {
            let tapered = |n: usize| {
                let sample =
                    audio.get((frame * HOP + n).wrapping_sub(FFT_SIZE / 2)).unwrap_or(&0.0);
                sample * (std::f32::consts::PI * n as f32 / FFT_SIZE as f32).sin().powi(2)
            };
            let (mut input, mut bins) =
                ((0..FFT_SIZE).map(tapered).collect::<Vec<_>>(), fft.make_output_vec());
            fft.process(&mut input, &mut bins).expect("the buffers fit the plan");
            bins.iter().map(|bin| bin.norm_sqr()).collect()
        };
        Self { spectra: (0..audio.len() / HOP).map(spectrum).collect(), audio }
    }
}
