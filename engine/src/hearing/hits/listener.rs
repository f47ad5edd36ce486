//! Hears a stream's hits, and tells their drums, in time to play them.

use super::RATE;
use super::bands::{Ear, REACH};
use super::classifier::Classifier;
use super::features::Neighbours;
use super::take::{Detector, Repertoire, Strike, Witness, taught_drum};
use crate::backend::{InUse, Runtime};
use crate::controls::{Domain, Examples, Latency, Source};
use crate::dsp::Resampler;
use crate::error::Result;
use crate::files::audio::sanitise;
use crate::files::model::OfflineModel;

/// The samples that the classifier can look back over.
const PAST: usize = 8192;

/// Live has no time to hear several drums in one hit, so only Studio asks the classifier.
pub(crate) struct Listener {
    rate: u32,
    latency: Latency,
    detector: Detector,
    repertoire: Repertoire,
    witness: Witness,
    resampler: Resampler,
    /// A ring of the last samples at [`RATE`], and the count of all.
    past: Vec<f32>,
    heard: u64,
    ear: Ear,
    neighbours: Neighbours,
    classifier: Classifier,
}

impl Listener {
    pub fn new(runtime: &Runtime, rate: u32) -> Result<Self> {
        let latency = Latency::default();
        Ok(Self {
            rate,
            latency,
            resampler: Resampler::new(rate, RATE)?,
            detector: Detector::new(rate, latency),
            repertoire: Repertoire::new(latency),
            witness: Witness::new(true),
            past: vec![0.0; PAST],
            heard: 0,
            ear: Ear::default(),
            neighbours: Neighbours::default(),
            classifier: Classifier::new(runtime, &OfflineModel::shipped("drums")?)?,
        })
    }

    pub fn backend(&self) -> &InUse {
        self.classifier.0.backend()
    }

    /// Takes one sample, and gives the hit that is now known.
    pub fn push(&mut self, sample: f32) -> Option<Strike> {
        if self.latency == Latency::Studio {
            self.resampler.push(sanitise(sample), |sample| {
                self.past[(self.heard % PAST as u64) as usize] = sample;
                self.heard += 1;
            });
        }
        self.detector.push(sample)
    }

    /// The drums of the hit that was just given.
    pub fn label(
        &mut self,
        strike: &Strike,
        source: Source,
        examples: &Examples,
    ) -> Result<Domain> {
        self.repertoire.add(strike.print);
        if self.latency == Latency::Studio && source != Source::Voice && examples.is_empty() {
            let first =
                strike.at * u64::from(RATE) / u64::from(self.rate) + (PAST - REACH[0]) as u64;
            let sample = |n: u64| {
                if n < self.heard + PAST as u64 {
                    self.past[(n % PAST as u64) as usize]
                } else {
                    0.0
                }
            };
            let sound: [f32; REACH[0] + REACH[1]] =
                std::array::from_fn(|n| sample(first + n as u64));
            let label =
                self.classifier.label(&self.neighbours.features(&self.ear, &sound, REACH[0]))?;
            self.witness.hear(strike, Some(label));
            if source == Source::Kit || self.witness.hears_a_kit() {
                return Ok(label);
            }
        }
        Ok(Domain::of(taught_drum(examples, &strike.print, self.repertoire.newest(), self.latency)))
    }

    pub fn reset(&mut self, latency: Latency) {
        (self.latency, self.detector) = (latency, Detector::new(self.rate, latency));
        self.repertoire.reset(latency);
        self.witness.reset();
        (self.heard, self.neighbours) = (0, Neighbours::default());
        self.resampler.reset();
        self.past.fill(0.0);
    }
}
