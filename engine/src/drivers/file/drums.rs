//! Renders a whole file as drums. It hears every hit first, and then plays them on the plugin's kit.

use std::path::Path;

use super::decoding::Decoding;
use super::output::{Outcome, Output};
use crate::backend::{InUse, Runtime};
use crate::controls::{Controls, DRUMS, Options, PADS};
use crate::engines::drums::KitPlayer;
use crate::error::Result;
use crate::files::audio::Side;
use crate::files::model::OfflineModel;
use crate::files::names::suffixed;
use crate::files::spool::Channels;
use crate::files::stem::Stem;
use crate::hearing::hits::{Accents, Hit, measure, read_labels, search};
use crate::mix::sides;
use crate::sound::drums::OwnSounds;
use crate::threads::Part;

/// The shares of the work that hearing the hits and playing them take.
const SHARES: [f64; 2] = [0.35, 0.65];
/// (threshold, fallback level), both RMS. Where the input is under the threshold, a labelled hit
/// has no level to follow. It is played at the file's level, or at the fallback if that is under
/// the threshold too.
const UNHEARD: (f32, f32) = (1e-5, 0.1);
/// The frames that are written at a time.
const BLOCK: u64 = 1 << 14;

pub fn render(
    runtime: &Runtime,
    model: &OfflineModel,
    stem: &Stem,
    path: &Path,
    options: &Options,
    part: Part,
) -> Result<Outcome> {
    let whole = Output::create(path, stem, options)?;
    let [hearing, playing] = SHARES.map(|share| part.times(share));
    let (heard, classified_on) = match &options.labels {
        Some(labels) => (measure(stem, read_labels(labels, stem.seconds())?, hearing)?, None),
        None => search(runtime, model, stem, options, hearing)
            .map(|(heard, backend)| (heard, Some(backend)))?,
    };
    let (mut hits, mut attacks): (Vec<_>, Vec<_>) = heard.into_iter().unzip();
    for (hit, attack) in hits.iter_mut().zip(&mut attacks) {
        if hit.level < UNHEARD.0 {
            hit.level = if stem.level > UNHEARD.0 { stem.level } else { UNHEARD.1 };
            *attack = [hit.level * hit.level / attack.len() as f32; _];
        }
        hit.domain = options.force.unwrap_or(hit.domain).remapped(&options.remap);
    }

    let mut mixer = Mixer::new(whole, path, stem, options, &hits)?;
    let mut decoding = Decoding::new(runtime, model, stem, options, hits.len())?;
    let backend = InUse::of_all(decoding.backends().chain(&classified_on)).words;
    let (accents, each) = (Accents::of(&hits), playing.over(hits.len()));
    for (index, (hit, attack)) in hits.iter().zip(attacks).enumerate() {
        let decoded = decoding.sounds(&hits[index..], each)?;
        mixer.write_until(
            (hit.time_s * options.stretch * f64::from(stem.rate)).round() as u64,
            part,
        )?;
        for (drum, level, sound) in decoded.played(hit.domain, &attack) {
            let strength = accents.strength(drum, hit.domain, hit.level);
            mixer.kit.sampler.strike(
                drum,
                [level * mixer.loudest, strength],
                sound,
                &mixer.controls,
            );
        }
    }
    let stems = mixer.stems.iter().map(|&drum| suffixed(path, PADS[drum])).collect();
    let tail_s = if options.tail { KitPlayer::TAIL_S } else { 0.0 };
    mixer.write_until(mixer.outputs[0].samples() + (tail_s * stem.rate as f32) as u64, part)?;
    let mut remarks = Output::finish(mixer.outputs)?;
    hits.retain(|hit| hit.domain.drums().count() > 0);
    hits.iter_mut().for_each(|hit| hit.time_s *= options.stretch);
    remarks.extend(
        hits.is_empty().then(|| "there are no hits to play, so the drums are silent".into()),
    );
    Ok(Outcome { backend, remarks, hits, stems, format: stem.format })
}

/// Runs the kit, and writes the files.
struct Mixer {
    kit: KitPlayer,
    controls: Controls,
    /// The full mix, and then one output for each of `stems`.
    outputs: Vec<Output>,
    stems: Vec<usize>,
    written: u64,
    /// Each channel's side, and its gain against the loudest channel's. The kit plays at the level
    /// of that one, so that its limiter sees the true peaks.
    channels: Vec<(Side, f32)>,
    loudest: f32,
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
        let is_mono = stem.format.channels == 1;
        let (mut controls, _) = Controls { is_mono, ..options.for_the_kit() }.checked();
        controls.drums.tunings.iter_mut().for_each(|tuning| *tuning += options.transpose_semitones);
        let (mut kit, placement) = (KitPlayer::new(stem.rate), stem.placement());
        kit.sampler.swap(&mut OwnSounds::new(&options.samples));
        let loudest = placement.iter().copied().fold(1e-9, f32::max);
        let gains = placement.iter().map(|gain| gain / loudest);
        let channels = sides(stem.format.speakers()).zip(gains).collect();
        Ok(Self { kit, controls, outputs, stems, written: 0, channels, loudest })
    }

    fn write_until(&mut self, end: u64, part: Part) -> Result<()> {
        while self.written < end {
            let len = (end - self.written).min(BLOCK);
            let frames = Vec::from_iter((0..len).map(|_| self.kit.step(&self.controls)));
            let stems = self.stems.iter().copied().map(Some);
            for (output, drum) in self.outputs.iter_mut().zip([None].into_iter().chain(stems)) {
                let channel = |&(side, gain): &(Side, f32)| {
                    let own =
                        frames.iter().map(|(mix, drums)| drum.map_or(*mix, |drum| drums[drum]));
                    own.map(|frame| gain * side.of(frame)).collect()
                };
                output.write(&self.channels.iter().map(channel).collect::<Channels>())?;
            }
            self.written += len;
            part.times(0.0).done()?;
        }
        Ok(())
    }
}
