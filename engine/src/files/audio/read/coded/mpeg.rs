//! MP3 and bare AAC, frame by frame to the file's end.
//!
//! Symphonia's own reader stops at the stated or guessed length, which loses the end of a joined
//! file, or of one with a variable bit rate.

use std::fs::File;
use std::io;

use symphonia::core::audio::Channels;
use symphonia::core::codecs::audio::AudioCodecParameters;
use symphonia::core::codecs::audio::well_known::{CODEC_ID_AAC, CODEC_ID_MP3};
use symphonia::core::packet::Packet;
use symphonia::core::units::{Duration, Timestamp};

use super::codec::Codec;
use super::edit::trim;
use super::mpeg_frame::{Frame, LONGEST, Stream, Summary};
use crate::files::audio::read::bytes::{STRAY_BYTES, after_tags, read, tag_length};
use crate::files::audio::read::source::{Header, Opened, Parsed, Source, changes_at};

/// When searching for sync, a frame counts only if it begins a run of this many frames, or a
/// shorter run that ends the file.
const RUN: usize = 4;
/// How far into a file the first frame may lie.
const SEARCHED: u64 = 1 << 19;
const AHEAD: usize = (RUN + 1) * LONGEST;

/// A file offset, and a buffer of the bytes from there on.
struct Cursor {
    at: u64,
    held: Vec<u8>,
    held_at: u64,
}

impl Cursor {
    fn new(at: u64) -> Self {
        Self { at, held: Vec::new(), held_at: at }
    }

    /// At least [`AHEAD`] bytes, unless the file ends.
    fn ahead(&mut self, file: &File) -> io::Result<&[u8]> {
        let used = self.at - self.held_at;
        if self.held.is_empty() || used > AHEAD as u64 {
            (self.held, self.held_at) = (read(file, self.at..self.at + 2 * AHEAD as u64)?, self.at);
        }
        Ok(self.held.get((self.at - self.held_at) as usize..).unwrap_or_default())
    }

    /// Moves to the next frame before `limit`, and counts the stray bytes on the way. A frame of
    /// the `known` stream with no stray bytes before it need not begin a run.
    fn find(
        &mut self,
        file: &File,
        known: Option<Stream>,
        limit: u64,
    ) -> io::Result<(Option<Frame>, u64)> {
        let mut stray = 0;
        while self.at < limit {
            let bytes = self.ahead(file)?;
            let Some(&first) = bytes.first() else { break };
            let is_sure = |frame: &Frame| {
                let follows = stray == 0 && Some(frame.stream) == known;
                frame.bytes <= bytes.len() && (follows || begins_run(bytes, frame.stream))
            };
            if let Some(frame) = Frame::parse(bytes).filter(is_sure) {
                return Ok((Some(frame), stray));
            }
            let tag = tag_length(bytes).filter(|_| stray == 0);
            stray += u64::from(tag.is_none() && (first != 0 || stray > 0));
            self.at += tag.unwrap_or(1);
        }
        Ok((None, stray))
    }
}

fn begins_run(mut bytes: &[u8], stream: Stream) -> bool {
    for count in 0..RUN {
        let frame = Frame::parse(bytes).filter(|frame| frame.stream == stream);
        match frame.and_then(|frame| bytes.get(frame.bytes..)) {
            Some(rest) => bytes = rest,
            None => {
                return count > 1
                    && (frame.is_some() || bytes.is_empty() || tag_length(bytes).is_some());
            }
        }
    }
    true
}

/// Where to start reading, if the file is a stream of frames.
pub fn first_frame(file: &File) -> io::Result<Option<u64>> {
    let start = after_tags(file, 0)?;
    Ok(Cursor::new(start).find(file, None, start + SEARCHED)?.0.map(|_| start))
}

/// The frames of one encoding. A joined file has several parts.
struct Part {
    codec: Codec,
    delay: u64,
    /// The part's stated length in decoded frames, of which the last `padding` are padding.
    length: Option<u64>,
    padding: u64,
}

impl Part {
    fn new(stream: Stream, summary: Summary, remarks: &mut Vec<String>) -> Parsed<Self> {
        let mut parameters = AudioCodecParameters::new();
        parameters
            .for_codec(if stream.is_aac { CODEC_ID_AAC } else { CODEC_ID_MP3 })
            .with_sample_rate(stream.rate)
            .with_channels(Channels::Discrete(if stream.channels == 0 {
                8
            } else {
                stream.channels as u16
            }));
        let (codec, Summary { delay, padding, length }) = (Codec::new(&parameters)?, summary);
        Ok(Self {
            delay: delay.unwrap_or_else(|| codec.usual_delay(remarks)),
            codec,
            length,
            padding,
        })
    }
}

