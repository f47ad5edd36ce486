//! The containers that Symphonia demuxes: M4A and video, Ogg, WebM, and compressed WAV and CAF.

use std::fs::File;
use std::io::{ErrorKind, Seek};
use std::ops::Range;

use symphonia::core::codecs::audio::well_known::{
    CODEC_ID_AAC, CODEC_ID_ALAC, CODEC_ID_MP3, CODEC_ID_OPUS, CODEC_ID_VORBIS,
};
use symphonia::core::errors::Error as DecodeError;
use symphonia::core::formats::probe::Hint;
use symphonia::core::formats::{FormatReader, TrackType};
use symphonia::core::io::MediaSourceStream;
use symphonia::core::packet::Packet;

use super::codec::Codec;
use super::edit::{Edit, trim};
use crate::files::audio::bwf;
use crate::files::audio::read::source::{
    Header, NO_AUDIO_TRACK, Opened, Parsed, Source, changes_at, cut_short, damaged_at,
};

/// One stream. An Ogg file can have several in a row.
struct Link {
    codec: Codec,
    track_id: u32,
    /// The number of frames in one tick of the packets' time base.
    tick: f64,
    /// The range of decoded frames that is left without the encoder's delay and padding.
    wanted: Range<u64>,
    /// A stream that decodes to fewer frames than this is damaged.
    least: u64,
    frames: Option<u64>,
    delay_is_guessed: bool,
}

impl Link {
    fn new(format: &dyn FormatReader, edit: Edit, remarks: &mut Vec<String>) -> Parsed<Self> {
        let track = format.default_track(TrackType::Audio).ok_or(NO_AUDIO_TRACK)?;
        let stated = track.codec_params.as_ref().and_then(|codec| codec.audio());
        let codec = Codec::new(stated.ok_or("its encoding is unknown")?)?;
        let frames = |seconds: f64| (seconds * f64::from(codec.rate)).round() as u64;
        // Symphonia takes off the delay of the other codecs itself.
        let listed = track.delay.filter(|_| codec.id == CODEC_ID_AAC).map(u64::from);
        // What a container states as Vorbis's delay is its first packet, which decodes to nothing.
        let edited = edit.delay.filter(|_| codec.id != CODEC_ID_VORBIS).map(frames);
        let edited = edited.or(listed).unwrap_or(0);
        let stated = Some(edited).filter(|&delay| delay > 0).or(codec.delay);
        let delay = stated.unwrap_or_else(|| codec.usual_delay(remarks));
        let length = edit.length.map(frames).or(listed.and(track.num_frames));
        let wanted = delay..length.map_or(u64::MAX, |length| length.saturating_add(edited));
        let counted = track.num_frames.filter(|&frames| frames > 0);
        let least = match codec.id {
            // An MP3's stated length may be a guess from its bit rate.
            CODEC_ID_MP3 => 0,
            // One packet may be missing, as an edit list's times are coarse.
            CODEC_ID_AAC | CODEC_ID_OPUS => {
                length.map(|_| wanted.end).or(counted).unwrap_or(0).saturating_sub(1024)
            }
            // FFmpeg counts a CAF's last packet as a full one.
            CODEC_ID_ALAC if edit.length.is_none() => counted.unwrap_or(0).saturating_sub(4095),
            _ => counted.unwrap_or(0),
        };
        let tick_s =
            track.time_base.map_or(0.0, |t| f64::from(t.numer.get()) / f64::from(t.denom.get()));
        Ok(Self {
            track_id: track.id,
            tick: tick_s * f64::from(codec.rate),
            wanted,
            least,
            frames: length.or(counted),
            delay_is_guessed: stated.is_none(),
            codec,
        })
    }

    fn check_end(&mut self) -> Parsed<()> {
        if self.codec.decoded < self.least {
            return Err(cut_short(self.codec.decoded, self.least));
        }
        self.codec.verify()
    }

