//! Draws the piano roll.

use egui::{Align2, Color32, Mesh, Painter, Pos2, Rect, Shape, Stroke, StrokeKind, pos2, vec2};
use timbrel_engine::Mode;
use timbrel_engine::internal::drums::PADS;
use timbrel_engine::internal::take::{Take, TakeNote};

use super::view::View;
use crate::editor::pages::take::editing::Editing;
use crate::editor::pages::take::grid::Grid;
use crate::editor::theme::{
    BACKGROUND, BRASS, LINE, MUTED, PANEL, RAISED, SMALL, TEXT, VOICE, WELL,
};
use crate::editor::widgets::note_name;
use crate::slots::title;

/// The least points between two lines of the grid, and between two bars' numbers.
const LINE_ROOM: f32 = 9.0;
const NUMBER_ROOM: f32 = 44.0;
/// The sung pitch is known only this finely.
const FINEST_S: f64 = 0.016;
/// A narrower note is drawn as a plain mark.
const DETAILED: f32 = 6.0;
/// The range of levels, under the loudest note in view, over which a note fades.
const FADE_DB: f32 = 40.0;

/// The rows, and their names in `gutter`.
pub fn rows(painter: &Painter, view: &View, gutter: &Painter) {
    let rect = view.rect;
    painter.rect_filled(rect, 0, WELL);
    let [lowest, highest] =
        [rect.bottom(), rect.top()].map(|y| view.pitch(y).round().clamp(0.0, 127.0) as u8);
    for row in lowest..=highest {
        let y = view.y(row.into());
        let (is_light, name) = if view.is_drums {
            (row % 2 == 0, PADS.get(usize::from(row)).map(|name| title(name)))
        } else {
            let is_white = ![1, 3, 6, 8, 10].contains(&(row % 12));
            let is_named = row % 12 == 0 || (is_white && view.row() >= 13.0);
            (is_white, is_named.then(|| note_name(row.into())))
        };
        if is_light {
            let size = vec2(rect.width(), view.row() - 1.0);
            painter.rect_filled(
                Rect::from_center_size(pos2(rect.center().x, y), size),
                0,
                BACKGROUND,
            );
        }
        if let Some(name) = name.filter(|_| rect.shrink(7.0).y_range().contains(y)) {
            gutter.text(pos2(rect.left() - 5.0, y), Align2::RIGHT_CENTER, name, SMALL, MUTED);
        }
    }
}

/// The grid's lines, and the bars' numbers in `ruler`.
pub fn bars(painter: &Painter, view: &View, grid: &Grid, ruler: &Painter) {
    let [first, last] =
        [view.left_s, view.right_s()].map(|it| grid.tempo.beat(it) - grid.first_bar);
    let width = |beats: f64| (beats / (last - first)) as f32 * view.rect.width();
    let lines = |beats: f64| {
        let all = (first / beats).ceil() as i64..=(last / beats).floor() as i64;
        all.map(move |n| grid.tempo.time_s(n as f64 * beats + grid.first_bar))
    };
    let mut bars = (0..32).map(|doublings| grid.bar * f64::from(1u32 << doublings));
    let Some(numbered) = bars.find(|&beats| width(beats) >= NUMBER_ROOM) else { return };
    for (beats, colour) in
        [(grid.step, PANEL), (grid.beat, RAISED), (grid.bar, LINE), (numbered, LINE)]
    {
        for time_s in lines(beats).take_while(|_| width(beats) >= LINE_ROOM) {
            painter.vline(view.x(time_s), view.rect.y_range(), (1.0, colour));
        }
    }
    let mut free_x = f32::MIN;
    for time_s in lines(numbered) {
        let at = pos2(view.x(time_s) + 3.0, ruler.clip_rect().top() + 8.0);
        if (free_x..view.rect.right() - NUMBER_ROOM).contains(&at.x) {
            free_x = ruler.text(at, Align2::LEFT_CENTER, grid.bar_at(time_s), SMALL, MUTED).right()
                + 6.0;
        }
    }
}

