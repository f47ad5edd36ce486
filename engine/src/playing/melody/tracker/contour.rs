//! The shape of the recent pitch: plateaus, swings and slides.

/// The pitch is sampled at this interval, whichever tracker gives it.
pub(super) const TICK_S: f32 = 0.008;
const KEPT: usize = 32;
/// A tracker's first frames of a note jump about, which says nothing of the singer's speed.
const UNSURE_TICKS: usize = 4;
/// The widest vibrato, from crest to trough in semitones, and the range of times for that swing.
pub(super) const WIDEST_SWING: f32 = 2.3;
const SWING_S: std::ops::Range<f32> = 0.044..0.15;
/// The pitch has turned once it has come back by this many semitones.
const TURNED: f32 = 0.2;
/// The curvature, in semitones per second squared, at the crest of the gentlest vibrato that
/// reaches another key: 55 cents at 4 Hz. A plateau is flatter than a crest by this margin.
const GENTLEST_CREST: f32 = 350.0;
const FLATTER: f32 = 0.7;
/// A plateau's length in ticks, and the most semitones of its range and of its end-to-end tilt.
const PLATEAU_TICKS: std::ops::RangeInclusive<usize> = 4..=14;
const PLATEAU_RANGE: f32 = 0.5;
const PLATEAU_TILT: f32 = 0.25;
/// (stretches, ticks in each, least semitones in each). A slide keeps one direction for this long,
/// which is longer than any vibrato does.
const SLIDE: (usize, usize, f32) = (8, 3, 0.025);
/// A slide also keeps this share of the speed that it had half way through.
const SLIDE_KEEPS: f32 = 0.7;

/// The pitch swinging about a centre.
#[derive(Clone, Copy)]
pub(super) struct Swing {
    pub centre: f32,
    /// The distance from the centre to a crest, in semitones.
    pub depth: f32,
    /// The number of similar swings in a row, including this one.
    pub count: u32,
}

impl Swing {
    pub fn reaches(&self, pitch: f32) -> bool {
        (pitch - self.centre).abs() < self.depth + 0.3
    }
}

#[derive(Default)]
pub(super) struct Contour {
    /// The newest first.
    past: [f32; KEPT],
    ticks: usize,
    /// The pitch's direction (1, -1, or 0 for none), and its furthest (pitch, tick) that way.
    direction: f32,
    furthest: (f32, usize),
    /// The (pitch, tick) of the last crest or trough since the last plateau.
    turn: Option<(f32, usize)>,
    swing: Option<Swing>,
    /// Where the present move began, and its greatest speed.
    from: f32,
    fastest: f32,
    plateau: Option<f32>,
    sliding: bool,
}

impl Contour {
    pub fn push(&mut self, pitch: f32) {
        if self.ticks == 0 {
            (self.past, self.furthest, self.from) = ([pitch; KEPT], (pitch, 0), pitch);
        }
        self.past.rotate_right(1);
        self.past[0] = pitch;
        self.ticks += 1;
        if self.ticks > UNSURE_TICKS {
            self.fastest = self.fastest.max(self.speed().abs());
        }
        self.follow_slide();
        self.plateau = self.find_plateau().filter(|_| !self.sliding);
        self.follow_turns(pitch);
    }

    /// In semitones per second.
    pub fn speed(&self) -> f32 {
        (self.past[0] - self.past[2]) / (2.0 * TICK_S)
    }

    /// The greatest speed since the last plateau or turn.
    pub fn fastest(&self) -> f32 {
        self.fastest
    }

    /// Where the pitch rests, if it does.
    pub fn plateau(&self) -> Option<f32> {
        self.plateau
    }

    /// The highest pitch in the last `seconds`.
    pub fn highest(&self, seconds: f32) -> f32 {
        bounds(&self.past[..((seconds / TICK_S) as usize).clamp(1, KEPT)]).1
    }

    pub fn swing(&self) -> Option<Swing> {
        self.swing
    }

    pub fn is_sliding(&self) -> bool {
        self.sliding
    }

    /// The best estimate of the note when the pitch has neither rested nor swung.
    pub fn guess(&self) -> f32 {
        let past = &self.past[..self.ticks.clamp(1, KEPT)];
        let (low, high) = bounds(past);
        if self.turn.is_some() && high - low < WIDEST_SWING {
            return (low + high) / 2.0;
        }
        mean(&past[..past.len().div_ceil(3)])
    }

