//! What the pointer does in the piano roll.

use std::sync::Arc;

use egui::{CursorIcon, PointerButton, Pos2, Rect, Response, Ui, Vec2};
use timbrel_engine::internal::take::{Selection, Take, TakeNote};

use super::view::View;
use crate::editor::pages::take::editing::Editing;

/// In points: the part of a note's end that resizes it, the pull of the grid's lines, and how far a
/// note has to be dragged sideways before its time changes.
const EDGE: f32 = 6.0;
const PULL: f32 = 5.0;
const SLACK: f32 = 8.0;
/// The share of the pointer's distance outside the roll by which that scrolls in each frame.
const EDGE_SCROLL: f32 = 0.2;

#[derive(Clone, Copy, PartialEq)]
enum Part {
    Start,
    Body,
    End,
}

enum Purpose {
    /// With the notes that were selected before.
    Select(Selection),
    /// Changes the selected notes of `take`, as the pointer moves a part of `note`.
    Change { take: Arc<Take>, note: TakeNote, part: Part, steps: i32, has_slid: bool },
}

pub struct Drag {
    /// The (time, pitch) at which it began.
    from: (f64, f32),
    purpose: Purpose,
}

fn note_at(view: &View, take: &Take, at: Pos2) -> Option<(TakeNote, Part)> {
    let under = view.visible(take).filter(|it| view.place(it).expand(2.0).contains(at));
    let away = |note: &TakeNote| view.place(note).distance_to_pos(at);
    let note = under.rev().min_by(|a, b| away(a).total_cmp(&away(b)))?;
    let (place, edge) = (view.place(note), EDGE.min(view.place(note).width() / 4.0));
    let part = match at.x {
        _ if view.is_drums || place.width() < 2.0 * EDGE => Part::Body,
        x if x < place.left() + edge => Part::Start,
        x if x > place.right() - edge => Part::End,
        _ => Part::Body,
    };
    Some((note.clone(), part))
}

/// Handles a frame of the pointer. Returns the rectangle that is selecting notes, if there is one.
pub fn follow(
    ui: &Ui,
    response: &Response,
    drag: &mut Option<Drag>,
    view: &mut View,
    editing: &mut Editing,
    draws: bool,
) -> Option<Rect> {
    let (modifiers, origin) = ui.input(|input| (input.modifiers, input.pointer.press_origin()));
    let adds = modifiers.shift || modifiers.command;
    if response.dragged_by(PointerButton::Middle) {
        view.scroll(response.drag_delta());
    }
    if let Some(at) = origin.filter(|_| response.drag_started_by(PointerButton::Primary)) {
        *drag = Some(begin(at, view, editing, (draws, adds)));
    } else if let Some(at) = response.interact_pointer_pos().filter(|_| response.clicked()) {
        click(at, view, editing, (draws, adds), response.double_clicked());
    }
    drag.take_if(|_| !response.dragged_by(PointerButton::Primary));
    let (Some(drag), Some(at)) = (drag, response.interact_pointer_pos()) else {
        let part =
            response.hover_pos().and_then(|at| note_at(view, &editing.take, at)).map(|it| it.1);
        if part.is_some_and(|part| part != Part::Body) {
            ui.ctx().set_cursor_icon(CursorIcon::ResizeHorizontal);
        }
        return None;
    };
    let outside = view.rect.clamp(at) - at;
    if outside != Vec2::ZERO {
        view.scroll(EDGE_SCROLL * outside);
        ui.ctx().request_repaint();
    }
    drag.go_to(view.rect.clamp(at), view, editing, !modifiers.alt)
}

fn click(
    at: Pos2,
    view: &View,
    editing: &mut Editing,
    (draws, adds): (bool, bool),
    is_double: bool,
) {
    match note_at(view, &editing.take, at) {
        Some((note, _)) if adds && editing.selection.remove(&note.id) => {}
        Some((note, _)) => {
            editing.selection.retain(|_| adds);
            editing.selection.insert(note.id);
            if is_double && !adds && !draws && !view.is_drums {
                editing.split(Some(view.time_s(at.x)));
            }
            editing.audition_first();
        }
        None if draws || is_double => _ = draw(at, view, editing),
        None => editing.selection.retain(|_| adds),
    }
}

/// Adds a note in the grid's cell under the pointer.
fn draw(at: Pos2, view: &View, editing: &mut Editing) -> TakeNote {
    let time_s = view.time_s(at.x);
    editing
        .draw(editing.grid.line_s(time_s - editing.grid.step_s(time_s) / 2.0, 0.0), view.key(at.y))
}

fn begin(at: Pos2, view: &View, editing: &mut Editing, (draws, adds): (bool, bool)) -> Drag {
    let mut from = (view.time_s(at.x), view.pitch(at.y));
    editing.edits.hold_step();
    let grabbed = note_at(view, &editing.take, at).or_else(|| {
        let note = draws.then(|| draw(at, view, editing))?;
        from.0 = note.end_s;
        Some((note, Part::End))
    });
    let Some((note, part)) = grabbed else {
        editing.selection.retain(|_| adds);
        return Drag { from, purpose: Purpose::Select(editing.selection.clone()) };
    };
    let keeps = adds || editing.selection.contains(&note.id);
    editing.selection.retain(|_| keeps);
    editing.selection.insert(note.id);
    if part == Part::Body {
        editing.audition(note.id);
    }
    let (take, has_slid) = (editing.take.clone(), part != Part::Body);
    Drag { from, purpose: Purpose::Change { take, note, part, steps: 0, has_slid } }
}

impl Drag {
    fn go_to(&mut self, at: Pos2, view: &View, editing: &mut Editing, pulls: bool) -> Option<Rect> {
        let later_s = view.time_s(at.x) - self.from.0;
        match &mut self.purpose {
            Purpose::Select(before) => {
                let band =
                    Rect::from_two_pos(Pos2::new(view.x(self.from.0), view.y(self.from.1)), at);
                let within =
                    editing.take.notes().iter().filter(|it| view.place(it).intersects(band));
                *editing.selection = within.map(|it| it.id).chain(before.iter().copied()).collect();
                Some(band)
            }
            Purpose::Change { take, note, part, steps, has_slid } => {
                *has_slid |= later_s.abs() > view.seconds(SLACK);
                let was_s = if *part == Part::End { note.end_s } else { note.start_s };
                let (free_s, line_s) = (was_s + later_s, editing.grid.line_s(was_s + later_s, 0.0));
                let is_pulled = pulls && (line_s - free_s).abs() < view.seconds(PULL);
                let later_s =
                    f64::from(*has_slid) * (if is_pulled { line_s } else { free_s } - was_s);
                let higher = (view.pitch(at.y) - self.from.1).round() as i32;
                editing.edit(|_, all| match part {
                    Part::Start => take.resized(all, [later_s, 0.0]),
                    Part::Body => take.moved(all, higher, later_s),
                    Part::End => take.resized(all, [0.0, later_s]),
                });
                if *part == Part::Body && std::mem::replace(steps, higher) != higher {
                    editing.audition(note.id);
                }
                None
            }
        }
    }
}
