//! Changes the rate and the channels of what is read.

use super::source::{Header, Opened, Parsed, Source, check_channels};
use crate::dsp::Resampler;
use crate::files::audio::speakers::Speakers;
use crate::files::audio::{Format, Mono, sanitise};

/// The rate and the channels that a file is read at. `None` keeps the file's own.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Conversion {
    /// Frames per second.
    pub rate: Option<u32>,
    /// Samples per frame.
    pub channels: Option<usize>,
    /// Whether a mix down to mono is for a melody, which is taken from one of two unlike channels.
    pub is_melody: bool,
}

enum Remix {
    None,
    Mono(Box<Mono>, bool),
    /// For each of the source's channels, its gain into each of the new ones.
    Gains(Vec<Vec<f32>>),
}

struct Converted {
    source: Box<dyn Source>,
    from: Format,
    rate: u32,
    remix: Remix,
    resamplers: Vec<Resampler>,
    /// The frames taken from the source, and those given.
    taken: u64,
    given: u64,
    has_ended: bool,
}

fn at_rate(frames: u64, from: u32, to: u32) -> u64 {
    let frames = (u128::from(frames) * u128::from(to) + u128::from(from / 2)) / u128::from(from);
    frames.try_into().unwrap_or(u64::MAX)
}

pub fn convert((header, source): Opened, conversion: Conversion) -> Parsed<Opened> {
    let from = header.format();
    let (rate, channels) =
        (conversion.rate.unwrap_or(from.rate), conversion.channels.unwrap_or(from.channels));
    if (rate, channels) == (from.rate, from.channels) {
        return Ok((header, source));
    }
    check_channels(channels)?;
    let (remix, speakers) = match Speakers::usual(channels) {
        _ if channels == from.channels => (Remix::None, from.speakers()),
        to if channels == 1 => (Remix::Mono(Box::new(Mono::of(from)), conversion.is_melody), to),
        Speakers { mask: 0, .. } => return Err("it can be remixed to 8 channels at most".into()),
        to => (Remix::Gains(from.speakers().gains_into(to)), to),
    };
    let resamplers = vec![Resampler::new(from.rate, rate)?; channels];
    let header = Header {
        rate,
        channels,
        channel_mask: Some(speakers.mask),
        frames: header.frames.map(|frames| at_rate(frames, from.rate, rate).max(1)),
        time_reference: header.time_reference.map(|frames| at_rate(frames, from.rate, rate)),
        metadata: header.metadata.resampled(from.rate, rate),
        ..header
    };
    let converted =
        Converted { source, from, rate, remix, resamplers, taken: 0, given: 0, has_ended: false };
    Ok((header, Box::new(converted)))
}

impl Remix {
    fn apply(&mut self, frame: &[f32], to: &mut [f32]) {
        match self {
            Self::None => to.iter_mut().zip(frame).for_each(|(to, &from)| *to = sanitise(from)),
            Self::Mono(mono, is_melody) => to[0] = mono.hear(frame, *is_melody),
            Self::Gains(gains) => {
                for (channel, to) in to.iter_mut().enumerate() {
                    *to = frame.iter().zip(&*gains).map(|(&x, it)| it[channel] * sanitise(x)).sum();
                }
            }
        }
    }
}

impl Source for Converted {
    fn read(&mut self, block: &mut Vec<f32>, remarks: &mut Vec<String>) -> Parsed<bool> {
        let channels = self.resamplers.len();
        let (mut planes, mut remixed) = (vec![Vec::new(); channels], vec![0.0; channels]);
        while planes[0].is_empty() {
            self.has_ended = self.has_ended || !self.source.read(block, remarks)?;
            if self.has_ended {
                // Silence brings out what the filters still hold.
                *block = vec![0.0; self.from.channels];
            } else {
                self.taken += (block.len() / self.from.channels) as u64;
            }
            for frame in block.chunks_exact(self.from.channels) {
                self.remix.apply(frame, &mut remixed);
                for ((resampler, plane), &x) in
                    self.resamplers.iter_mut().zip(&mut planes).zip(&remixed)
                {
                    resampler.push(x, |sample| plane.push(sample));
                }
            }
        }
        let due = at_rate(self.taken, self.from.rate, self.rate).max(self.taken.min(1));
        let frames = (planes[0].len() as u64).min(due.saturating_sub(self.given));
        self.given += frames;
        block.clear();
        block.extend((0..frames as usize).flat_map(|n| planes.iter().map(move |plane| plane[n])));
        Ok(frames > 0)
    }
}
