//! The bar that says how the input is heard: the mode, and the way of listening.

use egui::Ui;
use timbrel_engine::Mode;
use timbrel_engine::internal::ModeKind;

use crate::editor::edits::Edits;
use crate::editor::theme::GAP;
use crate::editor::widgets::{label, toggle};
use crate::health::Running;
use crate::params::Listening;
use crate::role::Role;

/// Draws both choices along the row `ui`.
pub fn show(ui: &mut Ui, engine: Option<&Running>, edits: &mut Edits) {
    let (parameters, controls) = (edits.parameters.clone(), edits.parameters.controls());
    let has_no_input = parameters.role == Role::Instrument;
    label(ui, "Mode");
    for &mode in Mode::ALL {
        let (name, hint) = match mode.kind() {
            ModeKind::Melody if has_no_input => {
                ("Melody", "One note at a time, legato, with any harmony")
            }
            ModeKind::Chords if has_no_input => ("Chords", "Up to eight keys at once"),
            ModeKind::Drums if has_no_input => ("Drums", "General MIDI's drums, on the kit"),
            ModeKind::Melody => ("Melody", "One note at a time: a voice or a solo instrument"),
            ModeKind::Chords => {
                ("Chords", "Several notes at once: a guitar, a piano or an ensemble")
            }
            ModeKind::Drums => ("Drums", "Hits: beatboxing, tapping or a kit"),
        };
        if toggle(ui, name, controls.mode == mode, hint).clicked() {
            edits.edit(|controls| controls.mode = mode);
        }
    }
    if has_no_input {
        return;
    }
    ui.add_space(GAP);
    label(ui, "Listening");
    for &way in Listening::all(controls.mode) {
        let (name, hint) = match way {
            Listening::Live => ("Live", "The least delay, for hearing yourself as you play"),
            Listening::Studio => ("Studio", "More accurate than Live, with a little more delay"),
            Listening::LookAhead => (
                "Look ahead",
                "Knows each note or hit before playing it. It sounds best, and is for mixing",
            ),
        };
        let (direct, aligns) = (parameters.direct.value(), parameters.align_midi.value());
        let text = engine.map_or(name.into(), |engine| {
            format!("{name} · {:.0} ms", engine.latency_ms(controls.mode, way, direct, aligns))
        });
        if toggle(ui, &text, Listening::of(&controls) == way, hint).clicked() {
            edits.edit(|controls| *controls = way.apply(*controls));
        }
    }
}
