//! The Studio tracker: CREPE, with its pitch checked and sharpened.

mod crepe;
mod decode;
mod fundamental;
mod loudness;
mod refine;
mod voicing;

pub use crepe::Crepe;
use decode::Decoder;
use loudness::Spectrum;
use voicing::Voicing;

use super::stages::{self, Design, Moment, is_above};
use super::{Frame, RATE};

const HOP: usize = 128;
/// Samples on each side of a frame's centre: 28 ms.
const LOOK_AHEAD: usize = 448;

/// The input around one frame; its centre is at `LOOK_AHEAD`.
type Window = [f32; 2 * LOOK_AHEAD];

pub(super) const DESIGN: Design = Design {
    name: "CREPE",
    graph: Crepe::GRAPH,
    ports: crepe::PORTS,
    hop: HOP,
    look_ahead: LOOK_AHEAD,
    resampler_half_width: 24,
    sound: 2 * LOOK_AHEAD,
    ear: || Box::new(Ear::new()),
    judge: || Box::new(Judge::new()),
};

struct Ear {
    window: Window,
    filled: usize,
}

impl Ear {
    fn new() -> Self {
        Self { window: [0.0; _], filled: LOOK_AHEAD }
    }
}

impl stages::Ear for Ear {
    fn push(&mut self, sample: f32, floor_db: f32, moment: &mut Moment) -> bool {
        self.window[self.filled] = sample;
        self.filled += 1;
        if self.filled < self.window.len() {
            return false;
        }
        moment.sound.copy_from_slice(&self.window);
        moment.audible = is_above(&self.window, floor_db);
        if moment.audible {
            crepe::normalise(&self.window, &mut moment.input);
        }
        self.window.copy_within(HOP.., 0);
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
    voicing: Voicing,
    f0_hz: f32,
}

impl Judge {
    fn new() -> Self {
        let (decoder, spectrum) = (Decoder::new(), Spectrum::new());
        Self { decoder, spectrum, voicing: Voicing::default(), f0_hz: Frame::SILENT.f0_hz }
    }
}

impl stages::Judge for Judge {
    fn judge(&mut self, moment: &Moment, time_s: f64) -> Frame {
        let window: &Window = moment.sound.first_chunk().expect("the design gives its length");
        self.spectrum.measure(window);
        let (mut confidence, mut periodicity) = (0.0, 0.0);
        if moment.audible {
            let activation = moment.output.first_chunk().expect("the port gives its length");
            let decoded = self.decoder.step(activation, self.voicing.is_voiced());
            let (coarse_hz, certainty) = self.spectrum.high_tone().unwrap_or(decoded);
            let held_hz = self.voicing.is_voiced().then_some(self.f0_hz);
            (self.f0_hz, confidence) = (refine::refine(window, coarse_hz), certainty);
            periodicity = voicing::periodicity(window, self.f0_hz);
            let fundamental_hz = fundamental::find(window, self.f0_hz, periodicity, held_hz);
            if fundamental_hz < self.f0_hz {
                self.f0_hz = refine::refine(window, fundamental_hz);
                periodicity = voicing::periodicity(window, self.f0_hz);
            }
        }
        let voiced = self.voicing.step(self.f0_hz, confidence, periodicity);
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
        (self.decoder, self.voicing) = (Decoder::new(), Voicing::default());
        self.f0_hz = Frame::SILENT.f0_hz;
    }
}

/// Each sample within `half` of the centre, with its place from -1 to 1.
fn around_centre(window: &Window, half: f32) -> impl Iterator<Item = (f32, f32)> + '_ {
    let half = half.min(LOOK_AHEAD as f32 - 1.0);
    let reach = half as usize;
    let samples = window[LOOK_AHEAD - reach..=LOOK_AHEAD + reach].iter().enumerate();
    samples.map(move |(n, &sample)| (sample, (n as f32 - reach as f32) / half))
}
