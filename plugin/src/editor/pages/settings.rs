//! The Settings page: what is set once, and then left alone.

use egui::{Label, Rect, RichText, ScrollArea, Ui};
use nice_plug::prelude::{BoolParam, Param};
use timbrel_engine::internal::TABLE;

use crate::editor::edits::Edits;
use crate::editor::theme::{GAP, LARGE, MUTED};
use crate::editor::widgets::{button, column, menu, panel, switch, toggle};
use crate::folder::ZOOMS_PERCENT;
use crate::params::{Parameter, share};
use crate::role::Role;
use crate::tasks::Work;

pub fn show(ui: &mut Ui, rect: Rect, edits: &mut Edits) {
    let parameters = &*edits.parameters.clone();
    let (left, right) = rect.split_left_right_at_fraction(0.5);
    group(ui, left.with_max_x(left.right() - GAP / 2.0), "For every project", |ui| {
        let about = "The size of the window and of all that is in it.";
        setting(ui, "Zoom", about, |ui| zoom(ui, about, edits));
        let about = "Your models and presets are kept here.";
        setting(ui, "Your Timbrel folder", about, |ui| {
            if button(ui, "Rescan", "Lists the folder's models and presets again").clicked() {
                edits.background.start(Work::Scan);
            }
            if button(ui, "Copy the path", "Puts the folder's path on the clipboard").clicked() {
                ui.ctx().copy_text(edits.background.folder.display().to_string());
            }
        });
        ui.add(Label::new(edits.background.folder.display().to_string()).wrap());
    });
    group(ui, right.with_min_x(right.left() + GAP / 2.0), "For this track", |ui| {
        let about = "What runs the networks. Auto suits nearly everyone.";
        setting(ui, "Back end", about, |ui| edits.set(menu(ui, &parameters.backend, 140.0, about)));
        let about =
            "Less delay: the engine runs on the host's audio thread. It needs the native back end.";
        on_or_off(ui, &parameters.direct, about, edits);
        if let Parameter::Switch(keyswitches) = parameters.table.of(&TABLE.keyswitches) {
            let about = "The MIDI keys C0, C#0, D0 and D#0 choose normal, staccato, tremolo and pizzicato, and play no note.";
            on_or_off(ui, keyswitches, about, edits);
        }
        if parameters.role == Role::Instrument {
            return;
        }
        let about = "For recording MIDI out: sends each note at its true start, for 150 ms more latency. Look ahead does that already.";
        on_or_off(ui, &parameters.align_midi, about, edits);
        if let Parameter::Switch(as_played) = parameters.table.of(&TABLE.midi_as_played) {
            let about = "MIDI out sends the notes as they are played, after Octave, Transpose, Snap and Harmony.";
            on_or_off(ui, as_played, about, edits);
        }
        if parameters.controls().mode.is_monophonic() {
            let about = "MIDI out also sends the input's pitch as a bend of up to 2 semitones, and its level as CC 11.";
            on_or_off(ui, &parameters.midi_expression, about, edits);
        }
    });
}

fn group(ui: &mut Ui, rect: Rect, title: &str, contents: impl FnOnce(&mut Ui)) {
    let inside = panel(ui, rect, title).shrink(2.0);
    ScrollArea::vertical().auto_shrink(false).show(&mut column(ui, inside, title), |ui| {
        ui.spacing_mut().item_spacing = egui::vec2(2.0, 5.0);
        contents(ui);
    });
}

fn setting(ui: &mut Ui, name: &str, about: &str, controls: impl FnOnce(&mut Ui)) {
    ui.add_space(GAP);
    ui.label(RichText::new(name).font(LARGE));
    ui.add(Label::new(RichText::new(about).color(MUTED)).wrap());
    ui.horizontal(controls);
}

fn on_or_off(ui: &mut Ui, parameter: &BoolParam, about: &str, edits: &mut Edits) {
    let text = if edits.has(share(parameter, true)) { "On" } else { "Off" };
    setting(ui, parameter.name(), about, |ui| {
        _ = switch(ui, edits, parameter, text, about).accessible_name(parameter.name())
    });
}

fn zoom(ui: &mut Ui, hint: &str, edits: &Edits) {
    for percent in ZOOMS_PERCENT {
        let zoom = f32::from(percent) / 100.0;
        if toggle(ui, &format!("{percent} %"), ui.ctx().zoom_factor() == zoom, hint)
            .accessible_name(format!("Zoom {percent} %"))
            .clicked()
        {
            ui.ctx().set_zoom_factor(zoom);
            edits.background.start(Work::RememberZoom(percent));
        }
    }
}
