//! Spectrograms.

use std::ops::Range;

/// Values by frequency and time.
#[derive(Clone)]
pub struct Image {
    /// The length of a row.
    pub frames: usize,
    /// A row for each bin, from the lowest.
    pub values: Vec<f32>,
}

impl Image {
    /// The number of rows.
    pub fn bins(&self) -> usize {
        self.values.len() / self.frames.max(1)
    }

    /// One bin over time.
    pub fn row(&self, bin: usize) -> &[f32] {
        &self.values[bin * self.frames..][..self.frames]
    }

    /// One frame, from the lowest bin.
    pub fn column(&self, frame: usize) -> impl Iterator<Item = f32> + Clone + '_ {
        self.values.iter().skip(frame).step_by(self.frames).copied()
    }

    /// A copy of this range of frames, with zeros for those outside the image.
    pub fn part(&self, frames: Range<isize>) -> Self {
        let value = |row: &[f32], frame: isize| row.get(frame as usize).copied().unwrap_or(0.0);
        let rows = self.values.chunks(self.frames);
        let values = rows.flat_map(|row| frames.clone().map(move |frame| value(row, frame)));
        Self { values: values.collect(), frames: frames.len() }
    }

    /// Concatenates images of the same bins in time.
    pub fn join(parts: &[Self]) -> Self {
        let bins = parts.first().map_or(0, Self::bins);
        let values = (0..bins).flat_map(|bin| parts.iter().flat_map(move |part| part.row(bin)));
        Self { frames: parts.iter().map(|p| p.frames).sum(), values: values.copied().collect() }
    }

    /// With `change` applied to every value.
    pub fn map(mut self, change: impl Fn(f32) -> f32) -> Self {
        self.values.iter_mut().for_each(|value| *value = change(*value));
        self
    }
}

/// Interpolates `values` linearly at the index `place`, and holds the first and the last value
/// beyond the ends.
pub fn between(values: &[f32], place: f32) -> f32 {
    let (at, last) = (place.max(0.0) as usize, values.len() - 1);
    let (low, high) = (values[at.min(last)], values[(at + 1).min(last)]);
    low + (high - low) * (place.max(0.0) - at as f32)
}
