//! The piano roll.

mod keys;
mod paint;
mod pointer;
mod view;

use egui::{
    Align, Align2, EventFilter, Layout, Rect, Role, Sense, StrokeKind, Ui, Vec2, WidgetInfo, pos2,
    vec2,
};
use pointer::Drag;
use timbrel_engine::internal::drums::{PADS, drum_of_key};
use view::View;

use super::editing::Editing;
use crate::editor::theme::{ALARM, BODY, GAP, LINE, MUTED, TEXT, WELL};
use crate::editor::widgets::{Described, button, fitted, note_name, panel, title_row};
use crate::slots::title;

/// The room for the names of [keys, drums].
const GUTTER: [f32; 2] = [32.0, 66.0];
/// The heights of the bars' numbers, of the band that tells the take from the input, and of the
/// scrollbar.
const RULER: f32 = 17.0;
const SOURCES: f32 = 16.0;
const SCROLLBAR: f32 = 12.0;
const ZOOM_WIDTH: f32 = 230.0;
const ZOOM_STEP: f32 = 1.6;
const HELP: &str = "Drag a note, or its ends. The arrows select notes and change their pitch. With Ctrl they move them and set their level";

#[derive(Default)]
pub struct Roll {
    pub view: View,
    /// Whether the next frame is to show the whole take.
    pub must_fit: bool,
    has_had_notes: bool,
    drag: Option<Drag>,
    /// The note that the arrow keys last reached.
    current: Option<u64>,
    /// The playhead in the last frame, while the song plays, and where the present capture began.
    last_s: Option<f64>,
    captured_from_s: Option<f64>,
}

