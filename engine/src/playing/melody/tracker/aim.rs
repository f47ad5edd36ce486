//! The pitch that the singer is aiming at, as best it can be told at each moment.

use super::contour::{BAND, Contour, SWING_REACH, Swing, TICK_S, WIDE};

/// The time over which a held pitch is averaged.
const MEMORY_S: f32 = 0.3;
/// In a note's first `YOUNG_TICKS`, the pitch is extrapolated by `LEAD_S`, up to `LEAD` semitones.
const YOUNG_TICKS: f32 = 10.0;
const LEAD_S: f32 = 0.015;
const LEAD: f32 = 0.7;
/// Within this many semitones the aim holds. A small step has to have lasted this long.
const HOLDS: f32 = 0.45;
const STEP_S: f32 = 0.03;
/// A move is nearly complete when it has slowed to this share of its greatest speed.
const SLOWED: f32 = 0.5;
/// A pitch slower than this many semitones a second is still.
const STILL: f32 = 5.0;
/// The old pitch is held through a move for at most `WAIT_S`. After that the move is followed, as
/// it may be a slide. A leap of `LEAP` semitones is taken at once.
const WAIT_S: f32 = 0.12;
const LEAP: f32 = 9.0;
/// Each tick's pull towards the centre of a vibrato.
const CENTRING: f32 = 0.05;

#[derive(Default)]
pub(super) struct Aim {
    pub pitch: f32,
    /// The number of ticks averaged into `pitch`.
    weight: f32,
    /// How long the input has been away from `pitch`.
    away_s: f32,
    /// Whether the aim has stopped holding, and follows the input.
    pub follows: bool,
}

impl Aim {
    pub fn new(pitch: f32) -> Self {
        Self { pitch, ..Self::default() }
    }

    /// Takes one tick, and returns whether the aim has left a held pitch for another. Within a
    /// vibrato's reach of the pitch `wary_of`, the aim waits until the move is surely not a
    /// vibrato.
    pub fn step(&mut self, heard: f32, contour: &Contour, wary_of: Option<f32>) -> bool {
        let (speed, away) = (contour.speed(), (heard - self.pitch).abs());
        let ahead = heard + (speed * LEAD_S).clamp(-LEAD, LEAD);
        let is_vibrato = |swing: &Swing| {
            swing.reaches(heard) && (swing.count > 1 || (wary_of.is_some() && swing.depth > WIDE))
        };
        if contour.is_sliding() {
            *self = Self { follows: true, ..Self::new(heard) };
        } else if let Some(swing) = contour.swing().filter(is_vibrato) {
            let off = swing.centre - self.pitch;
            let pitch = self.pitch + if off.abs() > BAND { off } else { CENTRING * off };
            *self = Self { weight: YOUNG_TICKS, ..Self::new(pitch) };
        } else if self.follows {
            let arrived =
                contour.plateau().is_some() || speed.abs() < 0.5 * SLOWED * contour.fastest();
            *self = Self { follows: !arrived, ..Self::new(heard) };
        } else if away < HOLDS {
            // Later ticks count for more, as a note's first ticks are the least reliable.
            (self.weight, self.away_s) = (self.weight + 1.0, 0.0);
            let share = (2.0 / (self.weight + 1.0)).max(TICK_S / MEMORY_S);
            self.pitch +=
                share * (if self.weight < YOUNG_TICKS { ahead } else { heard } - self.pitch);
        } else {
            self.away_s += TICK_S;
            // A fingered or valved note changes within one tick, leaving no speed to measure.
            let jumped = away > SWING_REACH && speed.abs() < STILL;
            let slowed = (jumped || speed.abs() < SLOWED * contour.fastest())
                && (away > SWING_REACH || self.away_s > STEP_S)
                && wary_of.is_none_or(|note| (heard - note).abs() > SWING_REACH);
            let arrived = contour.plateau().or((slowed || away > LEAP).then_some(ahead));
            if arrived.is_some() || self.away_s > WAIT_S {
                let was_held = self.weight > YOUNG_TICKS / 2.0;
                *self = Self { follows: arrived.is_none(), ..Self::new(arrived.unwrap_or(heard)) };
                return was_held && arrived.is_some();
            }
        }
        false
    }
}
