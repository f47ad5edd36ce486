//! The drum pads. A pad lights when its drum sounds, and plays it when clicked. Its buttons teach the
//! drum, and give it a sample.

mod teaching;

use egui::{Align2, Button, Id, Key, Popup, Rect, RichText, Role, Sense, Ui, WidgetInfo, vec2};
use teaching::{ENOUGH, Teaching, edit};
use timbrel_engine::drums::{Examples, PADS};
use timbrel_engine::internal::drums::DRUM_KEYS;
use timbrel_engine::melodic::Trace;

use super::status::Notice;
use crate::editor::edits::{Edits, Setting};
use crate::editor::theme::{BODY, BRASS, GAP, RAISED, SMALL, TEXT, VOICE, WELL};
use crate::editor::widgets::{Described, button, note_name, panel, row, title_row};
use crate::slots::title;

/// The factor by which a pad's light decays with each trace.
const GLOW: f32 = 0.94;
/// The height of a pad's buttons, and the width of the one that teaches.
const BUTTONS: f32 = 20.0;
const TEACH: f32 = 62.0;

#[derive(Default)]
pub struct Pads {
    teaching: Option<Teaching>,
    glows: [f32; PADS.len()],
    /// The drum for which the user has just asked to choose a sample.
    pub wants_sample: Option<usize>,
}

impl Pads {
    pub fn hear(&mut self, sample: f32, rate: u32) {
        self.teaching.iter_mut().for_each(|teaching| teaching.hear(sample, rate));
    }

    pub fn light(&mut self, traces: &[Trace]) {
        for trace in traces {
            self.glows.iter_mut().for_each(|glow| *glow *= GLOW);
            trace
                .struck
                .iter()
                .flat_map(|domain| domain.drums())
                .for_each(|drum| self.glows[drum] = 1.0);
        }
    }

    pub fn is_teaching(&self) -> bool {
        self.teaching.is_some()
    }

    pub fn has_heard_enough(&self) -> bool {
        self.teaching.as_ref().is_some_and(Teaching::is_over)
    }

    /// Ends any teaching.
    pub fn finish(&mut self, edits: &mut Edits) -> Option<Notice> {
        Some(self.teaching.take()?.finish(edits))
    }

    pub fn show(&mut self, ui: &mut Ui, rect: Rect, edits: &mut Edits) -> Option<Notice> {
        let hears = edits.parameters.role == crate::role::Role::Effect;
        let grid = panel(ui, rect, "Drums, and their keys");
        if hears {
            forget_all(ui, rect, edits);
        }
        let (size, mut notice) =
            (vec2(grid.width() / 2.0, grid.height() / (PADS.len() / 2) as f32), None);
        for (drum, name) in PADS.into_iter().enumerate() {
            let corner = grid.min + vec2((drum % 2) as f32 * size.x, (drum / 2) as f32 * size.y);
            let pad = Rect::from_min_size(corner, size).shrink(2.0);
            let is_taught = self.teaching.as_ref().is_some_and(|teaching| teaching.drum == drum);
            let fill = RAISED.lerp_to_gamma(VOICE, if is_taught { 0.15 } else { 0.0 });
            ui.painter().rect_filled(pad, 6, fill.lerp_to_gamma(BRASS, 0.35 * self.glows[drum]));
            let (top, buttons) = pad.split_top_bottom_at_y(pad.bottom() - BUTTONS - 3.0);
            play(ui, top, drum, edits);
            let buttons = buttons.with_max_y(buttons.top() + BUTTONS).shrink2(vec2(3.0, 0.0));
            let ui = &mut row(ui, buttons, name);
            let spacing = ui.spacing_mut();
            (spacing.button_padding, spacing.interact_size.y) = (vec2(4.0, 0.0), BUTTONS);
            if hears {
                notice = self.teach(ui, drum, edits).or(notice);
            }
            self.sample(ui, drum, edits);
        }
        notice
    }