/// A band in `lane` that says where the take plays, and where the input does.
pub fn sources(painter: &Painter, view: &View, lane: Rect, take: &Take, plays: bool) {
    let mut spans = Vec::from_iter(take.stretches().iter().map(|it| [it.start_s, it.end_s]));
    let apart = view.visible(take).filter(|note| {
        [note.start_s, note.end_s - 1e-3].iter().any(|&it| take.stretch_at(it).is_none())
    });
    spans.extend(apart.map(|note| [note.start_s, note.end_s]));
    spans.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let mut bands = Vec::<[f32; 2]>::new();
    for span in spans.into_iter().filter(|_| plays) {
        let [left, right] = span.map(|it| lane.x_range().clamp(view.x(it)));
        match bands.last_mut().filter(|last| left <= last[1] + 1.0) {
            Some(last) => last[1] = last[1].max(right),
            None => bands.push([left, right]),
        }
    }
    let band = |left: f32, right: f32, name: &str, colour: Color32| {
        let rect = lane.with_min_x(left).with_max_x(right);
        painter.rect_filled(rect, 0, colour.gamma_multiply(0.22));
        if rect.width() > NUMBER_ROOM {
            painter.text(
                rect.left_center() + vec2(4.0, 0.0),
                Align2::LEFT_CENTER,
                name,
                SMALL,
                TEXT,
            );
        }
    };
    let mut x = lane.left();
    for [left, right] in bands {
        band(std::mem::replace(&mut x, right), left, "Input", VOICE);
        band(left, right, "Take", BRASS);
    }
    band(x, lane.right(), "Input", VOICE);
}

/// The pitch that was sung.
pub fn sung(painter: &Painter, view: &View, take: &Take) {
    let mut line = Vec::<Pos2>::new();
    // The highest note of a chord jumps from voice to voice.
    let leap = if take.mode == Mode::Chords { 1.0 } else { 6.0 };
    let step = (FINEST_S / view.seconds(1.0)).max(1.0) as usize;
    for x in (view.rect.left() as i32..view.rect.right() as i32 + 2 * step as i32)
        .step_by(step)
        .map(|x| x as f32)
    {
        let time_s = view.time_s(x);
        let pitch = take
            .stretch_at(time_s)
            .and_then(|it| it.sung(time_s))
            .filter(|_| x <= view.rect.right());
        let point = pitch.map(|pitch| pos2(x, view.y(pitch)));
        if line
            .last()
            .is_some_and(|last| point.is_none_or(|it| (it.y - last.y).abs() > leap * view.row()))
        {
            painter.line(std::mem::take(&mut line), Stroke::new(1.0, VOICE));
        }
        line.extend(point);
    }
}

pub fn notes(painter: &Painter, view: &View, editing: &Editing) {
    let loudest_db = view.visible(&editing.take).map(|it| it.level_db).fold(f32::MIN, f32::max);
    let mut marks = Mesh::default();
    for note in view.visible(&editing.take) {
        let (place, is_selected) = (view.place(note), editing.selection.contains(&note.id));
        let strength = (1.0 + (note.level_db - loudest_db) / FADE_DB).max(0.35);
        let colour = if is_selected { TEXT } else { BRASS };
        if place.width() < DETAILED {
            marks.add_colored_rect(place, colour.gamma_multiply(strength));
        } else if place.intersects(view.rect) {
            let place = place.intersect(view.rect.expand(8.0));
            painter.rect(
                place,
                2,
                colour.gamma_multiply(0.6 * strength),
                (1.0, colour),
                StrokeKind::Inside,
            );
            if !view.is_drums {
                details(painter, view, note, place, colour);
            }
        }
    }
    painter.add(Shape::mesh(marks));
}

/// A note's slide, and its own technique.
fn details(painter: &Painter, view: &View, note: &TakeNote, place: Rect, colour: Color32) {
    let xs = (place.left() as i32..place.right() as i32).step_by(3).map(|x| x as f32);
    let line = Vec::from_iter(xs.map(|x| pos2(x, view.y(note.bent_pitch(view.time_s(x))))));
    if line.iter().any(|point| !place.y_range().contains(point.y)) {
        painter.line(line, Stroke::new(2.0, colour));
    }
    if let Some(technique) = note.technique.filter(|_| place.width() > 30.0) {
        painter.text(
            place.left_top(),
            Align2::LEFT_BOTTOM,
            technique.name()[..4].to_lowercase(),
            SMALL,
            TEXT,
        );
    }
}
