//! The onset network's input. Once a sound has been heard, none of it depends on the recording's level.

use super::filters::{BANDS, Powers, WEIGHTS};
use super::meter::Meter;
use crate::dsp::{dot, power_to_db};

/// The blocks in one frame of the network.
pub const FRAME: i64 = 2;
/// The floats in one frame.
pub const CUES: usize = 2 * BANDS + 7;
/// A band's rise is measured against its maximum over these earlier frames, which span a period of
/// the lowest kick. The newest is left out.
const PAST: usize = 9;
/// Levels are given against a peak that falls by this much in a frame, down to `DEPTH_DB` under it.
const FALL_DB: f32 = 0.12;
const DEPTH_DB: f32 = 60.0;
const FAINT_DB: f32 = -50.0;
const SILENCE_DB: f32 = -120.0;
/// The take's level is known from the peaks of its latest quarter seconds. The network gets those
/// of these ranks, as one bump of the microphone moves only the highest.
const SPAN: usize = 86;
const SPANS: usize = 32;
const RANKS: [usize; 3] = [0, 2, 5];
/// A span whose level moves by less than this is a pause, and is not counted.
const PAUSE_DB: f32 = 15.0;

/// Follows a [`Meter`], frame by frame.
pub struct Cues {
    /// The latest frames, newest first.
    past: [Powers; PAST],
    peak_db: f32,
    /// The (lowest, highest) level in the current span, and its length so far.
    range_db: (f32, f32),
    frames: usize,
    /// The peaks of the latest spans: in order of time, and in order of level.
    peaks_db: [f32; SPANS],
    ranked_db: [f32; SPANS],
    /// The lowest level in each of the last few spans.
    troughs_db: [f32; 4],
}

impl Default for Cues {
    fn default() -> Self {
        Self {
            past: [[0.0; _]; _],
            peak_db: SILENCE_DB,
            range_db: (f32::MAX, SILENCE_DB),
            frames: 0,
            peaks_db: [SILENCE_DB; _],
            ranked_db: [SILENCE_DB; _],
            troughs_db: [f32::MAX; _],
        }
    }
}

impl Cues {
    /// To be called after each of the meter's blocks. Returns the cues if that ends a frame.
    pub fn step(&mut self, meter: &Meter) -> Option<[f32; CUES]> {
        if meter.blocks() % FRAME != 0 {
            return None;
        }
        let now = meter.mean(meter.blocks() - FRAME..meter.blocks());
        let level_db = power_to_db(dot(&now, &WEIGHTS)).max(SILENCE_DB);
        let last_peak_db = self.peak_db;
        self.peak_db = level_db.max(last_peak_db - FALL_DB);
        self.range_db = (self.range_db.0.min(level_db), self.range_db.1.max(level_db));

        let (mut cues, floor) = ([0.0; CUES], 10f32.powf(0.1 * (self.peak_db - DEPTH_DB)));
        for band in 0..BANDS {
            let before = self.past[1..].iter().map(|past| past[band]).fold(0.0, f32::max);
            let [now, before] = [now[band], before].map(|power| power + floor);
            cues[band] = 0.5 * (now / floor).log10() - 1.5;
            cues[BANDS + band] = (now / before).log10().clamp(-1.0, 3.0);
        }
        let trough_db = self.troughs_db.into_iter().fold(self.range_db.0, f32::min);
        let [first, third, sixth] = RANKS.map(|rank| self.peak_db - self.ranked_db[rank]);
        let differences_db = [
            level_db - self.peak_db,
            self.peak_db - last_peak_db,
            0.5 * (level_db - trough_db),
            first,
            third,
            sixth,
            // With nothing to compare it to, only its level tells a first hit from a room's noise.
            if self.ranked_db[0] == SILENCE_DB { self.peak_db - FAINT_DB } else { 0.0 },
        ];
        for (cue, db) in cues[2 * BANDS..].iter_mut().zip(differences_db) {
            *cue = db.clamp(-60.0, 25.0) / 20.0;
        }
        self.past.rotate_right(1);
        self.past[0] = now;
        self.count_frame();
        Some(cues)
    }

    fn count_frame(&mut self) {
        self.frames = (self.frames + 1) % SPAN;
        if self.frames > 0 {
            return;
        }
        let (least_db, most_db) = std::mem::replace(&mut self.range_db, (f32::MAX, SILENCE_DB));
        self.troughs_db.rotate_right(1);
        self.troughs_db[0] = least_db;
        if most_db - least_db > PAUSE_DB {
            self.peaks_db.rotate_right(1);
            self.peaks_db[0] = most_db;
            self.ranked_db = self.peaks_db;
            self.ranked_db.sort_unstable_by(|a, b| b.total_cmp(a));
        }
    }
}
