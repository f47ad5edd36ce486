//! Renders a file as drums. Each core plays a few hits at a time, and their tails are mixed.

use std::path::Path;

use super::output::{Outcome, Output};
use crate::backend::{InUse, Runtime};
use crate::controls::{CHOKE, DRUMS, Options, PADS};
use crate::error::Result;
use crate::files::model::OfflineModel;
use crate::files::names::suffixed;
use crate::files::stem::Stem;
use crate::hearing::hits::{BANDS, BandMeter, DRUM_RATE, Hit, REACH, read_labels, search};
use crate::mix::Limiter;
use crate::sound::drums::{CHOKE_S, Drummer, SEGMENT, Stroke, WAVE_RATE, segment};
use crate::threads::{Part, cores, side_by_side};

/// The share of the work that finding the hits takes.
const SEARCH: f64 = 0.2;
const HITS_AT_A_TIME: usize = 8;
/// The peak that hits are normalised to: the middle of the range that the encoder was trained on.
const PEAK: f32 = 0.55;
/// (threshold, fallback level), both RMS. Where the input is under the threshold, a labelled hit
/// has no level to follow. It is played at the file's level, or at the fallback if that is under
/// the threshold too.
const UNHEARD: (f32, f32) = (1e-5, 0.1);

pub fn render(
    runtime: &Runtime,
    model: &OfflineModel,
    stem: &Stem,
    path: &Path,
    options: &Options,
    part: Part,
) -> Result<Outcome> {
    let whole = Output::create(path, stem, options)?;
    let (mut hits, classified_on) = match &options.labels {
        Some(labels) => part
            .times(SEARCH)
            .done()
            .and_then(|()| Ok((read_labels(labels, stem.seconds())?, None)))?,
        None => search(runtime, model, stem, options, part.times(SEARCH))
            .map(|(hits, backend)| (hits, Some(backend)))?,
    };
    hits.iter_mut()
        .for_each(|hit| hit.domain = options.force.unwrap_or(hit.domain).remapped(&options.remap));
    let mut mixer = Mixer::new(whole, path, stem, options, &hits)?;
    let kit = Drummer::new(runtime, model, stem.rate, options)?;
    let backend = InUse::of_all(kit.backends().chain(&classified_on)).words;
    // Hits from labels have no levels yet, so a strong hit is taken to be at least some 10 dB over
    // the file's level.
    let strong = hits.iter().map(|hit| hit.level).fold(3.0 * stem.level.max(UNHEARD.0), f32::max);
    let twins = (1..cores().min(hits.len().div_ceil(HITS_AT_A_TIME))).map(|_| kit.twin());
    let mut kits = twins.collect::<Result<Vec<_>>>()?;
    kits.push(kit);

    let (mut full, mut half, band_meter) =
        (stem.mono(DRUM_RATE)?, stem.mono(WAVE_RATE)?, BandMeter::default());
    let (each, at_once) = (part.times(1.0 - SEARCH).over(hits.len()), kits.len() * HITS_AT_A_TIME);
    for first in (0..hits.len()).step_by(at_once) {
        let mut strokes = Vec::new();
        for index in first..hits.len().min(first + at_once) {
            let sample = |time_s: f64| (time_s * f64::from(DRUM_RATE)).round() as i64;
            let (at, next) =
                (sample(hits[index].time_s), hits.get(index + 1).map(|hit| sample(hit.time_s)));
            let mut rise = band_meter
                .rise(&full.window(at - REACH[0] as i64, REACH[0] + REACH[1])?[0], REACH[0]);
            if rise.iter().sum::<f32>().sqrt() < UNHEARD.0 {
                let level = if stem.level > UNHEARD.0 { stem.level } else { UNHEARD.1 };
                rise = [level * level / BANDS as f32; BANDS];
            }
            let hit = &mut hits[index];
            (hit.time_s, hit.level) = (
                at as f64 / f64::from(DRUM_RATE) * options.stretch,
                rise.iter().sum::<f32>().sqrt(),
            );
            let end = next.map_or(SEGMENT, |next| (next - at) as usize / 2);
            let segment = segment(&half.window(at / 2, SEGMENT)?[0], end, PEAK);
            strokes.push(Stroke { seed: at as u64, domain: hit.domain, segment, rise, strong });
        }
        let play = |kit: &mut Drummer, strokes: &[Stroke]| {
            strokes.iter().map(|stroke| kit.play(stroke, each)).collect::<Result<Vec<_>>>()
        };
        let played = side_by_side(&mut kits, strokes.chunks(HITS_AT_A_TIME).collect(), play)?;
        for (sounds, hit) in played.into_iter().flatten().zip(&hits[first..]) {
            mixer.write_until((hit.time_s * f64::from(stem.rate)).round() as u64, part)?;
            sounds.iter().for_each(|(drum, sound)| mixer.add(*drum, sound));
        }
    }
    let stems = mixer.stems.iter().map(|&drum| suffixed(path, PADS[drum])).collect();
    let mut remarks = mixer.finish(part)?;
    hits.retain(|hit| hit.domain.drums().count() > 0);
    remarks.extend(
        hits.is_empty().then(|| "there are no hits to play, so the drums are silent".into()),
    );
    Ok(Outcome { backend, remarks, hits, stems, format: stem.format })
}

