//! Plays a recording's own pitch and loudness on the finished model.

use anyhow::Result;
use realfft::RealFftPlanner;
use timbrel_engine::Runtime;
use timbrel_engine::melodic::{Excitation, GENERATOR_DELAY, Generator, Gesture, HOP, RATE};
use timbrel_engine::model::Model;

use crate::data::Take;

/// Frames from just before the first note: 6 s.
const LONGEST: usize = 750;
const LEAD_IN: usize = 25;
pub const FFT_SIZE: usize = 1024;
pub const BIN_HZ: f32 = RATE as f32 / FFT_SIZE as f32;

/// Audio, and its power spectrum around each frame.
pub struct Sound {
    pub audio: Vec<f32>,
    pub spectra: Vec<Vec<f32>>,
}

pub struct Replay<'a> {
    pub take: &'a Take,
    pub gestures: &'a [Gesture],
    pub recorded: Sound,
    pub played: Sound,
}

impl<'a> Replay<'a> {
    pub fn new(runtime: &Runtime, model: &Model, take: &'a Take) -> Result<Self> {
        let first = take.gestures.iter().position(|gesture| gesture.sounding).unwrap_or(0);
        let start = first.saturating_sub(LEAD_IN);
        let gestures = &take.gestures[start..take.gestures.len().min(start + LONGEST)];
        let (mut generator, mut excitation) = (Generator::new(runtime, model)?, Excitation::new(0));
        let (mut wave, mut gains) = (Vec::new(), Vec::new());
        for pair in gestures.windows(2) {
            excitation.advance(pair[1].f0_hz);
            wave.extend(generator.step(pair[1].f0_hz, pair[1].loudness_db, &excitation)?);
            gains.extend(
                (0..HOP)
                    .map(|n| pair[0].gain + (pair[1].gain - pair[0].gain) * n as f32 / HOP as f32),
            );
        }
        let played: Vec<f32> =
            wave.iter().skip(GENERATOR_DELAY).zip(gains).map(|(x, gain)| x * gain).collect();
        let recorded = take.recording.audio[start * HOP..][..played.len()].to_vec();
        Ok(Self { take, gestures, recorded: Sound::new(recorded), played: Sound::new(played) })
    }
}

impl Sound {
    fn new(audio: Vec<f32>) -> Self {
        let fft = RealFftPlanner::new().plan_fft_forward(FFT_SIZE);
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
