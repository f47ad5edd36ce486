//! A file through the drum path: its hits, a few for each core at a time, and their tails.

use std::path::{Path, PathBuf};

use super::output::{Outcome, Output};
use crate::backend::{InUse, Runtime};
use crate::controls::Options;
use crate::error::Result;
use crate::files::model::OfflineModel;
use crate::files::stem::Stem;
use crate::hearing::hits::{BANDS, Ear, RATE, REACH, read_labels, search};
use crate::mix::Limiter;
use crate::sound::drums::{Kit, SEGMENT, Stroke, WAVE_RATE, segment};
use crate::threads::{Part, cores, side_by_side};

/// The share of the work that finding the hits takes.
const SEARCH: f64 = 0.2;
const HITS_AT_A_TIME: usize = 8;
/// The middle of the peaks that the encoder was trained on.
const PEAK: f32 = 0.55;
/// Under this RMS there is no hit to follow, and a label is played at the file's level, or else
/// at the second figure.
const UNHEARD: (f32, f32) = (1e-5, 0.1);

pub fn render(
    runtime: &Runtime,
    model: &OfflineModel,
    stem: &Stem,
    path: &Path,
    options: &Options,
    part: Part,
) -> Result<Outcome> {
    let mut mixer = Mixer::new(path, stem, options)?;
    let mut hits = match &options.labels {
        Some(labels) => {
            part.times(SEARCH).done().and_then(|()| read_labels(labels, stem.seconds()))?
        }
        None => search(runtime, model, stem, part.times(SEARCH))?,
    };
    let kit = Kit::new(runtime, model, stem.rate, options)?;
    let backend = InUse::of_all(kit.backends()).words;
    let twins = (1..cores().min(hits.len().div_ceil(HITS_AT_A_TIME))).map(|_| kit.twin());
    let mut kits = twins.collect::<Result<Vec<_>>>()?;
    kits.push(kit);

    let (mut full, mut half, ear) = (stem.mono(RATE)?, stem.mono(WAVE_RATE)?, Ear::default());
    let (each, at_once) = (part.times(1.0 - SEARCH).over(hits.len()), kits.len() * HITS_AT_A_TIME);
    for first in (0..hits.len()).step_by(at_once) {
        let mut strokes = Vec::new();
        for index in first..hits.len().min(first + at_once) {
            let sample = |time_s: f64| (time_s * f64::from(RATE)).round() as i64;
            let (at, next) =
                (sample(hits[index].time_s), hits.get(index + 1).map(|hit| sample(hit.time_s)));
            let mut rise =
                ear.rise(&full.window(at - REACH[0] as i64, REACH[0] + REACH[1])?[0], REACH[0]);
            if rise.iter().sum::<f32>().sqrt() < UNHEARD.0 {
                let level = if stem.level > UNHEARD.0 { stem.level } else { UNHEARD.1 };
                rise = [level * level / BANDS as f32; BANDS];
            }
            let hit = &mut hits[index];
            hit.domain = options.force.unwrap_or(hit.domain).remapped(&options.remap);
            (hit.time_s, hit.level) =
                (at as f64 / f64::from(RATE) * options.stretch, rise.iter().sum::<f32>().sqrt());
            let end = next.map_or(SEGMENT, |next| (next - at) as usize / 2);
            let segment = segment(&half.window(at / 2, SEGMENT)?[0], end, PEAK);
            strokes.push(Stroke { seed: at as u64, domain: hit.domain, segment, rise });
        }
        let play = |kit: &mut Kit, strokes: &[Stroke]| {
            strokes.iter().map(|stroke| kit.play(stroke, each)).collect::<Result<Vec<_>>>()
        };
        let played = side_by_side(&mut kits, strokes.chunks(HITS_AT_A_TIME).collect(), play)?;
        for (sounds, hit) in played.into_iter().flatten().zip(&hits[first..]) {
            mixer.write_until((hit.time_s * f64::from(stem.rate)).round() as u64, part)?;
            sounds.iter().for_each(|(drum, sound)| mixer.add(*drum, sound));
        }
    }
    let mut remarks = mixer.finish(part)?;
    hits.retain(|hit| hit.domain.drums().count() > 0);
    remarks.extend(
        hits.is_empty().then(|| "there are no hits to play, so the drums are silent".into()),
    );
    Ok(Outcome { backend, remarks, hits })
}

/// Lets each drum ring on under what follows, and writes the files.
struct Mixer<'a> {
    /// The whole, and perhaps each drum.
    outputs: Vec<Output>,
    /// What each drum has yet to sound, from `written` on.
    tails: [Vec<f32>; 3],
    written: u64,
    balance: &'a [f32],
    limiter: Limiter,
}

impl<'a> Mixer<'a> {
    fn new(path: &Path, stem: &'a Stem, options: &Options) -> Result<Self> {
        let (files, wet) = (options.files(path), Options { mix: 1.0, ..options.clone() });
        let create = |(n, file): (usize, &PathBuf)| {
            Output::create(file, stem, if n == 0 { options } else { &wet })
        };
        let outputs = files.iter().enumerate().map(create).collect::<Result<_>>()?;
        let (balance, limiter) = (&stem.balance, Limiter::new(stem.rate));
        Ok(Self { outputs, tails: Default::default(), written: 0, balance, limiter })
    }

    fn add(&mut self, drum: usize, sound: &[f32]) {
        let tail = &mut self.tails[drum];
        tail.resize(tail.len().max(sound.len()), 0.0);
        tail.iter_mut().zip(sound).for_each(|(sum, sample)| *sum += sample);
    }

    fn write_until(&mut self, end: u64, part: Part) -> Result<()> {
        while self.written < end {
            let len = (end - self.written).min(1 << 16) as usize;
            let drums = self.tails.each_mut().map(|tail| {
                tail.resize(tail.len().max(len), 0.0);
                tail.drain(..len).collect::<Vec<_>>()
            });
            let whole: Vec<f32> =
                (0..len).map(|n| drums.iter().map(|drum| drum[n]).sum()).collect();
            // One gain for all, so that the stems still add up to the whole.
            let loudest = self.balance.iter().copied().fold(1e-9, f32::max);
            let mut sounds = Vec::from_iter([whole].into_iter().chain(drums));
            sounds.iter_mut().flatten().for_each(|sample| *sample *= loudest);
            self.limiter.limit(&mut sounds);
            for (output, sound) in self.outputs.iter_mut().zip(&sounds) {
                let channel = |gain: &f32| sound.iter().map(|x| x * (gain / loudest)).collect();
                output.write(&self.balance.iter().map(channel).collect())?;
            }
            self.written += len as u64;
            part.times(0.0).done()?;
        }
        Ok(())
    }

    /// Gives a remark for each file that clipped.
    fn finish(mut self, part: Part) -> Result<Vec<String>> {
        let ringing = self.tails.iter().map(Vec::len).max().unwrap_or(0) as u64;
        self.write_until(self.outputs[0].samples().max(self.written + ringing), part)?;
        Output::finish(self.outputs)
    }
}
