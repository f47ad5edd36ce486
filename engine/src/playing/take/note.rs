//! One note of a take.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::curves::{Curves, Point};
use crate::controls::{Print, Technique};

/// The shortest note.
pub(super) const SHORTEST_S: f64 = 0.01;
/// Two notes meet if the gap or the overlap between them is under this.
pub(super) const MEETS_S: f64 = 0.005;
pub(super) const LEVEL_DB: [f32; 2] = [-100.0, 0.0];
pub(super) const FORCE_DB: [f32; 2] = [-100.0, 40.0];
/// The length that a drum hit is given. It is seen and exported, but not heard.
pub(super) const HIT_S: f64 = 0.06;
const USUAL_LEVEL_DB: f32 = -20.0;

/// A note, or a drum hit. Its times are the take's.
///
/// A hit has its drum's General MIDI key, and the level that it would have as a kick.
#[derive(Clone, Debug, PartialEq)]
pub struct TakeNote {
    /// It tells the note from every other through edits, and is not stored.
    pub id: u64,
    /// When it begins.
    pub start_s: f64,
    /// When it ends.
    pub end_s: f64,
    /// Its MIDI number.
    pub key: u8,
    /// How sharp of that it is.
    pub cents: f32,
    /// Its RMS level.
    pub level_db: f32,
    /// How hard it is played, against the strong notes. It sets the timbre.
    pub force_db: f32,
    /// Whether it is slurred from a note that ends as it begins.
    pub slurred: bool,
    /// With `None`, the Technique control chooses.
    pub technique: Option<Technique>,
    /// How a drum hit sounded in the input, so that it can be made an example.
    pub print: Option<Arc<Print>>,
    pub(super) curves: Arc<Curves>,
}

impl TakeNote {
    /// A plain note at the usual level.
    pub fn new(start_s: f64, end_s: f64, key: u8) -> Self {
        static IDS: AtomicU64 = AtomicU64::new(0);
        Self {
            id: IDS.fetch_add(1, Ordering::Relaxed),
            start_s,
            end_s,
            key,
            cents: 0.0,
            level_db: USUAL_LEVEL_DB,
            force_db: 0.0,
            slurred: false,
            technique: None,
            print: None,
            curves: Arc::default(),
        }
    }

    /// Its length.
    pub fn length_s(&self) -> f64 {
        self.end_s - self.start_s
    }

    /// Its pitch as a fractional MIDI number.
    pub fn pitch(&self) -> f32 {
        f32::from(self.key) + self.cents / 100.0
    }

    /// Sets the pitch, to the nearest cent.
    pub fn set_pitch(&mut self, pitch: f32) {
        let pitch = pitch.clamp(0.0, 127.0);
        // Adding zero turns -0 into 0.
        (self.key, self.cents) =
            (pitch.round() as u8, (100.0 * (pitch - pitch.round())).round() + 0.0);
    }

    /// Sets the level, to a tenth of a decibel. The timbre follows it.
    pub fn set_level_db(&mut self, level_db: f32) {
        let level_db = tenths(level_db, LEVEL_DB);
        self.force_db = tenths(self.force_db + level_db - self.level_db, FORCE_DB);
        self.level_db = level_db;
    }

    /// What is added to the plain note at a time, when the take plays at `speed`.
    pub(super) fn point(&self, time_s: f64, speed: f64) -> Point {
        let age_s = time_s - self.start_s;
        self.curves.at(age_s / self.length_s(), age_s / speed)
    }

    /// Its pitch at a time, with its slides.
    pub fn bent_pitch(&self, time_s: f64) -> f32 {
        self.pitch() + self.point(time_s, 1.0).bend
    }

    /// A new note, of what this one plays between two times.
    pub(super) fn part(&self, from_s: f64, to_s: f64) -> Self {
        let curves = Curves::of(to_s - from_s, |age_s| self.point(from_s + age_s, 1.0)).into();
        let id = Self::new(from_s, to_s, self.key).id;
        Self { id, start_s: from_s, end_s: to_s, curves, ..self.clone() }
    }

    /// Whether `next` begins as this note ends.
    pub(super) fn meets(&self, next: &Self) -> bool {
        (next.start_s - self.end_s).abs() < MEETS_S
    }
}

/// A level within a range, to a tenth of a decibel.
pub(super) fn tenths(db: f32, [least, most]: [f32; 2]) -> f32 {
    (10.0 * db.clamp(least, most)).round() / 10.0 + 0.0
}

/// The median of (value, weight) pairs.
pub(super) fn median(pairs: impl Iterator<Item = (f32, f32)>) -> Option<f32> {
    let mut all = Vec::from_iter(pairs);
    all.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let mut left = all.iter().map(|it| f64::from(it.1)).sum::<f64>() / 2.0;
    let is_middle = |it: &&(f32, f32)| {
        left -= f64::from(it.1);
        left < 0.0
    };
    all.iter().find(is_middle).map(|it| it.0)
}
