//! Runs a tracker over a recording.

use anyhow::Result;
use indicatif::ProgressBar;
use timbrel_engine::audio::{AudioReader, Mono};
use timbrel_engine::internal::{Chord, ChordAnalyzer};
use timbrel_engine::melodic::{Analyzer, Frame};
use timbrel_engine::{Controls, Latency, Mode, Runtime};

use crate::files::read_all;

fn each_sample(
    reader: &mut AudioReader,
    bar: &ProgressBar,
    mode: Mode,
    mut take: impl FnMut(f32) -> Result<()>,
) -> Result<()> {
    let (channels, mut mono) = (reader.channels(), Mono::of(reader.format()));
    read_all(reader, bar, |block| {
        block
            .chunks_exact(channels)
            .try_for_each(|frame| take(mono.hear(frame, mode.is_monophonic())))
    })
}

/// Passes every frame of a melody to `take`.
pub fn track(
    reader: &mut AudioReader,
    bar: &ProgressBar,
    runtime: &Runtime,
    latency: Latency,
    mut take: impl FnMut(Frame) -> Result<()>,
) -> Result<()> {
    let mut analyzer = Analyzer::with_latency(runtime, reader.rate(), latency)?;
    each_sample(reader, bar, Mode::Melody, |sample| {
        analyzer.push(sample)?.map_or(Ok(()), &mut take)
    })?;
    analyzer.finish()?.into_iter().try_for_each(take)
}

/// Passes every frame of the chord tracker to `take`.
pub fn track_chords(
    reader: &mut AudioReader,
    bar: &ProgressBar,
    runtime: &Runtime,
    controls: &Controls,
    mut take: impl FnMut(&Chord) -> Result<()>,
) -> Result<()> {
    let mut analyzer = ChordAnalyzer::new(runtime, reader.rate(), controls.latency)?;
    each_sample(reader, bar, Mode::Chords, |sample| {
        analyzer.push(sample, controls)?.map_or(Ok(()), &mut take)
    })?;
    analyzer.finish(controls)?.iter().try_for_each(take)
}
