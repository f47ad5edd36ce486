//! Buttons, menus and fields. None can be made without its tooltip, which screen readers get too.

use egui::{
    Button, ComboBox, Rect, Response, RichText, Role, Sense, StrokeKind, TextEdit, Ui, WidgetInfo,
    vec2,
};
use nice_plug::prelude::{BoolParam, Param};

use crate::editor::edits::Edits;
use crate::editor::theme::{BRASS, RAISED, TEXT, WELL};
use crate::params::{Share, share};

pub trait Described {
    /// Sets the tooltip, and the description for screen readers.
    fn hint(self, hint: &str) -> Self;
    /// Draws an outline while the control has the keyboard's focus.
    fn focus_ring(self, ui: &Ui) -> Self;
}

impl Described for Response {
    fn hint(self, hint: &str) -> Self {
        self.ctx.accesskit_node_builder(self.id, |node| node.set_description(hint));
        self.on_hover_text(hint).on_disabled_hover_text(hint)
    }

    fn focus_ring(self, ui: &Ui) -> Self {
        if self.has_focus() {
            ui.painter().rect_stroke(self.rect, 5, (1.0, TEXT), StrokeKind::Inside);
        }
        self
    }
}

pub fn button(ui: &mut Ui, text: &str, hint: &str) -> Response {
    ui.button(text).hint(hint)
}

/// A button that is light while it is on, and dark while it is off.
pub fn toggle(ui: &mut Ui, text: &str, is_on: bool, hint: &str) -> Response {
    let response = ui.add(match (is_on, ui.is_enabled()) {
        (true, true) => Button::new(RichText::new(text).color(WELL)).fill(BRASS),
        (true, false) => Button::new(RichText::new(text).underline()),
        (false, _) => Button::new(text),
    });
    ui.ctx().accesskit_node_builder(response.id, |node| node.set_toggled(is_on.into()));
    response.hint(hint)
}

/// A toggle for a parameter.
pub fn switch(
    ui: &mut Ui,
    edits: &mut Edits,
    parameter: &BoolParam,
    text: &str,
    hint: &str,
) -> Response {
    let is_on = edits.has(share(parameter, true));
    let response = toggle(ui, text, is_on, hint);
    if response.clicked() {
        edits.set([share(parameter, !is_on)]);
    }
    response
}

/// Makes `rect` a row of a list, and draws its background. The caller draws its text.
pub fn list_row(
    ui: &Ui,
    rect: Rect,
    salt: impl std::hash::Hash + std::fmt::Debug,
    name: &str,
    is_chosen: bool,
    hint: &str,
) -> Response {
    let response = ui.interact(rect, ui.scope_id().with(salt), Sense::click());
    response
        .widget_info(|| WidgetInfo::selected(Role::RadioButton, ui.is_enabled(), is_chosen, name));
    if response.gained_focus() {
        response.scroll_to_me(None);
    }
    if is_chosen || response.hovered() {
        ui.painter().rect_filled(
            rect,
            5,
            if is_chosen { BRASS.gamma_multiply(0.16) } else { RAISED },
        );
    }
    response.focus_ring(ui).hint(hint)
}

/// `name` shows while the field is empty.
pub fn text_field(ui: &mut Ui, text: &mut String, width: f32, name: &str, hint: &str) -> Response {
    let field = TextEdit::singleline(text).hint_text(name).margin(vec2(6.0, 5.0));
    ui.add(field.desired_width(width)).accessible_name(name).hint(hint)
}

/// A menu of a stepped parameter's values. Returns the one that is chosen in this frame, if any.
/// Any remark after a colon in a value's text is left out.
pub fn menu(ui: &mut Ui, parameter: &impl Param, width: f32, hint: &str) -> Option<Share> {
    let (steps, now) =
        (parameter.step_count().unwrap_or(1), parameter.unmodulated_normalized_value());
    let name = |share: f32| {
        let text = parameter.normalized_value_to_string(share, false);
        text.split(':').next().unwrap_or_default().to_owned()
    };
    let mut chosen = None;
    let menu = ComboBox::from_id_salt(parameter.name()).width(width).truncate();
    let shown = menu.selected_text(name(now)).show_ui(ui, |ui| {
        ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
        for share in (0..=steps).map(|step| step as f32 / steps as f32) {
            if ui.selectable_label((share - now).abs() < 1e-3, name(share)).clicked() {
                chosen = Some((parameter.as_ptr(), share));
                ui.close();
            }
        }
    });
    shown.response.accessible_name(parameter.name()).hint(hint);
    chosen
}
