//! The row of knobs.

use egui::{Align2, Color32, Rect, Ui, pos2, vec2};
use nice_plug::params::persist::PersistentField;
use nice_plug::prelude::{IntParam, Param, ParamSetter};
use timbrel_engine::drums::PADS;
use timbrel_engine::internal::{Control, Group, ModeKind, OctaveRule, TABLE};

use crate::editor::knob::Knob;
use crate::editor::theme::{BRASS, GAP, MUTED, PARTNER, SMALL, TEXT, VOICE};
use crate::editor::widgets::{menu, panel, row, title_row, toggle};
use crate::params::{Parameter, Parameters, with_param};
use crate::slots::title;

const MENUS: f32 = 104.0;

/// Lays out the knobs of one panel, from left to right.
struct Cursor<'a> {
    ui: &'a mut Ui,
    setter: &'a ParamSetter<'a>,
    /// Where the next knob goes.
    cell: Rect,
}

impl Cursor<'_> {
    /// Draws a control's knob. If the default is near mid-range, the arc starts from the default.
    fn control(&mut self, control: &Control, p: &Parameters) {
        let colour = match control.row.group {
            _ if *control == TABLE.morph => PARTNER,
            Group::Notes => VOICE,
            Group::Playing => BRASS,
            Group::Output | Group::Setup => TEXT,
        };
        let parameter = p.table.of(control);
        let centred = (0.35..0.65).contains(&parameter.normalized(control.initial()));
        with_param!(parameter, it => self.knob(it, control.row.label, colour, centred, control.row.help));
    }

    /// Every control of a group. Key and Scale are menus.
    fn group(&mut self, group: Group, p: &Parameters) {
        let menus =
            [&TABLE.key, &TABLE.scale].map(|control| (p.table.of(control), control.row.help));
        for control in TABLE.iter().filter(|control| control.row.group == group) {
            match menus {
                [(Parameter::Choice(key), first), (Parameter::Choice(scale), second)]
                    if *control == TABLE.key =>
                {
                    self.menus("Key and scale", [(key, first), (scale, second)]);
                }
                _ if *control == TABLE.scale => {}
                _ => self.control(control, p),
            }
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
        Knob { parameter, label, hint, colour, origin }.show(self.ui, self.cell, self.setter);
        self.cell = self.cell.translate(vec2(self.cell.width(), 0.0));
    }

    /// Draws two menus, one above the other. Each is (parameter, tooltip).
    fn menus(&mut self, title: &str, both: [(&IntParam, &str); 2]) {
        let rect = Rect::from_min_size(self.cell.min, vec2(MENUS, self.cell.height()));
        let top = pos2(rect.center().x, rect.top() + 2.0);
        self.ui.painter().text(top, Align2::CENTER_TOP, title, SMALL, MUTED);
        for ((parameter, hint), down) in both.into_iter().zip([22.0, 54.0]) {
            let place = Rect::from_min_size(rect.min + vec2(4.0, down), vec2(MENUS - 8.0, 26.0));
            let mut ui = row(self.ui, place, parameter.name());
            ui.spacing_mut().button_padding.x = 6.0;
            menu(&mut ui, self.setter, parameter, place.width()).on_hover_text(hint);
        }
        self.cell = self.cell.translate(vec2(MENUS, 0.0));
    }
}

/// Draws a knob for each drum, and a Level or Tuning switch for them in the title row.
fn drums(cursor: &mut Cursor, p: &Parameters, width: f32) {
    let id = egui::Id::unique("drum knobs");
    let mut tunes = cursor.ui.data(|data| data.get_temp(id)).unwrap_or(false);
    let ui = &mut row(
        cursor.ui,
        Rect::from_min_size(cursor.cell.min + vec2(64.0, -24.0), vec2(140.0, 20.0)),
        "drum knobs",
    );
    (ui.spacing_mut().button_padding, ui.style_mut().override_font_id) =
        (vec2(8.0, 2.0), Some(SMALL));
    for (name, choice) in [("Level", false), ("Tuning", true)] {
        tunes = if toggle(ui, name, tunes == choice).clicked() { choice } else { tunes };
    }
    ui.data_mut(|data| data.insert_temp(id, tunes));
    cursor.cell.set_width(width);
    for (pad, name) in p.drums.pads.iter().zip(PADS) {
        let parameter = if tunes { &pad.tuning } else { &pad.level };
        cursor.knob(parameter, &title(name), BRASS, true, parameter.name());
    }
}

/// Draws a button that resets the octave rule, if the project has a learned or an older one.
fn forget_octave(ui: &mut Ui, panel: Rect, p: &Parameters) {
    let (label, hint) = match p.octave_rule.get() {
        OctaveRule::Tunes => return,
        OctaveRule::Learned(_) => {
            ("Forget the learned octave", "Auto goes by the first note again")
        }
        OctaveRule::Centre | OctaveRule::Register => (
            "Update Auto octave",
            "This project keeps an older Timbrel's octave. Today's Auto puts the tune where the instrument plays tunes",
        ),
    };
    if title_row(ui, panel, "octave rule").button(label).on_hover_text(hint).clicked() {
        p.octave_rule.set(OctaveRule::Tunes);
    }
}

pub fn show(ui: &mut Ui, rect: Rect, p: &Parameters, setter: &ParamSetter) {
    let has_knob = |control: &&Control| ![&TABLE.key, &TABLE.scale].contains(control);
    let [notes, playing, output] = [Group::Notes, Group::Playing, Group::Output].map(|group| {
        TABLE.iter().filter(has_knob).filter(|control| control.row.group == group).count() as f32
    });
    let width = (rect.width() - MENUS - 8.0 * GAP) / (notes + playing + output);
    let mut left = rect.left();
    let mut add_panel = |title: &str, inner: f32, fill: &dyn Fn(&mut Cursor)| {
        let outer = Rect::from_x_y_ranges(left..=left + inner + 2.0 * GAP, rect.y_range());
        left = outer.right() + GAP;
        let inside = panel(ui, outer, title);
        let cell = Rect::from_min_size(inside.min, vec2(width, inside.height()));
        fill(&mut Cursor { ui, setter, cell });
    };
    match p.controls().mode.kind() {
        ModeKind::Melody | ModeKind::Chords => {
            add_panel("Notes", notes * width + MENUS, &|cursor| {
                cursor.group(Group::Notes, p);
                forget_octave(cursor.ui, rect, p);
            });
            add_panel("Playing", playing * width, &|cursor| cursor.group(Group::Playing, p));
        }
        ModeKind::Drums => {
            add_panel("Input", 2.0 * width + MENUS, &|cursor| {
                cursor.cell.set_width(2.0 * width);
                cursor.control(&TABLE.gate_db, p);
                let source = "A kit can strike several drums at once, and a voice or a hand cannot";
                let menus =
                    [(&p.drums.source, source), (&p.drums.kit, "The drums that are played")];
                cursor.menus("Source and kit", menus);
            });
            let rest = (notes + playing - 2.0) * width;
            add_panel("Drums", rest, &|cursor| drums(cursor, p, rest / PADS.len() as f32));
        }
    }
    add_panel("Output", output * width, &|cursor| cursor.group(Group::Output, p));
}
