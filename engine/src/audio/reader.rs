//! Decodes audio files, and refuses those that would play short or wrong.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

use symphonia::core::codecs::audio::well_known::CODEC_ID_AAC;
use symphonia::core::codecs::audio::{AudioDecoder, AudioDecoderOptions};
use symphonia::core::errors::Error as DecodeError;
use symphonia::core::formats::probe::Hint;
use symphonia::core::formats::{FormatReader, TrackType};
use symphonia::core::io::MediaSourceStream;

use crate::dsp::check_rate;
use crate::{Error, Result};

/// A WAV, AIFF, CAF, FLAC, M4A, MP3 or Ogg Vorbis file, told apart by content.
pub struct AudioReader {
    path: PathBuf,
    format: Box<dyn FormatReader>,
    decoder: Box<dyn AudioDecoder>,
    track_id: u32,
    rate: u32,
    channels: usize,
    declared_frames: Option<u64>,
    /// Whether `declared_frames` is a count, not an estimate from the bit rate.
    exact_length: bool,
    starts_late: bool,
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
        guarded(path, || Self::probe(path, file))
    }

    fn probe(path: &Path, file: File) -> std::result::Result<Self, String> {
        if file.metadata().is_ok_and(|about| about.is_file() && about.len() == 0) {
            return Err("it is empty".into());
        }
        let source = MediaSourceStream::new(Box::new(file), Default::default());
        let format = symphonia::default::get_probe()
            .probe(&Hint::new(), source, Default::default(), Default::default())
            .map_err(|cause| {
                format!(
                    "it is not readable as WAV, AIFF, CAF, FLAC, M4A, MP3 or Ogg Vorbis ({cause})"
                )
            })?;
        let track = format.default_track(TrackType::Audio).ok_or("it has no audio track")?;
        let codec = track.codec_params.as_ref().and_then(|codec| codec.audio());
        let codec = codec.ok_or("its encoding is unknown")?;
        let mut options = AudioDecoderOptions::default();
        options.verify = true;
        let decoder = symphonia::default::get_codecs()
            .make_audio_decoder(codec, &options)
            .map_err(|cause| format!("its encoding is not supported ({cause})"))?;
        let rate = codec.sample_rate.ok_or("it states no sample rate")?;
        check_rate(rate).map_err(|cause| cause.to_string())?;
        let channels = codec.channels.as_ref().map(|all| all.count()).filter(|&n| n > 0);
        Ok(Self {
            path: path.to_owned(),
            track_id: track.id,
            rate,
            channels: channels.ok_or("it has no channels")?,
            declared_frames: track.num_frames,
            exact_length: codec.codec != CODEC_ID_AAC
                && !format.format_info().short_name.starts_with("mp"),
            starts_late: codec.codec == CODEC_ID_AAC,
            frames_read: 0,
            block: Vec::new(),
            decoder,
            format,
        })
    }

    /// Frames per second.
    pub fn rate(&self) -> u32 {
        self.rate
    }

    /// Samples per frame.
    pub fn channels(&self) -> usize {
        self.channels
    }

    /// The length that the header states, if any.
    pub fn declared_frames(&self) -> Option<u64> {
        self.declared_frames
    }

    /// Whether the audio comes after an encoder's delay of unknown length.
    pub fn starts_late(&self) -> bool {
        self.starts_late
    }

    /// The next interleaved frames, or `None` after the last.
    pub fn next_block(&mut self) -> Result<Option<&[f32]>> {
        let more = guarded(&self.path.clone(), || self.decode())?;
        Ok(more.then_some(&self.block))
    }

    fn decode(&mut self) -> std::result::Result<bool, String> {
        let at_s = self.frames_read as f64 / f64::from(self.rate);
        let damaged = |cause| format!("it is damaged at {at_s:.2} s ({cause})");
        let packet = loop {
            match self.format.next_packet() {
                Ok(Some(packet)) if packet.track_id == self.track_id => break packet,
                Ok(Some(_)) => {}
                Ok(None) => return self.check_end(),
                Err(DecodeError::IoError(e)) if e.kind() == ErrorKind::UnexpectedEof => {
                    return self.check_end();
                }
                Err(cause) => return Err(damaged(cause)),
            }
        };
        let audio = self.decoder.decode(&packet).map_err(damaged)?;
        if audio.num_planes() != self.channels || audio.spec().rate() != self.rate {
            return Err(format!("its rate or channel count changes at {at_s:.2} s"));
        }
        audio.copy_to_vec_interleaved(&mut self.block);
        self.frames_read += audio.frames() as u64;
        Ok(true)
    }

    fn check_end(&mut self) -> std::result::Result<bool, String> {
        let declared = self.declared_frames.filter(|_| self.exact_length).unwrap_or(0);
        if self.frames_read < declared {
            let read = self.frames_read;
            Err(format!("it is damaged or cut short: {read} of its {declared} frames can be read"))
        } else if self.frames_read == 0 {
            Err("it holds no audio".into())
        } else if self.decoder.finalize().verify_ok == Some(false) {
            Err("it is damaged: the audio does not match its checksum".into())
        } else {
            Ok(false)
        }
    }
}

/// Runs a decoder step, and turns its failure or panic into an error on `path`.
fn guarded<T>(path: &Path, step: impl FnOnce() -> std::result::Result<T, String>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(step))
        .unwrap_or_else(|_| Err("it is damaged in a way that stops the decoder".into()))
        .map_err(|cause| Error::Audio { path: path.to_owned(), cause })
}
