//! Runs the chord tracker on a stream of samples.

use std::time::Duration;

use super::decode::Decoder;
use super::framer::Framer;
use super::note::Chord;
use super::peaks::{Peak, Peaks, peaks};
use super::spectra::Spectra;
use crate::backend::{Graph, InUse, Ports, Runtime};
use crate::controls::{Controls, Latency};
use crate::dsp::{hz_to_pitch, pitch_to_hz};
use crate::error::Result;
use crate::hearing::pitch::{Frame, hum_under, is_part_of_hum};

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

/// Turns mono audio into [`Chord`]s, the first at time 0. They come as often as the melody
/// tracker's frames at the same latency, but their notes change only every 8 ms.
pub struct ChordAnalyzer {
    rate: u32,
    framer: Framer,
    /// It goes through a file ahead of the other, if the network gains from a plan.
    planner: Option<Framer>,
    network: Graph,
    answers: Vec<f32>,
    decoder: Decoder,
    chord: Chord,
}

impl ChordAnalyzer {
    /// For input at `rate`.
    pub fn new(runtime: &Runtime, rate: u32, latency: Latency) -> Result<Self> {
        let framer = Framer::new(rate, latency)?;
        let (name, graph, ports) = GRAPH;
        let (features, mut answers) = (vec![0.0; ports.inputs[0].1], vec![0.0; ports.output.1]);
        let mut network = Graph::new(runtime, name, graph, ports)?;
        // Run the network once, to get the back end's start-up work done.
        network.run(&[&features], &mut answers)?;
        Ok(Self {
            rate,
            framer,
            planner: network.plans_ahead().then(|| Framer::new(rate, latency)).transpose()?,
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
        self.framer.look_ahead_s(latency)
    }

    /// Takes the samples that are about to be pushed.
    pub(crate) fn preview(&mut self, samples: &[f32], controls: &Controls) {
        let Some(planner) = &mut self.planner else { return };
        for &sample in samples {
            if planner.hear(sample).is_some_and(|time| time.is_multiple_of(Spectra::HOP))
                && let (_, Some(features)) = planner.read(controls.gate_db)
            {
                self.network.plan(&[features]);
            }
        }
    }

    /// Takes one sample, and returns a chord if one is now complete. Only the gate, the tuning and
    /// the number of voices are read from `controls`.
    pub fn push(&mut self, sample: f32, controls: &Controls) -> Result<Option<&Chord>> {
        let Some(time) = self.framer.hear(sample) else { return Ok(None) };
        self.chord.frame.time_s = time as f64 / f64::from(Spectra::RATE);
        if time.is_multiple_of(Spectra::HOP) {
            self.listen(controls)?;
        }
        Ok(Some(&self.chord))
    }

    fn listen(&mut self, controls: &Controls) -> Result<()> {
        let (level_db, features) = self.framer.read(controls.gate_db);
        let tuning = hz_to_pitch(controls.tuning_hz) - 69.0;
        let mut found = [None; _];
        if let Some(features) = features {
            self.network.run(&[features], &mut self.answers)?;
            found = peaks(&self.answers[self.framer.latency as usize * ANSWERS..], tuning);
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
        let padding = (self.look_ahead_s(self.framer.latency) * f64::from(self.rate)) as usize;
        let push = |_| self.push(0.0, controls).map(|chord| chord.copied()).transpose();
        (0..padding).filter_map(push).collect()
    }

    pub(crate) fn reset(&mut self, latency: Latency) {
        self.framer.reset(latency);
        self.planner.iter_mut().for_each(|planner| planner.reset(latency));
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
