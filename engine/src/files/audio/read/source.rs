//! The interface of every format's reader, and the errors that the readers share.

use crate::files::audio::format::Format;
use crate::files::audio::metadata::Metadata;
use crate::files::audio::speakers::Speakers;

const MOST_CHANNELS: usize = 1024;
pub(super) const NO_AUDIO_TRACK: &str = "it has no audio track";
pub(super) const JOINED: &str =
    "it is several files joined end to end; render each, or export them as one";

/// An error whose message is shown after the file's name.
type Fault = Box<dyn std::error::Error>;
pub(super) type Parsed<T> = std::result::Result<T, Fault>;

/// What is known before the first block.
#[derive(Default)]
pub(super) struct Header {
    pub rate: u32,
    pub channels: usize,
    /// `None` if the file does not say which speakers its channels are for.
    pub channel_mask: Option<u32>,
    pub frames: Option<u64>,
    pub time_reference: Option<u64>,
    pub metadata: Metadata,
    pub starts_late: bool,
    pub remarks: Vec<String>,
}

impl Header {
    /// A header for a format whose sample rate may be fractional. The rate is rounded, with a
    /// remark.
    pub fn at(exact: f64) -> Self {
        let rate = exact.round() as u32;
        let remark = format!("its rate of {exact:.2} Hz was taken as {rate} Hz");
        let remarks = Vec::from_iter(((exact - exact.round()).abs() > 0.005).then_some(remark));
        Self { rate, remarks, ..Self::default() }
    }

    pub fn format(&self) -> Format {
        let usual = Format::new(self.rate, self.channels);
        let stated = self.channel_mask.map(|mask| Speakers::new(self.channels, mask).mask);
        let channel_mask = stated.unwrap_or(usual.channel_mask);
        Format { time_reference: self.time_reference, channel_mask, ..usual }
    }
}

pub(super) trait Source: Send + Sync {
    /// Replaces `block` with the next interleaved frames, and says whether there were any.
    fn read(&mut self, block: &mut Vec<f32>, remarks: &mut Vec<String>) -> Parsed<bool>;
}

pub(super) type Opened = (Header, Box<dyn Source>);

pub(super) fn changes_at(frames: u64, rate: u32) -> Fault {
    let at_s = frames as f64 / f64::from(rate);
    format!("its rate or channel count changes at {at_s:.2} s; export it as one stream").into()
}

pub(super) fn damaged_at(frames: u64, rate: u32, cause: impl std::fmt::Display) -> Fault {
    format!("it is damaged at {:.2} s ({cause})", frames as f64 / f64::from(rate)).into()
}

pub(super) fn cut_short(frames: u64, stated: u64) -> Fault {
    format!("it is damaged or cut short: {frames} of its {stated} frames can be read").into()
}

pub(super) fn check_channels(channels: usize) -> Parsed<()> {
    match channels {
        0 => Err("it has no channels".into()),
        1..=MOST_CHANNELS => Ok(()),
        _ => Err(format!("its {channels} channels are over the limit of {MOST_CHANNELS}").into()),
    }
}
