//! The host's bars and beats, laid over a take's time.

use timbrel_engine::internal::take::{Take, Tempo};

use crate::timeline::Transport;

/// The grids to choose from, as (name, crotchets).
pub const GRIDS: [(&str, f64); 6] = [
    ("1/4", 1.0),
    ("1/8", 0.5),
    ("1/8 triplet", 1.0 / 3.0),
    ("1/16", 0.25),
    ("1/16 triplet", 1.0 / 6.0),
    ("1/32", 0.125),
];

pub struct Grid {
    pub tempo: Tempo,
    /// In crotchets: a step of the chosen grid, a beat, a bar, and where bar 1 begins.
    pub step: f64,
    pub beat: f64,
    pub bar: f64,
    pub first_bar: f64,
    /// The song's position in the take, and the speed at which that plays.
    pub playhead_s: Option<f64>,
    pub speed: f64,
}

/// The song's tempo, as far as its present position tells.
pub fn songs_tempo(transport: &Transport, rate: u32) -> Tempo {
    let mut tempo = Tempo::default();
    if let Some((place, beat)) = transport.place.and_then(|place| Some((place, place.beat?))) {
        tempo.observe(place.frame as f64 / f64::from(rate), beat, 0.0);
    }
    tempo
}

impl Grid {
    pub fn new(take: &Take, transport: &Transport, rate: u32, step: f64) -> Self {
        let tempo =
            if take.tempo.is_empty() { songs_tempo(transport, rate) } else { take.tempo.clone() };
        let (playhead_s, speed) = transport.place.map(|it| it.in_take(&take.tempo, rate)).unzip();
        let (beat, bar, first_bar) =
            transport.bars.map_or((1.0, 4.0, 0.0), |it| (it.beat, it.length, it.first));
        Self { tempo, step, beat, bar, first_bar, playhead_s, speed: speed.unwrap_or(1.0) }
    }

    /// The time of the grid's line nearest to a time, or of one this many steps on.
    pub fn line_s(&self, time_s: f64, steps: f64) -> f64 {
        self.tempo.time_s(((self.tempo.beat(time_s) / self.step).round() + steps) * self.step)
    }

    /// The length of a step at a time.
    pub fn step_s(&self, time_s: f64) -> f64 {
        self.step * 60.0 / self.tempo.bpm(time_s)
    }

    /// The number of the bar that holds a time.
    pub fn bar_at(&self, time_s: f64) -> i64 {
        ((self.tempo.beat(time_s) - self.first_bar) / self.bar + 1e-6).floor() as i64 + 1
    }
}
