//! The top bar: the pages, the preset, undo, A and B, and bypass.

use egui::text::LayoutJob;
use egui::{Button, FontId, Key, Modifiers, Rect, Stroke, Ui, pos2, vec2};
use timbrel_engine::internal::TABLE;

use crate::editor::edits::Edits;
use crate::editor::presets::{self, Presets};
use crate::editor::theme::{BRASS, GAP, ICON, TEXT, VOICE};
use crate::editor::widgets::{Described, button, row, toggle};
use crate::folder::Catalogue;
use crate::role::Role;

const NAME_WIDTH: f32 = 154.0;
/// The width of all that follows the preset.
const TOOLS_WIDTH: f32 = 326.0;
const WIDEST_PRESET: f32 = 360.0;
const COMMAND: &str = if cfg!(target_os = "macos") { "Cmd" } else { "Ctrl" };

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Page {
    #[default]
    Play,
    Take,
    Presets,
    Settings,
}

pub fn show(
    ui: &mut Ui,
    rect: Rect,
    page: &mut Page,
    list: &mut Presets,
    catalogue: &Catalogue,
    edits: &mut Edits,
) {
    name(ui, rect);
    let (left, right) =
        rect.with_min_x(rect.left() + NAME_WIDTH).split_left_right_at_x(rect.right() - TOOLS_WIDTH);
    let start = &mut row(ui, left, "pages");
    for (choice, name, hint) in [
        (Page::Play, "Play", "Choose a sound, see the notes and shape the playing"),
        (Page::Take, "Take", "Capture what you sang or played, and mend its notes"),
        (Page::Presets, "Presets", "Find, save, rename and delete presets"),
        (Page::Settings, "Settings", "The zoom, MIDI out, and how the engine runs"),
    ] {
        let is_offered = choice != Page::Take || edits.parameters.role == Role::Effect;
        if is_offered && toggle(start, name, *page == choice, hint).clicked() {
            *page = choice;
        }
    }
    start.add_space(GAP);
    if preset(start, list, catalogue, edits) {
        *page = if *page == Page::Presets { Page::Play } else { Page::Presets };
    }

    let ui = &mut row(ui, right, "tools");
    undo(ui, edits);
    ui.add_space(GAP);
    compare(ui, edits);
    ui.add_space(GAP);
    if toggle(ui, "Bypass", edits.parameters.controls().bypass, TABLE.bypass.row.help).clicked() {
        edits.edit(|controls| controls.bypass ^= true);
    }
}

/// The icon and the name.
fn name(ui: &Ui, rect: Rect) {
    let (painter, origin) = (ui.painter(), rect.left_center() + vec2(4.0, 0.0));
    for (points, colour) in ICON.into_iter().zip([VOICE, BRASS]) {
        let place = |&[x, y]: &[f32; 2]| origin + vec2(x - 6.0, y - 24.0);
        painter.line(points.iter().map(place).collect(), Stroke::new(2.0, colour));
    }
    let mut job = LayoutJob::simple_singleline("TIMBREL".into(), FontId::proportional(18.0), TEXT);
    job.sections[0].format.extra_letter_spacing = 3.0;
    let galley = painter.layout_job(job);
    painter.galley(pos2(origin.x + 46.0, origin.y - galley.size().y / 2.0), galley, TEXT);
}

/// Returns whether the preset's name was pressed.
fn preset(ui: &mut Ui, list: &mut Presets, catalogue: &Catalogue, edits: &mut Edits) -> bool {
    if button(ui, "‹", "The preset before, in the list on the Presets page")
        .accessible_name("Previous preset")
        .clicked()
    {
        list.step(false, catalogue, edits);
    }
    let name = match presets::current(catalogue, edits) {
        Some((entry, false)) => entry.name.clone(),
        Some((entry, true)) => format!("{} (edited)", entry.name),
        None => "Custom".into(),
    };
    let width = (ui.available_width() - 28.0 - GAP).min(WIDEST_PRESET);
    let shown = ui.add_sized(vec2(width, 25.0), Button::new(&name).truncate());
    let shown = shown
        .accessible_name(format!("Preset: {name}"))
        .hint("Opens or closes the list of presets");
    if button(ui, "›", "The next preset, in the list on the Presets page")
        .accessible_name("Next preset")
        .clicked()
    {
        list.step(true, catalogue, edits);
    }
    shown.clicked()
}

fn undo(ui: &mut Ui, edits: &mut Edits) {
    // While the user types, these keys are the text field's.
    let is_typing = ui.ctx().text_edit_focused();
    let pressed =
        |modifiers, key| !is_typing && ui.input_mut(|input| input.consume_key(modifiers, key));
    // The shortcut with Shift goes first, as the one without it ignores Shift.
    let redoes = pressed(Modifiers::COMMAND | Modifiers::SHIFT, Key::Z)
        | pressed(Modifiers::COMMAND, Key::Y);
    let undoes = pressed(Modifiers::COMMAND, Key::Z);
    let [can_undo, can_redo] = edits.can_replay();
    let mut clicked = |can, text: &str, hint: String| {
        ui.add_enabled(can, Button::new(text)).hint(&hint).clicked()
    };
    if clicked(can_undo, "Undo", format!("Takes back your last change ({COMMAND}+Z)"))
        || (undoes && can_undo)
    {
        edits.undo();
    }
    if clicked(can_redo, "Redo", format!("Makes an undone change again ({COMMAND}+Shift+Z)"))
        || (redoes && can_redo)
    {
        edits.redo();
    }
}

fn compare(ui: &mut Ui, edits: &mut Edits) {
    for (name, is_b) in [("A", false), ("B", true)] {
        let hint = "Two sets of settings to compare. The project saves the one that you hear";
        if toggle(ui, name, edits.is_b() == is_b, hint).clicked() && edits.is_b() != is_b {
            edits.switch_side();
        }
    }
    let text = if edits.is_b() { "Copy to A" } else { "Copy to B" };
    if button(ui, text, "Makes the other set of settings the same as this one").clicked() {
        edits.copy_side();
    }
}
