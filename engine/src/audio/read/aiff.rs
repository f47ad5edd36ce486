//! The header of an AIFF or AIFF-C file.

use std::fs::File;

use super::chunks::{Chunks, number};
use super::pcm::{self, Encoding, Kind};
use super::{Header, Opened, Parsed};

/// The sound chunk begins with an offset and a block size.
const PREAMBLE: u64 = 8;

pub fn open(file: File, is_aifc: bool) -> Parsed<Opened> {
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
    // An 80-bit float. A sign makes it too large to be accepted.
    let rate = field(10, 8) as f64 * (field(8, 2) as f64 - 16_383.0 - 63.0).exp2();
    let header = Header { channels: field(0, 2) as usize, ..Header::at(rate) };
    let (sound, offset) =
        chunks.place(b"SSND").zip(chunks.head(b"SSND", 4)?).ok_or("it holds no audio")?;
    let (place, mended) =
        (sound.start + PREAMBLE + number(&offset, true)..sound.end, chunks.mended);
    pcm::open(file, header, Encoding { kind, bytes, big_endian }, place, mended)
}
