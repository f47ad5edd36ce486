//! Encodes a standard MIDI file.

use midly::{Format, Header, MetaMessage, Smf, Timing, TrackEvent, TrackEventKind};

/// The resolution of the files that Timbrel writes.
pub const TICKS_PER_BEAT: u16 = 960;
/// General MIDI's tenth channel.
pub const DRUM_CHANNEL: u8 = 9;

/// A file of one track. Each event comes with its tick, and they have to be in order.
pub fn midi_file<'a>(events: impl Iterator<Item = (u32, TrackEventKind<'a>)>) -> Vec<u8> {
    let mut track = Vec::from_iter(events.scan(0, |now, (tick, kind)| {
        Some(TrackEvent { delta: (tick - std::mem::replace(now, tick)).into(), kind })
    }));
    track.push(TrackEvent { delta: 0.into(), kind: TrackEventKind::Meta(MetaMessage::EndOfTrack) });
    let header = Header::new(Format::SingleTrack, Timing::Metrical(TICKS_PER_BEAT.into()));
    let mut bytes = Vec::new();
    Smf { header, tracks: vec![track] }.write_std(&mut bytes).expect("memory takes all");
    bytes
}
