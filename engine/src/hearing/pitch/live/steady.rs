//! Skips the Live network on frames in which nothing has changed since it last ran.
//!
//! Within a note, a few of the correlogram's bins show whether it goes on, and how far it has moved.
//! Within a rest, no note can begin unless the sound grows.

use super::correlogram::Correlogram;
use crate::hearing::pitch::frame::Frame;

/// The most frames that are skipped (in a note, in a rest). No more are skipped than the network's
/// results in a row that have agreed, as a note's first are the likeliest to be wrong.
const SPARED: (usize, usize) = (12, 8);
/// A steady note's (least confidence, greatest speed in bins a frame).
const STEADY: (f32, f32) = (0.6, 0.6);
/// The most by which its correlation may fall (in the low band, in the high), by which that of a
/// higher pitch may rise, and the most bins that it may move.
const FALLS: (f32, f32) = (0.2, 0.4);
const RISES: f32 = 0.25;
const MOVES: f32 = 1.0;
/// A peak that moves by more bins than this in a frame is being shaken by another sound, such as hum.
const STRIDE: f32 = 0.3;
/// In a rest: the greatest probability of a note, and the most by which the sound may grow.
const NO_NOTE: f32 = 0.3;
const GROWTH_DB: f32 = 3.0;
/// In bins above the pitch: where the correlation is watched. A leap by an octave or a twelfth still
/// repeats at the old period, so only the last two show it.
const PROBES: [usize; 3] = [0, 36, 57];
/// The rows that are watched, which are the quicker two of each band, and the one whose peak is followed.
const ROWS: [usize; 4] = [0, 1, 3, 4];
const FOLLOWED: usize = 1;

/// What the sound was like when the network last ran.
#[derive(Clone, Copy)]
enum Last {
    Note { bin: usize, peak: f32, probes: [[f32; ROWS.len()]; PROBES.len()] },
    Rest { loudness_db: f32, level_db: f32 },
}

#[derive(Default)]
pub(super) struct Steady {
    last: Option<Last>,
    /// The network's results in a row that have agreed, and the frames since the last.
    agreed: usize,
    spared: usize,
    last_bin: f32,
    /// The bins by which the peak had moved in the last frame.
    moved: f32,
}

fn probes(correlogram: &Correlogram, bin: usize) -> [[f32; ROWS.len()]; PROBES.len()] {
    PROBES.map(|above| ROWS.map(|row| correlogram.correlation(row, bin + above)))
}

/// The bins from `bin` to the top of the parabola through the correlation around it.
fn peak(correlogram: &Correlogram, bin: usize) -> Option<f32> {
    let [below, here, above] =
        [bin.checked_sub(1)?, bin, bin + 1].map(|it| correlogram.correlation(FOLLOWED, it));
    let offset = 0.5 * (above - below) / (2.0 * here - below - above);
    (2.0 * here > below + above && offset.abs() < 2.0).then_some(offset)
}

impl Steady {
    /// Records a frame for which the network ran. `chance` is the probability of any note.
    pub fn note(
        &mut self,
        correlogram: &Correlogram,
        frame: &Frame,
        chance: f32,
        [level_db, loudness_db]: [f32; 2],
    ) {
        let bin = Correlogram::hz_to_bin(frame.f0_hz);
        let moved = (bin - std::mem::replace(&mut self.last_bin, bin)).abs();
        let now = if frame.voiced {
            let is_sure =
                frame.confidence > STEADY.0 && moved < STEADY.1 * (1 + self.spared) as f32;
            let bin = bin.round() as usize;
            let peak = is_sure.then(|| peak(correlogram, bin)).flatten();
            peak.map(|peak| Last::Note { bin, peak, probes: probes(correlogram, bin) })
        } else {
            (chance < NO_NOTE).then_some(Last::Rest { loudness_db, level_db })
        };
        let kind = |last: &Option<Last>| last.as_ref().map(std::mem::discriminant);
        self.agreed = if now.is_some() && kind(&now) == kind(&self.last) {
            self.agreed.saturating_add(1)
        } else {
            0
        };
        (self.last, self.spared, self.moved) = (now, 0, 0.0);
    }

    /// The bins by which the pitch has moved since the network last ran, or `None` if it has to run.
    pub fn follow(
        &mut self,
        correlogram: &Correlogram,
        [now_level_db, now_db]: [f32; 2],
    ) -> Option<f32> {
        let moved = match self.last? {
            Last::Note { .. } if self.spared >= self.agreed.min(SPARED.0) => {
                return None;
            }
            Last::Rest { .. } if self.spared >= self.agreed.min(SPARED.1) => {
                return None;
            }
            Last::Note { bin, peak: was, probes: before } => {
                let now = probes(correlogram, bin);
                let fall = |row: usize| before[0][row] - now[0][row];
                let rise = |probe: usize| {
                    now[probe][1].max(now[probe][0])
                        - before[probe][1].max(before[probe][0]).max(0.0)
                };
                let holds = fall(0).max(fall(1)) < FALLS.0
                    && fall(2).min(fall(3)) < FALLS.1
                    && rise(1).max(rise(2)) < RISES;
                let moved = peak(correlogram, bin).map(|peak| peak - was);
                if moved.is_some_and(|moved| (moved - self.moved).abs() > STRIDE) {
                    self.agreed = 0;
                }
                moved.filter(|moved| holds && self.agreed > 0 && moved.abs() < MOVES)
            }
            Last::Rest { loudness_db, level_db } => {
                ((now_db - loudness_db).max(now_level_db - level_db) < GROWTH_DB).then_some(0.0)
            }
        };
        self.spared += usize::from(moved.is_some());
        self.moved = moved.unwrap_or(0.0);
        moved
    }
}
