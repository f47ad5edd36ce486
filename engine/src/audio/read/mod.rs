//! Decodes audio files, and never plays one short or wrong without saying so.

mod aiff;
mod caf;
mod chunks;
mod coded;
mod mp4;
mod pcm;
mod wav;

use std::fs::File;
use std::io::{self, Read, Seek};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

use super::Format;
use crate::dsp::check_rate;
use crate::{Error, Result};

const MOST_CHANNELS: usize = 1024;
const MOST_HOURS: u64 = 24;
const EXTENSIONS: &str = "wav wave bwf rf64 aif aiff aifc caf flac m4a mp3 ogg oga";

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
    fn read(&mut self, block: &mut Vec<f32>) -> Parsed<bool>;
}

type Opened = (Header, Box<dyn Source>);

/// A WAV, AIFF, CAF, FLAC, M4A, MP3 or Ogg Vorbis file, told apart by content.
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
            let (header, source) = probe(file)?;
            check_rate(header.rate)?;
            check_channels(header.channels)?;
            check_length(header.frames.unwrap_or(0), header.rate)?;
            Ok((header, source))
        })?;
        Ok(Self { path: path.to_owned(), header, source, frames_read: 0, block: Vec::new() })
    }

    /// The same, but it refuses a file that [starts late](Self::starts_late).
    pub fn open_in_time(path: &Path) -> Result<Self> {
        let reader = Self::open(path)?;
        if reader.starts_late() {
            let cause = "it is AAC that does not state its encoder's delay, which would put the \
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

    /// The length that the header states, if any.
    pub fn declared_frames(&self) -> Option<u64> {
        self.header.frames
    }

    /// Whether the audio comes after an encoder's delay of unknown length.
    pub fn starts_late(&self) -> bool {
        self.header.starts_late
    }

    /// What had to be mended or guessed, for the user to be told.
    pub fn remarks(&self) -> &[String] {
        &self.header.remarks
    }

    /// The next interleaved frames, or `None` after the last.
    pub fn next_block(&mut self) -> Result<Option<&[f32]>> {
        let Self { path, header, source, frames_read, block } = self;
        let more = guarded(path, || {
            let more = source.read(block)?;
            *frames_read += if more { (block.len() / header.channels) as u64 } else { 0 };
            check_length(*frames_read, header.rate)?;
            if more || *frames_read > 0 { Ok(more) } else { Err("it holds no audio".into()) }
        })?;
        Ok(more.then_some(&self.block))
    }
}

/// Whether a file is named like audio, or begins like it.
pub fn is_audio(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    let begins_so = || {
        let start = File::open(path).and_then(|mut file| start(&mut file)).unwrap_or_default();
        let is_mp3 = start[0] == 0xff && start[1] & 0xe6 == 0xe2;
        let marks = [&b"caff"[..], b"fLaC", b"OggS", b"ID3"];
        let inner = [&b"WAVE"[..], b"AIFF", b"AIFC", b"M4A "];
        is_mp3 || marks.iter().any(|mark| start.starts_with(mark)) || inner.contains(&&start[8..])
    };
    EXTENSIONS.split(' ').any(|known| extension.eq_ignore_ascii_case(known))
        || (path.is_file() && begins_so())
}

fn start(file: &mut File) -> io::Result<[u8; 12]> {
    let mut start = Vec::new();
    file.take(12).read_to_end(&mut start)?;
    file.rewind()?;
    Ok(std::array::from_fn(|n| start.get(n).copied().unwrap_or(0)))
}

fn probe(mut file: File) -> Parsed<Opened> {
    let about = file.metadata()?;
    if !about.is_file() {
        // Our own parsers have to seek, and a pipe cannot.
        return coded::open(file, None);
    } else if about.len() == 0 {
        return Err("it is empty".into());
    }
    let start = start(&mut file)?;
    match (&start[..4], &start[4..8], &start[8..]) {
        (b"RIFF" | b"RIFX" | b"RF64" | b"BW64", _, b"WAVE") => {
            wav::open(file, &start[..4] == b"RIFX")
        }
        (b"FORM", _, b"AIFF" | b"AIFC") => aiff::open(file, &start[8..] == b"AIFC"),
        (b"caff", ..) => caf::open(file),
        (b"riff", ..) => {
            Err("it is Wave64, which is not supported; export it as WAV or RF64".into())
        }
        (_, b"ftyp", _) => {
            let edit = mp4::edit(&mut file)?;
            coded::open(file, edit)
        }
        _ => coded::open(file, None),
    }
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
