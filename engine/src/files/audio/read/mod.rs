//! Decodes audio files. A file that is cut short or damaged always gives an error or a remark.

mod bytes;
mod coded;
mod convert;
mod is_audio;
mod kind;
mod plain;
mod source;

use std::fs::File;
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

pub(super) use bytes::number;
pub use convert::Conversion;
pub use is_audio::{AUDIO_EXTENSIONS, VIDEO_EXTENSIONS, is_audio};
use source::{Header, Parsed, Source, check_channels};

use super::format::Format;
use super::metadata::Metadata;
use crate::dsp::check_rate;
use crate::error::{Error, Result};

const MOST_HOURS: u64 = 24;

/// A WAV, AIFF, CAF, FLAC, M4A, AAC, MP3, Ogg or WebM file, or a video's sound, told apart by
/// content.
pub struct AudioReader {
    path: PathBuf,
    /// The file, or a pipe's copy, for reading it again.
    file: File,
    conversion: Conversion,
    header: Header,
    source: Box<dyn Source>,
    frames_read: u64,
    block: Vec<f32>,
}

impl AudioReader {
    /// Opens the file and reads its header.
    pub fn open(path: &Path) -> Result<Self> {
        Self::open_as(path, Conversion::default())
    }

    /// Like [`Self::open`], at another rate or with other channels.
    #[doc(hidden)]
    pub fn open_as(path: &Path, conversion: Conversion) -> Result<Self> {
        let unreadable = |cause| Error::Read { path: path.to_owned(), cause };
        if path.is_dir() {
            return Err(unreadable(io::Error::other("it is a folder, not an audio file")));
        }
        let file = File::open(path).map_err(unreadable)?;
        Self::start(path.to_owned(), guarded(path, || kind::seekable(file))?, conversion)
    }

    /// Starts again from the first frame, even if the file is a pipe.
    #[doc(hidden)]
    pub fn rewound(self) -> Result<Self> {
        Self::start(self.path, self.file, self.conversion)
    }

    fn start(path: PathBuf, file: File, conversion: Conversion) -> Result<Self> {
        let (header, source) = guarded(&path, || {
            let (mut header, source) = kind::open(file.try_clone()?)?;
            check_rate(header.rate)?;
            check_channels(header.channels)?;
            check_length(header.frames.unwrap_or(0), header.rate)?;
            if header.channel_mask.is_none() && header.format().speakers().has_lfe() {
                let remark = "it names no speakers, so its fourth channel was taken as the LFE";
                header.remarks.push(remark.into());
            }
            convert::convert((header, source), conversion)
        })?;
        Ok(Self { path, file, conversion, header, source, frames_read: 0, block: Vec::new() })
    }

    /// Like [`Self::open`], but refuses a file that may [start late](Self::starts_late).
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

    /// The format in which to write a render of this file.
    pub fn format(&self) -> Format {
        self.header.format()
    }

    /// The file's tempo, loops and markers.
    pub fn metadata(&self) -> &Metadata {
        &self.header.metadata
    }

    /// The length that the header states, if any.
    pub fn declared_frames(&self) -> Option<u64> {
        self.header.frames
    }

    /// Whether the file is AAC that does not state its encoder's delay. The usual delay is removed,
    /// which may be too little.
    pub fn starts_late(&self) -> bool {
        self.header.starts_late
    }

    /// Warnings for the user about what had to be repaired or guessed. More can be added up to the
    /// last block.
    pub fn remarks(&self) -> &[String] {
        &self.header.remarks
    }

    /// The next interleaved frames, or `None` after the last.
    pub fn next_block(&mut self) -> Result<Option<&[f32]>> {
        let Self { path, header, source, frames_read, block, .. } = self;
        let more = guarded(path, || {
            let more = source.read(block, &mut header.remarks)?;
            *frames_read += if more { (block.len() / header.channels) as u64 } else { 0 };
            check_length(*frames_read, header.rate)?;
            if more || *frames_read > 0 { Ok(more) } else { Err("it holds no audio".into()) }
        })?;
        Ok(more.then_some(&self.block))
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
