//! Reads successive windows of a sound of any length, without holding all of it.

use super::audio::{AudioReader, sanitise};
use crate::dsp::Resampler;
use crate::error::Result;

/// A stretch of sound: the same number of samples for each channel.
pub type Channels = Vec<Vec<f32>>;
/// Appends to each channel, and says whether more may follow.
type Source = Box<dyn FnMut(&mut Channels) -> Result<bool>>;

/// Reads its source as far as the requested window, and discards the samples before that window.
pub struct Spool {
    source: Option<Source>,
    held: Channels,
    start: i64,
}

impl Spool {
    pub fn new(
        channels: usize,
        source: impl FnMut(&mut Channels) -> Result<bool> + 'static,
    ) -> Self {
        Self { source: Some(Box::new(source)), held: vec![Vec::new(); channels], start: 0 }
    }

    /// The reader's channels, each with a gain.
    pub fn of(mut reader: AudioReader, gains: Vec<f32>) -> Self {
        Self::new(reader.channels(), move |held| {
            let Some(block) = reader.next_block()? else { return Ok(false) };
            for frame in block.chunks_exact(held.len()) {
                for ((channel, &sample), gain) in held.iter_mut().zip(frame).zip(&gains) {
                    channel.push(gain * sanitise(sample));
                }
            }
            Ok(true)
        })
    }

    pub fn channels(&self) -> usize {
        self.held.len()
    }

    /// The same sound at another rate, followed by silence without end.
    pub fn resampled(mut self, from: u32, to: u32) -> Result<Self> {
        const STEP: usize = 4096;
        let resamplers = (0..self.channels()).map(|_| Resampler::new(from, to));
        let (mut resamplers, mut at) = (resamplers.collect::<Result<Vec<_>>>()?, 0);
        Ok(Self::new(self.channels(), move |held| {
            let inputs = self.window(at, STEP)?;
            for ((input, resampler), output) in inputs.iter().zip(&mut resamplers).zip(held) {
                input.iter().for_each(|&sample| resampler.push(sample, |x| output.push(x)));
            }
            at += STEP as i64;
            Ok(true)
        }))
    }

    /// `len` samples from `from`, with silence beyond the sound's ends. `from` must
    /// not be less than it was the last time.
    pub fn window(&mut self, from: i64, len: usize) -> Result<Channels> {
        self.forget(from);
        while self.start + (self.held[0].len() as i64) < from + len as i64
            && let Some(source) = &mut self.source
        {
            if !source(&mut self.held)? {
                self.source = None;
            }
            self.forget(from);
        }
        let lead = (self.start - from).clamp(0, len as i64) as usize;
        let window = |channel: &Vec<f32>| {
            let mut window = vec![0.0; len];
            window[lead..].iter_mut().zip(channel).for_each(|(to, from)| *to = *from);
            window
        };
        Ok(self.held.iter().map(window).collect())
    }

    fn forget(&mut self, before: i64) {
        let count = (before - self.start).clamp(0, self.held[0].len() as i64);
        self.held.iter_mut().for_each(|channel| drop(channel.drain(..count as usize)));
        self.start += count;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn windows_overlap_skip_and_run_past_both_ends() {
        let mut next = 0.0;
        let mut spool = Spool::new(1, move |held| {
            held[0].extend([next + 1.0, next + 2.0]);
            next += 2.0;
            Ok(next < 10.0)
        });
        assert_eq!(spool.window(-5, 2).unwrap(), [[0.0, 0.0]]);
        assert_eq!(spool.window(-1, 4).unwrap(), [[0.0, 1.0, 2.0, 3.0]]);
        assert_eq!(spool.window(1, 2).unwrap(), [[2.0, 3.0]]);
        assert_eq!(spool.window(8, 3).unwrap(), [[9.0, 10.0, 0.0]]);
        assert_eq!(spool.window(20, 1).unwrap(), [[0.0]]);
    }
}
