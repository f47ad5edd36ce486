//! The vocoder's training examples: the WaveNet's inputs and targets for a stretch of a recording.

use anyhow::Result;
use tch::{Device, Tensor};
use timbrel_engine::internal::repaint::{
    CONDITIONS, Guide, HISS, HOP, ORDER, SIGNALS, VOCODER_RATE, between,
};
use timbrel_engine::internal::wavenet::quantise;

use crate::data::{Piece, pick};
use crate::random::Random;

/// The frames before a crop that fill the predictor's memory.
const RUN_UP: usize = ORDER / HOP + 1;
/// The share of crops that are time-reversed, since the engine generates backwards by default.
const REVERSED: f32 = 0.75;

/// Pieces, with their waves scaled to the same level as their spectrograms.
pub struct Recordings<'a> {
    pieces: &'a [Piece],
    waves: Vec<Vec<f32>>,
}

#[derive(Default)]
pub struct Lessons {
    signals: Vec<f32>,
    conditions: Vec<f32>,
    levels: Vec<i64>,
}

impl<'a> Recordings<'a> {
    pub fn new(pieces: &'a [Piece]) -> Result<Self> {
        let waves = pieces.iter().map(|piece| piece.wave(VOCODER_RATE));
        Ok(Self { pieces, waves: waves.collect::<Result<_>>()? })
    }

    pub fn is_empty(&self) -> bool {
        self.pieces.is_empty()
    }

    /// Returns [input signals, conditioning, target mu-law levels] for `count` crops of `frames`.
    pub fn draw(
        &self,
        count: usize,
        frames: usize,
        random: &mut Random,
        device: Device,
    ) -> [Tensor; 3] {
        let mut lessons = Lessons::default();
        (0..count).for_each(|_| self.add(&mut lessons, frames, random));
        let rows = |values: &[f32], width: usize| {
            Tensor::from_slice(values)
                .view([count as i64, -1, width as i64])
                .transpose(1, 2)
                .contiguous()
        };
        let levels = Tensor::from_slice(&lessons.levels).view([count as i64, -1]);
        [rows(&lessons.signals, SIGNALS), rows(&lessons.conditions, CONDITIONS), levels]
            .map(|x| x.to_device(device))
    }

    fn add(&self, lessons: &mut Lessons, frames: usize, random: &mut Random) {
        let span = RUN_UP + frames;
        let (piece, first) = pick(self.pieces, span + 1, random);
        let image = self.pieces[piece].image.part(first as isize..(first + span + 1) as isize);
        let mut guides: Vec<Guide> =
            (0..=span).map(|frame| Guide::new(image.column(frame))).collect();
        let sample = |n: usize| self.waves[piece].get(first * HOP + n).copied().unwrap_or(0.0);
        let mut wave: Vec<f32> = (0..=span * HOP).map(sample).collect();
        if random.chance(REVERSED) {
            guides.reverse();
            wave.reverse();
        }
        let levels: Vec<f32> = guides.iter().map(|guide| guide.level).collect();
        for (n, sample) in wave.iter_mut().enumerate() {
            let unit = *sample / between(&levels, n as f32 / HOP as f32);
            *sample = unit.clamp(-8.0, 8.0) + HISS * random.noise();
        }
        // Each sample is replaced by its decoded value, which is what the engine feeds back.
        let mut level = quantise(0.0);
        for (frame, guide) in guides.iter().enumerate().take(span).skip(RUN_UP) {
            lessons.conditions.extend(&guide.condition);
            for n in frame * HOP - HOP / 2..frame * HOP + HOP / 2 {
                let prediction = guide.predict(&wave[..n]);
                lessons.signals.extend(Guide::signals(wave[n - 1], level, prediction));
                level = guide.encode(prediction, wave[n]);
                wave[n] = guide.decode(prediction, level);
                lessons.levels.push(level.into());
            }
        }
    }
}
