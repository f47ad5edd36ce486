//! The scrolling view of pitch and level.

use std::collections::VecDeque;

use egui::{Align2, Color32, Painter, Pos2, Rangef, Rect, Stroke, Ui, pos2, remap_clamp};
use timbrel_engine::internal::ModeKind;
use timbrel_engine::melodic::{Tally, Trace, Unplayed};
use timbrel_engine::model::PitchRange;
use timbrel_engine::{Controls, hz_to_pitch};

use super::hits;
use crate::editor::theme::{BODY, BRASS, GAP, LARGE, LINE, MUTED, SMALL, TEXT, VOICE, WELL};
use crate::editor::widgets::{fitted, note_name, panel, shade};

/// The traces in view: six seconds.
const TRACES: usize = 750;
/// The level lane's share of the height, and its greatest height.
const LEVEL_HEIGHT: (f32, f32) = (0.2, 70.0);
/// With the transport stopped, the display stops after this many quiet traces. A trace is quiet if it
/// has no note, and is under `QUIET_DB`. Louder input that the gate shuts out still has to be seen.
const LAST_QUIET: usize = 30;
const QUIET_DB: f32 = -60.0;
/// The display counts as stopped once it has had no trace for this long.
const STOPPED_S: f32 = 0.4;
/// Advice goes this long after the display has stopped.
const ADVICE_S: f32 = 5.0;
/// The traces of the last two seconds.
const JUST_NOW: usize = 250;
const LEVEL_DB: Rangef = Rangef { min: -100.0, max: 0.0 };
/// The margin above and below the pitches that have to be visible, in semitones.
const MARGIN: f32 = 3.0;
const GUTTER: f32 = 30.0;
/// The curves differ in width as well as in colour.
const INPUT: Stroke = Stroke { width: 1.0, color: VOICE };
const INSTRUMENT: Stroke = Stroke { width: 3.5, color: BRASS };

#[derive(Default)]
pub struct Melody {
    traces: VecDeque<Trace>,
    /// The pitch range in view. It eases towards the range that has to be visible.
    span: Option<Rangef>,
    /// The quiet traces since the last sound, and the time since the last trace that was kept.
    quiet: usize,
    stopped_s: f32,
}

/// The pitches that the instrument plays.
fn played(trace: &Trace) -> impl Iterator<Item = f32> {
    trace.played_hz.into_iter().chain(trace.voices_hz.into_iter().flatten())
}

/// The MIDI number of a frequency, in the song's tuning.
fn tuned(hz: f32, controls: &Controls) -> f32 {
    hz_to_pitch(hz * Controls::default().tuning_hz / controls.tuning_hz)
}

impl Melody {
    /// Takes the traces of the last `elapsed_s`. While the transport is stopped, silence is left out,
    /// so that the last phrase stays in view.
    pub fn extend(&mut self, traces: &[Trace], elapsed_s: f32, is_playing: bool, gate_db: f32) {
        self.stopped_s += elapsed_s;
        for trace in traces {
            let has_note = played(trace).next().is_some() || trace.struck.is_some();
            let floor_db = if trace.frame.voiced { gate_db.min(QUIET_DB) } else { QUIET_DB };
            self.quiet =
                if has_note || trace.frame.level_db > floor_db { 0 } else { self.quiet + 1 };
            if is_playing || self.quiet <= LAST_QUIET {
                self.traces.push_back(*trace);
                self.stopped_s = 0.0;
            }
        }
        self.traces.drain(..self.traces.len().saturating_sub(TRACES));
    }

    pub fn is_moving(&self) -> bool {
        self.stopped_s < STOPPED_S && self.has_sound()
    }

    fn has_sound(&self) -> bool {
        self.traces.iter().any(|t| {
            t.frame.level_db > LEVEL_DB.min || played(t).next().is_some() || t.struck.is_some()
        })
    }

    /// Whether the input or the keys have just had a note.
    pub fn has_just_heard(&self) -> bool {
        self.stopped_s < ADVICE_S
            && self
                .traces
                .iter()
                .rev()
                .take(JUST_NOW)
                .any(|trace| trace.frame.voiced || played(trace).next().is_some())
    }

