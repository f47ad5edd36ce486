//! Plain samples in an MP4 or QuickTime file. Symphonia lacks MP4's `ipcm` and `fpcm` (ISO/IEC
//! 23003-5), and reads some of QuickTime's in the wrong byte order.

use std::fs::File;
use std::ops::Range;

use super::pcm::{self, Encoding, Kind};
use crate::files::audio::read::bytes::number;
use crate::files::audio::read::coded::mp4::{Index, clock, find};
use crate::files::audio::read::source::{Header, Opened, Parsed};
use crate::files::audio::speakers::apple_mask;

/// The bytes of a sample description before its boxes, for each of QuickTime's versions. MP4's is
/// always like the first.
const FIELDS: [usize; 3] = [28, 44, 64];
const DAMAGED: &str = "it is damaged: its index of samples is not whole";

/// The sound track's header and encoding, if its samples are plain.
pub fn describe(index: &Index) -> Option<(Header, Encoding)> {
    let (name, description) = index.description()?;
    let field = |at: usize, len: usize| Some(number(description.get(at..at + len)?, true));
    let version = if name.ends_with(b"pcm") && name != b"lpcm" { 0 } else { field(8, 2)? };
    let boxes = description.get(*FIELDS.get(version as usize)?..)?;
    let is_big = !find(boxes, "wave/enda").is_some_and(|order| order.ends_with(&[1]));
    let iso = |kind| find(boxes, "pcmC")?.get(4..6).map(|it| (kind, it[1].into(), it[0] & 1 == 0));
    let (kind, bits, big_endian) = match name {
        b"ipcm" => iso(Kind::Signed)?,
        b"fpcm" => iso(Kind::Float)?,
        b"twos" => (Kind::Signed, field(18, 2)?, true),
        b"sowt" => (Kind::Signed, field(18, 2)?, false),
        b"in24" => (Kind::Signed, 24, is_big),
        b"in32" => (Kind::Signed, 32, is_big),
        b"fl32" => (Kind::Float, 32, is_big),
        b"fl64" => (Kind::Float, 64, is_big),
        b"lpcm" if version == 2 => {
            let (flags, bytes) = (field(52, 4)?, field(56, 4)?.checked_div(field(40, 4)?)?);
            (if flags & 1 == 1 { Kind::Float } else { Kind::Signed }, 8 * bytes, flags & 2 != 0)
        }
        _ => return None,
    };
    let (rate, channels) = if version == 2 {
        (f64::from_bits(field(32, 8)?), field(40, 4)?)
    } else {
        // This field has no room for high rates. The track's clock usually counts frames.
        let (stated, scale) =
            (field(24, 2)? as f64, clock(find(index.sound.as_ref()?, "mdhd")?)?.0);
        let exact = find(boxes, "srat").and_then(|rate| Some(number(rate.get(4..8)?, true) as f64));
        (
            exact.unwrap_or(if stated == 0.0 || scale > 65_535.0 { scale } else { stated }),
            field(16, 2)?,
        )
    };
    let channel_mask = find(boxes, "chan").and_then(|layout| apple_mask(layout.get(4..)?));
    let header = Header { channels: channels as usize, channel_mask, ..Header::at(rate) };
    Some((header, Encoding { kind, bytes: bits as usize / 8, big_endian }))
}

pub fn open(file: File, index: &Index, (header, encoding): (Header, Encoding)) -> Parsed<Opened> {
    if index.has_fragments {
        return Err(
            "it is PCM in a fragmented MP4, which is not supported; export it as WAV".into()
        );
    }
    let (sound, rate) = (index.sound.as_ref().ok_or(DAMAGED)?, header.rate);
    let channels = header.channels as u64;
    let (frame, frames) = (channels.saturating_mul(encoding.bytes as u64), |s: f64| {
        (s * f64::from(rate)).round() as u64
    });
    let mut skipped = index.edit.delay.map_or(0, frames).saturating_mul(frame);
    let mut left = index.edit.length.map_or(u64::MAX, frames).saturating_mul(frame);
    let (end, mut is_cut_short, mut places) = (file.metadata()?.len(), false, Vec::new());
    for chunk in chunks(find(sound, "minf/stbl").ok_or(DAMAGED)?, frame).ok_or(DAMAGED)? {
        let start = chunk.start.saturating_add(skipped).min(chunk.end);
        let until = start.saturating_add(left).min(chunk.end);
        (skipped, left) = (skipped - (start - chunk.start), left - (until - start));
        places.push(start..until.min(end));
        if start < until && until > end {
            is_cut_short = true;
            break;
        }
    }
    pcm::open_pieces(file, header, encoding, places, is_cut_short)
}

/// The byte range of each chunk in a sample table. A sample is usually one frame of `frame` bytes.
fn chunks(table: &[u8], frame: u64) -> Option<Vec<Range<u64>>> {
    let entries = |kind, skip: usize, width| {
        let bytes = find(table, kind)?.get(skip..)?;
        Some(bytes.chunks_exact(width).map(|entry| number(entry, true)))
    };
    let starts = entries("stco", 8, 4).or_else(|| entries("co64", 8, 8))?;
    let (usual, mut sizes) = (entries("stsz", 4, 4)?.next()?, entries("stsz", 12, 4)?);
    // Each run is the number of its first chunk, the samples in each chunk, and a description's number.
    let runs = Vec::from_iter(entries("stsc", 8, 4)?);
    let (mut runs, mut samples) = (runs.chunks_exact(3).peekable(), None);
    let place = |(number, start): (u64, u64)| {
        samples = runs.next_if(|run| run[0] <= number).map(|run| run[1]).or(samples);
        let len = match usual {
            0 => sizes.by_ref().take(samples? as usize).sum(),
            _ => samples?.saturating_mul(usual.max(frame)),
        };
        Some(start..start.saturating_add(len))
    };
    (1..).zip(starts).map(place).collect()
}
