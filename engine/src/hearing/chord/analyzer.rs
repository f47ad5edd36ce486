//! Runs the chord tracker on a stream of samples.

use std::time::Duration;

use super::decode::Decoder;
use super::note::Chord;
use super::peaks::{Peak, Peaks, peaks};
use super::spectra::Spectra;
use crate::backend::{Graph, InUse, Ports, Runtime};
use crate::controls::{Controls, Latency};
use crate::dsp::{self, HighPass, Resampler, dot, hz_to_pitch, pitch_to_hz, power_to_db};
use crate::error::Result;
use crate::files::audio::sanitise;
use crate::hearing::pitch::{Clock, Frame, hum_under, is_part_of_hum};

const PAST: usize = Spectra::PAST;
const ANSWERS: usize = Spectra::ANSWERS * Spectra::KEYS;
pub(crate) const GRAPH: (&str, &[u8], Ports) = (
    "of the chord tracker",
    include_bytes!("../../../../models/tracker/chords.onnx"),
    Ports {
        inputs: &[("features", Spectra::CHANNELS * Spectra::SEMITONES)],
        output: ("result", Spectra::LOOK_AHEAD.len() * ANSWERS),
        period: Duration::from_millis(8),
    },
);
/// The resampler's half-width for Studio and for Live.
const RESAMPLER_HALF_WIDTHS: [u64; 2] = [24, 8];
/// The level is measured over this many samples on each side of a frame.
const LEVEL_REACH: usize = 256;
/// Below this level there is no sound to track, only rounding noise.
const SILENCE_DB: f32 = -120.0;

/// Turns mono audio into [`Chord`]s, the first at time 0. They come as often as the melody
/// tracker's frames at the same latency, but their notes change only every 8 ms.
pub struct ChordAnalyzer {
    latency: Latency,
    rate: u32,
    resamplers: [Resampler; 2],
    high_pass: HighPass,
    /// A ring of the latest samples, stored twice so that they can always be read as one slice.
    past: Vec<f32>,
    heard: usize,
    spectra: Spectra,
    features: Vec<f32>,
    network: Graph,
    answers: Vec<f32>,
    decoder: Decoder,
    chord: Chord,
}

impl ChordAnalyzer {
    /// For input at `rate`.
    pub fn new(runtime: &Runtime, rate: u32, latency: Latency) -> Result<Self> {
        let [studio, live] =
            RESAMPLER_HALF_WIDTHS.map(|half| Resampler::with_half_width(rate, Spectra::RATE, half));
        let (name, graph, ports) = GRAPH;
        let (features, mut answers) = (vec![0.0; ports.inputs[0].1], vec![0.0; ports.output.1]);
        let mut network = Graph::new(runtime, name, graph, ports)?;
        // Run the network once, to get the back end's start-up work done.
        network.run(&[&features], &mut answers)?;
        Ok(Self {
            latency,
            rate,
            resamplers: [studio?, live?],
            high_pass: HighPass::rumble(Spectra::RATE),
            past: vec![0.0; 2 * PAST],
            heard: 0,
            spectra: Spectra::default(),
            features,
            network,
            answers,
            decoder: Decoder::NEW,
            chord: Chord::SILENT,
        })
    }

    pub(crate) fn backend(&self) -> &InUse {
        self.network.backend()
    }

    /// How far past a chord's time the input has to reach, at most.
    pub(crate) fn look_ahead_s(&self, latency: Latency) -> f64 {
        let own = Spectra::LOOK_AHEAD[latency as usize] as f64 / f64::from(Spectra::RATE);
        own + self.resamplers[latency as usize].look_ahead_s()
    }

    /// Takes one sample, and returns a chord if one is now complete. Only the gate, the tuning and
    /// the number of voices are read from `controls`.
    pub fn push(&mut self, sample: f32, controls: &Controls) -> Result<Option<&Chord>> {
        let look_ahead = Spectra::LOOK_AHEAD[self.latency as usize];
        let hop = Clock(self.latency).hop() / (dsp::GENERATOR_RATE / Spectra::RATE) as usize;
        let mut end = None;
        self.resamplers[self.latency as usize].push(sanitise(sample), |sample| {
            let (at, sample) = (self.heard % PAST, self.high_pass.step(sample));
            (self.past[at], self.past[at + PAST]) = (sample, sample);
            self.heard += 1;
            if self.heard >= look_ahead && self.heard.is_multiple_of(hop) {
                end = Some(self.heard - look_ahead);
            }
        });
        let Some(time) = end else { return Ok(None) };
        self.chord.frame.time_s = time as f64 / f64::from(Spectra::RATE);
        if time.is_multiple_of(Spectra::HOP) {
            self.listen(look_ahead, controls)?;
        }
        Ok(Some(&self.chord))
    }

    fn listen(&mut self, look_ahead: usize, controls: &Controls) -> Result<()> {
        let past = &self.past[self.heard % PAST..][..PAST];
        let around = &past[PAST - look_ahead - LEVEL_REACH..][..2 * LEVEL_REACH];
        let level_db = power_to_db(dot(around, around) / around.len() as f32);
        let tuning = hz_to_pitch(controls.tuning_hz) - 69.0;
        let mut found = [None; _];
        if level_db > controls.gate_db.max(SILENCE_DB) {
            self.spectra.read(past, &mut self.features);
            self.network.run(&[&self.features], &mut self.answers)?;
            found = peaks(&self.answers[self.latency as usize * ANSWERS..], tuning);
            drop_hum(&mut found, tuning, level_db);
        }
        let last = self.chord.frame;
        let notes = self.decoder.step(found, level_db, last.time_s, controls.most_notes());
        let highest = notes.iter().flatten().map(|note| note.pitch + tuning).reduce(f32::max);
        let (voiced, f0_hz) = (highest.is_some(), highest.map_or(last.f0_hz, pitch_to_hz));
        let (confidence, periodicity) = (voiced.into(), voiced.into());
        let frame = Frame {
            f0_hz,
            confidence,
            periodicity,
            voiced,
            loudness_db: level_db,
            level_db,
            ..last
        };
        self.chord = Chord { frame, notes };
        Ok(())
    }

    /// Ends the input, and returns the chords that were still waiting for their look-ahead.
    pub fn finish(mut self, controls: &Controls) -> Result<Vec<Chord>> {
        let padding = (self.look_ahead_s(self.latency) * f64::from(self.rate)) as usize;
        let push = |_| self.push(0.0, controls).map(|chord| chord.copied()).transpose();
        (0..padding).filter_map(push).collect()
    }

    pub(crate) fn reset(&mut self, latency: Latency) {
        self.resamplers.iter_mut().for_each(Resampler::reset);
        self.high_pass.reset();
        self.past.fill(0.0);
        (self.latency, self.heard) = (latency, 0);
        (self.decoder, self.chord) = (Decoder::NEW, Chord::SILENT);
    }
}

/// Removes the peaks that are mains hum. A hum's upper harmonics may lie on keys, so they are
/// recognised from the strongest of its lower ones.
fn drop_hum(found: &mut Peaks, tuning: f32, level_db: f32) {
    let sound = |peak: &Peak| (pitch_to_hz(peak.pitch + tuning), level_db + peak.share_db);
    let hums =
        found.iter().flatten().map(sound).flat_map(|(hz, db)| Some((hum_under(hz, db)?, db)));
    let Some(hum) = hums.max_by(|a, b| a.1.total_cmp(&b.1)) else { return };
    for peak in found {
        peak.take_if(|peak| {
            let (hz, db) = sound(peak);
            is_part_of_hum(hz, db, hum)
        });
    }
}
