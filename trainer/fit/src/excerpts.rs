//! Excerpts of the recordings, measured both as recorded and as a model plays them.

use std::ops::Range;

use timbrel_engine::melodic::{Excitation, Generator, HOP};
use timbrel_engine::model::Model;
use timbrel_engine::{Result, Runtime};

use crate::data::{Comb, MOST_HARMONICS, TOP_HZ, Take, is_clear, replay};

/// An excerpt's length in frames: 2 s. `BEFORE` more frames are played first, to fill the model's
/// memory, and `AFTER` more follow, to fill the last analysis window.
const FRAMES: usize = 250;
const BEFORE: usize = 32;
const AFTER: usize = 8;
/// One frame in this many is measured.
const EVERY: usize = 2;
/// Under this share of its take's greatest gain, a frame is mostly echo.
const FAINT: f32 = 0.03;
/// Amplitudes below this floor, 80 dB under the note, are treated as equal.
const FLOOR: f32 = 1e-4;
/// Below this frequency each harmonic has equal weight. Above it, each octave has.
const EVEN_BELOW_HZ: f32 = 2000.0;

type GoOn<'a> = &'a dyn Fn(f32) -> Result<()>;

/// One frame's spectrum.
pub struct Moment {
    pub f0_hz: f32,
    /// The frame's weight, from 0 to 1. The faint edges of notes count less.
    pub trust: f32,
    /// Whether the frame lies well within a steady note.
    pub is_held: bool,
    /// The amplitudes of the harmonics within the recording's bandwidth.
    pub amplitudes: Vec<f32>,
    /// The noise beside each harmonic, as a share of the power.
    pub between: Vec<f32>,
}

impl Moment {
    pub fn hz(&self, harmonic: usize) -> f32 {
        (harmonic + 1) as f32 * self.f0_hz
    }

    /// For each harmonic: (the log ratio of its amplitude to that in `played`, its weight). Half of
    /// the total weight is shared out by frequency, and half by amplitude.
    pub fn errors<'a>(&'a self, played: &'a Self) -> impl Iterator<Item = (f32, f32)> + 'a {
        let pairs = || self.amplitudes.iter().zip(&played.amplitudes).enumerate();
        let evenly = |harmonic| 1.0 / self.hz(harmonic).max(EVEN_BELOW_HZ);
        let all_evenly: f32 = (0..self.amplitudes.len()).map(evenly).sum();
        let all_strength: f32 = pairs().map(|(_, (a, b))| a + b + FLOOR).sum();
        pairs().map(move |(harmonic, (a, b))| {
            let share = evenly(harmonic) / all_evenly + (a + b) / all_strength;
            (((a + FLOOR) / (b + FLOOR)).ln(), 0.5 * self.trust * share)
        })
    }
}

/// The weighted log distance between two sounds, in their harmonics and the noise between them.
pub fn distance(recorded: &[Moment], played: &[Moment]) -> f32 {
    let one = |(recorded, played): (&Moment, &Moment)| -> f32 {
        let noises = recorded.between.iter().zip(&played.between);
        let noises = noises.map(|(a, b)| 0.5 * ((a + FLOOR * FLOOR) / (b + FLOOR * FLOOR)).ln());
        let errors = recorded.errors(played).zip(noises);
        errors.map(|((error, weight), noise)| weight * (error.abs() + noise.abs())).sum()
    };
    recorded.iter().zip(played).map(one).sum()
}

struct Excerpt<'a> {
    take: &'a Take,
    /// `span` is the frames that are played, and `frames` is the subset that is measured.
    span: Range<usize>,
    frames: Vec<usize>,
}

