//! Reads FLAC to its last frame, whatever length it states, and on through any FLAC files that are
//! appended to it.

use std::fs::File;
use std::io::{self, BufReader, Chain, Cursor, Read, Seek, SeekFrom};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use flac_codec::Error as FlacError;
use flac_codec::decode::FlacSampleReader;
use symphonia::core::checksum::Md5;
use symphonia::core::io::Monitor;

use super::codec::WRONG_CHECKSUM;
use crate::files::audio::bwf;
use crate::files::audio::read::bytes::{after_tags, goes_on, number, read};
use crate::files::audio::read::source::{
    Header, Opened, Parsed, Source, changes_at, cut_short, damaged_at,
};
use crate::files::audio::speakers::{self, Speakers};

const MOST_BLOCKS: usize = 10_000;
const APPLICATION: u8 = 2;
const COMMENTS: u8 = 4;
/// The bytes of the `fLaC` marker and of the STREAMINFO block, which always comes first.
const START: u64 = 42;

/// A reader that publishes the file offset that the decoder has reached.
struct Counted(BufReader<File>, Arc<AtomicU64>);

impl Read for Counted {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(bytes)?;
        self.1.store(self.1.load(Ordering::Relaxed) + count as u64, Ordering::Relaxed);
        Ok(count)
    }
}

struct Stream {
    reader: FlacSampleReader<Chain<Cursor<Vec<u8>>, Counted>>,
    at: Arc<AtomicU64>,
    bits: u32,
    stated: Option<u64>,
    checksum: Option<(Vec<u8>, Md5)>,
    decoded: u64,
}

impl Stream {
    fn new(file: &File, at: u64) -> Parsed<(Header, Self)> {
        let mut start = read(file, at..at + START)?;
        if (start.len() as u64) < START || start[4] & 0x7f != 0 {
            return Err("it is damaged or cut short: it has no whole FLAC header".into());
        }
        let fields = number(&start[18..26], true);
        let (rate, channels) = ((fields >> 44) as u32, (fields >> 41 & 7) as usize + 1);
        let stated = Some(fields & ((1 << 36) - 1)).filter(|&frames| frames > 0);
        let mut header = Header { rate, channels, frames: stated, ..Header::default() };
        let frames_at = read_blocks(file, at + 4, &mut header)?;
        let checksum = start[26..]
            .iter()
            .any(|&byte| byte != 0)
            .then(|| (start[26..].to_vec(), Md5::default()));

        // The decoder gets STREAMINFO as the only block, with its maximum block size and its total
        // length lifted.
        start[4] = 0x80;
        start[10..12].fill(0xff);
        start[18..26].copy_from_slice(&(fields >> 36 << 36).to_be_bytes());
        let (mut rest, at) =
            (BufReader::new(file.try_clone()?), Arc::new(AtomicU64::new(frames_at)));
        rest.seek(SeekFrom::Start(frames_at))?;
        let reader = FlacSampleReader::new(Cursor::new(start).chain(Counted(rest, at.clone())))
            .map_err(|cause| format!("it is damaged: its FLAC header is wrong ({cause})"))?;
        let bits = (fields >> 36 & 31) as u32 + 1;
        Ok((header, Self { reader, at, bits, stated, checksum, decoded: 0 }))
    }

    fn decode(&mut self, block: &mut Vec<f32>) -> Result<(), FlacError> {
        let (samples, step) = (self.reader.fill_buf()?, (1.0 - self.bits as f32).exp2());
        block.extend(samples.iter().map(|&sample| sample as f32 * step));
        if let Some((_, md5)) = &mut self.checksum {
            let width = self.bits.div_ceil(8) as usize;
            md5.process_buf_bytes(&Vec::from_iter(
                samples.iter().flat_map(|x| x.to_le_bytes().into_iter().take(width)),
            ));
        }
        self.reader.consume(block.len());
        Ok(())
    }

    fn check_end(&self) -> Parsed<()> {
        match (self.stated, &self.checksum) {
            (Some(stated), _) if self.decoded < stated => Err(cut_short(self.decoded, stated)),
            (_, Some((stated, md5))) if md5.md5() != stated[..] => Err(WRONG_CHECKSUM.into()),
            _ => Ok(()),
        }
    }
}

