//! The header of an AIFF or AIFF-C file.

use std::fs::File;

use super::chunks::Chunks;
use super::pcm::{self, Encoding, Kind};
use crate::files::audio::metadata::{Marker, Metadata};
use crate::files::audio::read::bytes::{number, read};
use crate::files::audio::read::source::{Header, Opened, Parsed};
use crate::files::audio::speakers::apple_mask;

/// The sound chunk begins with an offset and a block size.
const PREAMBLE: u64 = 8;

pub fn open(file: File) -> Parsed<Opened> {
    let is_aifc = read(&file, 8..12)? == b"AIFC";
    let chunks = Chunks::walk(&file, true, b"SSND", PREAMBLE)?;
    let common =
        chunks.head(b"COMM", 22)?.filter(|bytes| bytes.len() >= if is_aifc { 22 } else { 18 });
    let common = common.ok_or("it is not readable as AIFF: it has no whole COMM chunk")?;
    let field = |at: usize, len: usize| number(&common[at..at + len], true);
    let stated = field(6, 2).div_ceil(8) as usize;
    let name = if is_aifc { &common[18..22] } else { b"NONE" };
    let (kind, bytes, big_endian) = match &name.to_ascii_lowercase()[..] {
        b"none" | b"twos" => (Kind::Signed, stated, true),
        b"sowt" => (Kind::Signed, stated, false),
        b"raw " => (Kind::Unsigned, stated, true),
        b"in24" => (Kind::Signed, 3, true),
        b"42ni" => (Kind::Signed, 3, false),
        b"in32" => (Kind::Signed, 4, true),
        b"23ni" => (Kind::Signed, 4, false),
        b"fl32" => (Kind::Float, 4, true),
        b"fl64" => (Kind::Float, 8, true),
        b"ulaw" => (Kind::MuLaw, 1, true),
        b"alaw" => (Kind::ALaw, 1, true),
        _ => {
            let name = name.escape_ascii();
            return Err(format!(
                "its AIFF-C compression, \"{name}\", is not supported; export it uncompressed"
            )
            .into());
        }
    };
    // The rate is an 80-bit float. A set sign bit is read as a huge exponent, so that rate is
    // refused.
    let rate = field(10, 8) as f64 * (field(8, 2) as f64 - 16_383.0 - 63.0).exp2();
    let metadata = metadata(&chunks, rate, field(2, 4) as f64 / rate)?;
    let mut header = Header { channels: field(0, 2) as usize, metadata, ..Header::at(rate) };
    header.channel_mask = chunks.head(b"CHAN", 8)?.and_then(|layout| apple_mask(&layout));
    header.remarks.extend(chunks.remarks());
    let (sound, offset) =
        chunks.place(b"SSND").zip(chunks.head(b"SSND", 4)?).ok_or("it holds no audio")?;
    let (place, mended) =
        (sound.start + PREAMBLE + number(&offset, true)..sound.end, chunks.mended);
    pcm::open(file, header, Encoding { kind, bytes, big_endian }, place, mended)
}

/// The file's markers, sampler loops and, in an Apple Loop, tempo.
fn metadata(chunks: &Chunks, rate: f64, seconds: f64) -> Parsed<Metadata> {
    let (mut metadata, markers) = (chunks.metadata()?, markers(chunks.whole(b"MARK")?));
    metadata.set_markers(&markers);
    if let Some(instrument) = chunks.head(b"INST", 20)?.filter(|bytes| bytes.len() == 20) {
        let at = |id: &[u8]| Some(markers.iter().find(|m| m.id == number(id, true) as u32)?.at);
        // Mode 1 loops forwards, and 2 back and forth.
        let loops = instrument[8..].chunks(6).filter(|fields| fields[1] > 0);
        let loops = loops.filter_map(|x| Some((at(&x[2..4])?..at(&x[4..])?, x[1] == 2)));
        metadata.set_loops(rate as u32, instrument[0], &Vec::from_iter(loops));
    }
    if let Some(basics) = chunks.head(b"basc", 16)?.filter(|bytes| bytes.len() == 16) {
        let metre = [&basics[12..14], &basics[14..]].map(|x| number(x, true) as u16);
        metadata.set_tempo(60.0 * number(&basics[4..8], true) as f64 / seconds, seconds, metre);
    }
    Ok(metadata)
}

fn markers(chunk: Option<Vec<u8>>) -> Vec<Marker> {
    let mut rest = chunk.as_ref().and_then(|chunk| chunk.get(2..)).unwrap_or_default();
    let next = || {
        let (fields, after) = rest.split_at_checked(7)?;
        let name = after.get(..fields[6].into())?.to_vec();
        // The name and its length are padded to an even count.
        rest = after.get(name.len() | 1..).unwrap_or_default();
        let [id, at] = [&fields[..2], &fields[2..6]].map(|x| number(x, true) as u32);
        Some(Marker { id, at, name })
    };
    std::iter::from_fn(next).collect()
}
