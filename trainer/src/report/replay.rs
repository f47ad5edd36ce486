//! Plays a recording's own pitch and loudness on the finished model.

use anyhow::Result;
use timbrel_engine::Runtime;
use timbrel_engine::melodic::{Generator, Gesture, HOP};
use timbrel_engine::model::Model;
use timbrel_fit::data::{Take, replay};

use super::Example;
use super::sound::Sound;

/// A replay lasts at most this many frames, 6 s, and starts `LEAD_IN` frames before the first note.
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
        let played = replay(&mut Generator::new(runtime, model)?, gestures)?;
        let recorded = take.recording.audio[start * HOP..][..played.len()].to_vec();
        Ok(Self { take, gestures, recorded: Sound::new(recorded), played: Sound::new(played) })
    }

    pub fn example(&self) -> Example<'_> {
        Example { name: &self.take.recording.name, recorded: &self.recorded, played: &self.played }
    }
}