/// Reads tags and WAV chunks from the metadata blocks from `at` on, and returns the offset at which
/// the blocks end.
fn read_blocks(file: &File, mut at: u64, header: &mut Header) -> Parsed<u64> {
    let mut comments = Vec::new();
    for _ in 0..MOST_BLOCKS {
        let [kind, len @ ..]: [u8; 4] =
            read(file, at..at + 4)?.try_into().map_err(|_| "it is cut short before its audio")?;
        let place = at + 4..at + 4 + number(&len, true);
        at = place.end;
        match kind & 0x7f {
            COMMENTS => comments = read(file, place)?,
            APPLICATION => read(file, place)?
                .strip_prefix(b"riff")
                .into_iter()
                .for_each(|chunk| header.metadata.keep_chunk(chunk)),
            _ => {}
        }
        if kind & 0x80 != 0 {
            let tag = |name: &str| tag(&comments, name);
            header.time_reference = tag(bwf::TAG).and_then(|samples| samples.parse().ok());
            let stated =
                tag(speakers::TAG).and_then(|mask| u32::from_str_radix(mask.get(2..)?, 16).ok());
            header.channel_mask = stated.or(Some(Speakers::usual(header.channels).mask));
            header.metadata.take_tags(tag, header.rate, header.frames.unwrap_or(0));
            return Ok(at);
        }
    }
    Err(format!("it has over {MOST_BLOCKS} blocks before its audio").into())
}

/// Finds a tag in a Vorbis comment block, which holds the encoder's name, a count, and then each
/// `NAME=value`. Every string has a length prefix.
fn tag<'a>(comments: &'a [u8], name: &str) -> Option<&'a str> {
    let split =
        |bytes: &'a [u8]| bytes.get(4..)?.split_at_checked(number(&bytes[..4], false) as usize);
    let texts = std::iter::successors(split(split(comments)?.1.get(4..)?), |last| split(last.1));
    let mut pairs = texts.filter_map(|text| str::from_utf8(text.0).ok()?.split_once('='));
    Some(pairs.find(|pair| pair.0.eq_ignore_ascii_case(name))?.1.trim())
}

struct Streams {
    file: File,
    stream: Option<Stream>,
    rate: u32,
    channels: usize,
    given: u64,
}

pub fn open(file: File, at: u64) -> Parsed<Opened> {
    let (header, stream) = Stream::new(&file, at)?;
    let Header { rate, channels, .. } = header;
    Ok((header, Box::new(Streams { file, stream: Some(stream), rate, channels, given: 0 })))
}

impl Streams {
    /// The stream, if any, that follows `ended`, whose decoder found no frame at the offset `at`.
    fn next_stream(
        &self,
        ended: &Stream,
        at: u64,
        fault: Option<FlacError>,
    ) -> Parsed<Option<Stream>> {
        use FlacError::{BitsPerSampleMismatch, ChannelsMismatch, Io, SampleRateMismatch};
        let at = after_tags(&self.file, at)?;
        let (left, is_joined) = (
            self.file.metadata()?.len().saturating_sub(at),
            read(&self.file, at..at + 4)? == b"fLaC",
        );
        let is_whole = left == 0
            || is_joined
            || (!goes_on(&self.file, at)? && ended.stated == Some(ended.decoded));
        match fault {
            Some(SampleRateMismatch | ChannelsMismatch) => {
                return Err(changes_at(self.given, self.rate));
            }
            Some(BitsPerSampleMismatch) => {
                return Err("its depth changes on the way; export it as one stream".into());
            }
            Some(Io(_)) if ended.stated.is_some_and(|stated| ended.decoded < stated) => {}
            Some(cause) if !is_whole => return Err(damaged_at(self.given, self.rate, cause)),
            _ => {}
        }
        ended.check_end()?;
        let Some((header, stream)) = is_joined.then(|| Stream::new(&self.file, at)).transpose()?
        else {
            return Ok(None);
        };
        if (header.rate, header.channels) != (self.rate, self.channels) {
            return Err(changes_at(self.given, self.rate));
        }
        Ok(Some(stream))
    }
}

impl Source for Streams {
    fn read(&mut self, block: &mut Vec<f32>, _: &mut Vec<String>) -> Parsed<bool> {
        block.clear();
        while let Some(stream) = &mut self.stream {
            let at = stream.at.load(Ordering::Relaxed);
            let fault = stream.decode(block).err();
            let frames = (block.len() / self.channels) as u64;
            (stream.decoded, self.given) = (stream.decoded + frames, self.given + frames);
            if frames > 0 {
                return Ok(true);
            } else if let Some(ended) = self.stream.take() {
                self.stream = self.next_stream(&ended, at, fault)?;
            }
        }
        Ok(false)
    }
}
