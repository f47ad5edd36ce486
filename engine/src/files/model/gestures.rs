//! How real players shaped their notes, as a model file keeps it.

use std::sync::Arc;

use base64::prelude::{BASE64_STANDARD, Engine};
use serde::{Deserialize, Serialize};

/// The time from one point of a gesture to the next.
pub const POINT_S: f32 = 0.008;
/// The fewest points of a gesture.
pub const FEWEST_POINTS: usize = 6;
/// The quantisation steps of a stored point: `[pitch in semitones, level in dB, noise in dB]`.
const STEPS: [f32; 3] = [0.01, 0.25, 0.25];
/// The fewest gestures that do not begin from a rest. With fewer, a tune would repeat the same
/// gestures.
const FEWEST_JOINED: usize = 12;
/// The index of the point by which a vibrato has reached its full depth.
const GROWN: usize = 20;

/// What lies between a note and its neighbour.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Join {
    /// Silence.
    Rest,
    /// A tongued attack, a bow change or a consonant.
    Break,
    /// Only a change of pitch.
    Slur,
}

/// What a player adds to a plain note at one moment.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Point {
    pub semitones: f32,
    pub level_db: f32,
    /// The rise of breath or bow noise.
    pub noise_db: f32,
}

impl Point {
    /// `self + share * other`.
    pub fn plus(self, share: f32, other: Self) -> Self {
        Self {
            semitones: self.semitones + share * other.semitones,
            level_db: self.level_db + share * other.level_db,
            noise_db: self.noise_db + share * other.noise_db,
        }
    }
}

/// One recorded note: its pitch relative to the note's centre, and its level relative to the note's
/// overall level.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct NoteGesture {
    /// The MIDI note number that was played.
    pub key: u8,
    pub begins: Join,
    pub ends: Join,
    points: Points,
}

impl NoteGesture {
    /// Returns `None` if there are fewer than [`FEWEST_POINTS`] points.
    pub fn new(key: u8, [begins, ends]: [Join; 2], points: &[Point]) -> Option<Self> {
        let store = |point: &Point| {
            let values = [point.semitones, point.level_db, point.noise_db];
            [0, 1, 2].map(|n| (values[n] / STEPS[n]).round() as i8)
        };
        let points = Points(points.iter().map(store).collect());
        (points.0.len() >= FEWEST_POINTS).then_some(Self { key, begins, ends, points })
    }

    /// The time from the first point to the last.
    pub fn length_s(&self) -> f32 {
        (self.points.0.len() - 1) as f32 * POINT_S
    }

    /// The gesture at `time_s`, interpolated. The first and the last point are held beyond the
    /// ends.
    pub fn at(&self, time_s: f32) -> Point {
        let place = time_s.clamp(0.0, self.length_s()) / POINT_S;
        let first = (place as usize).min(self.points.0.len() - 2);
        let (from, to, share) = (self.point(first), self.point(first + 1), place - first as f32);
        from.plus(share, to).plus(-share, from)
    }

    fn point(&self, n: usize) -> Point {
        let [semitones, level_db, noise_db] =
            [0, 1, 2].map(|curve| f32::from(self.points.0[n][curve]) * STEPS[curve]);
        Point { semitones, level_db, noise_db }
    }
}

/// Stored as Base64, with three signed bytes for each point.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
struct Points(Vec<[i8; 3]>);

impl TryFrom<String> for Points {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let bytes = BASE64_STANDARD.decode(text);
        let bytes =
            bytes.map_err(|cause| format!("a gesture's points are not Base64 ({cause})"))?;
        match bytes.as_chunks::<3>() {
            (points, []) if points.len() >= FEWEST_POINTS => {
                Ok(Self(points.iter().map(|point| point.map(u8::cast_signed)).collect()))
            }
            _ => Err(format!("a gesture needs {FEWEST_POINTS} or more points of three bytes")),
        }
    }
}

impl From<Points> for String {
    fn from(points: Points) -> Self {
        let bytes = points.0.as_flattened().iter().map(|byte| byte.cast_unsigned());
        BASE64_STANDARD.encode(Vec::from_iter(bytes))
    }
}

/// An instrument's gestures. Clones share them.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(from = "Vec<NoteGesture>", into = "Vec<NoteGesture>")]
pub struct Gestures {
    all: Arc<[NoteGesture]>,
    vibrato_cents: f32,
    /// The same for each gesture alone.
    each_vibrato_cents: Arc<[f32]>,
    slur_db: f32,
}

impl Gestures {
    /// Every gesture.
    pub fn all(&self) -> &[NoteGesture] {
        &self.all
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    /// Whether there are enough gestures to play a tune with no others.
    pub fn are_enough(&self) -> bool {
        self.all.iter().filter(|gesture| gesture.begins != Join::Rest).count() >= FEWEST_JOINED
    }

    /// The depth of their vibrato, each way.
    pub fn vibrato_cents(&self) -> f32 {
        self.vibrato_cents
    }

    /// The same for the gesture at this index of [`Self::all`].
    pub(crate) fn vibrato_cents_of(&self, index: usize) -> f32 {
        self.each_vibrato_cents[index]
    }

    /// The mean level at which the gestures end, where a slur follows.
    pub(crate) fn slur_db(&self) -> f32 {
        self.slur_db
    }
}

/// The depth, each way, of a sine vibrato with the same RMS as the pitch of these gestures' held parts.
fn vibrato_cents(all: &[NoteGesture]) -> f32 {
    let held = all.iter().flat_map(|one| (GROWN..one.points.0.len()).map(|n| one.point(n)));
    let (sum, count) =
        held.fold((0.0, 0.0), |(sum, count), at| (sum + at.semitones.powi(2), count + 1.0));
    100.0 * (2.0 * sum / f32::max(count, 1.0)).sqrt()
}

impl From<Vec<NoteGesture>> for Gestures {
    fn from(all: Vec<NoteGesture>) -> Self {
        let slurred = all.iter().filter(|gesture| gesture.ends == Join::Slur);
        let sum_db: f32 = slurred.clone().map(|it| it.at(it.length_s()).level_db).sum();
        Self {
            vibrato_cents: vibrato_cents(&all),
            each_vibrato_cents: all.chunks(1).map(vibrato_cents).collect(),
            slur_db: (sum_db / slurred.count().max(1) as f32).min(0.0),
            all: all.into(),
        }
    }
}

impl From<Gestures> for Vec<NoteGesture> {
    fn from(gestures: Gestures) -> Self {
        gestures.all.to_vec()
    }
}
