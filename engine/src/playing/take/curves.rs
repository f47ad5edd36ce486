//! The expression within a note of a take.

/// The most time between two points.
pub(super) const STEP_S: f64 = 0.016;
/// Each curve's name in a file, and the size of its unit, in the order of [`Point::values`].
pub(super) const CURVES: [(&str, f32); 7] = [
    ("bend", 0.01),
    ("slide", 1.0),
    ("vibrato", 0.01),
    ("depth", 0.01),
    ("swell", 0.1),
    ("ripple", 0.1),
    ("colour", 0.1),
];

/// What is added to a plain note at one moment. Pitches are in semitones.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Point {
    /// The slow movement of the pitch, which is always played.
    pub bend: f32,
    pub slides: bool,
    /// The rest of the sung pitch. It is played if `depth` says that it is a deep vibrato.
    pub vibrato: f32,
    pub depth: f32,
    /// The slow movement of the level, and the rest of it, which Articulation 0 plays.
    pub swell_db: f32,
    pub ripple_db: f32,
    /// A change of timbre that leaves the level alone.
    pub colour_db: f32,
}

impl Point {
    fn values(self) -> [f32; 7] {
        let Self { bend, slides, vibrato, depth, swell_db, ripple_db, colour_db } = self;
        [bend, slides.into(), vibrato, depth, swell_db, ripple_db, colour_db]
    }
}

/// Points that are evenly spread from a note's start to its end. With none, the note is plain.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Curves {
    /// The note's length when it was performed.
    pub(super) length_s: f32,
    /// In the units of [`CURVES`].
    pub(super) points: Vec<[i16; 7]>,
}

// Its length is never NaN. With this, an `Arc` of curves is compared by its address first.
impl Eq for Curves {}

impl Curves {
    /// Samples `at`, which is given the time since the note's start.
    pub(super) fn of(length_s: f64, at: impl Fn(f64) -> Point) -> Self {
        let steps = (length_s / STEP_S - 1e-3).ceil().max(1.0);
        let point = |n: usize| {
            let values = at(length_s * n as f64 / steps).values();
            std::array::from_fn(|k| (values[k] / CURVES[k].1).round() as i16)
        };
        let points = Vec::from_iter((0..=steps as usize).map(point));
        match points.iter().all(|point| *point == [0; _]) {
            true => Self::default(),
            false => Self { length_s: length_s as f32, points },
        }
    }

    /// The point at this `share` of a note, `age_s` after its start. A slide or a swell is stretched
    /// with the note. A vibrato keeps its rate, and turns back at the curves' end.
    pub(super) fn at(&self, share: f64, age_s: f64) -> Point {
        if self.points.is_empty() {
            return Point::default();
        }
        let read = |share: f64, curve: usize| {
            let place = share.clamp(0.0, 1.0) * (self.points.len() - 1) as f64;
            let [from, to] = [place as usize, place.ceil() as usize]
                .map(|n| f32::from(self.points[n][curve]) * CURVES[curve].1);
            from + (to - from) * place.fract() as f32
        };
        let turned = 1.0 - ((age_s.max(0.0) / f64::from(self.length_s)) % 2.0 - 1.0).abs();
        Point {
            bend: read(share, 0),
            slides: read(share, 1) >= 0.5,
            vibrato: read(turned, 2),
            depth: read(turned, 3),
            swell_db: read(share, 4),
            ripple_db: read(share, 5),
            colour_db: read(share, 6),
        }
    }
}
