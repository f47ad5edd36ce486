//! The knobs, in tabs. Each mode has its own, and Output is always shown.

use egui::{Align2, Color32, Rect, RichText, Ui, pos2, vec2};
use nice_plug::prelude::{FloatParam, IntParam, Param};
use timbrel_engine::Technique;
use timbrel_engine::drums::PADS;
use timbrel_engine::internal::{
    Control, Group, Key, ModeKind, OctaveRule, Scope, TABLE, Techniques, Values,
};

use crate::editor::edits::{Edits, Setting};
use crate::editor::theme::{BRASS, GAP, MUTED, PARTNER, SMALL, TEXT, VOICE};
use crate::editor::widgets::{Knob, button, menu, panel, row, switch, title_row, toggle};
use crate::params::{Parameter, Parameters, with_param};
use crate::role::Role;
use crate::slots::title;

/// The width of two menus, one above the other.
const MENUS: f32 = 148.0;
/// The most and the least width of a knob. The longest label and value fit the least.
const WIDEST: f32 = 110.0;
const NARROWEST: f32 = 66.0;

#[derive(Clone, Copy, PartialEq)]
enum Tab {
    Playing,
    Notes,
    Harmony,
    Players,
    Kit,
    DrumLevels,
    DrumTunings,
    DrumPans,
}

/// A mode's tabs, as (tab, name, tooltip).
fn tabs(mode: ModeKind) -> &'static [(Tab, &'static str, &'static str)] {
    type Named = (Tab, &'static str, &'static str);
    const PLAYING: Named = (Tab::Playing, "Playing", "How the instrument plays each note");
    const NOTES: Named =
        (Tab::Notes, "Notes", "Which notes it plays: the gate, the octave, the key and the tuning");
    const HARMONY: Named = (Tab::Harmony, "Harmony", "Further parts that go with the melody");
    const PLAYERS: Named =
        (Tab::Players, "Section", "How many play each part, and how their notes swell and fade");
    match mode {
        ModeKind::Melody => &[PLAYING, NOTES, HARMONY, PLAYERS],
        ModeKind::Chords => &[PLAYING, NOTES, PLAYERS],
        ModeKind::Drums => &[
            (Tab::Kit, "Kit", "The drums that are played, and what the input is"),
            (Tab::DrumLevels, "Levels", "How loud each drum is"),
            (Tab::DrumTunings, "Tunings", "How high each drum is"),
            (Tab::DrumPans, "Pans", "Where each drum is, from left to right"),
        ],
    }
}

#[derive(Default)]
pub struct Deck {
    /// The tab that was chosen last. A mode that lacks it shows its first.
    chosen: Option<Tab>,
    /// The key that the engine has found.
    pub found_key: Option<Key>,
    /// Those that the instrument has.
    pub techniques: Techniques,
}

impl Deck {
    pub fn show(&mut self, ui: &mut Ui, rect: Rect, edits: &mut Edits) {
        let p = &*edits.parameters.clone();
        let mode = p.controls().mode.kind();
        let scope = match mode {
            ModeKind::Melody | ModeKind::Chords => Scope::Pitched,
            ModeKind::Drums => Scope::Streaming,
        };
        let group = |group| {
            let all = TABLE.iter().filter(|it| it.row.group == group && it.row.scope >= scope);
            let is_knob =
                |it: &&Control| !matches!(it.row.values, Values::Switch) && **it != TABLE.technique;
            Vec::from_iter(all.filter(is_knob).filter(|it| p.role.offers(it)))
        };
        let output = group(Group::Output);
        let width =
            output.len() as f32 * (rect.width() / 15.0).clamp(NARROWEST, WIDEST) + 2.0 * GAP;
        let (left, right) = rect.split_left_right_at_x(rect.right() - width);
        let left = left.with_max_x(left.right() - GAP);
        let inside = panel(ui, left, "");
        let tab = self.tab_row(ui, left, mode, edits);
        let cursor = &mut Cursor { ui, edits, rest: inside, width: 0.0 };
        match tab {
            Tab::Playing => cursor.controls(&group(Group::Playing), p),
            Tab::Notes => cursor.controls(&group(Group::Notes), p),
            Tab::Harmony => cursor.controls(&group(Group::Harmony), p),
            Tab::Players => cursor.controls(&group(Group::Players), p),
            Tab::Kit if p.role == Role::Instrument => {
                cursor.menus("Kit", &[(&p.drums.kit, "The drums that are played")]);
            }
            Tab::Kit => {
                let source = "What the input is. A kit can strike several drums at once, and a voice or a hand cannot";
                cursor.menus(
                    "Kit and source",
                    &[(&p.drums.kit, "The drums that are played"), (&p.drums.source, source)],
                );
                cursor.controls(&[&TABLE.gate_db], p);
            }
            Tab::DrumLevels => cursor.drums(
                p.drums.pads.each_ref().map(|pad| &pad.level),
                "How loud this drum is. The lowest setting turns it off",
            ),
            Tab::DrumTunings => cursor.drums(
                p.drums.pads.each_ref().map(|pad| &pad.tuning),
                "Tunes this drum, in semitones",
            ),
            Tab::DrumPans => cursor.drums(
                p.drums.pads.each_ref().map(|pad| &pad.pan),
                "Moves this drum to the left or to the right",
            ),
        }
        cursor.rest = panel(cursor.ui, right, "Output");
        cursor.controls(&output, p);
    }

