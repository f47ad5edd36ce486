//! The small parts that the panels share.

use egui::text::{LayoutJob, TextWrapping};
use egui::{
    Align, Align2, Button, Color32, ComboBox, FontId, Layout, Mesh, Painter, Pos2, Rect, Response,
    RichText, StrokeKind, Ui, UiBuilder, pos2, vec2,
};
use nice_plug::prelude::{Param, ParamSetter};
use timbrel_engine::Scale;

use super::theme::{BRASS, GAP, MUTED, PANEL, SMALL, TEXT, WELL};

/// Sets a parameter to a normalised value, as one complete gesture.
pub fn set(setter: &ParamSetter, parameter: &impl Param, share: f32) {
    setter.begin_set_parameter(parameter);
    setter.set_parameter_normalized(parameter, share);
    setter.end_set_parameter(parameter);
}

pub fn choose<P: Param>(setter: &ParamSetter, parameter: &P, value: P::Plain) {
    set(setter, parameter, parameter.preview_normalized(value));
}

/// Draws a titled panel, and returns the area inside it.
pub fn panel(ui: &Ui, rect: Rect, title: &str) -> Rect {
    ui.painter().rect_filled(rect, 8, PANEL);
    heading(ui.painter(), rect.min + vec2(GAP + 2.0, GAP), title);
    Rect::from_min_max(rect.min + vec2(GAP, 30.0), rect.max - vec2(GAP, GAP))
}

pub fn heading(painter: &Painter, at: Pos2, title: &str) {
    let mut job = LayoutJob::simple_singleline(title.to_uppercase(), SMALL, MUTED);
    job.sections.iter_mut().for_each(|section| section.format.extra_letter_spacing = 1.4);
    painter.galley(at, painter.layout_job(job), MUTED);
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
    ui.new_child(
        UiBuilder::new().id_salt(name).max_rect(rect).layout(Layout::left_to_right(Align::Center)),
    )
}

pub fn toggle(ui: &mut Ui, text: &str, on: bool) -> Response {
    let button = Button::new(RichText::new(text).color(if on { WELL } else { TEXT }));
    ui.add(if on { button.fill(BRASS) } else { button })
}

pub fn focus_ring(ui: &Ui, response: &Response) {
    if response.has_focus() {
        ui.painter().rect_stroke(response.rect, 5, (1.0, TEXT), StrokeKind::Inside);
    }
}

/// A menu of a stepped parameter's values. Any remark after a colon in a value's text is left out.
pub fn menu(ui: &mut Ui, setter: &ParamSetter, parameter: &impl Param, width: f32) -> Response {
    let (steps, now) =
        (parameter.step_count().unwrap_or(1), parameter.unmodulated_normalized_value());
    let name = |share: f32| {
        let text = parameter.normalized_value_to_string(share, false);
        text.split(':').next().unwrap_or_default().to_owned()
    };
    let menu = ComboBox::from_id_salt(parameter.name()).width(width).truncate();
    let shown = menu.selected_text(name(now)).show_ui(ui, |ui| {
        ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
        for share in (0..=steps).map(|step| step as f32 / steps as f32) {
            if ui.selectable_label((share - now).abs() < 1e-3, name(share)).clicked() {
                set(setter, parameter, share);
                ui.close();
            }
        }
    });
    shown.response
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

/// A row for small switches, beside the title of `panel`.
pub fn title_row(ui: &mut Ui, panel: Rect, name: &str) -> Ui {
    let place = Rect::from_min_size(panel.min + vec2(70.0, 6.0), vec2(240.0, 20.0));
    let mut ui = row(ui, place, name);
    ui.spacing_mut().button_padding = vec2(8.0, 2.0);
    ui.style_mut().override_font_id = Some(SMALL);
    ui
}
