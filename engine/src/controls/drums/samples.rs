//! A user's own recordings, which play in place of a kit's drums.

use std::path::Path;
use std::sync::Arc;

use super::domain::PADS;
use crate::dsp::check_rate;
use crate::error::{Error, Result};
use crate::files::audio::{AudioReader, Conversion, sanitise};

/// A recording at a higher rate is converted to this one.
const HIGHEST_RATE: u32 = 48_000;
/// The sound begins where it first reaches this share of its peak, and ends where it last reaches
/// the second.
const EDGES: [f32; 2] = [3e-3, 1e-4];
/// A recording whose peak is under this is silent.
const SILENT: f32 = 1e-5;
/// How much of a file is searched for the sound.
const SEARCHED_S: usize = 10;
const FULL_SCALE: f32 = 8_388_607.0;

/// Each drum's sample, in the order of [`PADS`].
pub type Samples = [Option<Arc<Sample>>; PADS.len()];

/// One recorded hit, trimmed and brought to full scale. The command and the plugin both play it from
/// this form, which is also what a project stores.
#[derive(Debug, PartialEq)]
pub struct Sample {
    name: String,
    rate: u32,
    channels: usize,
    /// Interleaved, with 24 bits to a sample, the lowest byte first.
    pcm: Vec<u8>,
}

impl Sample {
    /// A longer recording is faded out by then.
    pub const LONGEST_S: usize = 5;

    /// Reads an audio file. Also returns what the user should know about it.
    pub fn open(path: &Path) -> Result<(Self, Vec<String>)> {
        let own = AudioReader::open(path)?.format();
        let (rate, channels) = (own.rate.min(HIGHEST_RATE), own.channels.min(2));
        let conversion =
            Conversion { rate: Some(rate), channels: Some(channels), is_melody: false };
        let (mut reader, mut wave) = (AudioReader::open_as(path, conversion)?, Vec::new());
        let second = rate as usize * channels;
        while wave.len() <= (SEARCHED_S + Self::LONGEST_S) * second
            && let Some(block) = reader.next_block()?
        {
            wave.extend(block.iter().copied().map(sanitise));
        }
        let peak_of = |wave: &[f32]| wave.iter().fold(0.0, |most, x| x.abs().max(most));
        let (peak, mut remarks) = (peak_of(&wave), reader.remarks().to_vec());
        if peak < SILENT {
            let cause = format!("it has no sound in its first {SEARCHED_S} seconds");
            return Err(Error::Audio { path: path.into(), cause });
        }
        let frames = || wave.chunks_exact(channels).map(peak_of);
        let first = frames().position(|it| it > EDGES[0] * peak).unwrap_or(0);
        let last = frames().rposition(|it| it > EDGES[1] * peak).unwrap_or(first);
        let wave = &mut wave[first * channels..(last + 1) * channels];
        let len = wave.len().min(Self::LONGEST_S * second);
        if len < wave.len() {
            remarks.push(format!(
                "a sample lasts {} seconds at most, so it fades out by then",
                Self::LONGEST_S
            ));
            let fade = wave[..len].iter_mut().rev().take(second).enumerate();
            fade.for_each(|(n, sample)| *sample *= n as f32 / second as f32);
        }
        let bytes = |sample: &f32| {
            let [low, middle, high, _] =
                ((sample / peak * FULL_SCALE).round() as i32).to_le_bytes();
            [low, middle, high]
        };
        let pcm = wave[..len].iter().flat_map(bytes).collect();
        Ok((
            Self {
                name: path.file_name().unwrap_or_default().to_string_lossy().into(),
                rate,
                channels,
                pcm,
            },
            remarks,
        ))
    }

    /// The reverse of [`Self::parts`]. It gives `None` for what [`Self::open`] could not have made.
    pub fn from_parts(name: String, rate: u32, channels: usize, pcm: Vec<u8>) -> Option<Self> {
        let fits = check_rate(rate).is_ok()
            && rate <= HIGHEST_RATE
            && (1..=2).contains(&channels)
            && pcm.len().is_multiple_of(3 * channels)
            && (1..=3 * channels * rate as usize * Self::LONGEST_S).contains(&pcm.len());
        fits.then_some(Self { name, rate, channels, pcm })
    }

    /// (its file's name, its rate, its channels, its 24-bit frames).
    pub fn parts(&self) -> (&str, u32, usize, &[u8]) {
        (&self.name, self.rate, self.channels, &self.pcm)
    }

    /// Its file's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The interleaved samples.
    pub(crate) fn wave(&self) -> Vec<f32> {
        let sample =
            |&[low, middle, high]: &[u8; 3]| i32::from_le_bytes([0, low, middle, high]) >> 8;
        self.pcm.as_chunks().0.iter().map(|bytes| sample(bytes) as f32 / FULL_SCALE).collect()
    }
}
