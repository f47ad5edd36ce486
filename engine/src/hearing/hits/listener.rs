//! Detects a stream's hits and names their drums. The plugin, a take and a file all listen with this.

use std::collections::VecDeque;

use super::classifier::{Classifier, Recent, Spectra};
use super::detect::{Detector, Strike};
use super::naming::{Hihats, NEIGHBOURS, Namer, Patch, Pupil, Sight};
use crate::backend::{InUse, Runtime};
use crate::controls::{CHOKE, Controls, Domain, Examples, Source};
use crate::dsp::gain_to_db;
use crate::error::Result;
use crate::files::model::OfflineModel;

/// A sound is passed over if it is this likely to be no hit, and there was another to compare it with.
const STRAY: f32 = 0.9;
/// (that probability, blocks). Lips close with a thump, so a sound this shortly before another is
/// passed over more readily.
const APPROACH: (f32, i64) = (0.5, 40);
/// The share of the evidence for a kit that is kept from one hit to the next.
const KEPT: f32 = 0.85;
/// The evidence, as log-odds, that makes the input a kit. A mouth's first hits are often in doubt.
const KIT_ODDS: f32 = 3.5;

/// A hit, with the drums that play it.
#[derive(Clone, Copy)]
pub(crate) struct Named {
    pub strike: Strike,
    pub domain: Domain,
}

struct Entry {
    strike: Strike,
    /// The block in which it begins.
    start: i64,
    patch: Patch,
    is_whole: bool,
    /// `None` in Live, which is too quick to tell several drums in one hit.
    spectra: Option<Spectra>,
}

/// It allocates nothing after `new`.
pub(crate) struct Listener {
    sight: Sight,
    detector: Detector,
    recent: Recent,
    /// The latest hits, and how many at the end have yet to be named.
    entries: VecDeque<Entry>,
    unnamed: usize,
    namer: Namer,
    pupil: Pupil,
    classifier: Classifier,
    kit_odds: f32,
    hihats: Hihats,
}

impl Listener {
    /// `model`'s classifier names a kit's hits.
    pub fn new(runtime: &Runtime, model: &OfflineModel, rate: u32, sight: Sight) -> Result<Self> {
        Ok(Self {
            sight,
            classifier: Classifier::new(runtime, model)?,
            recent: Recent::new(rate)?,
            detector: Detector::new(rate, sight.latency())?.hearing_swells(),
            entries: VecDeque::with_capacity(NEIGHBOURS + 1),
            unnamed: 0,
            namer: Namer::new()?,
            pupil: Pupil::default(),
            kit_odds: 0.0,
            hihats: Hihats::default(),
        })
    }

    pub fn backend(&self) -> &InUse {
        self.classifier.network.backend()
    }

    /// Takes one sample, and returns a hit if one is now due. Of the controls, it reads Gate and the
    /// drums' source.
    pub fn push(
        &mut self,
        sample: f32,
        controls: &Controls,
        examples: &Examples,
    ) -> Result<Option<Named>> {
        if self.sight != Sight::Live {
            self.recent.push(sample);
        }
        let strike = self.detector.push(sample)?;
        self.complete_last(strike.as_ref());
        if let Some(strike) = strike.filter(|it| gain_to_db(it.level()) > controls.gate_db) {
            self.enter(strike);
        }
        let is_due = |first: &Entry| match self.sight {
            Sight::Whole => self.unnamed > NEIGHBOURS / 2,
            sight => self.detector.meter().blocks() >= first.start + sight.blocks(),
        };
        match self.entries.get(self.entries.len() - self.unnamed).is_some_and(is_due) {
            true => self.name_next(controls.drums.source, examples),
            false => Ok(None),
        }
    }

    /// Names the hits that are still waiting for later ones.
    pub fn finish(&mut self, source: Source, examples: &Examples) -> Result<Vec<Named>> {
        (0..self.unnamed).filter_map(|_| self.name_next(source, examples).transpose()).collect()
    }

    /// Measures the last hit's whole patch, once the next hit has come or can no longer cut it short.
    fn complete_last(&mut self, next: Option<&Strike>) {
        let Some(last) = self.entries.back_mut().filter(|last| !last.is_whole) else { return };
        let (meter, end) = (self.detector.meter(), last.start + Patch::BLOCKS);
        if next.is_some() || meter.blocks() >= end + Detector::wait(self.sight.latency()) {
            let end = next.map_or(end, |next| meter.block_of(next.at).min(end));
            (last.patch, last.is_whole) = (Patch::new(meter, last.start, end), true);
        }
    }

    fn enter(&mut self, strike: Strike) {
        let meter = self.detector.meter();
        let start = meter.block_of(strike.at);
        let patch = Patch::new(meter, start, meter.blocks());
        let spectra = (self.sight != Sight::Live).then(|| self.recent.spectra(strike.at));
        self.entries.drain(..self.entries.len().saturating_sub(NEIGHBOURS));
        self.entries.push_back(Entry { strike, start, patch, is_whole: false, spectra });
        self.unnamed += 1;
    }

    fn name_next(&mut self, source: Source, examples: &Examples) -> Result<Option<Named>> {
        let index = self.entries.len() - self.unnamed;
        self.unnamed -= 1;
        let Entry { strike, start, patch, spectra, .. } = &self.entries[index];
        let (before, after) = (self.entries.range(..index).rev(), self.entries.range(index + 1..));
        let others = before.clone().chain(after.clone()).filter(|other| other.is_whole);
        let verdict = self.namer.judge(patch, others.map(|other| &other.patch), self.sight)?;
        if let Some(drum) = self.pupil.drum(examples, &strike.print, &verdict, self.sight) {
            return Ok(Some(Named { strike: *strike, domain: Domain::of(drum) }));
        }
        let is_approach = after.clone().next().is_some_and(|next| next.start < start + APPROACH.1);
        if verdict.stray > if is_approach { APPROACH.0 } else { STRAY } && self.entries.len() > 1 {
            return Ok(None);
        }
        self.kit_odds = KEPT * self.kit_odds + verdict.kit_odds;
        let is_kit = match source {
            Source::Auto => self.kit_odds > KIT_ODDS,
            Source::Kit => true,
            Source::Voice => false,
        };
        let mut domain = Domain::of(verdict.drum());
        if let Some(spectra) = spectra.as_ref().filter(|_| is_kit && examples.is_empty()) {
            let before = before.filter_map(|other| other.spectra.as_ref());
            let after = after.filter_map(|other| other.spectra.as_ref());
            // Until there is a second sound, a bright snare cannot be told from one with a hi-hat.
            let is_varied = before.clone().chain(after.clone()).any(|it| !it.resembles(spectra));
            if is_varied || !self.classifier.is_built_in {
                domain =
                    self.classifier.label(&spectra.features(before, after), verdict.together)?;
            }
        }
        let [closed, open] = [CHOKE.0, CHOKE.1].map(Domain::of);
        if domain.drums().any(|drum| drum == CHOKE.0)
            && self.sight.covers_a_patch()
            && self.hihats.is_open(verdict.open_odds, is_kit)
        {
            domain = domain.remapped(&[(closed, open)]);
        }
        Ok(Some(Named { strike: *strike, domain }))
    }

    /// To be called when the examples have changed.
    pub fn relearn(&mut self) {
        self.pupil = Pupil::default();
    }

    /// Forgets all sound, and goes on with this sight.
    pub fn reset(&mut self, sight: Sight) {
        self.detector.reset(sight.latency());
        self.recent.reset();
        self.entries.clear();
        self.relearn();
        (self.unnamed, self.kit_odds, self.hihats) = Default::default();
        self.sight = sight;
    }
}