    fn tab_row(&mut self, ui: &mut Ui, rect: Rect, mode: ModeKind, edits: &mut Edits) -> Tab {
        let (all, ui) = (tabs(mode), &mut title_row(ui, rect, rect.left() + GAP, "deck"));
        let shown = all.iter().find(|tab| Some(tab.0) == self.chosen).unwrap_or(&all[0]).0;
        for &(tab, name, hint) in all {
            if toggle(ui, name, tab == shown, hint).clicked() {
                self.chosen = Some(tab);
            }
        }
        ui.add_space(GAP);
        match shown {
            Tab::Notes if table_switch(ui, edits, &TABLE.auto_key, "Auto key") => {
                edits.edit(|controls| controls.raise_snap());
            }
            Tab::Playing => self.technique(ui, edits),
            Tab::Harmony if edits.parameters.role == Role::Effect => {
                _ = table_switch(ui, edits, &TABLE.harmony_keys, "From keys")
            }
            _ => {}
        }
        if edits.parameters.controls().uses_found_key() && mode != ModeKind::Drums {
            let key = self.found_key.map_or("listening".into(), |key| key.to_string());
            ui.label(RichText::new(format!("Key: {key}")).color(VOICE));
        }
        if shown == Tab::Notes {
            forget_octave(ui, edits);
        }
        shown
    }

    /// Draws a button for each technique that the instrument has. The one that plays is lit.
    fn technique(&self, ui: &mut Ui, edits: &mut Edits) {
        let chosen =
            edits.parameters.keyswitch.playing().unwrap_or(edits.parameters.controls().technique);
        let playing = if self.techniques.has(chosen) { chosen } else { Technique::Normal };
        for technique in self.techniques.iter() {
            let key = ["C0", "C#0", "D0", "D#0"][technique as usize];
            let hint = format!("{}. Its keyswitch is {key}", TABLE.technique.row.help);
            if toggle(ui, technique.name(), technique == playing, &hint).clicked() {
                edits.parameters.keyswitch.cancel();
                edits.edit(|controls| controls.technique = technique);
            }
        }
        ui.add_space(GAP);
    }
}

/// Lays out the controls of one panel, from left to right.
struct Cursor<'a> {
    ui: &'a mut Ui,
    edits: &'a mut Edits,
    /// The room that is left.
    rest: Rect,
    /// The width of each knob.
    width: f32,
}