    /// How many of the last packet's `frames` frames to keep.
    fn last_frames(&self, packet: &Packet, frames: usize, edit: Edit) -> usize {
        let stated = (packet.dur.get() as f64 * self.tick).round() as usize;
        match edit.padding {
            Some(padding_s) => {
                frames.saturating_sub((padding_s * f64::from(self.codec.rate)).round() as usize)
            }
            None if stated > 0 && self.wanted.end == u64::MAX => frames.min(stated),
            None => frames,
        }
    }
}

enum Next {
    Packet(Packet),
    Link,
    End,
}

struct Packets {
    format: Box<dyn FormatReader>,
    edit: Edit,
    link: Link,
    /// One packet of look-ahead, by which the last packet is recognised.
    next: Option<Next>,
    given: u64,
}

pub fn open(mut file: File, edit: Edit) -> Parsed<Opened> {
    file.rewind()?;
    let source = MediaSourceStream::new(Box::new(file), Default::default());
    let mut format = symphonia::default::get_probe()
        .probe(&Hint::new(), source, Default::default(), Default::default())
        .map_err(|cause| format!("it is damaged or cut short, and is not readable ({cause})"))?;
    let mut header = Header { time_reference: time_reference(&mut *format), ..Header::default() };
    let link = Link::new(&*format, edit, &mut header.remarks)?;
    (header.rate, header.channels, header.frames) =
        (link.codec.rate, link.codec.channels, link.frames);
    header.channel_mask = link.codec.channel_mask;
    header.starts_late = link.codec.id == CODEC_ID_AAC && link.delay_is_guessed;
    Ok((header, Box::new(Packets { format, edit, link, next: None, given: 0 })))
}

fn time_reference(format: &mut dyn FormatReader) -> Option<u64> {
    let mut metadata = format.metadata();
    let mut tags = metadata.skip_to_latest()?.media.tags.iter();
    tags.find(|tag| tag.raw.key.eq_ignore_ascii_case(bwf::TAG))?.raw.value.to_string().parse().ok()
}

impl Packets {
    fn fetch(&mut self) -> Parsed<Next> {
        loop {
            return match self.format.next_packet() {
                Ok(Some(packet)) if packet.track_id != self.link.track_id => continue,
                Ok(packet) => Ok(packet.map_or(Next::End, Next::Packet)),
                Err(DecodeError::ResetRequired) => Ok(Next::Link),
                Err(DecodeError::IoError(cause)) if cause.kind() == ErrorKind::UnexpectedEof => {
                    // A streamed Matroska file states no length, and so always ends like this.
                    self.edit.is_cut_short |= self.edit.padding.is_none();
                    Ok(Next::End)
                }
                Err(_) if self.edit.is_cut_short => Ok(Next::End),
                Err(cause) => Err(damaged_at(self.given, self.link.codec.rate, cause)),
            };
        }
    }
}

impl Source for Packets {
    fn read(&mut self, block: &mut Vec<f32>, remarks: &mut Vec<String>) -> Parsed<bool> {
        let Codec { rate, channels, .. } = self.link.codec;
        block.clear();
        while block.is_empty() {
            match self.next.take().map_or_else(|| self.fetch(), Ok)? {
                Next::Packet(packet) => {
                    let first = self.link.codec.decoded;
                    self.link.codec.decode(&packet, self.given, block)?;
                    self.next = Some(self.fetch()?);
                    if matches!(self.next, Some(Next::End)) {
                        let frames =
                            self.link.last_frames(&packet, block.len() / channels, self.edit);
                        block.truncate(frames * channels);
                    }
                    trim(block, channels, first, &self.link.wanted);
                }
                Next::Link => {
                    self.link.check_end()?;
                    self.link = Link::new(&*self.format, Edit::default(), remarks)?;
                    if (self.link.codec.rate, self.link.codec.channels) != (rate, channels) {
                        return Err(changes_at(self.given, rate));
                    }
                }
                Next::End => {
                    self.next = Some(Next::End);
                    let seconds = self.given as f64 / f64::from(rate);
                    remarks.extend(std::mem::take(&mut self.edit.is_cut_short).then(|| {
                        format!("it is cut short or damaged, and only {seconds:.2} s could be read")
                    }));
                    return self.link.check_end().map(|()| false);
                }
            }
        }
        self.given += (block.len() / channels) as u64;
        Ok(true)
    }
}