impl Roll {
    /// `source` says what is playing.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        rect: Rect,
        editing: &mut Editing,
        (source, is_playing): (Option<&str>, bool),
        draws: bool,
    ) {
        let inside = panel(ui, rect, "Notes");
        let (top, rest) = inside
            .with_min_x(inside.left() + GUTTER[usize::from(self.view.is_drums)])
            .split_top_bottom_at_y(inside.top() + RULER + SOURCES);
        let (notes, scrollbar) = rest.split_top_bottom_at_y(rest.bottom() - SCROLLBAR);
        self.view.resize(notes);
        // Notes that were drawn are already in view. Those of a project that has just opened are not.
        let is_first =
            !std::mem::replace(&mut self.has_had_notes, !editing.take.notes().is_empty());
        if std::mem::take(&mut self.must_fit) || (is_first && editing.selection.is_empty()) {
            self.view.fit(editing.take.notes().iter().map(|note| &**note));
        }
        self.zoom_buttons(ui, rect, editing);
        self.follow_song(editing, is_playing);

        let response = ui.interact(notes, ui.scope_id().with("roll"), Sense::click_and_drag());
        if response.clicked() || response.drag_started() {
            response.request_focus();
        }
        if let Some(at) = response.hover_pos() {
            self.wheel(ui, at);
        }
        let band = pointer::follow(ui, &response, &mut self.drag, &mut self.view, editing, draws);
        if response.has_focus() && self.drag.is_none() {
            let arrows = EventFilter {
                horizontal_arrows: true,
                vertical_arrows: true,
                ..Default::default()
            };
            ui.memory_mut(|memory| memory.set_focus_lock_filter(response.id, arrows));
            keys::follow(ui, &mut self.current, &mut self.view, editing);
        }
        self.scrollbar(ui, scrollbar.with_min_y(scrollbar.top() + 3.0), editing);
        self.paint(ui, [inside, top], editing, band);

        let summary = summary(editing);
        let words = Vec::from_iter(source.into_iter().chain([summary.as_str()])).join("   ·   ");
        let place = Rect::from_min_max(
            rect.min + vec2(70.0, 5.0),
            pos2(rect.right() - ZOOM_WIDTH, inside.top() - 5.0),
        );
        fitted(ui.painter(), place, &words, BODY, TEXT);
        response.widget_info(|| WidgetInfo::labeled(Role::Grid, true, "Notes of the take"));
        ui.ctx().accesskit_node_builder(response.id, |node| {
            node.set_value(summary);
            node.set_description(HELP);
        });
        response.focus_ring(ui);
    }

    fn zoom_buttons(&mut self, ui: &mut Ui, panel: Rect, editing: &Editing) {
        let (view, first) = (&mut self.view, editing.first_selected());
        let about = first
            .as_ref()
            .map_or(view.rect.center(), |it| view.rect.clamp(view.place(it).center()));
        title_row(ui, panel, panel.right() - ZOOM_WIDTH, "zoom").with_layout(
            Layout::right_to_left(Align::Center),
            |ui| {
                if button(ui, "Fit", "Shows the whole take").clicked() {
                    view.fit(editing.take.notes().iter().map(|note| &**note));
                }
                for (text, factor, hint) in [
                    ("Zoom in", ZOOM_STEP, "Shows less time. So does Ctrl with the wheel"),
                    ("Zoom out", 1.0 / ZOOM_STEP, "Shows more time. So does Ctrl with the wheel"),
                ] {
                    if button(ui, text, hint).clicked() {
                        view.zoom(vec2(factor, 1.0), about);
                    }
                }
            },
        );
    }

    fn wheel(&mut self, ui: &Ui, at: egui::Pos2) {
        let (zoom, scroll, alt) =
            ui.input(|it| (it.zoom_delta(), it.smooth_scroll_delta(), it.modifiers.alt));
        if zoom != 1.0 || (alt && scroll != Vec2::ZERO) {
            self.view.zoom(vec2(zoom, (scroll.y / 200.0).exp()), at);
        } else {
            self.view.scroll(scroll);
        }
    }

    /// Turns the page when the playhead leaves it, and notes where a capture begins.
    fn follow_song(&mut self, editing: &Editing, is_playing: bool) {
        let (view, now_s) = (&mut self.view, editing.grid.playhead_s.filter(|_| is_playing));
        let was_s = std::mem::replace(&mut self.last_s, now_s);
        let is_in_view = |time_s: f64| (view.left_s..view.right_s()).contains(&time_s);
        if let Some(now_s) = now_s
            .filter(|&it| !is_in_view(it) && was_s.is_none_or(is_in_view) && self.drag.is_none())
        {
            view.left_s = (now_s - 0.03 * view.span_s).max(0.0);
        }
        let from_s = self.captured_from_s.filter(|_| was_s <= now_s).or(now_s);
        self.captured_from_s =
            from_s.filter(|_| now_s.is_some() && editing.edits.parameters.take.is_armed());
    }

    fn scrollbar(&mut self, ui: &Ui, rect: Rect, editing: &Editing) {
        let (view, response) =
            (&mut self.view, ui.interact(rect, ui.scope_id().with("time"), Sense::DRAG));
        let whole_s =
            editing.take.end_s().max(editing.grid.playhead_s.unwrap_or(0.0)).max(view.span_s);
        if let Some(at) = response.interact_pointer_pos() {
            let share = f64::from((at.x - rect.left()) / rect.width());
            view.left_s = (share * whole_s - view.span_s / 2.0).min(whole_s - view.span_s).max(0.0);
        }
        let x = |time_s: f64| rect.left() + rect.width() * (time_s / whole_s).min(1.0) as f32;
        let left = x(view.left_s).min(rect.right() - GAP);
        ui.painter().rect_filled(rect, 4, WELL);
        let colour = if response.hovered() || response.dragged() { MUTED } else { LINE };
        ui.painter().rect_filled(
            rect.with_min_x(left).with_max_x(x(view.right_s()).max(left + GAP)),
            4,
            colour,
        );
    }

    fn paint(&self, ui: &Ui, [inside, top]: [Rect; 2], editing: &Editing, band: Option<Rect>) {
        let (view, take) = (&self.view, &*editing.take);
        let (painter, around) = (&ui.painter_at(view.rect), &ui.painter_at(inside));
        let (ruler, lane) = top.split_top_bottom_at_y(top.top() + RULER);
        paint::rows(painter, view, around);
        paint::bars(painter, view, &editing.grid, &ui.painter_at(ruler));
        paint::sources(around, view, lane, take, editing.edits.parameters.take.store().plays());
        paint::notes(painter, view, editing);
        paint::sung(painter, view, take);
        if let Some(x) = editing.grid.playhead_s.map(|time_s| view.x(time_s)) {
            if let Some(from_s) = self.captured_from_s {
                painter.rect_filled(
                    view.rect.with_min_x(view.x(from_s)).with_max_x(x),
                    0,
                    ALARM.gamma_multiply(0.2),
                );
            }
            painter.vline(x, view.rect.y_range(), (1.0, TEXT));
        }
        band.inspect(|&band| {
            _ = painter.rect(band, 0, TEXT.gamma_multiply(0.08), (1.0, MUTED), StrokeKind::Inside)
        });
        if take.is_empty() && self.captured_from_s.is_none() {
            let help = "Press Capture, and play or bounce the song. Its notes then appear here, ready to mend.";
            painter.text(view.rect.center(), Align2::CENTER_CENTER, help, BODY, MUTED);
        }
    }
}

/// The selection in words, or else the take.
fn summary(editing: &Editing) -> String {
    let count = |count: usize| format!("{count} note{}", if count == 1 { "" } else { "s" });
    match (editing.first_selected(), editing.take.selected(editing.selection).count()) {
        (Some(hit), 1) if editing.take.is_drums() => {
            let drum = drum_of_key(hit.key).map_or("", |drum| PADS[drum]);
            format!("{} in bar {}", title(drum), editing.grid.bar_at(hit.start_s))
        }
        (Some(note), 1) => {
            let bar = editing.grid.bar_at(note.start_s);
            format!(
                "{} {:+.0} ct in bar {bar}, {:.2} s long",
                note_name(note.key.into()),
                note.cents,
                note.length_s()
            )
        }
        (_, 0) => count(editing.take.notes().len()),
        (_, selected) => format!("{} selected", count(selected)),
    }
}
