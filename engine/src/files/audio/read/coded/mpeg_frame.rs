//! The header of an MP3 frame, or of one of bare AAC (ADTS).

use crate::files::audio::read::bytes::number;

/// Layer III's bit rates in kbit/s, for MPEG-1 and for its lower sample rates.
const BIT_RATES: [[usize; 14]; 2] = [
    [32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320],
    [8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160],
];
const MP3_RATES: [u32; 3] = [44_100, 48_000, 32_000];
const AAC_RATES: [u32; 12] =
    [96_000, 88_200, 64_000, 48_000, 44_100, 32_000, 24_000, 22_050, 16_000, 12_000, 11_025, 8000];
/// The delay of every MP3 decoder, in frames of audio.
const DECODER_DELAY: u64 = 529;
/// The bytes of the longest frame.
pub const LONGEST: usize = 8191;

/// What has to stay the same from frame to frame.
#[derive(Clone, Copy, PartialEq)]
pub struct Stream {
    pub is_aac: bool,
    pub rate: u32,
    pub channels: usize,
}

#[derive(Clone, Copy)]
pub struct Frame {
    pub stream: Stream,
    pub bytes: usize,
    /// The header bytes that are not passed to the decoder.
    pub skip: usize,
    /// The number of audio frames that this coded frame decodes to.
    pub length: u64,
}

/// What a Xing or VBRI frame says of the MP3 that it begins, in frames of audio.
#[derive(Default)]
pub struct Summary {
    pub delay: Option<u64>,
    pub padding: u64,
    pub length: Option<u64>,
}

impl Frame {
    /// The frame that `bytes` begin with.
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let bytes = bytes.get(..7).filter(|bytes| bytes[0] == 0xff)?;
        let bits = |first: u32, count: u32| {
            (number(bytes, true) >> (56 - first - count)) as usize & ((1 << count) - 1)
        };
        if bytes[1] & 0xf6 == 0xf0 {
            let stream =
                Stream { is_aac: true, rate: *AAC_RATES.get(bits(18, 4))?, channels: bits(23, 3) };
            let (bytes, skip) = (bits(30, 13), if bits(15, 1) == 1 { 7 } else { 9 });
            // Only the low-complexity profile, with one block to a frame.
            let is_plain = bits(16, 2) == 1 && bits(54, 2) == 0;
            return (is_plain && bytes > skip).then_some(Self {
                stream,
                bytes,
                skip,
                length: 1024,
            });
        }
        let halvings =
            [Some(2), None, Some(1), Some(0)][bits(11, 2)].filter(|_| bytes[1] & 0xe6 == 0xe2)?;
        let rate = MP3_RATES.get(bits(20, 2))? >> halvings;
        let bit_rate = BIT_RATES[halvings.min(1)].get(bits(16, 4).checked_sub(1)?)?;
        let (length, channels) = (1152 >> halvings.min(1), if bits(24, 2) == 3 { 1 } else { 2 });
        let bytes = 125 * length * bit_rate / rate as usize + bits(22, 1);
        Some(Self {
            stream: Stream { is_aac: false, rate, channels },
            bytes,
            skip: 0,
            length: length as u64,
        })
    }

    /// Parses `bytes`, this frame's contents, as a Xing or VBRI summary. `None` for an audio frame.
    pub fn summary(&self, bytes: &[u8]) -> Option<Summary> {
        let frames = |count: &[u8]| number(count, true) * self.length;
        if self.stream.is_aac {
            return None;
        } else if bytes.get(36..40) == Some(b"VBRI") {
            return Some(Summary { length: bytes.get(50..54).map(frames), ..Summary::default() });
        }
        let side = [[9, 17], [17, 32]][usize::from(self.length == 1152)][self.stream.channels - 1];
        let tag = bytes.get(4 + side..)?;
        let flags = *tag.get(7).filter(|_| tag.starts_with(b"Xing") || tag.starts_with(b"Info"))?;
        let length = tag.get(8..12).filter(|_| flags & 1 == 1).map(frames).filter(|&n| n > 0);
        let fields = [4, 4, 100, 4].into_iter().enumerate().filter(|(n, _)| flags >> n & 1 == 1);
        let lame = tag.get(8 + fields.map(|field| field.1).sum::<usize>()..).unwrap_or_default();
        let is_lames = [b"LAME", b"Lavf", b"Lavc"].iter().any(|name| lame.starts_with(*name));
        let both = lame.get(21..24).filter(|_| is_lames).map_or(0, |both| number(both, true));
        let delay = (both >> 12 > 0).then_some((both >> 12) + DECODER_DELAY);
        Some(Summary { delay, padding: (both & 0xfff).saturating_sub(DECODER_DELAY), length })
    }
}