impl Cursor<'_> {
    fn take(&mut self, width: f32) -> Rect {
        let cell;
        (cell, self.rest) = self.rest.split_left_right_at_x(self.rest.left() + width);
        cell
    }

    /// Draws a knob for each control. Key and Scale are menus.
    fn controls(&mut self, controls: &[&Control], p: &Parameters) {
        let menus = [&TABLE.key, &TABLE.scale];
        let knobs = controls.iter().filter(|control| !menus.contains(control)).count();
        let for_menus = if knobs < controls.len() { MENUS } else { 0.0 };
        self.width = ((self.rest.width() - for_menus) / knobs as f32).min(WIDEST);
        for &control in controls {
            if !menus.contains(&control) {
                self.control(control, p);
            } else if let ([Parameter::Choice(key), Parameter::Choice(scale)], true) =
                (menus.map(|menu| p.table.of(menu)), *control == TABLE.key)
                && self.menus(
                    "Key and scale",
                    &[(key, TABLE.key.row.help), (scale, TABLE.scale.row.help)],
                )
            {
                self.edits.edit(|controls| {
                    controls.auto_key = false;
                    controls.raise_snap();
                });
            }
        }
    }

    /// If a control's default is near mid-range, its arc starts from the default.
    fn control(&mut self, control: &Control, p: &Parameters) {
        let colour = match control.row.group {
            _ if *control == TABLE.morph => PARTNER,
            Group::Notes | Group::Harmony => VOICE,
            Group::Playing | Group::Players => BRASS,
            Group::Output | Group::Setup => TEXT,
        };
        let parameter = p.table.of(control);
        let centred = (0.35..0.65).contains(&parameter.normalized(control.initial()));
        with_param!(parameter, it => self.knob(it, control.row.label, colour, centred, control.row.help));
    }

    fn drums(&mut self, parameters: [&FloatParam; PADS.len()], hint: &str) {
        self.width = (self.rest.width() / PADS.len() as f32).min(WIDEST);
        for (parameter, name) in parameters.into_iter().zip(PADS) {
            self.knob(parameter, &title(name), BRASS, true, hint);
        }
    }

    fn knob(
        &mut self,
        parameter: &impl Param,
        label: &str,
        colour: Color32,
        centred: bool,
        hint: &str,
    ) {
        let origin = if centred { parameter.default_normalized_value() } else { 0.0 };
        let cell = self.take(self.width);
        Knob { parameter, label, hint, colour, origin }.show(self.ui, cell, self.edits);
    }

    /// Draws one menu, or two above each other. Each is (parameter, tooltip). Returns whether the user
    /// chose from either.
    fn menus(&mut self, title: &str, menus: &[(&IntParam, &str)]) -> bool {
        let (rect, mut chose) = (self.take(MENUS), false);
        self.ui.painter().text(
            pos2(rect.center().x, rect.top() + 2.0),
            Align2::CENTER_TOP,
            title,
            SMALL,
            MUTED,
        );
        for (&(parameter, hint), down) in menus.iter().zip([22.0, 54.0]) {
            let place = Rect::from_min_size(rect.min + vec2(4.0, down), vec2(MENUS - 8.0, 26.0));
            let mut ui = row(self.ui, place, parameter.name());
            ui.spacing_mut().button_padding.x = 6.0;
            let chosen = menu(&mut ui, parameter, place.width(), hint);
            chose |= chosen.is_some();
            self.edits.set(chosen);
        }
        chose
    }
}

/// Draws a control that is on or off, and returns whether the user has just turned it on.
fn table_switch(ui: &mut Ui, edits: &mut Edits, control: &Control, text: &str) -> bool {
    let parameters = edits.parameters.clone();
    let Parameter::Switch(parameter) = parameters.table.of(control) else { return false };
    let was_on = parameter.value();
    switch(ui, edits, parameter, text, control.row.help).clicked() && !was_on
}

/// Draws a button that resets the octave rule, if the project has a learned or an older one.
fn forget_octave(ui: &mut Ui, edits: &mut Edits) {
    let (label, hint) = match edits.parameters.octave_rule.get() {
        OctaveRule::Tunes => return,
        OctaveRule::Learned(_) => {
            ("Forget the learned octave", "Auto goes by the first note again")
        }
        OctaveRule::Centre | OctaveRule::Register => (
            "Update Auto octave",
            "This project keeps an older Timbrel's octave. Today's Auto puts the tune where the instrument plays tunes",
        ),
    };
    if button(ui, label, hint).clicked() {
        edits.change(Setting::OctaveRule(OctaveRule::Tunes));
    }
}
