//! Tells the kinds of file apart by their content.

use std::fs::File;
use std::io::{self, Read};

use super::bytes::{after_tags, read};
use super::coded::{container, flac, matroska, mp4, mpeg, ogg};
use super::plain::{self, aiff, caf, wav};
use super::source::{NO_AUDIO_TRACK, Opened, Parsed};

/// After this many bytes, a pipe has to look like audio or is refused.
const TRIAL: u64 = 1 << 20;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Wav,
    Aiff,
    Caf,
    /// Holds the offset at which the stream starts.
    Flac(u64),
    Ogg,
    Mp4,
    Matroska,
    Mpeg(u64),
    /// A WAV or AIFF file that a tagger has put ID3 in front of.
    Tagged,
}

impl Kind {
    pub fn by_mark(file: &File) -> io::Result<Option<Self>> {
        let (mut start, untagged) = (read(file, 0..12)?, after_tags(file, 0)?);
        start.resize(12, 0);
        Ok(match (&start[..4], &start[4..8], &start[8..]) {
            (b"RIFF" | b"RIFX" | b"RF64" | b"BW64", _, b"WAVE") => Some(Self::Wav),
            (b"riff", b"\x2e\x91\xcf\x11", _) => Some(Self::Wav),
            (b"FORM", _, b"AIFF" | b"AIFC") => Some(Self::Aiff),
            (b"caff", ..) => Some(Self::Caf),
            (b"\x1a\x45\xdf\xa3", ..) => Some(Self::Matroska),
            (_, b"ftyp", _) => Some(Self::Mp4),
            _ => match &read(file, untagged..untagged + 4)?[..] {
                b"fLaC" => Some(Self::Flac(untagged)),
                b"OggS" => Some(Self::Ogg),
                b"RIFF" | b"FORM" if untagged > 0 => Some(Self::Tagged),
                _ => None,
            },
        })
    }

    fn of(file: &File) -> Parsed<Self> {
        match Self::by_mark(file)? {
            Some(kind) => Ok(kind),
            None => mpeg::first_frame(file)?.map(Self::Mpeg).ok_or_else(|| {
                "it is not readable as WAV, AIFF, CAF, FLAC, M4A, AAC, MP3, Ogg or WebM".into()
            }),
        }
    }
}

/// `file` has to be [seekable].
pub fn open(file: File) -> Parsed<Opened> {
    if file.metadata()?.len() == 0 {
        return Err("it is empty".into());
    }
    match Kind::of(&file)? {
        Kind::Wav => wav::open(file),
        Kind::Aiff => aiff::open(file),
        Kind::Caf => caf::open(file),
        Kind::Flac(at) => flac::open(file, at),
        Kind::Mpeg(at) => mpeg::open(file, at),
        Kind::Ogg => ogg::check(&file).and_then(|()| container::open(file, Default::default())),
        Kind::Tagged => container::open(file, Default::default()),
        Kind::Mp4 => open_mp4(file),
        Kind::Matroska => matroska::edit(&file).and_then(|edit| container::open(file, edit)),
    }
}

fn open_mp4(file: File) -> Parsed<Opened> {
    let index = mp4::index(&file)?;
    // Symphonia can read fragments, and reads QuickTime's usual encodings rightly.
    let is_usual =
        index.description().is_some_and(|it| matches!(it.0, b"sowt" | b"twos" | b"in24" | b"lpcm"));
    if let Some(described) =
        plain::mp4::describe(&index).filter(|_| !(index.has_fragments && is_usual))
    {
        return plain::mp4::open(file, &index, described);
    }
    container::open(file, index.edit).map_err(|fault| match index.description() {
        // Symphonia overlooks a track whose encoding it does not know.
        Some((encoding, _)) if fault.to_string() == NO_AUDIO_TRACK => {
            let encoding = encoding.escape_ascii();
            format!("its encoding, \"{encoding}\", is not supported; export it as WAV").into()
        }
        _ => fault,
    })
}

/// Copies a pipe to a temporary file, as the parsers have to seek. A file is returned as it is.
pub fn seekable(mut pipe: File) -> Parsed<File> {
    if pipe.metadata()?.is_file() {
        return Ok(pipe);
    }
    let mut file = tempfile::tempfile()?;
    let copied = io::copy(&mut (&pipe).take(TRIAL), &mut file)?;
    if copied == TRIAL && after_tags(&file, 0)? < TRIAL / 2 {
        Kind::of(&file)?;
    }
    io::Seek::seek(&mut file, io::SeekFrom::End(0))?;
    io::copy(&mut pipe, &mut file)?;
    Ok(file)
}
