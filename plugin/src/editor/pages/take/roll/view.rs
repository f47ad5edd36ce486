//! The part of a take that is in view, and where its times and pitches lie on the screen.

use egui::{Pos2, Rect, Vec2, pos2};
use timbrel_engine::internal::drums::{DRUM_KEYS, PADS, drum_of_key};
use timbrel_engine::internal::take::{LONGEST_S, Take, TakeNote};

/// The [least, most] seconds in view, and points for each semitone.
const SPAN_S: [f64; 2] = [0.5, LONGEST_S];
const ROW: [f32; 2] = [4.0, 30.0];
/// Fit leaves this many semitones above and below the notes, and makes rows no higher than this.
const FIT: (f32, f32) = (3.0, 20.0);

pub struct View {
    /// Where the notes are drawn.
    pub rect: Rect,
    /// If so, each drum has a row, and all are in view. A pitch is then a drum's index.
    pub is_drums: bool,
    pub left_s: f64,
    pub span_s: f64,
    middle_pitch: f32,
    /// The height of a semitone.
    row: f32,
}

impl Default for View {
    fn default() -> Self {
        Self {
            rect: Rect::ZERO,
            is_drums: false,
            left_s: 0.0,
            span_s: 16.0,
            middle_pitch: 60.0,
            row: 14.0,
        }
    }
}

impl View {
    /// Puts the view in `rect`. What is at its top stays there, so that no notice moves the notes.
    pub fn resize(&mut self, rect: Rect) {
        if self.rect.is_positive() {
            self.middle_pitch -= (rect.height() - self.rect.height()) / 2.0 / self.row;
        }
        self.rect = rect;
    }

    /// (The pitch in the middle, a row's height).
    fn rows(&self) -> (f32, f32) {
        let count = PADS.len() as f32;
        if self.is_drums {
            ((count - 1.0) / 2.0, self.rect.height() / count)
        } else {
            (self.middle_pitch, self.row)
        }
    }

    /// A row's height.
    pub fn row(&self) -> f32 {
        self.rows().1
    }

    pub fn right_s(&self) -> f64 {
        self.left_s + self.span_s
    }

    /// The time that this many points stand for.
    pub fn seconds(&self, points: f32) -> f64 {
        f64::from(points / self.rect.width()) * self.span_s
    }

    pub fn x(&self, time_s: f64) -> f32 {
        self.rect.left() + ((time_s - self.left_s) / self.span_s) as f32 * self.rect.width()
    }

    pub fn y(&self, pitch: f32) -> f32 {
        self.rect.center().y - (pitch - self.rows().0) * self.row()
    }

    pub fn time_s(&self, x: f32) -> f64 {
        self.left_s + self.seconds(x - self.rect.left())
    }

    pub fn pitch(&self, y: f32) -> f32 {
        self.rows().0 + (self.rect.center().y - y) / self.row()
    }

    pub fn key(&self, y: f32) -> u8 {
        let row = self.pitch(y).round().clamp(0.0, 127.0) as u8;
        if self.is_drums { DRUM_KEYS[usize::from(row).min(PADS.len() - 1)][0] } else { row }
    }

    /// A note is drawn at its exact pitch, and at least a point wide.
    pub fn place(&self, note: &TakeNote) -> Rect {
        let drum = drum_of_key(note.key).filter(|_| self.is_drums);
        let (left, y) = (self.x(note.start_s), self.y(drum.map_or(note.pitch(), |it| it as f32)));
        let half = if self.is_drums { 0.35 } else { 0.5 } * self.row();
        let right = self.x(note.end_s).max(left + 1.0);
        Rect::from_min_max(pos2(left, y - half), pos2(right, y + half))
    }

    pub fn visible<'a>(&self, take: &'a Take) -> impl DoubleEndedIterator<Item = &'a TakeNote> {
        let (notes, left_s) = (take.notes(), self.left_s);
        let begun = &notes[..notes.partition_point(|note| note.start_s < self.right_s())];
        begun.iter().map(|note| &**note).filter(move |note| note.end_s > left_s)
    }

    /// Moves the contents by this many points.
    pub fn scroll(&mut self, by: Vec2) {
        self.left_s = (self.left_s - self.seconds(by.x)).clamp(0.0, LONGEST_S - self.span_s);
        self.middle_pitch = (self.middle_pitch + by.y / self.row).clamp(0.0, 127.0);
    }

    /// Enlarges time and pitch by these factors, about a point.
    pub fn zoom(&mut self, factors: Vec2, about: Pos2) {
        let (time_s, pitch) = (self.time_s(about.x), self.pitch(about.y));
        self.span_s = (self.span_s / f64::from(factors.x)).clamp(SPAN_S[0], SPAN_S[1]);
        self.row = (self.row * factors.y).clamp(ROW[0], ROW[1]);
        self.scroll(about - pos2(self.x(time_s), self.y(pitch)));
    }

    /// Shows all of these notes.
    pub fn fit<'a>(&mut self, notes: impl Iterator<Item = &'a TakeNote>) {
        let bounds = notes.map(|it| (it.start_s, it.end_s, it.pitch(), it.pitch()));
        let all = bounds.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1), a.2.min(b.2), a.3.max(b.3)));
        let Some((start_s, end_s, low, high)) = all else { return };
        self.span_s = (1.06 * (end_s - start_s)).clamp(4.0 * SPAN_S[0], SPAN_S[1]);
        (self.left_s, self.middle_pitch) =
            ((start_s + end_s - self.span_s) / 2.0, (low + high) / 2.0);
        self.row = (self.rect.height() / (high - low + 2.0 * FIT.0)).clamp(ROW[0], FIT.1);
        self.scroll(Vec2::ZERO);
    }

    /// Scrolls as little as it takes to have a note in view.
    pub fn reveal(&mut self, note: &TakeNote) {
        let place = self.place(note);
        let start = pos2(place.left(), place.center().y);
        let room = self.rect.shrink2(egui::vec2(0.08 * self.rect.width(), 1.5 * self.row));
        self.scroll(room.clamp(start) - start);
    }
}
