//! Reads plain PCM samples.

use std::fs::File;
use std::ops::Range;

use crate::files::audio::read::bytes::{self, number};
use crate::files::audio::read::source::{Header, Opened, Parsed, Source, check_channels};

const BLOCK_BYTES: usize = 1 << 16;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Signed,
    /// 24 bits in the low three bytes of four, as ALSA records them.
    SignedLow,
    Unsigned,
    Float,
    MuLaw,
    ALaw,
}

#[derive(Clone, Copy)]
pub struct Encoding {
    pub kind: Kind,
    pub bytes: usize,
    pub big_endian: bool,
}

impl Encoding {
    fn decode(self, sample: &[u8]) -> f32 {
        let bits = number(sample, self.big_endian);
        let (high, fraction) =
            (bits << (64 - 8 * self.bytes), |x: u64| x as i64 as f32 / -(i64::MIN as f32));
        // ITU-T G.711: a sign, three bits of exponent and four of mantissa.
        let parts =
            |byte: u64| (if byte & 0x80 == 0 { -1.0 } else { 1.0 }, byte >> 4 & 7, byte & 15);
        match self.kind {
            Kind::Signed => fraction(high),
            Kind::SignedLow => fraction(high << 8),
            Kind::Unsigned => fraction(high ^ 1 << 63),
            Kind::Float if self.bytes == 4 => f32::from_bits(bits as u32),
            Kind::Float => f64::from_bits(bits) as f32,
            Kind::MuLaw => {
                let (sign, exponent, mantissa) = parts(bits ^ 0x7f);
                sign * (((8 * mantissa + 132) << exponent) - 132) as f32 / 32_768.0
            }
            Kind::ALaw => {
                let (sign, exponent, mantissa) = parts(bits ^ 0x55);
                let size = if exponent == 0 {
                    16 * mantissa + 8
                } else {
                    (8 * mantissa + 132) << exponent
                };
                sign * size as f32 / 32_768.0
            }
        }
    }

    fn is_possible(self) -> bool {
        match self.kind {
            Kind::Signed | Kind::SignedLow | Kind::Unsigned => (1..=8).contains(&self.bytes),
            Kind::Float => self.bytes == 4 || self.bytes == 8,
            Kind::MuLaw | Kind::ALaw => self.bytes == 1,
        }
    }
}

struct Samples {
    file: File,
    encoding: Encoding,
    /// The byte ranges that are still to be read, the next one last. They and `block_bytes` cover
    /// whole frames.
    left: Vec<Range<u64>>,
    block_bytes: u64,
}

/// `place` is the audio's byte range, and `mended` says that the header stated another.
pub fn open(
    file: File,
    header: Header,
    encoding: Encoding,
    place: Range<u64>,
    mended: bool,
) -> Parsed<Opened> {
    open_pieces(file, header, encoding, vec![place], mended)
}

/// Like [`open`], for audio that lies in several ranges.
pub fn open_pieces(
    file: File,
    mut header: Header,
    encoding: Encoding,
    mut places: Vec<Range<u64>>,
    mended: bool,
) -> Parsed<Opened> {
    check_channels(header.channels)?;
    if !encoding.is_possible() {
        return Err(format!(
            "samples of {} bytes are not supported in its encoding",
            encoding.bytes
        )
        .into());
    }
    let frame = header.channels * encoding.bytes;
    let mut frames = 0;
    places.retain_mut(|place| {
        let whole = place.end.saturating_sub(place.start) / frame as u64;
        (place.end, frames) = (place.start + whole * frame as u64, frames + whole);
        whole > 0
    });
    places.reverse();
    header.frames = Some(frames);
    header.remarks.extend(mended.then(|| {
        let seconds = frames as f64 / f64::from(header.rate);
        format!("it is cut short, or its recorder crashed: its stated length is wrong, so the {seconds:.2} s that it holds were read")
    }));
    let block_bytes = BLOCK_BYTES.next_multiple_of(frame) as u64;
    Ok((header, Box::new(Samples { file, encoding, left: places, block_bytes })))
}

impl Source for Samples {
    fn read(&mut self, block: &mut Vec<f32>, _: &mut Vec<String>) -> Parsed<bool> {
        block.clear();
        let Some(left) = self.left.pop() else { return Ok(false) };
        let place = left.start..left.end.min(left.start + self.block_bytes);
        let bytes = bytes::read(&self.file, place.clone())?;
        if (bytes.len() as u64) < place.end - place.start {
            return Err("it was cut short while it was being read".into());
        }
        self.left.extend((place.end < left.end).then_some(place.end..left.end));
        block.extend(bytes.chunks_exact(self.encoding.bytes).map(|x| self.encoding.decode(x)));
        Ok(true)
    }
}
