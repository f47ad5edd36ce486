//! Decides whether a note is sounding.
//!
//! CREPE alone is not enough: it reports a pitch in noise, now and then with
//! confidence. The wave also has to repeat at that pitch.

use super::window::{LOOK_AHEAD, Window};
use crate::dsp::dot;
use crate::hearing::pitch::stages::TRACKER_RATE;

/// The least (confidence, periodicity) that starts a note. Meeting any one pair is enough.
const START: [(f32, f32); 3] = [(0.55, 0.6), (0.35, 0.85), (0.15, 0.96)];
/// The lower pairs that keep a note going, so that voicing does not flicker.
const HOLD: [(f32, f32); 3] = [(0.3, 0.35), (0.1, 0.7), (0.0, 0.9)];
/// The shortest stretch compared, 20 ms. Over less, noise correlates with itself by chance.
const MIN_SPAN: usize = 320;
/// Below this pitch a frame holds few periods, and rumble can repeat that often by chance. Such a
/// note has to last several frames, unless it reaches the (confidence, periodicity) below.
const LOW_HZ: f32 = 110.0;
const BEYOND_DOUBT: (f32, f32) = (0.75, 0.92);

#[derive(Default)]
pub(super) struct Voicing {
    voiced: bool,
    /// Frames in a row that have looked like a note.
    run: f32,
}

impl Voicing {
    pub fn step(&mut self, f0_hz: f32, confidence: f32, periodicity: f32) -> bool {
        let meets = |least: (f32, f32)| confidence >= least.0 && periodicity >= least.1;
        let plausible = if self.voiced { HOLD } else { START }.into_iter().any(meets);
        self.run = if plausible { self.run + 1.0 } else { 0.0 };
        let proven = self.voiced || meets(BEYOND_DOUBT) || self.run >= (LOW_HZ / f0_hz).powi(2);
        self.voiced = plausible && proven;
        self.voiced
    }

    pub fn is_voiced(&self) -> bool {
        self.voiced
    }
}

/// The correlation of the wave with itself one period later, minus any correlation that it has at
/// every lag. Rumble has the latter: it changes slowly, but does not repeat.
pub(super) fn periodicity(window: &Window, f0_hz: f32) -> f32 {
    let period = TRACKER_RATE as f32 / f0_hz;
    let lag = period as usize;
    let span = (2 * lag).max(MIN_SPAN).min(window.len() - lag - 2);
    let start = LOOK_AHEAD - (span + lag) / 2 - 1;
    let early = &window[start..start + span];
    let (own, mut late) = (f64::from(dot(early, early)), [0.0; 2 * LOOK_AHEAD]);
    let mut correlation = |lag: f32| {
        let (whole, part, late) = (lag as usize, lag.fract(), &mut late[..span]);
        let (before, after) = (&window[start + whole..], &window[start + whole + 1..]);
        for ((to, a), b) in late.iter_mut().zip(before).zip(after) {
            *to = a + part * (b - a);
        }
        (f64::from(dot(early, late)) / (own * f64::from(dot(late, late))).sqrt().max(1e-30)) as f32
    };
    let between = (1..8).map(|n| correlation(period * n as f32 / 8.0)).fold(1.0, f32::min);
    (correlation(period) - between.max(0.0)).clamp(0.0, 1.0)
}
