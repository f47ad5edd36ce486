//! The header of a CAF file that holds plain samples.

use std::fs::File;
use std::ops::Range;

use super::chunks::MOST_CHUNKS;
use super::pcm::{self, Encoding, Kind};
use crate::files::audio::read::bytes::{number, read};
use crate::files::audio::read::coded::container;
use crate::files::audio::read::source::{Header, JOINED, Opened, Parsed};
use crate::files::audio::speakers::apple_mask;

/// The offset at which the `desc` chunk ends. That chunk always comes first.
const DESCRIBED: u64 = 52;

pub fn open(file: File) -> Parsed<Opened> {
    let (start, Found { audio, channel_mask }) = (read(&file, 0..DESCRIBED)?, walk(&file)?);
    let field = |at: usize, len: usize| start.get(at..at + len).map_or(0, |x| number(x, true));
    let (flags, frame, channels) = (field(32, 4), field(36, 4) as usize, field(44, 4) as usize);
    let kind = match start.get(28..32) {
        Some(b"lpcm") if flags & 1 == 1 => Kind::Float,
        Some(b"lpcm") => Kind::Signed,
        _ => return container::open(file, Default::default()),
    };
    if channels == 0 || frame % channels != 0 {
        return Err("it is damaged: its channels do not make its frames".into());
    }
    let encoding = Encoding { kind, bytes: frame / channels, big_endian: flags & 2 == 0 };
    let header = Header { channels, channel_mask, ..Header::at(f64::from_bits(field(20, 8))) };
    let (place, mended) = audio.ok_or("it holds no audio")?;
    pcm::open(file, header, encoding, place, mended)
}

#[derive(Default)]
struct Found {
    /// The audio's byte range, and whether its stated length was wrong.
    audio: Option<(Range<u64>, bool)>,
    channel_mask: Option<u32>,
}

fn walk(file: &File) -> Parsed<Found> {
    let (end, mut at, mut found) = (file.metadata()?.len(), DESCRIBED, Found::default());
    for _ in 0..MOST_CHUNKS {
        let chunk = read(file, at..at + 12)?;
        let Some((id, len)) = chunk.split_at_checked(4).filter(|_| chunk.len() == 12) else {
            return Ok(found);
        };
        let (len, stated) = (number(len, true), (at + 12).saturating_add(number(len, true)));
        if id == b"caff" {
            return Err(JOINED.into());
        } else if id == b"chan" {
            found.channel_mask = apple_mask(&read(file, at + 12..at + 20)?);
        } else if id == b"data" && found.audio.is_none() {
            // A recorder leaves the length at -1 until it stops. A 4-byte edit count comes before
            // the samples.
            found.audio = Some((at + 16..stated.min(end), stated > end && len != u64::MAX));
        }
        at = stated.min(end);
    }
    Err(format!("it has over {MOST_CHUNKS} chunks").into())
}
