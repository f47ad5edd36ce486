//! Panels, text and shapes.

use egui::text::{LayoutJob, TextWrapping};
use egui::{
    Align, Align2, Color32, FontId, Layout, Mesh, Painter, Pos2, Rect, RichText, Shape, Stroke, Ui,
    UiBuilder, pos2, vec2,
};
use timbrel_engine::Scale;

use crate::editor::theme::{GAP, MUTED, PANEL, SMALL};

/// The height of a panel's title.
const TITLE: f32 = 32.0;

/// Draws a titled panel, and returns the area inside it.
pub fn panel(ui: &Ui, rect: Rect, title: &str) -> Rect {
    ui.painter().rect_filled(rect, 8, PANEL);
    heading(ui.painter(), rect.min + vec2(GAP + 2.0, GAP), title);
    Rect::from_min_max(rect.min + vec2(GAP, TITLE), rect.max - vec2(GAP, GAP))
}

pub fn heading(painter: &Painter, at: Pos2, title: &str) {
    let mut job = LayoutJob::simple_singleline(title.to_uppercase(), SMALL, MUTED);
    job.sections.iter_mut().for_each(|section| section.format.extra_letter_spacing = 1.4);
    painter.galley(at, painter.layout_job(job), MUTED);
}

/// A small caption before the controls of a row.
pub fn label(ui: &mut Ui, text: &str) {
    ui.label(RichText::new(text).font(SMALL).color(MUTED));
    ui.add_space(4.0);
}

/// One line of text in `rect`, cut short with an ellipsis.
pub fn fitted(painter: &Painter, rect: Rect, text: &str, font: FontId, colour: Color32) {
    let mut job = LayoutJob::simple_singleline(text.into(), font, colour);
    job.wrap = TextWrapping::truncate_at_width(rect.width());
    let galley = painter.layout_job(job);
    painter.galley(
        Align2::LEFT_CENTER.align_size_within_rect(galley.size(), rect).min,
        galley,
        colour,
    );
}

/// Lays widgets out in `rect`, along a row.
pub fn row(ui: &mut Ui, rect: Rect, name: &str) -> Ui {
    let layout = Layout::left_to_right(Align::Center);
    let mut row = ui.new_child(UiBuilder::new().id_salt(name).max_rect(rect).layout(layout));
    row.spacing_mut().item_spacing.x = 2.0;
    row
}

/// Lays widgets out in `rect`, from the top down.
pub fn column(ui: &mut Ui, rect: Rect, name: &str) -> Ui {
    let layout = Layout::top_down(Align::Min);
    let mut column = ui.new_child(UiBuilder::new().id_salt(name).max_rect(rect).layout(layout));
    column.spacing_mut().item_spacing.y = 1.0;
    column
}

/// A row for low buttons in the title of `panel`, from `left` on.
pub fn title_row(ui: &mut Ui, panel: Rect, left: f32, name: &str) -> Ui {
    let place = Rect::from_x_y_ranges(
        left..=panel.right() - GAP,
        panel.top() + 5.0..=panel.top() + TITLE - 5.0,
    );
    let mut ui = row(ui, place, name);
    ui.spacing_mut().button_padding.y = 2.0;
    ui
}

/// The triangle that marks what is chosen, so that colour is not the only sign.
pub fn marker(painter: &Painter, centre: Pos2, colour: Color32) {
    let corners = [vec2(-2.5, -3.5), vec2(3.0, 0.0), vec2(-2.5, 3.5)].map(|corner| centre + corner);
    painter.add(Shape::convex_polygon(corners.into(), colour, Stroke::NONE));
}

/// Fills the area under a line, fading towards `floor`.
pub fn shade(painter: &Painter, line: &[Pos2], floor: f32, colour: Color32) {
    let mut mesh = Mesh::default();
    for (n, &point) in (0..).zip(line) {
        mesh.colored_vertex(point, colour.gamma_multiply(0.45));
        mesh.colored_vertex(pos2(point.x, floor), colour.gamma_multiply(0.06));
        if n > 0 {
            mesh.add_triangle(2 * n - 2, 2 * n - 1, 2 * n);
            mesh.add_triangle(2 * n - 1, 2 * n, 2 * n + 1);
        }
    }
    painter.add(mesh);
}

/// Middle C is C4.
pub fn note_name(pitch: f32) -> String {
    let note = pitch.round() as i32;
    format!("{}{}", Scale::KEYS[note.rem_euclid(12) as usize], note.div_euclid(12) - 1)
}
