//! The formats that Symphonia decodes, less their encoders' delay.

use std::fs::File;
use std::io::ErrorKind;

use symphonia::core::codecs::audio::well_known::{
    CODEC_ID_AAC, CODEC_ID_ALAC, CODEC_ID_MP3, CODEC_ID_OPUS,
};
use symphonia::core::codecs::audio::{AudioDecoder, AudioDecoderOptions};
use symphonia::core::errors::Error as DecodeError;
use symphonia::core::formats::probe::Hint;
use symphonia::core::formats::{FormatReader, TrackType};
use symphonia::core::io::MediaSourceStream;

use super::mp4::Edit;
use super::{Header, Opened, Parsed, Source};
use crate::audio::bwf;

/// LAME's delay and the decoder's, for an MP3 that does not state them.
const USUAL_MP3_DELAY: u64 = 576 + 529;

struct Packets {
    format: Box<dyn FormatReader>,
    decoder: Box<dyn AudioDecoder>,
    track_id: u32,
    rate: u32,
    channels: usize,
    /// The frames that have been decoded, and those among all that are the recording.
    decoded: u64,
    wanted: std::ops::Range<u64>,
    /// Fewer than this means damage.
    least: u64,
}

pub fn open(file: File, edit: Option<Edit>) -> Parsed<Opened> {
    let source = MediaSourceStream::new(Box::new(file), Default::default());
    let mut format = symphonia::default::get_probe()
        .probe(&Hint::new(), source, Default::default(), Default::default())
        .map_err(|cause| {
            format!("it is not readable as WAV, AIFF, CAF, FLAC, M4A, MP3 or Ogg Vorbis ({cause})")
        })?;
    let time_reference = time_reference(&mut *format);
    let track = format.default_track(TrackType::Audio).ok_or("it has no audio track")?;
    let codec = track.codec_params.as_ref().and_then(|codec| codec.audio());
    let codec = codec.ok_or("its encoding is unknown")?;
    if codec.codec == CODEC_ID_OPUS {
        return Err("it is Opus, which is not supported; export it as WAV".into());
    }
    if codec.codec == CODEC_ID_AAC && codec.channels.as_ref().is_some_and(|all| all.count() > 2) {
        return Err("it is surround AAC, which is not supported; export it as WAV".into());
    }
    let mut options = AudioDecoderOptions::default();
    options.verify = true;
    let decoder = symphonia::default::get_codecs()
        .make_audio_decoder(codec, &options)
        .map_err(|cause| format!("its encoding is not supported ({cause})"))?;
    // An M4A's sample description has no room for high rates, and may be wrong about channels.
    let (stated, known) = (codec, decoder.codec_params());
    let rate = known.sample_rate.or(stated.sample_rate).ok_or("it states no sample rate")?;
    let channels =
        known.channels.as_ref().or(stated.channels.as_ref()).map_or(0, |all| all.count());
    let mut header =
        Header { rate, channels, frames: track.num_frames, time_reference, ..Header::default() };

    let frames = |seconds: f64| (seconds * f64::from(rate)).round() as u64;
    let (delay, length) = match (edit, track.delay) {
        (Some(edit), _) => (frames(edit.delay), edit.length.map(frames)),
        // The other decoders take off a stated delay themselves.
        (None, Some(delay)) if codec.codec == CODEC_ID_AAC => (delay.into(), track.num_frames),
        (None, None) if codec.codec == CODEC_ID_MP3 => {
            header.remarks.push(format!(
                "this MP3 does not state its encoder's delay, so the usual {USUAL_MP3_DELAY} samples were taken off"
            ));
            (USUAL_MP3_DELAY, None)
        }
        _ => (0, None),
    };
    let wanted = delay..length.map_or(u64::MAX, |length| length.saturating_add(delay));
    let least = match codec.codec {
        // Its length may be a guess from its bit rate.
        CODEC_ID_MP3 => 0,
        // Within a packet, as an edit list's times are coarse.
        CODEC_ID_AAC => length.map_or(0, |_| wanted.end.saturating_sub(1024)),
        // FFmpeg counts a CAF's last packet as a full one.
        CODEC_ID_ALAC if edit.is_none() => track.num_frames.unwrap_or(0).saturating_sub(4095),
        _ => track.num_frames.unwrap_or(0),
    };
    header.starts_late = codec.codec == CODEC_ID_AAC && delay == 0;
    header.frames = length.or(header.frames);
    let track_id = track.id;
    Ok((
        header,
        Box::new(Packets { format, decoder, track_id, rate, channels, decoded: 0, wanted, least }),
    ))
}

fn time_reference(format: &mut dyn FormatReader) -> Option<u64> {
    let mut metadata = format.metadata();
    let mut tags = metadata.skip_to_latest()?.media.tags.iter();
    tags.find(|tag| tag.raw.key.eq_ignore_ascii_case(bwf::TAG))?.raw.value.to_string().parse().ok()
}

impl Packets {
    fn check_end(&mut self) -> Parsed<bool> {
        let Self { decoded, least, .. } = *self;
        if decoded < least {
            Err(format!("it is damaged or cut short: {decoded} of its {least} frames can be read")
                .into())
        } else if self.decoder.finalize().verify_ok == Some(false) {
            Err("it is damaged: the audio does not match its checksum".into())
        } else {
            Ok(false)
        }
    }
}

impl Source for Packets {
    fn read(&mut self, block: &mut Vec<f32>) -> Parsed<bool> {
        loop {
            let at_s = self.decoded as f64 / f64::from(self.rate);
            let damaged = |cause| format!("it is damaged at {at_s:.2} s ({cause})");
            let packet = match self.format.next_packet() {
                Ok(Some(packet)) if packet.track_id == self.track_id => packet,
                Ok(Some(_)) => continue,
                Ok(None) => return self.check_end(),
                Err(DecodeError::IoError(e)) if e.kind() == ErrorKind::UnexpectedEof => {
                    return self.check_end();
                }
                Err(cause) => return Err(damaged(cause).into()),
            };
            let audio = self.decoder.decode(&packet).map_err(damaged)?;
            if audio.num_planes() != self.channels || audio.spec().rate() != self.rate {
                return Err(format!("its rate or channel count changes at {at_s:.2} s").into());
            }
            audio.copy_to_vec_interleaved(block);
            let (first, count) = (self.decoded, audio.frames() as u64);
            let [from, to] = [self.wanted.start, self.wanted.end]
                .map(|frame| frame.saturating_sub(first).min(count) as usize * self.channels);
            self.decoded += count;
            block.truncate(to);
            block.drain(..from);
            if !block.is_empty() {
                return Ok(true);
            }
        }
    }
}
