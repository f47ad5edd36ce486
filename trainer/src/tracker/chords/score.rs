//! The notes of MIDI files.

use std::collections::HashMap;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use midly::{MetaMessage, MidiMessage, Smf, Timing, TrackEventKind};
use timbrel_engine::internal::midi::DRUM_CHANNEL;

use crate::data::read_each;

#[derive(Clone, Copy)]
pub struct Written {
    pub start_s: f32,
    pub length_s: f32,
    pub key: u8,
    pub track: usize,
}

pub struct Score {
    pub name: String,
    /// In order of their starts.
    pub notes: Vec<Written>,
}

/// Reads the MIDI files, sorted by file name whatever their subfolder.
pub fn read_scores(folder: &Path) -> Result<Vec<Score>> {
    let mut scores = read_each(folder, &mut Vec::new(), |path, name| {
        let read = || notes(&Smf::parse(&std::fs::read(path)?)?);
        Ok(Score { name, notes: read().with_context(|| format!("cannot use {}", path.display()))? })
    })?;
    ensure!(scores.len() > 1, "{} holds fewer than two MIDI files", folder.display());
    scores.sort_by_key(|score| crate::command::name(score.name.as_ref()));
    Ok(scores)
}

/// A file's notes, all timed at its first tempo, since training examples vary the tempo anyway.
fn notes(file: &Smf) -> Result<Vec<Written>> {
    let Timing::Metrical(ticks) = file.header.timing else { bail!("it has no beats") };
    let beat_us = file.tracks.iter().flatten().find_map(|event| match event.kind {
        TrackEventKind::Meta(MetaMessage::Tempo(us)) => Some(us.as_int()),
        _ => None,
    });
    let tick_s = beat_us.unwrap_or(500_000) as f32 * 1e-6 / f32::from(ticks.as_int());
    let mut notes = Vec::new();
    for (track, events) in file.tracks.iter().enumerate() {
        let (mut now_s, mut held) = (0.0, HashMap::new());
        for event in events {
            now_s += event.delta.as_int() as f32 * tick_s;
            let TrackEventKind::Midi { channel, message } = event.kind else { continue };
            let (key, strikes) = match message {
                MidiMessage::NoteOn { key, vel } => (key.as_int(), vel > 0),
                MidiMessage::NoteOff { key, .. } => (key.as_int(), false),
                _ => continue,
            };
            if let Some(start_s) = held.remove(&(channel, key)) {
                notes.push(Written { start_s, length_s: now_s - start_s, key, track });
            }
            if strikes && channel != DRUM_CHANNEL {
                held.insert((channel, key), now_s);
            }
        }
    }
    ensure!(!notes.is_empty(), "it has no notes");
    notes.sort_by(|a, b| a.start_s.total_cmp(&b.start_s));
    Ok(notes)
}