struct Frames {
    file: File,
    cursor: Cursor,
    stream: Stream,
    part: Part,
    /// Samples held back: they are padding if the part ends at its stated length, and audio if it
    /// goes on.
    held: Vec<f32>,
    given: u64,
    /// (frames output before the first stray bytes, total count of stray bytes).
    damage: Option<(u64, u64)>,
}

pub fn open(file: File, start: u64) -> Parsed<Opened> {
    let mut cursor = Cursor::new(start);
    let (frame, stray) = cursor.find(&file, None, u64::MAX)?;
    let frame = frame.ok_or("it holds no audio")?;
    let (stream, summary) = (frame.stream, frame.summary(&cursor.ahead(&file)?[..frame.bytes]));
    cursor.at += if summary.is_some() { frame.bytes as u64 } else { 0 };
    let Stream { rate, channels, is_aac } = stream;
    let mut header = Header { rate, channels, starts_late: is_aac, ..Header::default() };
    let part = Part::new(stream, summary.unwrap_or_default(), &mut header.remarks)?;
    header.frames = part.length.map(|length| length.saturating_sub(part.delay + part.padding));
    let damage = (stray > STRAY_BYTES).then_some((0, stray));
    Ok((
        header,
        Box::new(Frames { file, cursor, stream, part, held: Vec::new(), given: 0, damage }),
    ))
}

impl Frames {
    fn end_part(&mut self, remarks: &mut Vec<String>) {
        self.held.clear();
        let missing = self.part.length.take().unwrap_or(0).saturating_sub(self.part.codec.decoded);
        // One MP3 frame may be missing, as encoders differ in whether they count the summary frame.
        if missing > 1152 && remarks.len() < 9 {
            let [at_s, missing_s] =
                [self.given, missing].map(|n| n as f64 / f64::from(self.stream.rate));
            remarks.push(format!(
                "it is cut short at {at_s:.2} s, where {missing_s:.2} s more were stated"
            ));
        }
    }

    fn decode(&mut self, packet: &Packet, block: &mut Vec<f32>) -> Parsed<()> {
        let (part, channels) = (&mut self.part, self.stream.channels);
        let first = part.codec.decoded;
        part.codec.decode(packet, self.given, block)?;
        trim(block, channels, first, &(part.delay..u64::MAX));
        match part.length.filter(|&length| part.codec.decoded <= length) {
            Some(length) => {
                let padded = (part.codec.decoded + part.padding).saturating_sub(length) as usize;
                self.held.extend(block.drain(block.len().saturating_sub(padded * channels)..));
            }
            None => drop(block.splice(..0, self.held.drain(..))),
        }
        Ok(())
    }
}

impl Source for Frames {
    fn read(&mut self, block: &mut Vec<f32>, remarks: &mut Vec<String>) -> Parsed<bool> {
        block.clear();
        while block.is_empty() {
            let (frame, stray) = self.cursor.find(&self.file, Some(self.stream), u64::MAX)?;
            if stray > if frame.is_some() { 0 } else { STRAY_BYTES } {
                self.damage.get_or_insert((self.given, 0)).1 += stray;
            }
            let Some(frame) = frame else {
                self.end_part(remarks);
                remarks.extend(self.damage.take().map(|(first, bytes)| {
                    let at_s = first as f64 / f64::from(self.stream.rate);
                    format!("it is damaged: {bytes} bytes that are not its audio were skipped, the first at {at_s:.2} s")
                }));
                return Ok(false);
            };
            if frame.stream != self.stream {
                return Err(changes_at(self.given, self.stream.rate));
            }
            let bytes = &self.cursor.ahead(&self.file)?[..frame.bytes];
            let summary = frame.summary(bytes);
            let packet =
                Packet::new(0, Timestamp::ZERO, Duration::new(frame.length), &bytes[frame.skip..]);
            self.cursor.at += frame.bytes as u64;
            match summary {
                Some(summary) => {
                    self.end_part(remarks);
                    self.part = Part::new(self.stream, summary, remarks)?;
                }
                None => self.decode(&packet, block)?,
            }
        }
        self.given += (block.len() / self.stream.channels) as u64;
        Ok(true)
    }
}