impl Excerpt<'_> {
    /// `audio` must start at the first frame of `span`.
    fn measure(&self, audio: &[f32], comb: &mut Comb) -> Vec<Moment> {
        let (gestures, recording) = (&self.take.gestures, &self.take.recording);
        let loudest = self.frames.iter().map(|&n| gestures[n].gain).fold(1e-9, f32::max);
        let moment = |&n: &usize| {
            let (now, around) = (gestures[n], &gestures[n - AFTER..n + AFTER]);
            let count = (recording.bandwidth_hz.min(TOP_HZ.0) / now.f0_hz) as usize;
            let centre = (n - self.span.start) * HOP;
            let [amplitudes, between] =
                comb.measure(audio, centre, now.f0_hz, count.clamp(1, MOST_HARMONICS));
            let is_held = around.iter().all(|other| {
                other.sounding
                    && (other.f0_hz / now.f0_hz - 1.0).abs() < 0.04
                    && (0.5..2.0).contains(&(other.gain / now.gain))
            });
            Moment {
                f0_hz: now.f0_hz,
                trust: (4.0 * now.gain / loudest).min(1.0),
                is_held,
                amplitudes,
                between,
            }
        };
        self.frames.iter().map(moment).collect()
    }
}

pub struct Excerpts<'a> {
    all: Vec<Excerpt<'a>>,
    pub recorded: Vec<Moment>,
}

impl<'a> Excerpts<'a> {
    /// Chooses at most `most` excerpts, spread over the takes' pitches.
    pub fn new(takes: &'a [Take], most: usize) -> Self {
        let mut all = Vec::new();
        for take in takes {
            let loudest = take.gestures.iter().map(|gesture| gesture.gain).fold(0.0, f32::max);
            let is_note = |&n: &usize| {
                let gesture = take.gestures[n];
                gesture.sounding
                    && gesture.gain > FAINT * loudest
                    && is_clear(&take.recording.frames[n])
            };
            let inner = BEFORE..take.gestures.len().saturating_sub(AFTER);
            let mut notes = inner.step_by(EVERY).filter(is_note).peekable();
            while let Some(&first) = notes.peek() {
                let frames =
                    Vec::from_iter(std::iter::from_fn(|| notes.next_if(|&n| n < first + FRAMES)));
                all.push(Excerpt {
                    take,
                    span: first - BEFORE..frames[frames.len() - 1] + AFTER,
                    frames,
                });
            }
        }
        // Drop the shortest excerpts first, and then thin the rest evenly by pitch.
        all.sort_by_key(|excerpt| std::cmp::Reverse(excerpt.frames.len()));
        all.truncate(most.max(all.len() * 2 / 3));
        let pitch = |excerpt: &Excerpt| excerpt.take.gestures[excerpt.frames[0]].f0_hz;
        all.sort_by(|a, b| pitch(a).total_cmp(&pitch(b)));
        let (count, mut n) = (all.len(), 0);
        all.retain(|_| {
            n += 1;
            (n * most + count / 2) / count > ((n - 1) * most + count / 2) / count
        });
        let comb = &mut Comb::new();
        let measure =
            |one: &Excerpt| one.measure(&one.take.recording.audio[one.span.start * HOP..], comb);
        Self { recorded: all.iter().flat_map(measure).collect(), all }
    }

    /// Plays the excerpts on `model`, and returns one moment for each in `recorded`.
    pub fn play(&self, runtime: &Runtime, model: &Model, go_on: GoOn) -> Result<Vec<Moment>> {
        let (mut generator, mut comb, mut moments) =
            (Generator::new(runtime, model)?, Comb::new(), Vec::new());
        for one in &self.all {
            go_on(moments.len() as f32 / self.recorded.len() as f32)?;
            let audio = replay(&mut generator, &one.take.gestures[one.span.clone()])?;
            moments.extend(one.measure(&audio, &mut comb));
        }
        Ok(moments)
    }

    /// The raw hop that `model` outputs at each recorded moment.
    pub fn probe(&self, runtime: &Runtime, model: &Model, go_on: GoOn) -> Result<Vec<[f32; HOP]>> {
        let (mut generator, excitation, mut hops) =
            (Generator::new(runtime, model)?, Excitation::new(0), Vec::new());
        for one in &self.all {
            go_on(hops.len() as f32 / self.recorded.len() as f32)?;
            for n in one.span.clone() {
                let gesture = one.take.gestures[n];
                let hop = generator.step(gesture.f0_hz, gesture.loudness_db, &excitation)?;
                hops.extend(one.frames.contains(&n).then_some(hop));
            }
        }
        Ok(hops)
    }
}
