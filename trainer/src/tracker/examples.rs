//! The frames that the network learns from.

use tch::{Kind, Tensor};
use timbrel_engine::internal::Correlogram;
use timbrel_fit::data::Recording;

use super::lesson::Label;
use super::{breath, singer, splice, spoil, synth};
use crate::random::Random;

/// The shares of training examples that are synthetic singing and synthesiser tones.
/// The rest are recordings.
const SUNG: f32 = 0.46;
const SYNTHESISED: f32 = 0.14;
/// The share of training examples that a breath interrupts.
const BREATHED: f32 = 0.3;
/// The probability that a frame is used: (in a steady stretch, within 32 ms of a change). Changes
/// are the hardest part for a causal tracker.
const CHOSEN: (f32, f32) = (0.04, 0.1);
const PITCH_RANGE_HZ: std::ops::Range<f32> = 27.0..3800.0;
const FEATURES: usize = Correlogram::CHANNELS * Correlogram::BINS;

pub struct Examples {
    /// `[count, channel, bin]`.
    pub features: Tensor,
    /// `[count, 1]`: the pitch in bins, or a negative number for no note.
    pub bins: Tensor,
}

impl Examples {
    pub fn new(recordings: &[Recording], count: usize, random: &mut Random) -> Self {
        let (mut features, mut bins) = (vec![0.0; count * FEATURES], Vec::new());
        let mut correlogram = Correlogram::default();
        while bins.len() < count {
            let mut lesson = match random.between(0.0, 1.0) {
                ..SUNG => singer::sing(random),
                share if share < SUNG + SYNTHESISED => synth::play(random),
                _ => splice::play(recordings, random),
            };
            if random.chance(BREATHED) {
                breath::interrupt(&mut lesson, random);
            }
            spoil::spoil(&mut lesson, random);
            correlogram.reset();
            for (n, hop) in lesson.audio.as_chunks().0.iter().enumerate() {
                correlogram.push(hop);
                let Some(at) = ((n + 1) * hop.len()).checked_sub(Correlogram::LOOK_AHEAD + 1)
                else {
                    continue;
                };
                let (label, before) = (lesson.labels[at], lesson.labels[at.saturating_sub(512)]);
                let steady = match (label, before) {
                    (Label::Hz(now), Label::Hz(before)) => (now / before - 1.0).abs() < 0.04,
                    _ => label == before,
                };
                let bin = match label {
                    Label::Hz(hz) if PITCH_RANGE_HZ.contains(&hz) => Correlogram::hz_to_bin(hz),
                    Label::NoNote => -100.0,
                    _ => continue,
                };
                if bins.len() < count && random.chance(if steady { CHOSEN.0 } else { CHOSEN.1 }) {
                    correlogram.read(&mut features[bins.len() * FEATURES..][..FEATURES]);
                    bins.push(bin);
                }
            }
        }
        Self {
            features: Tensor::from_slice(&features).view([
                count as i64,
                -1,
                Correlogram::BINS as i64,
            ]),
            bins: Tensor::from_slice(&bins).unsqueeze(1),
        }
    }

    /// All the examples, in a random order.
    pub fn batches(&self, size: usize) -> impl Iterator<Item = Self> {
        let order = Tensor::randperm(self.bins.size()[0], (Kind::Int64, self.bins.device()));
        order.split(size as i64, 0).into_iter().map(|chosen| Self {
            features: self.features.index_select(0, &chosen),
            bins: self.bins.index_select(0, &chosen),
        })
    }
}
