//! Decodes packets, with Symphonia or as Opus.

use opus_pure::OpusDecoder;
use symphonia::core::codecs::audio::well_known::{CODEC_ID_AAC, CODEC_ID_MP3, CODEC_ID_OPUS};
use symphonia::core::codecs::audio::{
    AudioCodecId, AudioCodecParameters, AudioDecoder, AudioDecoderOptions,
};
use symphonia::core::packet::Packet;

use crate::files::audio::read::bytes::number;
use crate::files::audio::read::source::{Parsed, changes_at, damaged_at};

const OPUS_RATE: u32 = 48_000;
/// The frames in the longest Opus packet: 120 ms.
const OPUS_PACKET: usize = 5760;
/// (codec, name, delay in frames). The delays are those of LAME plus the MP3 decoder, of FFmpeg's
/// and Android's AAC encoders, and of libopus.
const USUAL_DELAYS: [(AudioCodecId, &str, u64); 3] =
    [(CODEC_ID_MP3, "MP3", 576 + 529), (CODEC_ID_AAC, "AAC", 1024), (CODEC_ID_OPUS, "Opus", 312)];

enum Decoder {
    Symphonia(Box<dyn AudioDecoder>),
    Opus(Box<OpusDecoder>),
}

pub struct Codec {
    decoder: Decoder,
    pub id: AudioCodecId,
    pub rate: u32,
    pub channels: usize,
    /// The delay in frames, if the codec's own header states one.
    pub delay: Option<u64>,
    /// The number of frames decoded so far.
    pub decoded: u64,
}

impl Codec {
    pub fn new(stated: &AudioCodecParameters) -> Parsed<Self> {
        let id = stated.codec;
        if id == CODEC_ID_OPUS {
            return Self::opus(stated.extra_data.as_deref().unwrap_or_default());
        }
        let options = AudioDecoderOptions::default().verify(true);
        let made = symphonia::default::get_codecs().make_audio_decoder(stated, &options);
        let decoder = made.map_err(|cause| match id {
            CODEC_ID_AAC => {
                "it is HE-AAC or surround AAC, which is not supported; export it as WAV".into()
            }
            _ => format!("its encoding is not supported ({cause}); export it as WAV"),
        })?;
        // An M4A's sample description has no room for high rates, and may be wrong about channels.
        let known = decoder.codec_params();
        let rate = known.sample_rate.or(stated.sample_rate).ok_or("it states no sample rate")?;
        let channels =
            known.channels.as_ref().or(stated.channels.as_ref()).map_or(0, |all| all.count());
        Ok(Self {
            decoder: Decoder::Symphonia(decoder),
            id,
            rate,
            channels,
            delay: None,
            decoded: 0,
        })
    }

    /// An Opus decoder, from the header of RFC 7845 or from M4A's copy of that header, which is
    /// version 0 and big-endian.
    fn opus(head: &[u8]) -> Parsed<Self> {
        let head = head.get(..19).ok_or("it is damaged: its Opus header is cut short")?;
        let (field, channels) =
            (|at: usize| number(&head[at..at + 2], head[8] == 0), head[9].into());
        if head[18] != 0 && channels > 1 {
            return Err("it is Opus of several streams, as for surround, which is not supported; \
                        export it as WAV"
                .into());
        }
        let mut decoder = OpusDecoder::new(OPUS_RATE as i32, channels)
            .map_err(|cause| format!("it is damaged: its Opus header is wrong ({cause})"))?;
        decoder.gain_q8 = (field(16) as i16).into();
        let (decoder, delay) =
            (Decoder::Opus(Box::new(decoder)), Some(field(10)).filter(|&n| n > 0));
        Ok(Self { decoder, id: CODEC_ID_OPUS, rate: OPUS_RATE, channels, delay, decoded: 0 })
    }

    /// The delay to assume when none is stated. If the codec has a usual delay, a remark tells the
    /// user, once.
    pub fn usual_delay(&self, remarks: &mut Vec<String>) -> u64 {
        let Some(&(_, name, delay)) = USUAL_DELAYS.iter().find(|usual| usual.0 == self.id) else {
            return 0;
        };
        let remark = format!(
            "this {name} does not state its encoder's delay, so the usual {delay} samples were taken off"
        );
        remarks.extend((!remarks.contains(&remark)).then_some(remark));
        delay
    }

    /// Replaces `block` with the packet's frames. `before` is the packet's position in frames, for
    /// error messages.
    pub fn decode(&mut self, packet: &Packet, before: u64, block: &mut Vec<f32>) -> Parsed<()> {
        let Self { rate, channels, .. } = *self;
        match &mut self.decoder {
            Decoder::Symphonia(decoder) => {
                let audio =
                    decoder.decode(packet).map_err(|cause| damaged_at(before, rate, cause))?;
                if audio.num_planes() != channels || audio.spec().rate() != rate {
                    return Err(changes_at(before, rate));
                }
                audio.copy_to_vec_interleaved(block);
            }
            Decoder::Opus(_) if packet.data.is_empty() => block.clear(),
            Decoder::Opus(decoder) => {
                block.resize(OPUS_PACKET * channels, 0.0);
                let frames = decoder.decode(&packet.data, OPUS_PACKET, block);
                let frames = frames.map_err(|cause| damaged_at(before, rate, cause))?;
                block.truncate(frames.saturating_sub(packet.trim_end.get() as usize) * channels);
            }
        }
        self.decoded += (block.len() / channels.max(1)) as u64;
        Ok(())
    }

    pub fn verify(&mut self) -> Parsed<()> {
        let Decoder::Symphonia(decoder) = &mut self.decoder else { return Ok(()) };
        if decoder.finalize().verify_ok == Some(false) {
            Err(WRONG_CHECKSUM.into())
        } else {
            Ok(())
        }
    }
}

pub const WRONG_CHECKSUM: &str = "it is damaged: the audio does not match its checksum";
