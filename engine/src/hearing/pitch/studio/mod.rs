//! The Studio tracker: CREPE, with its pitch checked and sharpened.

mod crepe;
mod decode;
mod fundamental;
mod loudness;
mod low;
mod refine;
mod thin;
mod voicing;
mod window;

pub use crepe::Crepe;
use decode::Decoder;
use loudness::Spectrum;
use low::{Low, PAST};
use thin::Thin;
use voicing::Voicing;
use window::{LOOK_AHEAD, Window};

use super::frame::Frame;
use super::stages::{self, Design, Moment, is_above};

const HOP: usize = 128;
pub(super) const DESIGN: Design = Design {
    name: "CREPE",
    graph: Crepe::GRAPH,
    ports: crepe::PORTS,
    hop: HOP,
    look_ahead: LOOK_AHEAD,
    resampler_half_width: 24,
    sound: PAST,
    ear: || Box::new(Ear::new()),
    judge: || Box::new(Judge::new()),
};

struct Ear {
    past: [f32; PAST],
    filled: usize,
}

impl Ear {
    fn new() -> Self {
        Self { past: [0.0; _], filled: PAST - LOOK_AHEAD }
    }
}

impl stages::Ear for Ear {
    fn push(&mut self, sample: f32, floor_db: f32, moment: &mut Moment) -> bool {
        self.past[self.filled] = sample;
        self.filled += 1;
        if self.filled < PAST {
            return false;
        }
        moment.sound.copy_from_slice(&self.past);
        moment.audible = is_above(window(&self.past), floor_db);
        if moment.audible {
            crepe::normalise(window(&self.past), &mut moment.input);
        }
        self.past.copy_within(HOP.., 0);
        self.filled -= HOP;
        true
    }

    fn reset(&mut self) {
        *self = Self::new();
    }
}

struct Judge {
    decoder: Decoder,
    spectrum: Spectrum,
    low: Low,
    thin: Thin,
    voicing: Voicing,
    f0_hz: f32,
}

impl Judge {
    fn new() -> Self {
        let (decoder, spectrum) = (Decoder::new(), Spectrum::new());
        let (low, thin, voicing) = Default::default();
        Self { decoder, spectrum, low, thin, voicing, f0_hz: Frame::SILENT.f0_hz }
    }
}

impl stages::Judge for Judge {
    fn judge(&mut self, moment: &Moment, time_s: f64) -> Frame {
        let past = moment.sound.first_chunk().expect("the design gives its length");
        let window = window(past);
        self.spectrum.measure(window);
        let (mut confidence, mut periodicity, highs) = (0.0, 0.0, self.spectrum.highs());
        if moment.audible {
            let activation = moment.output.first_chunk().expect("the port gives its length");
            let decoded = self.decoder.step(activation, self.voicing.is_voiced());
            let (coarse_hz, certainty) = self.spectrum.high_tone().unwrap_or(decoded);
            let held_hz = self.voicing.is_voiced().then_some(self.f0_hz);
            (self.f0_hz, confidence) = (refine::refine(window, coarse_hz), certainty);
            periodicity = voicing::periodicity(window, self.f0_hz);
            let mut fundamental_hz = fundamental::find(window, self.f0_hz, periodicity, held_hz);
            if fundamental_hz == self.f0_hz {
                fundamental_hz = self.thin.find(window, self.f0_hz, periodicity, highs);
            }
            if fundamental_hz < self.f0_hz {
                self.f0_hz = refine::refine(window, fundamental_hz);
                periodicity = voicing::periodicity(window, self.f0_hz);
            }
            if let Some(low) = self.low.find(past, (self.f0_hz, periodicity)) {
                ((self.f0_hz, periodicity), confidence) = (low, confidence.max(low.1));
            }
        }
        let voiced = self.voicing.step(self.f0_hz, confidence, periodicity);
        self.thin.follow(voiced.then_some(self.f0_hz), highs);
        Frame {
            time_s,
            f0_hz: self.f0_hz,
            confidence,
            periodicity,
            voiced,
            loudness_db: self.spectrum.loudness_db(),
            level_db: loudness::level_db(window, voiced.then_some(self.f0_hz)),
        }
    }

    fn reset(&mut self) {
        (self.decoder, (self.low, self.thin, self.voicing)) = (Decoder::new(), Default::default());
        self.f0_hz = Frame::SILENT.f0_hz;
    }
}

fn window(past: &[f32; PAST]) -> &Window {
    past.last_chunk().expect("the past is the longer")
}
