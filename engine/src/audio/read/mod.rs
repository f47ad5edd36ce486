//! Decodes audio files, and never plays one short or wrong without saying so.

mod bytes;
mod coded;
mod kind;
mod plain;

use std::fs::File;
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

pub use kind::is_audio;

use super::{Format, Metadata};
use crate::dsp::check_rate;
use crate::{Error, Result};

const MOST_CHANNELS: usize = 1024;
const MOST_HOURS: u64 = 24;
const NO_AUDIO_TRACK: &str = "it has no audio track";
const JOINED: &str = "it is several files joined end to end; render each, or export them as one";

/// The end of a sentence that starts with the file's name.
type Fault = Box<dyn std::error::Error>;
type Parsed<T> = std::result::Result<T, Fault>;

/// What is known before the first block.
#[derive(Default)]
struct Header {
    rate: u32,
    channels: usize,
    frames: Option<u64>,
    time_reference: Option<u64>,
    metadata: Metadata,
    starts_late: bool,
    remarks: Vec<String>,
}

impl Header {
    /// For a format whose rate need not be whole.
    fn at(exact: f64) -> Self {
        let rate = exact.round() as u32;
        let remark = format!("its rate of {exact:.2} Hz was taken as {rate} Hz");
        let remarks = Vec::from_iter(((exact - exact.round()).abs() > 0.005).then_some(remark));
        Self { rate, remarks, ..Self::default() }
    }
}

trait Source: Send + Sync {
    /// Replaces `block` with the next interleaved frames, and says whether there were any.
    fn read(&mut self, block: &mut Vec<f32>, remarks: &mut Vec<String>) -> Parsed<bool>;
}

type Opened = (Header, Box<dyn Source>);

/// A WAV, AIFF, CAF, FLAC, M4A, AAC, MP3, Ogg or WebM file, or a video's sound, told apart by content.
pub struct AudioReader {
    path: PathBuf,
    header: Header,
    source: Box<dyn Source>,
    frames_read: u64,
    block: Vec<f32>,
}

impl AudioReader {
    /// Opens the file and reads its header.
    pub fn open(path: &Path) -> Result<Self> {
        let unreadable = |cause| Error::Read { path: path.to_owned(), cause };
        if path.is_dir() {
            return Err(unreadable(io::Error::other("it is a folder, not an audio file")));
        }
        let file = File::open(path).map_err(unreadable)?;
        let (header, source) = guarded(path, || {
            let (header, source) = kind::open(file)?;
            check_rate(header.rate)?;
            check_channels(header.channels)?;
            check_length(header.frames.unwrap_or(0), header.rate)?;
            Ok((header, source))
        })?;
        Ok(Self { path: path.to_owned(), header, source, frames_read: 0, block: Vec::new() })
    }

    /// The same, but it refuses a file that may [start late](Self::starts_late).
    pub fn open_in_time(path: &Path) -> Result<Self> {
        let reader = Self::open(path)?;
        if reader.starts_late() {
            let cause = "it is AAC that does not state its encoder's delay, which could put the \
                         result out of time; export it as WAV";
            return Err(Error::Audio { path: path.into(), cause: cause.into() });
        }
        Ok(reader)
    }

    /// Frames per second.
    pub fn rate(&self) -> u32 {
        self.header.rate
    }

    /// Samples per frame.
    pub fn channels(&self) -> usize {
        self.header.channels
    }

    /// What a render of it should be written as.
    pub fn format(&self) -> Format {
        let time_reference = self.header.time_reference;
        Format { time_reference, ..Format::new(self.rate(), self.channels()) }
    }

    /// Its tempo, loops and markers.
    pub fn metadata(&self) -> &Metadata {
        &self.header.metadata
    }

    /// The length that the header states, if any.
    pub fn declared_frames(&self) -> Option<u64> {
        self.header.frames
    }

    /// Whether it is AAC that does not state its encoder's delay. Only the usual one is taken off.
    pub fn starts_late(&self) -> bool {
        self.header.starts_late
    }

    /// What had to be mended or guessed, for the user to be told. More can come up to the last block.
    pub fn remarks(&self) -> &[String] {
        &self.header.remarks
    }

    /// The next interleaved frames, or `None` after the last.
    pub fn next_block(&mut self) -> Result<Option<&[f32]>> {
        let Self { path, header, source, frames_read, block } = self;
        let more = guarded(path, || {
            let more = source.read(block, &mut header.remarks)?;
            *frames_read += if more { (block.len() / header.channels) as u64 } else { 0 };
            check_length(*frames_read, header.rate)?;
            if more || *frames_read > 0 { Ok(more) } else { Err("it holds no audio".into()) }
        })?;
        Ok(more.then_some(&self.block))
    }
}

fn changes_at(frames: u64, rate: u32) -> Fault {
    let at_s = frames as f64 / f64::from(rate);
    format!("its rate or channel count changes at {at_s:.2} s; export it as one stream").into()
}

fn damaged_at(frames: u64, rate: u32, cause: impl std::fmt::Display) -> Fault {
    format!("it is damaged at {:.2} s ({cause})", frames as f64 / f64::from(rate)).into()
}

fn cut_short(frames: u64, stated: u64) -> Fault {
    format!("it is damaged or cut short: {frames} of its {stated} frames can be read").into()
}

fn check_channels(channels: usize) -> Parsed<()> {
    match channels {
        0 => Err("it has no channels".into()),
        1..=MOST_CHANNELS => Ok(()),
        _ => Err(format!("its {channels} channels are over the limit of {MOST_CHANNELS}").into()),
    }
}

fn check_length(frames: u64, rate: u32) -> Parsed<()> {
    if frames > MOST_HOURS * 3600 * u64::from(rate) {
        return Err(format!("its length is over the limit of {MOST_HOURS} hours").into());
    }
    Ok(())
}

/// Runs a decoder step, and turns its failure or panic into an error on `path`.
fn guarded<T>(path: &Path, step: impl FnOnce() -> Parsed<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(step))
        .unwrap_or_else(|_| Err("it is damaged in a way that stops the decoder".into()))
        .map_err(|cause| Error::Audio { path: path.to_owned(), cause: cause.to_string() })
}