    /// Advice for the user, if most of the sound in view gave no note and no keys played instead.
    pub fn advice(&self, &Controls { gate_db, mode, .. }: &Controls) -> Option<&'static str> {
        let mut tally = Tally::default();
        for trace in &self.traces {
            let (mut frame, is_played) = (trace.frame, played(trace).next().is_some());
            if is_played && !frame.voiced {
                (frame.voiced, frame.periodicity) = (true, 1.0);
            }
            tally.hear(&frame, if is_played { f32::MIN } else { gate_db });
        }
        match (tally.unplayed().filter(|_| self.stopped_s < ADVICE_S)?, mode.kind()) {
            (_, ModeKind::Drums) => None,
            (Unplayed::UnderGate, _) => {
                Some("Most of the input is under the Gate. Lower it, or press Learn.")
            }
            (Unplayed::NoPitch, ModeKind::Melody) => Some(
                "Most of the input gives no note. A melody is one dry note at a time. For chords or drums, choose that Mode.",
            ),
            (Unplayed::NoPitch, ModeKind::Chords) => Some(
                "Most of the input has no pitch, and gives no note. For drums, choose that Mode.",
            ),
        }
    }

    /// The lane of the input's level is left out if there is no input.
    pub fn show(
        &mut self,
        ui: &Ui,
        rect: Rect,
        range: Option<PitchRange>,
        controls: &Controls,
        has_input: bool,
    ) {
        let shows_hits = match controls.mode.kind() {
            ModeKind::Melody | ModeKind::Chords => false,
            ModeKind::Drums => true,
        };
        let inside = panel(ui, rect, if shows_hits { "Hits" } else { "Pitch" });
        let lane_height =
            f32::from(has_input) * (LEVEL_HEIGHT.0 * inside.height()).min(LEVEL_HEIGHT.1);
        let (roll, lane) = inside.split_top_bottom_at_y(inside.bottom() - lane_height);
        if !shows_hits {
            let right =
                legend(ui.painter(), pos2(inside.right() - 2.0, rect.top() + GAP), has_input);
            let title =
                Rect::from_x_y_ranges(rect.left() + 66.0..=right, rect.top()..=inside.top());
            let (text, font) = match self.sounding(controls)[..] {
                [one] => (
                    format!(
                        "{}   {:+} ct",
                        note_name(one),
                        (100.0 * (one - one.round())).round() as i32
                    ),
                    LARGE,
                ),
                ref all => {
                    (Vec::from_iter(all.iter().map(|&pitch| note_name(pitch))).join("  "), BODY)
                }
            };
            fitted(ui.painter(), title, &text, font, TEXT);
        }
        match shows_hits {
            true => hits::paint(&ui.painter_at(roll), roll, self.placed(roll)),
            false => self.pitch(&ui.painter_at(roll), roll, range, controls),
        }
        if has_input {
            let lane = lane.with_min_y(lane.top() + 6.0);
            self.level(&ui.painter_at(lane), lane, controls.gate_db);
        }
    }

    /// The pitches that are playing now, from the lowest, as MIDI numbers in the song's tuning.
    fn sounding(&self, controls: &Controls) -> Vec<f32> {
        let last = self.traces.back().filter(|_| self.stopped_s < STOPPED_S);
        let mut pitches =
            Vec::from_iter(last.into_iter().flat_map(played).map(|hz| tuned(hz, controls)));
        pitches.sort_by(f32::total_cmp);
        pitches
    }

    fn placed(&self, rect: Rect) -> impl Iterator<Item = (f32, &Trace)> {
        let step = (rect.width() - GUTTER - GAP) / (TRACES - 1) as f32;
        let first = rect.right() - GAP - step * (self.traces.len() as f32 - 1.0);
        self.traces.iter().enumerate().map(move |(n, trace)| (first + step * n as f32, trace))
    }

    fn pitch(
        &mut self,
        painter: &Painter,
        rect: Rect,
        range: Option<PitchRange>,
        controls: &Controls,
    ) {
        let hz_to_pitch = |hz: f32| tuned(hz, controls);
        let heard = |trace: &Trace| {
            let open = trace.frame.voiced && trace.frame.level_db > controls.gate_db;
            (open && controls.mode.is_monophonic()).then_some(trace.frame.f0_hz)
        };
        let ends = range.map_or([131.0, 1047.0], |range| [range.lowest_hz, range.highest_hz]);
        let notes = self.traces.iter().flat_map(|trace| {
            played(trace).chain(heard(trace)).chain(trace.chord_hz.into_iter().flatten())
        });
        let [low, high] =
            notes.fold(ends, |[low, high], hz| [low.min(hz), high.max(hz)]).map(hz_to_pitch);
        let span = self.span.get_or_insert(Rangef::new(low - MARGIN, high + MARGIN));
        span.min += 0.15 * (low - MARGIN - span.min);
        span.max += 0.15 * (high + MARGIN - span.max);
        let span = *span;
        let y = |pitch: f32| egui::remap(pitch, span, rect.y_range().flipped());

        painter.rect_filled(rect, 5, WELL);
        let plot = rect.with_min_x(rect.left() + GUTTER);
        if let Some(range) = range {
            for (low, high) in [(range.lowest_hz, range.highest_hz), (range.low_hz, range.high_hz)]
            {
                let band = y(hz_to_pitch(high))..=y(hz_to_pitch(low));
                painter.rect_filled(
                    Rect::from_x_y_ranges(plot.x_range(), band),
                    0,
                    BRASS.gamma_multiply(0.055),
                );
            }
        }
        let snapping = controls.snap > 0.0;
        for note in span.min.ceil() as i32..=span.max as i32 {
            let (level, is_c) = (painter.round_to_pixel_center(y(note as f32)), note % 12 == 0);
            let lined = if snapping {
                controls.scale.contains(controls.key, note)
            } else {
                timbrel_engine::Scale::ALL[1].contains(0, note)
            };
            if lined || is_c {
                painter.hline(
                    plot.x_range(),
                    level,
                    (1.0, LINE.gamma_multiply(if is_c { 1.0 } else { 0.3 })),
                );
            }
            if is_c && rect.y_range().shrink(6.0).contains(level) {
                painter.text(
                    pos2(plot.left() - 6.0, level),
                    Align2::RIGHT_CENTER,
                    note_name(note as f32),
                    SMALL,
                    MUTED,
                );
            }
        }
        let curve = |of: &dyn Fn(&Trace) -> Option<f32>, stroke: Stroke| {
            let point = |(x, trace)| of(trace).map(|hz| pos2(x, y(hz_to_pitch(hz))));
            if self.traces.iter().all(|trace| of(trace).is_none()) {
                return;
            }
            let points: Vec<Option<Pos2>> = self.placed(rect).map(point).collect();
            // A sharp corner would be drawn as a spike, so a leap breaks the line.
            let joined = |a: &Option<Pos2>, b: &Option<Pos2>| {
                a.zip(*b).is_some_and(|(a, b)| (a.y - b.y).abs() < 24.0)
            };
            for run in points.chunk_by(joined).filter(|run| run.len() > 2) {
                painter.line(run.iter().flatten().step_by(2).copied().collect(), stroke);
            }
        };
        let voices = self.traces.back().map_or(0, |trace| trace.voices_hz.len());
        curve(&|trace| trace.played_hz, INSTRUMENT);
        (0..voices).for_each(|voice| curve(&|trace| trace.voices_hz[voice], INSTRUMENT));
        curve(&heard, INPUT);
        (0..voices).for_each(|voice| curve(&|trace| *trace.chord_hz.get(voice)?, INPUT));
        for pitch in self.sounding(controls) {
            painter.circle_filled(pos2(rect.right() - GAP, y(pitch)), 3.5, TEXT);
        }
        if !self.has_sound() {
            painter.text(
                plot.center(),
                Align2::CENTER_CENTER,
                "Sing, play or send MIDI",
                LARGE,
                MUTED,
            );
        }
    }

    fn level(&self, painter: &Painter, rect: Rect, gate_db: f32) {
        painter.rect_filled(rect, 5, WELL);
        let y = |db: f32| remap_clamp(db, LEVEL_DB, rect.y_range().flipped());
        let line: Vec<Pos2> =
            self.placed(rect).step_by(2).map(|(x, t)| pos2(x, y(t.frame.level_db))).collect();
        shade(painter, &line, rect.bottom(), VOICE);
        let plot = rect.with_min_x(rect.left() + GUTTER);
        painter.rect_filled(plot.with_min_y(y(gate_db)), 0, Color32::from_black_alpha(130));
        painter.hline(plot.x_range(), painter.round_to_pixel_center(y(gate_db)), (1.0, MUTED));
        let label = y(gate_db).clamp(rect.top() + 8.0, rect.bottom() - 8.0);
        painter.text(pos2(plot.left() - 3.0, label), Align2::RIGHT_CENTER, "Gate", SMALL, MUTED);
    }
}

/// Draws the key to the display, leftwards from the top right `corner`. Returns where it ends.
fn legend(painter: &Painter, mut corner: Pos2, has_input: bool) -> f32 {
    let range = Stroke::new(10.0, BRASS.gamma_multiply(0.2));
    let source = if has_input { "Input" } else { "Keys" };
    for (name, stroke) in [("Its range", range), ("Instrument", INSTRUMENT), (source, INPUT)] {
        let text = painter.text(corner, Align2::RIGHT_TOP, name, SMALL, MUTED);
        painter.hline(text.left() - 20.0..=text.left() - 5.0, text.center().y, stroke);
        corner.x = text.left() - 34.0;
    }
    corner.x
}
