//! The chunks of a WAV or AIFF file, and the true length of the one that holds the audio.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

use super::Parsed;

pub const MOST_CHUNKS: usize = 10_000;
/// What a recorder writes for a length that it does not know yet, or that needs 64 bits.
const UNKNOWN: u64 = 0xffff_ffff;
/// Fewer stray bytes than this after the audio are not taken for more of it.
const STRAY_BYTES: u64 = 256;
/// What taggers append to any file.
const TAGS: [&[u8]; 3] = [b"ID3", b"TAG", b"APETAGEX"];

/// The number in up to eight bytes.
pub fn number(bytes: &[u8], big_endian: bool) -> u64 {
    let push = |sum: u64, byte: &u8| sum << 8 | u64::from(*byte);
    if big_endian { bytes.iter().fold(0, push) } else { bytes.iter().rev().fold(0, push) }
}

/// The bytes of this range, as far as the file has them.
pub fn read(mut file: &File, range: Range<u64>) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.seek(SeekFrom::Start(range.start))?;
    file.take(range.end.saturating_sub(range.start)).read_to_end(&mut bytes)?;
    Ok(bytes)
}

pub struct Chunks<'a> {
    file: &'a File,
    big_endian: bool,
    /// The contents of the first chunk of each id.
    places: HashMap<[u8; 4], Range<u64>>,
    /// Whether the audio's stated length was wrong.
    pub mended: bool,
}

impl<'a> Chunks<'a> {
    /// The audio is in the chunk `audio`, after `preamble` bytes.
    pub fn walk(file: &'a File, big_endian: bool, audio: &[u8; 4], preamble: u64) -> Parsed<Self> {
        let mut chunks = Self { file, big_endian, places: HashMap::new(), mended: false };
        let (end, mut at) = (file.metadata()?.len(), 12);
        for _ in 0..MOST_CHUNKS {
            let Some((id, mut len)) = chunks.header(at)? else { return Ok(chunks) };
            let start = at + 8;
            if &id == audio && !chunks.places.contains_key(audio) {
                let large = chunks.head(b"ds64", 16)?.filter(|ds64| ds64.len() == 16);
                if let Some(ds64) = large.filter(|_| len == UNKNOWN) {
                    len = number(&ds64[8..], false);
                }
                if len > end - start || chunks.goes_on(start + len, len <= preamble, end)? {
                    // A stream is written with no length, and that is no fault.
                    (chunks.mended, len) = (len != UNKNOWN, end - start);
                }
            }
            chunks.places.entry(id).or_insert(start..end.min(start + len));
            at = chunks.after(start + len)?;
        }
        Err(format!("it has over {MOST_CHUNKS} chunks").into())
    }

    pub fn place(&self, id: &[u8; 4]) -> Option<Range<u64>> {
        self.places.get(id).cloned()
    }

    /// Up to `most` bytes from the start of a chunk.
    pub fn head(&self, id: &[u8; 4], most: u64) -> io::Result<Option<Vec<u8>>> {
        let head =
            |place: Range<u64>| read(self.file, place.start..place.end.min(place.start + most));
        self.place(id).map(head).transpose()
    }

    /// The id and the length of a chunk, if one could start here.
    fn header(&self, at: u64) -> io::Result<Option<([u8; 4], u64)>> {
        let bytes = read(self.file, at..at + 8)?;
        let parts = bytes.split_first_chunk::<4>().filter(|(id, len)| {
            len.len() == 4 && id.iter().all(|&byte| (b' '..=b'~').contains(&byte) || byte == 0xa9)
        });
        Ok(parts.map(|(id, len)| (*id, number(len, self.big_endian))))
    }

    /// Whether a whole chunk starts here.
    fn fits(&self, at: u64) -> io::Result<bool> {
        let end = self.file.metadata()?.len();
        Ok(self.header(at)?.is_some_and(|(_, len)| at + 8 + len <= end))
    }

    /// Where the chunk that follows `end` starts. Some writers leave out the byte that pads.
    fn after(&self, end: u64) -> io::Result<u64> {
        let padded = end.next_multiple_of(2);
        Ok(if padded > end && !self.fits(padded)? && self.fits(end)? { end } else { padded })
    }

    /// Whether audio follows `stated`, as when a recorder crashed before it updated the header.
    fn goes_on(&self, stated: u64, is_empty: bool, end: u64) -> io::Result<bool> {
        let (next, whole) = (self.after(stated)?, number(&read(self.file, 4..8)?, self.big_endian));
        let rest = read(self.file, next..next + 8)?;
        if next >= end || self.fits(next)? || TAGS.iter().any(|tag| rest.starts_with(tag)) {
            return Ok(false);
        }
        // If the whole file's length is stated rightly, so is the audio's.
        Ok(is_empty || (end - next >= STRAY_BYTES && (whole + 8 <= next || whole == UNKNOWN)))
    }
}
