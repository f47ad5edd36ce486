//! Reads the passages of a file in which someone plays, wherever in the file they lie.

use std::ops::Range;
use std::path::Path;

use timbrel_engine::Result;
use timbrel_engine::audio::{AudioReader, Mono};

use crate::data::Sound;

/// Levels are measured over spans of this length. The other lengths here are counted in spans.
const SPAN_S: f32 = 0.25;
/// The loudest few spans may be pops. Playing is within `SOFTEST` of the next one's power: 30 dB.
const POPS: usize = 8;
const SOFTEST: f32 = 1e-3;
/// This much is kept before and after playing, so that short rests and releases stay whole.
const MARGIN: usize = 6;
/// When there is too much playing, passages of this length are taken from all over the file.
const PASSAGE: usize = 40;
const FADE_S: f32 = 0.01;

/// At most about `longest_s` of playing, and whether there was more.
pub fn read(path: &Path, longest_s: f32, go_on: &dyn Fn() -> Result<()>) -> Result<(Sound, bool)> {
    let mut reader = AudioReader::open(path)?;
    let (rate, mut powers) = (reader.rate(), Vec::new());
    each_span(&mut reader, go_on, |span| {
        powers.push(span.iter().map(|x| x * x).sum::<f32>() / span.len() as f32)
    })?;
    let (is_kept, is_thinned) = choose(&powers, (longest_s / SPAN_S) as usize);
    let (mut reader, mut samples, mut n) = (reader.rewound()?, Vec::new(), 0);
    each_span(&mut reader, go_on, |span| {
        let is_cut = |other: usize| is_kept.get(other) == Some(&false);
        if is_kept.get(n) == Some(&true) {
            let fade = |from_edge: usize| (from_edge as f32 / (FADE_S * rate as f32)).min(1.0);
            let gain = |is_cut: bool, from_edge| if is_cut { fade(from_edge) } else { 1.0 };
            let (begins, ends) = (is_cut(n.wrapping_sub(1)), is_cut(n + 1));
            let faded = |(at, x): (usize, &f32)| x * gain(begins, at) * gain(ends, span.len() - at);
            samples.extend(span.iter().enumerate().map(faded));
            // A rest keeps the cut from being taken for a slur.
            samples.resize(samples.len() + usize::from(ends) * span.len(), 0.0);
        }
        n += 1;
    })?;
    let mut sound = Sound::new(&samples, rate)?;
    sound.remarks = reader.remarks().into();
    Ok((sound, is_thinned))
}

fn each_span(
    reader: &mut AudioReader,
    go_on: &dyn Fn() -> Result<()>,
    mut take: impl FnMut(&[f32]),
) -> Result<()> {
    let (format, mut span) = (reader.format(), Vec::new());
    let (mut mono, length) = (Mono::of(format), (SPAN_S * format.rate as f32) as usize);
    while let Some(block) = reader.next_block()? {
        for frame in block.chunks_exact(format.channels) {
            span.push(mono.hear(frame, true));
            if span.len() == length {
                go_on()?;
                take(&span);
                span.clear();
            }
        }
    }
    if !span.is_empty() {
        take(&span);
    }
    Ok(())
}

/// Which spans to keep, about `most` at the most, and whether any with playing are left out.
fn choose(powers: &[f32], most: usize) -> (Vec<bool>, bool) {
    let mut sorted = powers.to_vec();
    sorted.sort_by(|a, b| b.total_cmp(a));
    let least = SOFTEST * sorted.get(POPS).copied().unwrap_or(0.0);
    let mut passages: Vec<Range<usize>> = Vec::new();
    for n in 0..powers.len() {
        let around = &powers[n.saturating_sub(MARGIN)..powers.len().min(n + MARGIN + 1)];
        match passages.last_mut() {
            _ if around.iter().all(|&power| power <= least) => {}
            Some(last) if last.end == n && last.len() < PASSAGE => last.end += 1,
            _ => passages.push(n..n + 1),
        }
    }
    let (mut is_kept, mut left) = (vec![false; powers.len()], most);
    for passage in spread_out(&passages) {
        if left == 0 {
            return (is_kept, true);
        }
        is_kept[passage.clone()].fill(true);
        left = left.saturating_sub(passage.len());
    }
    (is_kept, false)
}

/// The items in bit-reversed order, so that the first few already come from all over the list.
pub fn spread_out<T>(items: &[T]) -> impl Iterator<Item = &T> {
    let mut order = Vec::from_iter(0..items.len());
    order.sort_by_key(|n| n.reverse_bits());
    order.into_iter().map(|n| &items[n])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn too_much_playing_is_taken_from_the_whole_file_and_hiss_is_not_taken() {
        let powers = [vec![1e-6; 2000], vec![0.01; 4000]].concat();
        let (is_kept, is_thinned) = choose(&powers, 400);
        let kept = |spans: &[bool]| spans.iter().filter(|&&is_kept| is_kept).count();
        assert!(is_thinned && kept(&is_kept) == 400 && kept(&is_kept[..1990]) == 0);
        assert!(is_kept[2000..].chunks(1000).all(|quarter| kept(quarter) >= PASSAGE));
    }
}