    fn teach(&mut self, ui: &mut Ui, drum: usize, edits: &mut Edits) -> Option<Notice> {
        let heard = self.teaching.as_ref().filter(|it| it.drum == drum).map(Teaching::heard);
        let state = match (heard, edits.parameters.drum_examples.count(drum)) {
            (Some(heard), _) => Some(format!("{heard} of {ENOUGH}")),
            (None, 0) => None,
            (None, count) => Some(format!("taught: {count}")),
        };
        let name = title(PADS[drum]);
        let response = ui.add(small(state.as_deref().unwrap_or("Teach"), TEACH));
        let label = format!("Teach {name} {}", state.unwrap_or_default());
        response.widget_info(|| {
            WidgetInfo::selected(Role::Button, true, heard.is_some(), label.trim())
        });
        let response = response
            .hint("Records the sound that you make for this drum. Right-click to forget it");
        let mut forgets = response.has_focus() && ui.input(|input| input.key_pressed(Key::Delete));
        response.context_menu(|ui| {
            let hint = "The drum is recognised without your examples again";
            forgets |= button(ui, "Forget its sound", hint).clicked()
        });
        if forgets {
            edit(edits, |examples| examples.forget(drum));
        }
        let finished = response.clicked().then(|| self.finish(edits))?;
        if heard.is_some() {
            return finished;
        }
        self.teaching = Some(Teaching::new(drum));
        Some(Notice::plain(format!(
            "Make your sound for {name} {ENOUGH} times. Press again to finish early."
        )))
    }

    fn sample(&mut self, ui: &mut Ui, drum: usize, edits: &mut Edits) {
        let stored = edits.parameters.drum_samples.get();
        let file = stored.samples[drum].as_deref().map(|sample| sample.name().to_owned());
        let response = ui.add(small(file.as_deref().unwrap_or("Sample…"), ui.available_width()));
        let label = format!("Sample for {} {}", title(PADS[drum]), file.as_deref().unwrap_or(""));
        response.widget_info(|| WidgetInfo::labeled(Role::Button, true, label.trim()));
        let response = response.hint("Plays a recording of your own for this drum");
        let mut chooses = response.clicked() && file.is_none();
        if file.is_some() {
            Popup::menu(&response).show(|ui| {
                chooses = button(ui, "Choose another…", "Replaces this sample").clicked();
                if button(ui, "Use the kit's sound", "Removes the sample from the project")
                    .clicked()
                {
                    edits.change(Setting::Samples(stored.with(drum, None)));
                }
            });
        }
        self.wants_sample = chooses.then_some(drum).or(self.wants_sample);
    }
}

fn small(text: &str, width: f32) -> Button<'_> {
    let button = Button::new(RichText::new(text).font(SMALL).color(TEXT));
    button.fill(WELL).truncate().min_size(vec2(width, BUTTONS))
}

/// Draws a pad's name and its key. It plays as the pointer goes down, as a real pad does.
fn play(ui: &Ui, rect: Rect, drum: usize, edits: &Edits) {
    let (name, inside) = (title(PADS[drum]), rect.shrink2(vec2(7.0, 0.0)));
    ui.painter().text(inside.left_center(), Align2::LEFT_CENTER, &name, BODY, TEXT);
    let key = note_name(DRUM_KEYS[drum][0].into());
    ui.painter().text(inside.right_center(), Align2::RIGHT_CENTER, key, SMALL, TEXT);
    let response = ui.interact(rect, Id::unique(("pad", drum)), Sense::click());
    response.widget_info(|| WidgetInfo::labeled(Role::Button, true, format!("Play {name}")));
    let response = response.focus_ring(ui).hint("Plays this drum");
    let (went_down, went_up) =
        ui.input(|input| (input.pointer.primary_pressed(), input.pointer.primary_released()));
    if (went_down && response.hovered()) || (response.clicked() && !went_up) {
        edits.parameters.pressed_pads.press(drum);
    }
}

fn forget_all(ui: &mut Ui, panel: Rect, edits: &mut Edits) {
    let is_taught = (0..PADS.len()).any(|drum| edits.parameters.drum_examples.count(drum) > 0);
    let title_row = &mut title_row(ui, panel, panel.right() - GAP - 78.0, "forget");
    let forget = title_row.add_enabled(is_taught, Button::new("Forget all"));
    if forget.hint("Forgets the sounds that you taught for every drum").clicked() {
        edit(edits, |examples| *examples = Examples::default());
    }
}
