//! Has a drum model's own networks make the sounds of a file's hits. Each core takes a few at a time.

use std::collections::VecDeque;
use std::sync::Arc;

use crate::backend::{InUse, Runtime};
use crate::controls::{DRUMS, Decoder, Domain, Options};
use crate::error::Result;
use crate::files::model::OfflineModel;
use crate::files::spool::Spool;
use crate::files::stem::Stem;
use crate::hearing::hits::{DRUM_RATE, Hit, Powers, levels, spectrum};
use crate::sound::drums::{Excerpt, Networks, SEGMENT, Sound, WAVE_RATE};
use crate::threads::{Part, cores, side_by_side};

const HITS_AT_A_TIME: usize = 8;

/// The sounds that were made for one hit, each with its drum. A WaveNet may make one sound of several
/// drums, which then stands under the first of them.
#[derive(Default)]
pub struct Decoded {
    sounds: Vec<(usize, Arc<Sound>)>,
    spectra: Vec<(usize, Powers)>,
}

impl Decoded {
    fn new(waves: Vec<(usize, Vec<f32>)>) -> Self {
        let spectra = waves.iter().map(|(drum, wave)| (*drum, spectrum(wave))).collect();
        let sounds = waves
            .into_iter()
            .map(|(drum, wave)| (drum, Sound::of_any(wave, 1, DRUM_RATE)))
            .collect();
        Self { sounds, spectra }
    }

    /// What plays the drums of the hit, as (drum, level, the sound if it is not the kit's).
    pub fn played(
        &self,
        domain: Domain,
        attack: &Powers,
    ) -> impl Iterator<Item = (usize, f32, Option<Arc<Sound>>)> {
        let sound = |drum: usize| self.sounds.iter().find(|it| it.0 == drum).map(|it| it.1.clone());
        let is_played = move |&drum: &usize| {
            drum >= DRUMS.len() || self.sounds.is_empty() || sound(drum).is_some()
        };
        let played = domain.drums().filter(is_played).map(Domain::of).reduce(Domain::with);
        let levels = levels(played.unwrap_or(domain), attack, &self.spectra);
        played
            .into_iter()
            .flat_map(Domain::drums)
            .map(move |drum| (drum, levels[drum], sound(drum)))
    }
}

pub struct Decoding {
    /// One for each core. There are none if a kit plays every drum.
    networks: Vec<Networks>,
    input: Spool,
    ready: VecDeque<Decoded>,
}

impl Decoding {
    pub fn new(
        runtime: &Runtime,
        model: &OfflineModel,
        stem: &Stem,
        options: &Options,
        hits: usize,
    ) -> Result<Self> {
        let has_own_sounds = !model.is_built_in && options.drums.kit.is_none();
        let mut networks = Vec::new();
        if let Some(decoder) = options.decoder.or(has_own_sounds.then_some(Decoder::Parallel)) {
            let apart = options.stems || options.samples.iter().any(Option::is_some);
            let first = Networks::new(runtime, model, decoder, apart)?;
            let twins = (1..cores().min(hits.div_ceil(HITS_AT_A_TIME))).map(|_| first.twin());
            networks = twins.collect::<Result<_>>()?;
            networks.push(first);
        }
        Ok(Self { networks, input: stem.mono(WAVE_RATE)?, ready: VecDeque::new() })
    }

    pub fn backends(&self) -> impl Iterator<Item = &InUse> {
        self.networks.iter().take(1).flat_map(Networks::backends)
    }

    /// The sounds for the first of `hits`. It has to be called for every hit in turn, with all that
    /// are left. `each` is one hit's part of the work.
    pub fn sounds(&mut self, hits: &[Hit], each: Part) -> Result<Decoded> {
        if self.ready.is_empty() && !self.networks.is_empty() {
            let sample = |hit: &Hit| (hit.time_s * f64::from(WAVE_RATE)).round() as i64;
            let mut heard = Vec::new();
            for (n, hit) in hits.iter().enumerate().take(self.networks.len() * HITS_AT_A_TIME) {
                let at = sample(hit);
                let end = hits.get(n + 1).map_or(SEGMENT, |next| (sample(next) - at) as usize);
                let sound =
                    self.input.window(at - Excerpt::LEAD as i64, Excerpt::LEAD + SEGMENT)?;
                heard.push((Excerpt::new(&sound[0], end), hit.domain, at));
            }
            let decode = |networks: &mut Networks, heard: &[(Excerpt, Domain, i64)]| {
                let one = |(heard, domain, at): &(Excerpt, Domain, i64)| {
                    networks.play(heard, *domain, *at as u64, each).map(Decoded::new)
                };
                heard.iter().map(one).collect::<Result<Vec<_>>>()
            };
            let made =
                side_by_side(&mut self.networks, heard.chunks(HITS_AT_A_TIME).collect(), decode)?;
            self.ready.extend(made.into_iter().flatten());
        }
        each.done().map(|()| self.ready.pop_front().unwrap_or_default())
    }
}