/// Lets each drum ring on under what follows, and writes the files.
struct Mixer {
    /// The full mix, and then one output for each of `stems`.
    outputs: Vec<Output>,
    stems: Vec<usize>,
    /// The number of samples over which a choked open hi-hat fades.
    choke: usize,
    /// Each drum's pending samples, from the position `written` on.
    tails: [Vec<f32>; PADS.len()],
    written: u64,
    placement: Vec<f32>,
    limiter: Limiter,
}

impl Mixer {
    fn new(
        whole: Output,
        path: &Path,
        stem: &Stem,
        options: &Options,
        hits: &[Hit],
    ) -> Result<Self> {
        let is_played =
            |drum: usize| hits.iter().any(|hit| hit.domain.drums().any(|one| one == drum));
        let stems = Vec::from_iter(
            (0..PADS.len())
                .filter(|&drum| options.stems && (drum < DRUMS.len() || is_played(drum))),
        );
        let (mut outputs, wet) = (vec![whole], Options { mix: 1.0, ..options.clone() });
        for file in stems.iter().map(|&drum| suffixed(path, PADS[drum])) {
            outputs.push(Output::create(&file, stem, &wet)?);
        }
        let choke = (CHOKE_S * stem.rate as f32) as usize;
        let (placement, limiter) = (stem.placement(), Limiter::new(stem.rate));
        Ok(Self {
            outputs,
            stems,
            choke,
            tails: Default::default(),
            written: 0,
            placement,
            limiter,
        })
    }

    fn add(&mut self, drum: usize, sound: &[f32]) {
        if drum == CHOKE.0 {
            let open = &mut self.tails[CHOKE.1];
            open.truncate(self.choke);
            open.iter_mut()
                .enumerate()
                .for_each(|(n, sample)| *sample *= 1.0 - n as f32 / self.choke as f32);
        }
        let tail = &mut self.tails[drum];
        tail.resize(tail.len().max(sound.len()), 0.0);
        tail.iter_mut().zip(sound).for_each(|(sum, sample)| *sum += sample);
    }

    fn write_until(&mut self, end: u64, part: Part) -> Result<()> {
        while self.written < end {
            let len = (end - self.written).min(1 << 16) as usize;
            let mut drums = self.tails.each_mut().map(|tail| {
                tail.resize(tail.len().max(len), 0.0);
                tail.drain(..len).collect::<Vec<_>>()
            });
            let whole: Vec<f32> =
                (0..len).map(|n| drums.iter().map(|drum| drum[n]).sum()).collect();
            // All outputs are limited by one gain, so that the stems still add up to the full mix.
            let loudest = self.placement.iter().copied().fold(1e-9, f32::max);
            let stems = self.stems.iter().map(|&drum| std::mem::take(&mut drums[drum]));
            let mut sounds = Vec::from_iter([whole].into_iter().chain(stems));
            sounds.iter_mut().flatten().for_each(|sample| *sample *= loudest);
            self.limiter.limit(&mut sounds);
            for (output, sound) in self.outputs.iter_mut().zip(&sounds) {
                let channel = |gain: &f32| sound.iter().map(|x| x * (gain / loudest)).collect();
                output.write(&self.placement.iter().map(channel).collect())?;
            }
            self.written += len as u64;
            part.times(0.0).done()?;
        }
        Ok(())
    }

    /// Returns a remark for each file that clipped.
    fn finish(mut self, part: Part) -> Result<Vec<String>> {
        let ringing = self.tails.iter().map(Vec::len).max().unwrap_or(0) as u64;
        self.write_until(self.outputs[0].samples().max(self.written + ringing), part)?;
        Output::finish(self.outputs)
    }
}
