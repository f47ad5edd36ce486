//! Decodes packets, with Symphonia or as Opus.

use symphonia::core::audio::Channels;
use symphonia::core::codecs::audio::well_known::{CODEC_ID_AAC, CODEC_ID_MP3, CODEC_ID_OPUS};
use symphonia::core::codecs::audio::{
    AudioCodecId, AudioCodecParameters, AudioDecoder, AudioDecoderOptions,
};
use symphonia::core::packet::Packet;

use super::opus::{self, Opus};
use crate::files::audio::read::source::{Parsed, changes_at, damaged_at};
use crate::files::audio::speakers::Speakers;

/// (codec, name, delay in frames). The delays are those of LAME plus the MP3 decoder, of FFmpeg's
/// and Android's AAC encoders, and of libopus.
const USUAL_DELAYS: [(AudioCodecId, &str, u64); 3] =
    [(CODEC_ID_MP3, "MP3", 576 + 529), (CODEC_ID_AAC, "AAC", 1024), (CODEC_ID_OPUS, "Opus", 312)];

enum Decoder {
    Symphonia(Box<dyn AudioDecoder>),
    Opus(Box<Opus>),
}

pub struct Codec {
    decoder: Decoder,
    pub id: AudioCodecId,
    pub rate: u32,
    pub channels: usize,
    pub channel_mask: Option<u32>,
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
        let layout = known.channels.as_ref().or(stated.channels.as_ref());
        let channels = layout.map_or(0, Channels::count);
        let channel_mask = match layout {
            Some(Channels::Positioned(speakers)) => u32::try_from(speakers.bits()).ok(),
            _ => None,
        };
        Ok(Self {
            decoder: Decoder::Symphonia(decoder),
            id,
            rate,
            channels,
            channel_mask,
            delay: None,
            decoded: 0,
        })
    }

    fn opus(head: &[u8]) -> Parsed<Self> {
        let opus = Opus::new(head)?;
        let channels = opus.channels();
        Ok(Self {
            id: CODEC_ID_OPUS,
            rate: opus::RATE,
            channels,
            channel_mask: Some(if opus.has_speakers { Speakers::usual(channels).mask } else { 0 }),
            delay: Some(opus.delay).filter(|&frames| frames > 0),
            decoded: 0,
            decoder: Decoder::Opus(Box::new(opus)),
        })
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
            Decoder::Opus(opus) => opus
                .decode(&packet.data, packet.trim_end.get() as usize, block)
                .map_err(|cause| damaged_at(before, rate, cause))?,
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
