//! Plays a recording's own pitch and loudness on the finished model.

use anyhow::Result;
use timbrel_engine::Runtime;
use timbrel_engine::melodic::{Excitation, GENERATOR_DELAY, Generator, Gesture, HOP};
use timbrel_engine::model::Model;

use super::Example;
use super::sound::Sound;
use crate::data::Take;

/// Frames from just before the first note: 6 s.
const LONGEST: usize = 750;
const LEAD_IN: usize = 25;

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

    pub fn example(&self) -> Example<'_> {
        Example { name: &self.take.recording.name, recorded: &self.recorded, played: &self.played }
    }
}
