//! The row of tools that work on the selected notes.

use egui::{Button, ComboBox, DragValue, Ui};
use timbrel_engine::internal::Key;
use timbrel_engine::{Controls, Scale, Technique};

use super::editing::Editing;
use super::grid::GRIDS;
use crate::editor::theme::GAP;
use crate::editor::widgets::{Described, label, toggle};

pub struct Tools {
    /// Whether the pointer draws notes, and does not select.
    pub draws: bool,
    grid: f64,
    amount_percent: f32,
}

impl Default for Tools {
    fn default() -> Self {
        Self { draws: false, grid: GRIDS[3].1, amount_percent: 100.0 }
    }
}

fn tool(ui: &mut Ui, is_enabled: bool, text: &str, hint: &str) -> bool {
    ui.add_enabled(is_enabled, Button::new(text)).hint(hint).clicked()
}

/// A menu of `choices`. Returns the one that is chosen in this frame, if any.
fn menu<T: Copy + PartialEq>(
    ui: &mut Ui,
    [name, hint]: [&str; 2],
    choices: &[(&str, T)],
    now: T,
) -> Option<T> {
    let shown = choices.iter().find(|it| it.1 == now).map_or("", |it| it.0);
    let menu = ComboBox::from_id_salt(name).width(104.0).selected_text(shown).show_ui(ui, |ui| {
        let chosen = choices.iter().filter(|it| ui.selectable_label(it.1 == now, it.0).clicked());
        chosen.last().inspect(|_| ui.close()).map(|it| it.1)
    });
    menu.response.accessible_name(name).hint(hint);
    menu.inner.flatten()
}

impl Tools {
    /// A step of the grid, in crotchets.
    pub fn grid(&self) -> f64 {
        self.grid
    }

    pub fn show(&mut self, ui: &mut Ui, editing: &mut Editing) {
        let count = editing.take.selected(editing.selection).take(2).count();
        let pitched = if editing.take.is_drums() { 0 } else { count };
        self.draws ^=
            toggle(ui, "Draw", self.draws, "Drag on an empty place to add a note").clicked();
        if tool(ui, !editing.take.notes().is_empty(), "Select all", "Selects every note") {
            editing.select_all();
        }
        if tool(
            ui,
            pitched > 0,
            "Split",
            "Cuts the selected notes at the playhead, or else in half",
        ) {
            editing.split(editing.grid.playhead_s);
        }
        if tool(ui, pitched > 1, "Join", "Makes one note of the selected ones") {
            editing.edit(|take, selection| take.joined(selection));
        }
        if tool(ui, count > 0, "Delete", "Removes the selected notes") {
            editing.delete();
        }
        ui.add_space(GAP);
        self.corrections(ui, editing, count > 0);
        ui.add_space(GAP);
        ui.add_enabled_ui(count > 0, |ui| sound(ui, editing));
    }

    fn corrections(&mut self, ui: &mut Ui, editing: &mut Editing, has_notes: bool) {
        let amount = self.amount_percent / 100.0;
        let hint = "Moves the selected notes towards the nearest ones in Key and Scale";
        if tool(ui, has_notes && !editing.take.is_drums(), "Tune", hint) {
            let key = key_to_tune_to(&editing.edits.parameters.controls(), editing);
            editing.edit(|take, selection| take.tuned(selection, key, amount));
            editing.audition_first();
        }
        if tool(ui, has_notes, "Quantise", "Moves the selected notes towards the grid") {
            let grid = (&editing.grid.tempo, self.grid);
            editing.put(editing.take.quantised(editing.selection, grid, amount));
        }
        ui.add_space(4.0);
        label(ui, "by");
        ui.add(
            DragValue::new(&mut self.amount_percent).range(0..=100).max_decimals(0).suffix(" %"),
        )
        .accessible_name("Amount")
        .hint("How far Tune and Quantise move a note");
        ui.add_space(4.0);
        label(ui, "Grid");
        let words = ["Grid", "The grid for Quantise, for new notes and for the arrow keys"];
        self.grid = menu(ui, words, &GRIDS, self.grid).unwrap_or(self.grid);
    }
}

/// Key and Scale are those of the played notes, and a take's notes come before Transpose.
fn key_to_tune_to(controls: &Controls, editing: &Editing) -> Key {
    let chosen = Key { tonic: controls.key, scale: controls.scale }
        .transposed(-controls.transpose_semitones);
    match controls.auto_key {
        true => editing.take.key().map_or(Key { tonic: 0, scale: Scale::CHROMATIC }, |it| it.0),
        false => chosen,
    }
}

/// The level and the technique. They show the first selected note's, and change all.
fn sound(ui: &mut Ui, editing: &mut Editing) {
    let first = editing.first_selected();
    let was_db = first.as_ref().map_or(-20.0, |note| note.level_db);
    let mut level_db = was_db;
    label(ui, "Level");
    let level =
        DragValue::new(&mut level_db).range(-100..=0).speed(0.1).fixed_decimals(1).suffix(" dB");
    let level = ui
        .add(level.update_while_editing(false))
        .accessible_name("Level")
        .hint("The selected notes' level");
    if level.dragged() {
        editing.edits.hold_step();
    }
    if level_db != was_db {
        editing.edit(|take, all| {
            take.edited(all, |note| note.set_level_db(note.level_db + level_db - was_db))
        });
    }
    if editing.take.is_drums() {
        return;
    }
    ui.add_space(4.0);
    label(ui, "Technique");
    let own = Technique::ALL.map(|it| (it.name(), Some(it)));
    let choices = Vec::from_iter([("As the knob", None)].into_iter().chain(own));
    let words = ["Technique", "How the selected notes are played, if the instrument can"];
    if let Some(chosen) = menu(ui, words, &choices, first.and_then(|note| note.technique)) {
        editing.edit(|take, all| take.edited(all, |note| note.technique = chosen));
        editing.audition_first();
    }
}
