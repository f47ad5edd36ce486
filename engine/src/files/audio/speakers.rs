//! Which speaker each channel is for, as the channel mask of a WAV file states it.

use std::f32::consts::FRAC_1_SQRT_2;

use super::read::number;

const FRONT: u32 = 0x3;
const CENTRE: u32 = 0x4;
const LFE: u32 = 0x8;
const LEFT: u32 = 0x0_9251;
const RIGHT: u32 = 0x2_44a2;
/// The masks of 1 to 8 channels in a file that states none, as FLAC defines them.
const USUAL: [u32; 8] = [0x4, 0x3, 0x7, 0x33, 0x607, 0x60f, 0x70f, 0x63f];
/// The Vorbis comment that holds a FLAC file's mask.
pub(super) const TAG: &str = "WAVEFORMATEXTENSIBLE_CHANNEL_MASK";
/// (tag, mask) for the Core Audio layouts whose channels are in WAV's order.
const APPLE_LAYOUTS: [(u64, u32); 6] =
    [(108, 0x33), (113, 0x7), (115, 0x107), (117, 0x37), (121, 0x3f), (133, 0xb)];

#[derive(Clone, Copy, PartialEq)]
pub enum Side {
    Left,
    Right,
    Centre,
    /// The low-frequency effects channel, which no instrument plays in.
    Lfe,
}

impl Side {
    /// What a speaker on this side plays of a stereo frame.
    pub fn of(self, [left, right]: [f32; 2]) -> f32 {
        match self {
            Self::Left => left,
            Self::Right => right,
            Self::Centre => 0.5 * (left + right),
            Self::Lfe => 0.0,
        }
    }
}

/// A file's channels. They are for the speakers of the mask's set bits, from the lowest up.
#[derive(Clone, Copy, PartialEq)]
pub struct Speakers {
    pub channels: usize,
    /// 0 if the channels are for no particular speakers.
    pub mask: u32,
}

impl Speakers {
    pub fn usual(channels: usize) -> Self {
        Self { channels, mask: USUAL.get(channels.wrapping_sub(1)).copied().unwrap_or(0) }
    }

    /// A mask that does not fit the channels gives way to the usual one.
    pub fn new(channels: usize, mask: u32) -> Self {
        let fits = channels > 2 && (mask == 0 || mask.count_ones() as usize == channels);
        if fits { Self { channels, mask } } else { Self::usual(channels) }
    }

    /// Each channel's bit of the mask, or 0.
    fn bits(self) -> impl Iterator<Item = u32> {
        let set = (0..u32::BITS).map(|n| 1 << n).filter(move |bit| self.mask & bit != 0);
        set.chain(std::iter::repeat(0)).take(self.channels)
    }

    /// Each channel's side. Channels with no speaker are taken as pairs.
    pub fn sides(self) -> impl Iterator<Item = Side> {
        self.bits().enumerate().map(|(channel, bit)| match bit {
            0 => [Side::Left, Side::Right][channel % 2],
            LFE => Side::Lfe,
            _ if bit & LEFT != 0 => Side::Left,
            _ if bit & RIGHT != 0 => Side::Right,
            _ => Side::Centre,
        })
    }

    /// For each channel, its gain into each channel of `to`, which must have the two front speakers.
    /// A speaker that `to` lacks is folded into those, and an LFE that it lacks is dropped.
    pub(super) fn gains_into(self, to: Self) -> Vec<Vec<f32>> {
        let centre = if self.channels == 1 { 1.0 } else { FRAC_1_SQRT_2 };
        let gains = |(own, side): (u32, Side)| {
            let gain = |bit: u32| match side {
                _ if own & to.mask != 0 => f32::from(bit == own),
                Side::Left => f32::from(bit & FRONT & LEFT != 0),
                Side::Right => f32::from(bit & FRONT & RIGHT != 0),
                Side::Centre => centre * f32::from(bit & FRONT != 0),
                Side::Lfe => 0.0,
            };
            to.bits().map(gain).collect()
        };
        self.bits().zip(self.sides()).map(gains).collect()
    }

    pub(super) fn has_lfe(self) -> bool {
        self.mask & LFE != 0
    }
}

/// The mask that a CAF, AIFF or QuickTime channel layout states, if one can.
pub(super) fn apple_mask(layout: &[u8]) -> Option<u32> {
    match number(layout.get(..2)?, true) {
        1 => Some(number(layout.get(4..8)?, true) as u32),
        100 => Some(CENTRE),
        tag => APPLE_LAYOUTS.iter().find(|known| known.0 == tag).map(|known| known.1),
    }
}
