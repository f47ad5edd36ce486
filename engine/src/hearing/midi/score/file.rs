//! Reads a MIDI file into one list of messages in time.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use midly::{Format, MetaMessage, MidiMessage, Smf, Timing, TrackEventKind};

use crate::error::{Error, Result};

const LARGEST_MB: u64 = 16;
const USUAL_BEAT_US: u32 = 500_000;
const EXTENSIONS: [&str; 4] = ["mid", "midi", "kar", "rmi"];

/// Whether a file is MIDI, by its first bytes or else by its name. A pipe is not read.
pub fn is_score(path: &Path) -> bool {
    let mut start = [0; 12];
    let is_read =
        path.is_file() && File::open(path).and_then(|mut it| it.read_exact(&mut start)).is_ok();
    let is_named = path
        .extension()
        .is_some_and(|own| EXTENSIONS.iter().any(|it| own.eq_ignore_ascii_case(it)));
    is_named || (is_read && (start.starts_with(b"MThd") || start.ends_with(b"RMID")))
}

/// A channel of one of the file's ports.
pub(super) type Address = (u8, u8);

pub(super) struct Message {
    pub time_s: f64,
    pub track: usize,
    pub address: Address,
    pub message: MidiMessage,
}

#[derive(Clone, Default)]
pub(super) struct Track {
    pub name: String,
    pub end_s: f64,
}

pub(super) fn read(path: &Path) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take((LARGEST_MB << 20) + 1).read_to_end(&mut bytes))
        .map_err(|cause| Error::Read { path: path.into(), cause })?;
    Ok(bytes)
}

/// The header and the tracks that it counts. Some programs leave padding after those.
fn without_padding(bytes: &[u8]) -> &[u8] {
    let end = || {
        let bytes = Some(bytes).filter(|it| it.starts_with(b"MThd"))?;
        let (mut tracks, mut at) = (u16::from_be_bytes(*bytes.get(10..)?.first_chunk()?), 0usize);
        while tracks > 0 {
            let (name, rest) = bytes.get(at..)?.split_first_chunk()?;
            tracks -= u16::from(name == b"MTrk");
            at =
                at.checked_add(8)?.checked_add(u32::from_be_bytes(*rest.first_chunk()?) as usize)?;
        }
        bytes.get(..at).filter(|_| at > 0)
    };
    end().unwrap_or(bytes)
}

pub(super) struct Parsed {
    /// In order of time.
    pub messages: Vec<Message>,
    pub tracks: Vec<Track>,
    /// Each (time, beats a minute). A file that counts in timecode has none.
    pub tempo: Vec<(f64, f64)>,
}

pub(super) fn parse(bytes: &[u8]) -> std::result::Result<Parsed, String> {
    if bytes.is_empty() {
        return Err("it is empty".into());
    } else if bytes.len() as u64 > LARGEST_MB << 20 {
        return Err(format!("it is over the limit of {LARGEST_MB} MB"));
    }
    let file = Smf::parse(without_padding(bytes))
        .map_err(|cause| format!("it is damaged, or not a MIDI file ({cause})"))?;
    if file.header.format == Format::Sequential {
        return Err(
            "it is of format 2, a set of separate patterns; save it as format 0 or 1".into()
        );
    }
    let tick_s = |beat_us: u32| match file.header.timing {
        Timing::Metrical(ticks) => 1e-6 * f64::from(beat_us) / f64::from(ticks.as_int()),
        Timing::Timecode(frames, ticks) => 1.0 / f64::from(frames.as_f32()) / f64::from(ticks),
    };
    let mut events = Vec::new();
    for (track, own) in file.tracks.iter().enumerate() {
        events.extend(own.iter().scan(0u64, |tick, event| {
            *tick += u64::from(event.delta.as_int());
            Some((*tick, track, &event.kind))
        }));
    }
    events.sort_by_key(|event| event.0);

    let (mut tracks, mut ports) =
        (vec![Track::default(); file.tracks.len()], vec![0; file.tracks.len()]);
    let (mut messages, mut time_s, mut last, mut beat_us) = (Vec::new(), 0.0, 0, USUAL_BEAT_US);
    let mut beats_us = vec![(0.0, USUAL_BEAT_US)];
    for (tick, track, kind) in events {
        if !tick_s(beat_us).is_normal() {
            return Err("it is damaged: its beats have no length".into());
        }
        time_s += (tick - std::mem::replace(&mut last, tick)) as f64 * tick_s(beat_us);
        tracks[track].end_s = time_s;
        match *kind {
            TrackEventKind::Midi { channel, message } => {
                messages.push(Message {
                    time_s,
                    track,
                    address: (ports[track], channel.as_int()),
                    message,
                });
            }
            TrackEventKind::Meta(MetaMessage::Tempo(us)) => {
                beat_us = us.as_int();
                beats_us.push((time_s, beat_us));
            }
            TrackEventKind::Meta(MetaMessage::MidiPort(port)) => ports[track] = port.as_int(),
            TrackEventKind::Meta(MetaMessage::TrackName(name)) if tracks[track].name.is_empty() => {
                let name = String::from_utf8_lossy(name).replace(char::is_control, " ");
                tracks[track].name = name.trim().chars().take(60).collect();
            }
            _ => {}
        }
    }
    beats_us.retain(|_| matches!(file.header.timing, Timing::Metrical(_)));
    let tempo = beats_us.into_iter().map(|(time_s, us)| (time_s, 60e6 / f64::from(us))).collect();
    Ok(Parsed { messages, tracks, tempo })
}
