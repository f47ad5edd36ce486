//! The header of a WAV file: plain, extensible, big-endian, Broadcast, RF64 or Wave64.

use std::fs::File;
use std::ops::Range;

use super::chunks::Chunks;
use super::pcm::{self, Encoding, Kind};
use crate::files::audio::bwf;
use crate::files::audio::read::bytes::{self, number};
use crate::files::audio::read::coded::container;
use crate::files::audio::read::source::{Header, Opened, Parsed};

const EXTENSIBLE: u64 = 0xfffe;

pub fn open(file: File) -> Parsed<Opened> {
    let mark = bytes::read(&file, 0..4)?;
    let big_endian = mark == b"RIFX";
    let chunks = match mark == b"riff" {
        true => Chunks::walk_wide(&file)?,
        false => Chunks::walk(&file, big_endian, b"data", 0)?,
    };
    let lacks = |what: &str| format!("it is not readable as WAV: it has no whole {what} chunk");
    let format =
        chunks.head(b"fmt ", 40)?.filter(|bytes| bytes.len() >= 16).ok_or(lacks("format"))?;
    let field =
        |at: usize, len: usize| format.get(at..at + len).map_or(0, |x| number(x, big_endian));
    let (tag, bits) = match field(0, 2) {
        EXTENSIBLE => (field(24, 4), field(18, 2)),
        tag => (tag, field(14, 2)),
    };
    let bext = chunks.head(b"bext", bwf::LENGTH as u64)?;
    let header = Header {
        rate: field(4, 4) as u32,
        channels: field(2, 2) as usize,
        channel_mask: (field(0, 2) == EXTENSIBLE).then(|| field(20, 4) as u32),
        time_reference: bext.and_then(|bext| bwf::time_reference(&bext)),
        metadata: chunks.metadata()?,
        remarks: chunks.remarks(),
        ..Header::default()
    };
    let (place, mended) = (chunks.place(b"data").ok_or(lacks("data"))?, chunks.mended);
    let (frame, channels) = (field(12, 2) as usize, header.channels.max(1));
    let kind = match tag {
        1 if frame == channels => Kind::Unsigned,
        1 if frame == 4 * channels
            && bits == 24
            && !big_endian
            && lies_low(&file, place.clone())? =>
        {
            Kind::SignedLow
        }
        1 => Kind::Signed,
        3 => Kind::Float,
        6 => Kind::ALaw,
        7 => Kind::MuLaw,
        _ => {
            let unsupported = |_| format!("its WAV encoding, number {tag:#06x}, is not supported");
            let (own, source) = container::open(file, Default::default()).map_err(unsupported)?;
            let Header { time_reference, metadata, .. } = header;
            return Ok((Header { time_reference, metadata, ..own }, source));
        }
    };
    let encoding = Encoding { kind, bytes: frame / channels, big_endian };
    if frame % channels != 0 || (field(14, 2) as usize).div_ceil(8) > encoding.bytes {
        let bits = field(14, 2);
        return Err(format!("it is damaged: {channels} channels of {bits} bits do not make its frames of {frame} bytes").into());
    }
    pcm::open(file, header, encoding, place, mended)
}

/// Whether 24-bit samples are in the low three of four bytes, as ALSA writes them. The standard
/// puts them in the high three. The first stretch that is not silent decides.
fn lies_low(file: &File, place: Range<u64>) -> Parsed<bool> {
    const STRETCH: u64 = 1 << 18;
    for start in place.clone().step_by(STRETCH as usize) {
        let bytes = bytes::read(file, start..place.end.min(start + STRETCH))?;
        let mut samples = bytes.as_chunks::<4>().0.iter();
        if bytes.iter().any(|&byte| byte != 0) {
            return Ok(samples.clone().any(|sample| sample[0] != 0)
                && samples.all(|sample| sample[3] == 0 || sample[3] == 0xff && sample[2] >= 0x80));
        }
    }
    Ok(false)
}
