//! A rotary control for one parameter.

use std::f32::consts::PI;

use egui::accesskit::{Action, ActionData};
use egui::text::{CCursor, CCursorRange};
use egui::{
    Align2, Color32, CursorIcon, EventFilter, Id, Key, Rect, Response, Role, Sense, Stroke,
    TextEdit, Ui, Vec2, WidgetInfo, pos2, vec2,
};
use nice_plug::prelude::Param;

use super::controls::Described;
use crate::editor::edits::Edits;
use crate::editor::theme::{BODY, LINE, MUTED, RAISED, SMALL, TEXT, WELL};

/// The drag distance in points that covers the whole range, as [normally, with Shift].
const TRAVEL: [f32; 2] = [200.0, 1600.0];
const SWEEP: f32 = 1.5 * PI;
const ACTIONS: [Action; 3] = [Action::Increment, Action::Decrement, Action::SetValue];
const TYPING: &str = "Type a value, and press Enter";

pub struct Knob<'a, P> {
    pub parameter: &'a P,
    pub label: &'a str,
    pub hint: &'a str,
    pub colour: Color32,
    /// The normalised value from which the arc is drawn.
    pub origin: f32,
}

impl<P: Param> Knob<'_, P> {
    pub fn show(&self, ui: &mut Ui, rect: Rect, edits: &mut Edits) {
        let (name, value) = (self.parameter.name(), self.parameter.unmodulated_normalized_value());
        let shown = self.parameter.normalized_value_to_string(value, true).replace(".0 ", " ");
        let id = Id::unique(("knob", name));
        let (dial, field) = rect.split_top_bottom_at_y(rect.bottom() - 20.0);
        let response = ui.interact(dial, id, Sense::click_and_drag());
        self.drag(ui, &response, edits);
        self.expose(ui, &response, &shown, edits);
        let mut wants_typing = self.press(ui, &response, edits);
        self.paint(ui, dial, response.hovered() || response.dragged());
        response.focus_ring(ui).on_hover_cursor(CursorIcon::ResizeVertical).hint(self.hint);

        if ui.data(|data| data.get_temp::<String>(id).is_none()) {
            let readout = ui.interact(field, id.with("value"), Sense::CLICK);
            readout.widget_info(|| WidgetInfo::labeled(Role::Button, true, format!("Type {name}")));
            wants_typing |= readout.on_hover_cursor(CursorIcon::Text).hint(TYPING).clicked();
            ui.painter().text(field.center(), Align2::CENTER_CENTER, &shown, BODY, TEXT);
            if wants_typing {
                ui.data_mut(|data| data.insert_temp(id, shown));
                ui.data_mut(|data| data.insert_temp(id, true));
                ui.ctx().request_repaint();
            }
        } else {
            self.typing(ui, id, field, edits);
        }
    }

    fn set(&self, edits: &mut Edits, share: f32) {
        edits.set([(self.parameter.as_ptr(), share.clamp(0.0, 1.0))]);
    }

    /// The knob's ends, in the unit that it shows. A list counts its entries.
    fn ends(&self) -> [f32; 2] {
        let end = |share| number(&self.parameter.normalized_value_to_string(share, false));
        match self.parameter.step_count() {
            Some(steps) => [0.0, steps as f32],
            None => end(0.0).zip(end(1.0)).map_or([0.0, 100.0], Into::into),
        }
    }

    /// Moves a number by units, and a list by entries.
    fn step(&self, edits: &mut Edits, units: f32) {
        let ([least, most], now) = (self.ends(), edits.share(self.parameter.as_ptr()));
        self.set(edits, now + units / (most - least));
    }

    /// Describes the knob to screen readers, and does what they ask.
    fn expose(&self, ui: &Ui, response: &Response, shown: &str, edits: &mut Edits) {
        let (id, parameter) = (response.id, self.parameter);
        response.widget_info(|| WidgetInfo::labeled(Role::Slider, true, parameter.name()));
        ui.ctx().accesskit_node_builder(id, |node| {
            let [least, most] = self.ends();
            node.set_value(shown);
            node.set_numeric_value(
                egui::lerp(least..=most, parameter.unmodulated_normalized_value()).into(),
            );
            node.set_min_numeric_value(least.into());
            node.set_max_numeric_value(most.into());
            node.set_numeric_value_step(1.0);
            ACTIONS.into_iter().for_each(|action| node.add_action(action));
        });
        let requests = |action| {
            ui.input(|it| Vec::from_iter(it.accesskit_action_requests(id, action).cloned()))
        };
        for request in ACTIONS.into_iter().flat_map(requests) {
            match (request.action, request.data) {
                (Action::Increment, _) => self.step(edits, 1.0),
                (Action::Decrement, _) => self.step(edits, -1.0),
                (_, Some(ActionData::Value(text))) => {
                    self.parse(&text).into_iter().for_each(|it| self.set(edits, it))
                }
                (_, Some(ActionData::NumericValue(value))) if value.is_finite() => {
                    let [least, most] = self.ends();
                    self.set(edits, (value as f32 - least) / (most - least));
                }
                _ => {}
            }
        }
    }

    fn drag(&self, ui: &Ui, response: &Response, edits: &mut Edits) {
        let (parameter, id) = (self.parameter, response.id);
        if response.drag_started() {
            edits.begin_drag(parameter.as_ptr());
            // The drag keeps its own value, as the parameter is stepped and the host sets it late.
            ui.data_mut(|data| data.insert_temp(id, parameter.unmodulated_normalized_value()));
        }
        if response.dragged() && response.drag_delta() != Vec2::ZERO {
            let travel = TRAVEL[usize::from(ui.input(|input| input.modifiers.shift))];
            let moved = (response.drag_delta().x - response.drag_delta().y) / travel;
            let share = (ui.data(|data| data.get_temp(id)).unwrap_or(0.0) + moved).clamp(0.0, 1.0);
            ui.data_mut(|data| data.insert_temp(id, share));
            self.set(edits, share);
        }
        if response.drag_stopped() {
            edits.end_drag();
        }
        if response.drag_started() || response.clicked() {
            response.request_focus();
        }
        if response.double_clicked() {
            self.set(edits, parameter.default_normalized_value());
        }
    }

    /// Handles key presses, and returns whether the user wants to type a value.
    fn press(&self, ui: &Ui, response: &Response, edits: &mut Edits) -> bool {
        if !response.has_focus() {
            return false;
        }
        let arrows =
            EventFilter { horizontal_arrows: true, vertical_arrows: true, ..Default::default() };
        ui.memory_mut(|memory| memory.set_focus_lock_filter(response.id, arrows));
        let presses =
            |keys: [Key; 2]| ui.input(|input| keys.map(|k| input.num_presses(k))).iter().sum();
        let (up, down): (usize, usize) =
            (presses([Key::ArrowUp, Key::ArrowRight]), presses([Key::ArrowDown, Key::ArrowLeft]));
        let parameter = self.parameter;
        if up != down {
            let is_fine =
                parameter.step_count().is_none() && ui.input(|input| input.modifiers.shift);
            self.step(edits, (up as f32 - down as f32) * if is_fine { 0.1 } else { 1.0 });
        }
        if presses([Key::Delete, Key::Backspace]) > 0 {
            self.set(edits, parameter.default_normalized_value());
        }
        ui.input(|input| input.key_pressed(Key::Enter))
    }

    fn typing(&self, ui: &mut Ui, id: Id, field: Rect, edits: &mut Edits) {
        let mut text: String = ui.data(|data| data.get_temp(id)).unwrap_or_default();
        let field_id = id.with("field");
        if ui.data_mut(|data| data.remove_temp::<bool>(id)).is_some() {
            let mut state = TextEdit::load_state(ui.ctx(), field_id).unwrap_or_default();
            let all = CCursorRange::two(CCursor::new(0), CCursor::new(text.chars().count()));
            state.cursor.set_char_range(Some(all));
            state.store(ui.ctx(), field_id);
            ui.memory_mut(|memory| memory.request_focus(field_id));
        }
        let edit = TextEdit::singleline(&mut text).id(field_id).align(Align2::CENTER_CENTER);
        let edit = ui.place(field, edit.margin(vec2(2.0, 2.0)));
        if edit.accessible_name(self.parameter.name()).hint(TYPING).has_focus() {
            return ui.data_mut(|data| _ = data.insert_temp(id, text));
        }
        ui.data_mut(|data| data.remove::<String>(id));
        let [entered, escaped] = [Key::Enter, Key::Escape].map(|k| ui.input(|i| i.key_pressed(k)));
        if let Some(share) = self.parse(&text).filter(|_| !escaped) {
            self.set(edits, share);
        }
        if entered || escaped {
            ui.memory_mut(|memory| memory.request_focus(id));
        }
    }

    /// Parses a value as people type it: with any unit or none, and perhaps a decimal comma.
    fn parse(&self, text: &str) -> Option<f32> {
        let read = |text: &str| self.parameter.string_to_normalized_value(text);
        let mut letters = text.trim().chars();
        let word = letters.next()?.to_uppercase().chain(letters.flat_map(char::to_lowercase));
        let as_number = number(text).and_then(|x| read(&x.to_string()).or(read(&format!("{x:+}"))));
        as_number.or_else(|| read(&word.collect::<String>())).filter(|share| share.is_finite())
    }

    fn paint(&self, ui: &Ui, rect: Rect, lit: bool) {
        let painter = ui.painter();
        let top = pos2(rect.center().x, rect.top() + 2.0);
        painter.text(top, Align2::CENTER_TOP, self.label, SMALL, if lit { TEXT } else { MUTED });
        let radius = (rect.width().min(rect.height() - 12.0) / 2.0 - 5.0).min(27.0);
        let centre = pos2(rect.center().x, rect.bottom() - radius - 1.0);
        let at =
            |share: f32, radius: f32| centre + radius * Vec2::angled(0.75 * PI + SWEEP * share);
        let arc = |from: f32, to: f32, colour: Color32| {
            let steps = (32.0 * (to - from).abs()).ceil().max(1.0);
            let points =
                (0..=steps as u8).map(|n| at(from + (to - from) * f32::from(n) / steps, radius));
            painter.line(points.collect(), Stroke::new(3.0, colour));
        };
        let value = self.parameter.modulated_normalized_value();
        arc(0.0, 1.0, WELL);
        if (value - self.origin).abs() > 0.002 {
            arc(self.origin, value, self.colour);
        }
        painter.circle_filled(
            centre + vec2(0.0, 1.5),
            radius - 5.0,
            Color32::from_black_alpha(110),
        );
        painter.circle(centre, radius - 6.0, if lit { LINE } else { RAISED }, (1.0, LINE));
        painter.line_segment([at(value, 0.25 * radius), at(value, radius - 7.0)], (2.0, TEXT));
        painter.circle_filled(at(value, radius), 2.5, self.colour);
    }
}

fn number(text: &str) -> Option<f32> {
    let digits = text.trim().trim_end_matches(|c: char| !c.is_ascii_digit());
    digits.replace(',', ".").replace('−', "-").parse().ok()
}
