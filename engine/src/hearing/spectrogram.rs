//! The constant-Q spectrogram of a file, in overlapping blocks.

use crate::dsp::{Cqt, Image, Layout, between};
use crate::error::Result;
use crate::files::spool::Channels;
use crate::files::stem::Stem;

/// Two seconds: the fewest frames that are a whole number of samples at every rate.
pub const UNIT: usize = 125;
/// The frames of context on each side of a block. The lowest filter reaches 53 frames each way, and
/// the rest is for the network.
pub const MARGIN: usize = UNIT;
const MOST_FRAMES: usize = 8 * UNIT;

/// The number of samples in `frames`, which has to be a multiple of [`UNIT`].
pub fn samples(frames: usize, rate: u32) -> usize {
    frames / UNIT * 2 * rate as usize
}

pub struct Blocks {
    pub count: usize,
    /// The frames that each block gives to the result.
    pub own: usize,
    rate: u32,
}

impl Blocks {
    pub fn new(length: u64, rate: u32) -> Self {
        let frames = (length as usize).div_ceil(samples(UNIT, rate)) * UNIT;
        let own = frames.div_ceil(frames.div_ceil(MOST_FRAMES)).next_multiple_of(UNIT);
        Self { count: frames.div_ceil(own), own, rate }
    }

    pub fn frames(&self) -> usize {
        self.own + 2 * MARGIN
    }

    /// A block's first frame, margin included.
    pub fn first_frame(&self, block: usize) -> i64 {
        (block * self.own) as i64 - MARGIN as i64
    }

    /// A block's first sample and its length.
    pub fn span(&self, block: usize) -> (i64, usize) {
        span(self.first_frame(block), self.frames(), self.rate)
    }

    pub fn cqt(&self, bins: usize) -> Cqt {
        Cqt::new(layout(bins), self.rate, samples(self.frames(), self.rate), self.frames())
    }
}

fn span(first_frame: i64, frames: usize, rate: u32) -> (i64, usize) {
    (first_frame / UNIT as i64 * samples(UNIT, rate) as i64, samples(frames, rate))
}

/// The gain that brings a stem to [`LEVEL`]. It is limited, so that mere hiss is not raised so far.
pub fn gain(stem: &Stem) -> f32 {
    LEVEL / stem.level.max(1e-4)
}

fn image(cqt: &Cqt, sound: &Channels) -> Image {
    cqt.image(&sound.iter().map(|channel| cqt.spectrum(channel)).collect::<Vec<_>>())
}

/// The magnitudes of a whole file, as the networks see them.
pub fn analyse(stem: &Stem, bins: usize) -> Result<Image> {
    let (blocks, mut spool) = (Blocks::new(stem.samples, stem.rate), stem.spool()?);
    let (cqt, mut parts) = (blocks.cqt(bins), Vec::new());
    let frames = (stem.samples as usize * UNIT).div_ceil(samples(UNIT, stem.rate));
    for block in 0..blocks.count {
        let ((from, len), own) = (blocks.span(block), blocks.own.min(frames - block * blocks.own));
        let image = image(&cqt, &spool.window(from, len)?);
        parts.push(image.part(MARGIN as isize..(MARGIN + own) as isize));
    }
    let gain = gain(stem);
    Ok(Image::join(&parts).map(|magnitude| magnitude * gain))
}

/// Moves the source's spectrogram up or down, and stretches it.
pub struct Mover {
    cqt: Cqt,
    rate: u32,
    bins: usize,
    shift_bins: f32,
    stretch: f64,
    /// The number of source frames that a block needs, and the number of frames in the block.
    frames: [usize; 2],
}

impl Mover {
    pub fn new(blocks: &Blocks, bins: usize, semitones: f32, stretch: f64) -> Self {
        let shift_bins = semitones * PER_OCTAVE as f32 / 12.0;
        let needed = (blocks.frames() as f64 / stretch).ceil() as usize;
        let (rate, frames) = (blocks.rate, needed.next_multiple_of(UNIT) + 3 * UNIT);
        let layout = layout(bins + (-shift_bins).max(0.0).ceil() as usize + 1);
        let cqt = Cqt::new(layout, rate, samples(frames, rate), frames);
        Self { cqt, rate, bins, shift_bins, stretch, frames: [frames, blocks.frames()] }
    }

    fn first_source_frame(&self, first_frame: i64) -> i64 {
        ((first_frame as f64 / self.stretch / UNIT as f64).floor() as i64 - 1) * UNIT as i64
    }

    /// The first sample and the length of the source audio that the block at `first_frame` needs.
    pub fn span(&self, first_frame: i64) -> (i64, usize) {
        span(self.first_source_frame(first_frame), self.frames[0], self.rate)
    }

    /// The magnitudes of the block at `first_frame`, from the audio that [`Self::span`] names.
    pub fn image(&self, first_frame: i64, source: &Channels) -> Image {
        let (image, origin) = (image(&self.cqt, source), self.first_source_frame(first_frame));
        let read = |bin: f32, frame: usize| {
            let place = (first_frame + frame as i64) as f64 / self.stretch - origin as f64;
            if bin < 0.0 { 0.0 } else { between(image.row(bin as usize), place as f32) }
        };
        let values = (0..self.bins).flat_map(|bin| {
            let from = bin as f32 - self.shift_bins;
            let (below, share) = (from.floor(), from - from.floor());
            (0..self.frames[1])
                .map(move |t| read(below, t) * (1.0 - share) + read(below + 1.0, t) * share)
        });
        Image { frames: self.frames[1], values: values.collect() }
    }
}

/// Frames in a second.
pub const FRAME_RATE: f64 = 62.5;
/// Bins in an octave.
pub const PER_OCTAVE: usize = 48;
/// The number of bins when no generator specifies one: nine octaves.
pub const PLAIN_BINS: usize = 432;
/// Every file is brought to this level for the networks, and back afterwards.
pub const LEVEL: f32 = 0.1;
/// Added to a magnitude before its logarithm is taken: 80 dB under [`LEVEL`].
pub const FLOOR: f32 = 1e-5;

/// TimbreTron's transform, with this many bins.
pub const fn layout(bins: usize) -> Layout {
    Layout { bins, per_octave: PER_OCTAVE, q_scale: 0.8 }
}