    /// A trill and a vibrato can be equally wide and fast. But a vibrato that passes the centre
    /// at some speed has to turn at its crest with a matching curvature, and a trill stays there.
    fn find_plateau(&self) -> Option<f32> {
        let reach = (self.past[0] - self.from).abs().max(0.5);
        let crest = (self.fastest.powi(2) / reach).max(GENTLEST_CREST);
        PLATEAU_TICKS.take_while(|&ticks| ticks <= self.ticks).find_map(|ticks| {
            let (past, span_s) = (&self.past[..ticks], (ticks - 1) as f32 * TICK_S);
            let (low, high) = bounds(past);
            let allowed = (FLATTER * crest * span_s * span_s / 8.0).min(PLATEAU_RANGE);
            let level = (past[0] - past[ticks - 1]).abs() < PLATEAU_TILT;
            (high - low + 0.02 < allowed && level).then(|| mean(&past[..ticks.div_ceil(2)]))
        })
    }

    fn follow_turns(&mut self, pitch: f32) {
        let back = pitch - self.furthest.0;
        if back * self.direction > 0.0 {
            self.furthest = (pitch, self.ticks);
        } else if back.abs() > TURNED {
            if self.direction != 0.0 {
                self.turned();
            }
            (self.direction, self.furthest) = (back.signum(), (pitch, self.ticks));
        }
        // A narrow vibrato is flat enough to pass for a plateau, but has to keep its swings.
        let narrow = self.plateau.is_some_and(|_| (pitch - self.from).abs() < NARROW_SWING);
        let overdue = self.turn.is_some_and(|turn| (self.ticks - turn.1) as f32 * TICK_S > 0.22);
        if (self.plateau.is_some() && !narrow) || overdue {
            (self.turn, self.swing, self.direction) = (None, None, 0.0);
            (self.from, self.furthest) = (pitch, (pitch, self.ticks));
        }
        if self.plateau.is_some() && self.turn.is_none() {
            self.fastest = 0.0;
        }
    }

    fn turned(&mut self) {
        let (at, tick) = self.furthest;
        self.swing = self.turn.replace(self.furthest).and_then(|(before, then)| {
            let (centre, depth) = ((at + before) / 2.0, (at - before).abs() / 2.0);
            let alike = |last: &Swing| (0.6..1.7).contains(&(depth / last.depth));
            let count = self.swing.filter(alike).map_or(1, |last| last.count.saturating_add(1));
            let in_time = SWING_S.contains(&((tick - then) as f32 * TICK_S));
            (in_time && 2.0 * depth < WIDEST_SWING).then_some(Swing { centre, depth, count })
        });
        (self.from, self.fastest) = (at, 0.0);
    }

    fn follow_slide(&mut self) {
        let (stretches, ticks, least) = SLIDE;
        let rise = |n: usize| self.past[n * ticks] - self.past[(n + 1) * ticks];
        let direction = (self.past[0] - self.past[stretches * ticks]).signum();
        self.sliding = match self.sliding {
            true => direction * (rise(0) + rise(1)) > least,
            // A scoop also keeps going, but ever more slowly.
            false => {
                (0..stretches).all(|n| direction * rise(n) > least)
                    && direction * rise(0) > SLIDE_KEEPS * direction * rise(stretches / 2)
            }
        };
    }
}

/// A swing of fewer semitones than this, from crest to trough, cannot be a trill.
const NARROW_SWING: f32 = 0.8;

fn bounds(pitches: &[f32]) -> (f32, f32) {
    pitches.iter().fold((f32::MAX, f32::MIN), |(low, high), &p| (low.min(p), high.max(p)))
}

fn mean(pitches: &[f32]) -> f32 {
    pitches.iter().sum::<f32>() / pitches.len() as f32
}

/// Within this many semitones, the pitch is still on its note.
pub(super) const BAND: f32 = 0.55;
/// No vibrato reaches further than this many semitones from its note.
pub(super) const SWING_REACH: f32 = 1.25;
/// A vibrato this deep each way can reach another key.
pub(super) const WIDE: f32 = 0.4;
