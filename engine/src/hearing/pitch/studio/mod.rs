//! The Studio tracker: CREPE, with its pitch checked and refined.

mod crepe;
mod decode;
mod fundamental;
mod loudness;
mod low;
mod refine;
mod steady;
mod thin;
mod voicing;
mod window;

pub use crepe::Crepe;
use decode::Decoder;
use loudness::Spectrum;
use low::{Low, PAST};
use steady::{Finding, Steady};
use thin::MissingFundamental;
use voicing::Voicing;
use window::{LOOK_AHEAD, Window};

use super::frame::Frame;
use super::stages::{self, Design, Moment, is_above};
use crate::backend::Graph;
use crate::error::Result;

const HOP: usize = 128;
pub(super) const DESIGN: Design = Design {
    name: "CREPE",
    graph: Crepe::GRAPH,
    ports: crepe::PORTS,
    hop: HOP,
    look_ahead: LOOK_AHEAD,
    resampler_half_width: 24,
    sound: PAST,
    front_end: || Box::new(FrontEnd::new()),
    decider: || Box::new(Decider::new()),
};

struct FrontEnd {
    past: [f32; PAST],
    filled: usize,
}

impl FrontEnd {
    fn new() -> Self {
        Self { past: [0.0; _], filled: PAST - LOOK_AHEAD }
    }
}

impl stages::FrontEnd for FrontEnd {
    fn push(&mut self, sample: f32, floor_db: f32, moment: &mut Moment) -> bool {
        self.past[self.filled] = sample;
        self.filled += 1;
        if self.filled < PAST {
            return false;
        }
        moment.sound.copy_from_slice(&self.past);
        moment.audible = is_above(window(&self.past), floor_db);

        self.past.copy_within(HOP.., 0);
        self.filled -= HOP;
        true
    }

    fn reset(&mut self) {
        *self = Self::new();
    }
}

struct Decider {
    decoder: Decoder,
    spectrum: Spectrum,
    low: Low,
    thin: MissingFundamental,
    voicing: Voicing,
    steady: Steady,
    f0_hz: f32,
}

impl Decider {
    fn new() -> Self {
        let (decoder, spectrum) = (Decoder::new(), Spectrum::new());
        let (low, thin, voicing, steady) = Default::default();
        Self { decoder, spectrum, low, thin, voicing, steady, f0_hz: Frame::SILENT.f0_hz }
    }

    /// Finds the pitch from CREPE's activations, then refines it and checks for a lower
    /// fundamental.
    fn find(&mut self, past: &[f32; PAST], activation: &[f32], highs: f32) -> Finding {
        let (window, in_note) = (window(past), self.voicing.is_voiced());
        self.decoder.glide(self.steady.glide(self.f0_hz));
        let decoded = self
            .decoder
            .step(activation.first_chunk().expect("the port gives its length"), in_note);
        let (coarse_hz, confidence) = self.spectrum.high_tone().unwrap_or(decoded);
        let sharpened = |coarse_hz| {
            let refined = refine::refine(window, coarse_hz);
            let hz = refined.map_or(coarse_hz, |refined| refined.hz);
            Finding { hz, confidence, periodicity: voicing::periodicity(window, hz), refined }
        };
        let mut found = sharpened(coarse_hz);
        let mut fundamental_hz =
            fundamental::find(window, found.hz, found.periodicity, in_note.then_some(self.f0_hz));
        if fundamental_hz == found.hz {
            fundamental_hz = self.thin.find(window, found.hz, found.periodicity, highs);
        }
        if fundamental_hz < found.hz {
            found = sharpened(fundamental_hz);
        }
        self.low.find(past, (found.hz, found.periodicity)).map_or(found, |(hz, periodicity)| {
            Finding { hz, confidence: confidence.max(periodicity), periodicity, refined: None }
        })
    }
}

impl stages::Decider for Decider {
    fn decide(&mut self, moment: &mut Moment, network: &mut Graph, time_s: f64) -> Result<Frame> {
        self.spectrum.measure(window(past(moment)));
        let (highs, registers) = (self.spectrum.highs(), self.spectrum.registers());
        let mut found =
            Finding { hz: self.f0_hz, confidence: 0.0, periodicity: 0.0, refined: None };
        let mut asked = false;
        if !moment.audible {
            self.steady = Steady::default();
        } else if !self.low.is_proving()
            && let Some(same) = self.steady.follow(window(past(moment)), registers, self.f0_hz)
        {
            found = same;
        } else {
            self.read(moment);
            moment.infer(network)?;
            (found, asked) = (self.find(past(moment), &moment.output, highs), true);
        }
        let Finding { hz, confidence, periodicity, .. } = found;
        let voiced = self.voicing.step(hz, confidence, periodicity);
        let before_hz = std::mem::replace(&mut self.f0_hz, hz);
        if asked {
            self.steady.note(found, voiced, registers, before_hz);
        }
        self.thin.follow(voiced.then_some(hz), highs);
        Ok(Frame {
            time_s,
            f0_hz: hz,
            confidence,
            periodicity,
            voiced,
            loudness_db: self.spectrum.loudness_db(),
            level_db: loudness::level_db(window(past(moment)), voiced.then_some(hz)),
        })
    }

    fn read(&mut self, moment: &mut Moment) {
        if moment.audible {
            crepe::normalise(&moment.sound[PAST - 2 * LOOK_AHEAD..], &mut moment.input);
        }
    }

    fn reset(&mut self) {
        (self.low, self.thin, self.voicing, self.steady) = Default::default();
        (self.decoder, self.f0_hz) = (Decoder::new(), Frame::SILENT.f0_hz);
    }
}

fn past(moment: &Moment) -> &[f32; PAST] {
    moment.sound.first_chunk().expect("the design gives its length")
}

fn window(past: &[f32; PAST]) -> &Window {
    past.last_chunk().expect("the past is the longer")
}
