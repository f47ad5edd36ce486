//! Batches of log magnitudes, and their scaling.

use serde::{Deserialize, Serialize};
use tch::{Device, Tensor};
use timbrel_engine::internal::repaint::{FLOOR, Image, PER_OCTAVE};

use crate::data::Piece;
use crate::net::Signal;
use crate::random::Random;

/// Brings one instrument's log magnitudes to about -1 to 1.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Scaling {
    centre: f32,
    reach: f32,
}

impl Scaling {
    /// Fits a scaling to the range if `by_range`, or else to the mean and three
    /// standard deviations.
    pub fn fit(pieces: &[Piece], by_range: bool) -> Self {
        let logs = || {
            let values = pieces.iter().flat_map(|piece| piece.image.values.iter().step_by(17));
            values.map(|magnitude| f64::from((magnitude + FLOOR).ln()))
        };
        let (centre, reach) = if by_range {
            let (least, most) = (f64::from(FLOOR.ln()), logs().fold(f64::MIN, f64::max));
            ((most + least) / 2.0, (most - least) / 2.0)
        } else {
            let count = logs().count() as f64;
            let mean = logs().sum::<f64>() / count;
            (mean, 3.0 * (logs().map(|x| (x - mean).powi(2)).sum::<f64>() / count).sqrt())
        };
        // A steady tone has next to no deviation.
        Self { centre: centre as f32, reach: reach.max(4.0) as f32 }
    }

    pub fn apply(&self, logs: &Signal) -> Signal {
        logs.plus(-self.centre).times(1.0 / self.reach)
    }

    pub fn undo(&self, scaled: &Signal) -> Signal {
        scaled.times(self.reach).plus(self.centre)
    }
}

/// An augmentation that is applied equally to a crop and to its paired crop.
#[derive(Clone, Copy)]
pub struct Variation {
    gain: f32,
    /// A shift in frequency, to cover tunings other than the recordings'.
    shift_bins: isize,
}

impl Variation {
    pub const NONE: Self = Self { gain: 1.0, shift_bins: 0 };

    pub fn draw(random: &mut Random) -> Self {
        let shift_bins = if random.chance(0.25) { random.index(5) as isize - 2 } else { 0 };
        Self { gain: if random.chance(0.5) { random.scale(0.15, 2.0) } else { 1.0 }, shift_bins }
    }

    pub fn crop(self, piece: &Piece, first: usize, frames: usize) -> Image {
        let part = piece.image.part(first as isize..(first + frames) as isize);
        let from = |bin: usize| bin.saturating_add_signed(-self.shift_bins).min(part.bins() - 1);
        let values = (0..part.bins()).flat_map(|bin| part.row(from(bin))).map(|x| x * self.gain);
        Image { frames, values: values.collect() }
    }
}

/// Imitates another microphone: a spectral tilt and ripple, and sometimes a low-pass or noise.
pub fn spoil(mut image: Image, random: &mut Random) -> Image {
    let bins = image.bins() as f32;
    let [tilt, bump, turns, phase] = [1.0, 0.5, 14.0, 3.2].map(|most| random.between(-most, most));
    let top = if random.chance(0.2) { random.between(0.75, 1.0) } else { 1.0 };
    let noise = if random.chance(0.5) { random.scale(3e-6, 2e-4) } else { 0.0 };
    let colour = random.between(-4.0, 2.0);
    for (bin, row) in image.values.chunks_mut(image.frames).enumerate() {
        let place = bin as f32 / bins;
        let cut = (-150.0 * (place - top).max(0.0)).exp();
        let gain = (2.0 * tilt * (place - 0.4) + bump * (turns * place + phase).sin()).exp();
        // Low bins change slowly, and high ones average many values.
        let (level, pace, mut now) =
            (noise * (colour * (place - 0.5)).exp(), (6.0 * place - 4.0).exp(), 1.0);
        for value in row {
            now += (random.between(0.0, 2.0) - now) * pace.min(1.0 / pace);
            *value = cut * (*value * gain).hypot(level * now);
        }
    }
    image
}

/// Applies a random EQ to log magnitudes, with a gain for each half octave. The lowest three
/// octaves vary far more, because an instrument's attack thump lies there. If the thump survived,
/// the generator that converts back would use it to choose which of a folder's instruments to play,
/// and would guess wrongly on real music.
pub fn disguise(logs: &Tensor, random: &mut Random) -> Tensor {
    const HALF_OCTAVE: usize = PER_OCTAVE / 2;
    let bins = logs.size()[2] as usize;
    // A soft note may have far fewer highs than any that a generator plays.
    let (knee, fall) = (random.between(9.0, 14.0), random.between(-1.0, 1.0).max(0.0));
    let knot = |n: usize| {
        random.between(-1.0, 1.0) * if n < 6 { 2.5 } else { 1.0 }
            - fall * (n as f32 - knee).max(0.0)
    };
    let knots = Vec::from_iter((0..bins / HALF_OCTAVE + 2).map(knot));
    let gain = |bin: usize| {
        let (n, part) = (bin / HALF_OCTAVE, (bin % HALF_OCTAVE) as f32 / HALF_OCTAVE as f32);
        knots[n] + (knots[n + 1] - knots[n]) * part
    };
    let gains = Tensor::from_slice(&Vec::from_iter((0..bins).map(gain)));
    logs + gains.view([1, 1, -1, 1]).to_device(logs.device())
}

/// The log magnitudes of `images`, as `[batch, 1, bin, frame]`.
pub fn logs(images: &[Image], device: Device) -> Tensor {
    let one = |image: &Image| {
        Tensor::from_slice(&image.values).view([1, -1, image.frames as i64]).to_device(device)
    };
    (Tensor::stack(&images.iter().map(one).collect::<Vec<_>>(), 0) + f64::from(FLOOR)).log()
}

/// The inverse of [`logs`].
pub fn images(logs: &Tensor) -> Vec<Image> {
    let magnitudes = (logs.clamp_max(2.0).exp() - f64::from(FLOOR)).clamp_min(0.0);
    let image = |one: &Tensor| Image {
        frames: one.size()[2] as usize,
        values: one.flatten(0, -1).try_into().expect("a flat float tensor converts"),
    };
    magnitudes.to_device(Device::Cpu).unbind(0).iter().map(image).collect()
}
