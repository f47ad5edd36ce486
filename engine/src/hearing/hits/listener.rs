//! Detects a stream's hits and labels their drums, in time to play them.

use super::DRUM_RATE;
use super::bands::{BandMeter, REACH};
use super::classifier::Classifier;
use super::features::Neighbours;
use super::take::{Detector, HitGroups, SourceVote, Strike, taught_drum};
use crate::backend::{InUse, Runtime};
use crate::controls::{Domain, Examples, Latency, Source};
use crate::dsp::Resampler;
use crate::error::Result;
use crate::files::audio::sanitise;
use crate::files::model::OfflineModel;

/// The samples that the classifier can look back over.
const PAST: usize = 8192;

/// Detects and labels hits. Only Studio runs the classifier: Live's look-ahead is too short to tell
/// several drums in one hit.
pub(crate) struct Listener {
    rate: u32,
    latency: Latency,
    detector: Detector,
    groups: HitGroups,
    source_vote: SourceVote,
    resampler: Resampler,
    /// A ring of the latest samples at [`DRUM_RATE`], and the total number received.
    past: Vec<f32>,
    heard: u64,
    band_meter: BandMeter,
    neighbours: Neighbours,
    classifier: Classifier,
}

impl Listener {
    pub fn new(runtime: &Runtime, rate: u32) -> Result<Self> {
        let latency = Latency::default();
        Ok(Self {
            rate,
            latency,
            resampler: Resampler::new(rate, DRUM_RATE)?,
            detector: Detector::new(rate, latency),
            groups: HitGroups::new(latency),
            source_vote: SourceVote::new(true),
            past: vec![0.0; PAST],
            heard: 0,
            band_meter: BandMeter::default(),
            neighbours: Neighbours::default(),
            classifier: Classifier::new(runtime, &OfflineModel::shipped("drums")?)?,
        })
    }

    pub fn backend(&self) -> &InUse {
        self.classifier.0.backend()
    }

    /// Takes one sample, and returns a hit if one has now been detected.
    pub fn push(&mut self, sample: f32) -> Option<Strike> {
        if self.latency == Latency::Studio {
            self.resampler.push(sanitise(sample), |sample| {
                self.past[(self.heard % PAST as u64) as usize] = sample;
                self.heard += 1;
            });
        }
        self.detector.push(sample)
    }

    /// The drums of the hit that [`Self::push`] has just returned.
    pub fn label(
        &mut self,
        strike: &Strike,
        source: Source,
        examples: &Examples,
    ) -> Result<Domain> {
        self.groups.add(strike.print);
        if self.latency == Latency::Studio && source != Source::Voice && examples.is_empty() {
            let first =
                strike.at * u64::from(DRUM_RATE) / u64::from(self.rate) + (PAST - REACH[0]) as u64;
            let sample = |n: u64| {
                if n < self.heard + PAST as u64 {
                    self.past[(n % PAST as u64) as usize]
                } else {
                    0.0
                }
            };
            let sound: [f32; REACH[0] + REACH[1]] =
                std::array::from_fn(|n| sample(first + n as u64));
            let label = self.classifier.label(&self.neighbours.features(
                &self.band_meter,
                &sound,
                REACH[0],
            ))?;
            self.source_vote.hear(strike, Some(label));
            if source == Source::Kit || self.source_vote.hears_a_kit() {
                return Ok(label);
            }
        }
        Ok(Domain::of(taught_drum(examples, &strike.print, self.groups.newest(), self.latency)))
    }

    pub fn reset(&mut self, latency: Latency) {
        (self.latency, self.detector) = (latency, Detector::new(self.rate, latency));
        self.groups.reset(latency);
        self.source_vote.reset();
        (self.heard, self.neighbours) = (0, Neighbours::default());
        self.resampler.reset();
        self.past.fill(0.0);
    }
}
