//! Collects a melody's notes. Look ahead finds where they begin, and each is then judged whole.

use super::draft::{Draft, FRAME_S};
use crate::controls::{Controls, Latency, Mode, Timing};
use crate::dsp::{db_to_gain, gain_to_db, hann};
use crate::hearing::pitch::Frame;
use crate::playing::melody::Melody;
use crate::playing::note::Join;
use crate::playing::take::curves::Point;
use crate::playing::take::note::{TakeNote, median};

/// Two slurred notes that prove to be nearer than this, in semitones, are one.
const SAME: f32 = 0.5;
/// The speed, in semitones a second, at which a frame's steadiness is a half.
const HALF_SPEED: f32 = 6.0;
/// A note follows the median of the sung pitch within `NEAR` frames on each side, where that strays
/// by more than `SLACK` semitones.
const NEAR: usize = 19;
const SLACK: f32 = 0.18;
/// A stray sound is (shorter than this, this many dB under its neighbours, this many semitones away).
const STRAY: (f64, f32, f32) = (0.3, 15.0, 12.0);

pub(super) struct MelodyNotes {
    melody: Melody,
    /// The last note that ended, which the open one may yet prove to be part of.
    last: Option<Draft>,
    open: Option<Draft>,
    ended: Vec<TakeNote>,
}

impl MelodyNotes {
    pub fn new() -> Self {
        let melody = Melody::new(Timing::new(Mode::Melody, Latency::Studio, true));
        Self { melody, last: None, open: None, ended: Vec::new() }
    }

    pub fn hear(&mut self, frame: &Frame, controls: &Controls) {
        let Some(sung) = self.melody.step(frame, controls) else { return };
        if let Some(draft) = self.open.take_if(|_| sung.note.is_none_or(|note| note.is_new())) {
            self.close(draft);
        }
        let Some(note) = sung.note else { return };
        let (start_s, slurred) = (sung.moment.frame.time_s, note.begins == Join::Slur);
        let draft = self.open.get_or_insert(Draft { start_s, slurred, points: Vec::new() });
        draft.points.push(Point {
            bend: note.bent_pitch(),
            slides: note.within.slides,
            vibrato: note.within.vibrato,
            depth: note.within.vibrato_depth,
            swell_db: note.swollen_db(),
            ripple_db: (gain_to_db(sung.moment.literal.gain) - note.swollen_db()).max(-60.0),
            colour_db: note.colour_db,
        });
    }

    fn close(&mut self, draft: Draft) {
        let centre = |draft: &Draft| centre(&pitches(&draft.points));
        match &mut self.last {
            Some(last) if draft.slurred && (centre(last) - centre(&draft)).abs() < SAME => {
                last.points.extend(draft.points);
            }
            last => self.ended.extend(last.replace(draft).map(finished)),
        }
    }

    pub fn notes(&self) -> Vec<TakeNote> {
        let recent = self.last.iter().chain(&self.open).cloned().map(finished);
        without_strays(&Vec::from_iter(self.ended.iter().cloned().chain(recent)))
    }
}

/// Leaves out each brief, faint sound that lies far from the notes on both sides of it, such as a
/// whistled breath.
fn without_strays(notes: &[TakeNote]) -> Vec<TakeNote> {
    let sounds = Vec::from_iter(notes.chunk_by(TakeNote::meets));
    let is_stray = |n: usize| {
        let (own, before) = (sounds[n], n.checked_sub(1).and_then(|n| sounds[n].last()));
        let beside = || before.into_iter().chain(sounds.get(n + 1).map(|next| &next[0]));
        let stands_apart = |other: &TakeNote| {
            own.iter().all(|note| {
                other.level_db - note.level_db > STRAY.1
                    && (other.pitch() - note.pitch()).abs() > STRAY.2
            })
        };
        let length_s: f64 = own.iter().map(TakeNote::length_s).sum();
        length_s < STRAY.0 && beside().next().is_some() && beside().all(stands_apart)
    };
    (0..sounds.len()).filter(|&n| !is_stray(n)).flat_map(|n| sounds[n]).cloned().collect()
}

/// Each frame's sung pitch and its weight, which grows with its level and its steadiness.
fn pitches(points: &[Point]) -> Vec<(f32, f32)> {
    let sung = |n: usize| points[n].bend + points[n].vibrato;
    let weighted = |n: usize| {
        let (before, after) = (n.saturating_sub(1), (n + 1).min(points.len() - 1));
        let speed =
            (sung(after) - sung(before)) / ((after - before).max(1) as f32 * FRAME_S as f32);
        let strength = db_to_gain(0.5 * (points[n].swell_db + points[n].ripple_db));
        (sung(n), strength * (1.0 + 1.0 / (1.0 + (speed / HALF_SPEED).powi(2))))
    };
    (0..points.len()).map(weighted).collect()
}

fn centre(pitches: &[(f32, f32)]) -> f32 {
    median(pitches.iter().copied()).unwrap_or(0.0)
}

fn finished(mut draft: Draft) -> TakeNote {
    let pitches = pitches(&draft.points);
    let pitch = centre(&pitches);
    // A note with a slide has more than one pitch, and keeps those that Look ahead gave it.
    if draft.points.iter().all(|point| !point.slides) {
        let count = pitches.len();
        let near = |n: usize| {
            let end = (n.max(NEAR) + NEAR).min(count);
            end.saturating_sub(2 * NEAR)..end
        };
        let stray = |n: usize| {
            let off = centre(&pitches[near(n)]) - pitch;
            off - off.clamp(-SLACK, SLACK)
        };
        let strays = Vec::from_iter((0..count).map(stray));
        for (n, point) in draft.points.iter_mut().enumerate() {
            let weight = |other: usize| hann((other as f32 - n as f32) / NEAR as f32);
            let sum: f32 = near(n).map(|other| weight(other) * strays[other]).sum();
            point.bend = pitch + sum / near(n).map(weight).sum::<f32>();
            point.vibrato = pitches[n].0 - point.bend;
        }
    }
    draft.note(pitch)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_brief_faint_and_far_sound_is_a_stray() {
        let note = |start_s, length_s: f64, key, level_db| TakeNote {
            level_db,
            ..TakeNote::new(start_s, start_s + length_s, key)
        };
        for (length_s, key, level_db, count) in
            [(0.1, 92, -50.0, 2), (0.5, 92, -50.0, 3), (0.1, 64, -50.0, 3), (0.1, 92, -25.0, 3)]
        {
            let notes = [
                note(0.0, 0.5, 60, -20.0),
                note(1.0, length_s, key, level_db),
                note(2.0, 0.5, 60, -20.0),
            ];
            assert_eq!(without_strays(&notes).len(), count);
            assert_eq!(without_strays(&notes[1..2]).len(), 1);
        }
    }
}
