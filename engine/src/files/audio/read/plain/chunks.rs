//! The chunks of a WAV, Wave64 or AIFF file, and the true length of the one that holds the audio.

use std::collections::HashMap;
use std::fs::File;
use std::io;
use std::ops::Range;

use crate::files::audio::metadata::Metadata;
use crate::files::audio::read::bytes::{self, number, read};
use crate::files::audio::read::source::{JOINED, Parsed};

pub const MOST_CHUNKS: usize = 10_000;
/// What a recorder writes for a length that it does not know yet, or that needs 64 bits.
const UNKNOWN: u64 = 0xffff_ffff;
/// Fewer stray bytes than this after the audio are not taken for more of it.
const STRAY_BYTES: u64 = 256;
/// The signatures of the tags that taggers append to any file.
const TAGS: [&[u8]; 3] = [b"ID3", b"TAG", b"APETAGEX"];

/// The signatures that begin a file.
const FILES: [&[u8]; 6] = [b"RIFF", b"RIFX", b"RF64", b"BW64", b"FORM", b"riff"];
/// The offset of Wave64's first chunk, and the length of its chunk headers.
const WIDE_START: u64 = 40;
const WIDE_HEADER: u64 = 24;
/// The limit on a metadata chunk. No real tempo, loops or markers need more.
const METADATA_BYTES: u64 = 8 << 20;

pub struct Chunks<'a> {
    file: &'a File,
    big_endian: bool,
    /// The byte range of the contents of the first chunk of each id. A `LIST` is keyed by its type.
    places: HashMap<[u8; 4], Range<u64>>,
    /// Whether the audio's stated length was wrong.
    pub mended: bool,
    /// Whether something else follows the chunks.
    has_more: bool,
}

impl<'a> Chunks<'a> {
    /// The audio is in the chunk `audio`, after `preamble` bytes.
    pub fn walk(file: &'a File, big_endian: bool, audio: &[u8; 4], preamble: u64) -> Parsed<Self> {
        let mut chunks =
            Self { file, big_endian, places: HashMap::new(), mended: false, has_more: false };
        let (end, mut at) = (file.metadata()?.len(), 12);
        for _ in 0..MOST_CHUNKS {
            let Some((id, mut len)) = chunks.header(at)? else {
                chunks.has_more = bytes::goes_on(file, at)?;
                return Ok(chunks);
            };
            let start = at + 8;
            chunks.check_alone(&id, audio, len)?;
            if &id == audio && !chunks.places.contains_key(audio) {
                let large = chunks.head(b"ds64", 16)?.filter(|ds64| ds64.len() == 16);
                if let Some(ds64) = large.filter(|_| len == UNKNOWN) {
                    len = number(&ds64[8..], false);
                }
                if len > end - start || chunks.goes_on(start + len, len <= preamble, end)? {
                    // A streamed file states no length, which does not count as damage.
                    (chunks.mended, len) = (len != UNKNOWN, end - start);
                }
            }
            let kind = if &id == b"LIST" { read(file, start..start + 4)? } else { Vec::new() };
            chunks
                .places
                .entry(kind.try_into().unwrap_or(id))
                .or_insert(start..end.min(start + len));
            at = chunks.after(start + len)?;
        }
        Err(format!("it has over {MOST_CHUNKS} chunks").into())
    }

    /// Like [`Self::walk`], for Wave64, where an id has twelve more bytes and a length includes its
    /// header.
    pub fn walk_wide(file: &'a File) -> Parsed<Self> {
        let mut chunks = Self {
            file,
            big_endian: false,
            places: HashMap::new(),
            mended: false,
            has_more: false,
        };
        let (end, mut at) = (file.metadata()?.len(), WIDE_START);
        for _ in 0..MOST_CHUNKS {
            let (header, start) = (read(file, at..at + WIDE_HEADER)?, at + WIDE_HEADER);
            let Some(&id) = header.first_chunk().filter(|_| start <= end) else {
                return Ok(chunks);
            };
            let stated = number(&header[16..], false);
            let mut len = stated.saturating_sub(WIDE_HEADER);
            chunks.check_alone(&id, b"data", len)?;
            if &id == b"data" && (len == 0 || len > end - start) {
                (chunks.mended, len) = (stated < i64::MAX as u64, end - start);
            }
            let place = start..start + len.min(end - start);
            at = place.end.next_multiple_of(8);
            chunks.places.entry(id).or_insert(place);
        }
        Err(format!("it has over {MOST_CHUNKS} chunks").into())
    }

    fn check_alone(&self, id: &[u8; 4], audio: &[u8; 4], len: u64) -> Parsed<()> {
        let is_more = FILES.contains(&&id[..]) || (id == audio && len > STRAY_BYTES);
        if is_more && self.places.contains_key(audio) { Err(JOINED.into()) } else { Ok(()) }
    }

    pub fn remarks(&self) -> Vec<String> {
        let remark = "what follows its audio was not read; it may be another file, joined to it";
        Vec::from_iter(self.has_more.then(|| remark.into()))
    }

    /// The whole of a small chunk.
    pub fn whole(&self, id: &[u8; 4]) -> io::Result<Option<Vec<u8>>> {
        let place = self.place(id).filter(|place| place.end - place.start <= METADATA_BYTES);
        place.map(|place| read(self.file, place)).transpose()
    }

    /// The chunks that are carried over to a render.
    pub fn metadata(&self) -> io::Result<Metadata> {
        let mut metadata = Metadata::default();
        // A big-endian file keeps only iXML, as the binary chunks would have the wrong byte order.
        for id in Metadata::IDS.into_iter().filter(|&id| !self.big_endian || id == b"iXML") {
            self.whole(id)?.into_iter().for_each(|contents| metadata.keep(id, contents));
        }
        Ok(metadata)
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

    /// Where the chunk that follows `end` starts. Some writers leave out the pad byte.
    fn after(&self, end: u64) -> io::Result<u64> {
        let padded = end.next_multiple_of(2);
        Ok(if padded > end && !self.fits(padded)? && self.fits(end)? { end } else { padded })
    }

    /// Whether the audio continues past its `stated` end, as when a recorder crashed before it
    /// updated the header.
    fn goes_on(&self, stated: u64, is_empty: bool, end: u64) -> io::Result<bool> {
        let (next, whole) = (self.after(stated)?, number(&read(self.file, 4..8)?, self.big_endian));
        let rest = read(self.file, next..next + 8)?;
        let is_marked = TAGS.iter().chain(&FILES).any(|mark| rest.starts_with(mark));
        if next >= end || self.fits(next)? || is_marked {
            return Ok(false);
        }
        // If the header states the file's length correctly, the audio's length is trusted too.
        Ok(is_empty || (end - next >= STRAY_BYTES && (whole + 8 <= next || whole == UNKNOWN)))
    }
}
