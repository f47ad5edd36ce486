//! The top bar: presets, Learn, latency and bypass.

use egui::text::LayoutJob;
use egui::{ComboBox, FontId, Rect, RichText, Stroke, Ui, pos2, vec2};
use nice_plug::prelude::ParamSetter;
use timbrel_engine::internal::{ModeKind, TABLE};
use timbrel_engine::{Latency, Mode, PRESETS};

use crate::editor::learn::Learn;
use crate::editor::theme::{BRASS, GAP, ICON, MUTED, SMALL, TEXT, VOICE};
use crate::editor::widgets::{choose, menu, panel, row, title_row, toggle};
use crate::params::{Parameters, can_look_ahead, looks_ahead};

/// `left` is where the name ends and the controls begin. Returns whether Learn was pressed.
pub fn show(
    ui: &mut Ui,
    rect: Rect,
    left: f32,
    parameters: &Parameters,
    setter: &ParamSetter,
    learn: &Learn,
) -> bool {
    name(ui, rect);
    let mut start = row(ui, rect.with_min_x(left), "presets");
    presets(&mut start, parameters, setter);
    start.add_space(GAP);
    let controls = parameters.controls();
    match controls.mode.kind() {
        ModeKind::Melody | ModeKind::Chords => {}
        ModeKind::Drums => start.disable(),
    }
    let learns = toggle(&mut start, &learn.label(), learn.is_listening())
        .on_hover_text("Listens to a phrase, and sets Octave, Gate and Output")
        .clicked();

    // Laid out from the left, so that Tab moves in reading order.
    let ui = &mut row(ui, rect.with_min_x(rect.right() - 460.0), "engine");
    ui.spacing_mut().item_spacing.x = 2.0;
    for (name, choice, hint) in [
        ("Studio", Latency::Studio, "The most accurate tracking, for mixing"),
        ("Live", Latency::Live, "The least delay, for performing"),
    ] {
        if toggle(ui, name, controls.latency == choice).on_hover_text(hint).clicked() {
            parameters.set(setter, &TABLE.latency, |to| to.latency = choice);
        }
    }
    ui.add_space(GAP - 2.0);
    let hint = "Less delay still: the engine runs on the host's audio thread. It needs the native back end";
    if toggle(ui, "Direct", parameters.direct.value()).on_hover_text(hint).clicked() {
        choose(setter, &parameters.direct, !parameters.direct.value());
    }
    ui.add_space(2.0 * GAP);
    ui.label(RichText::new("Back end").font(SMALL).color(MUTED));
    ui.add_space(GAP - 2.0);
    menu(ui, setter, &parameters.backend, 130.0).on_hover_text("What runs the networks");
    ui.add_space(2.0 * GAP);
    if toggle(ui, "Bypass", controls.bypass).clicked() {
        parameters.set(setter, &TABLE.bypass, |to| to.bypass ^= true);
    }
    learns
}

/// The icon and the name.
fn name(ui: &Ui, rect: Rect) {
    let (painter, origin) = (ui.painter(), rect.left_center() + vec2(4.0, 0.0));
    for (points, colour) in ICON.into_iter().zip([VOICE, BRASS]) {
        let place = |&[x, y]: &[f32; 2]| origin + vec2(x - 6.0, y - 24.0);
        painter.line(points.iter().map(place).collect(), Stroke::new(2.0, colour));
    }
    let mut job = LayoutJob::simple_singleline("TIMBREL".into(), FontId::proportional(22.0), TEXT);
    job.sections[0].format.extra_letter_spacing = 5.0;
    let galley = painter.layout_job(job);
    painter.galley(pos2(origin.x + 50.0, origin.y - galley.size().y / 2.0), galley, TEXT);
}

fn presets(ui: &mut Ui, parameters: &Parameters, setter: &ParamSetter) {
    let controls = parameters.controls();
    let current = PRESETS.iter().position(|p| parameters.reconcile(&p.apply(controls), None));
    let mut chosen = None;
    ui.spacing_mut().item_spacing.x = 2.0;
    if ui.button("‹").on_hover_text("The preset before").clicked() {
        chosen = Some((current.unwrap_or(0) + PRESETS.len() - 1) % PRESETS.len());
    }
    let name = current.map_or("Custom", |index| PRESETS[index].name);
    ComboBox::from_id_salt("preset").width(190.0).selected_text(name).show_ui(ui, |ui| {
        for (index, preset) in PRESETS.iter().enumerate() {
            if ui.selectable_label(current == Some(index), preset.name).clicked() {
                chosen = Some(index);
                ui.close();
            }
        }
    });
    if ui.button("›").on_hover_text("The next preset").clicked() {
        chosen = Some(current.map_or(0, |index| (index + 1) % PRESETS.len()));
    }
    if let Some(index) = chosen {
        parameters.reconcile(&PRESETS[index].apply(controls), Some(setter));
    }
}

/// Draws the Mode panel, with the Look ahead switch.
pub fn mode(ui: &mut Ui, rect: Rect, parameters: &Parameters, setter: &ParamSetter) {
    let inside = panel(ui, rect, "Mode");
    let (controls, hint) = (parameters.controls(), TABLE.look_ahead.row.help);
    let mut title = title_row(ui, rect, "look ahead");
    if !can_look_ahead(&controls) {
        title.disable();
    }
    let switch = toggle(&mut title, "Look ahead", looks_ahead(&controls));
    if switch.on_hover_text(hint).on_disabled_hover_text(hint).clicked() {
        parameters.set(setter, &TABLE.look_ahead, |to| to.look_ahead ^= true);
    }
    let ui = &mut row(ui, inside, "mode");
    ui.spacing_mut().item_spacing.x = 2.0;
    for &mode in Mode::ALL {
        let (name, hint) = match mode.kind() {
            ModeKind::Melody => ("Melody", "One note at a time: a voice or a solo instrument"),
            ModeKind::Chords => {
                ("Chords", "Several notes at once: a guitar, a piano or an ensemble")
            }
            ModeKind::Drums => ("Drums", "Hits: beatboxing, tapping or a kit"),
        };
        if toggle(ui, name, controls.mode == mode).on_hover_text(hint).clicked() {
            parameters.set(setter, &TABLE.mode, |to| to.mode = mode);
        }
    }
}

/// Draws the two MIDI out switches in the title row of `panel`.
pub fn midi_out(ui: &mut Ui, panel: Rect, parameters: &Parameters, setter: &ParamSetter) {
    let ui = &mut title_row(ui, panel, "midi out");
    for (parameter, label, hint) in [
        (
            &parameters.align_midi,
            "Align MIDI out",
            "For recording the notes: adds 150 ms of latency, and sends each at its true start. Look ahead does that already",
        ),
        (
            &parameters.midi_expression,
            "MIDI expression",
            "Also sends the input's pitch as a bend of up to 2 semitones, and its level as CC 11",
        ),
    ] {
        if toggle(ui, label, parameter.value()).on_hover_text(hint).clicked() {
            choose(setter, parameter, !parameter.value());
        }
    }
}
