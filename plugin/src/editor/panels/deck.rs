//! The row of knobs.

use egui::{Align2, Color32, Rect, Ui, pos2, vec2};
use nice_plug::params::persist::PersistentField;
use nice_plug::prelude::{IntParam, Param, ParamSetter};
use timbrel_engine::Mode;
use timbrel_engine::drums::PADS;
use timbrel_engine::internal::OctaveRule;

use crate::editor::knob::Knob;
use crate::editor::theme::{BRASS, GAP, MUTED, PARTNER, SMALL, TEXT, VOICE};
use crate::editor::widgets::{menu, panel, row, title_row, toggle};
use crate::params::Parameters;
use crate::places::title;

const MENUS: f32 = 104.0;

struct Group<'a> {
    ui: &'a mut Ui,
    setter: &'a ParamSetter<'a>,
    /// The next knob's place.
    cell: Rect,
}

impl Group<'_> {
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

    /// One over the other, each with its hint.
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

/// A knob for each drum, and in the title row the choice of what they set.
fn drums(group: &mut Group, p: &Parameters, width: f32) {
    let id = egui::Id::unique("drum knobs");
    let mut tunes = group.ui.data(|data| data.get_temp(id)).unwrap_or(false);
    let ui = &mut row(
        group.ui,
        Rect::from_min_size(group.cell.min + vec2(64.0, -24.0), vec2(140.0, 20.0)),
        "drum knobs",
    );
    (ui.spacing_mut().button_padding, ui.style_mut().override_font_id) =
        (vec2(8.0, 2.0), Some(SMALL));
    for (name, choice) in [("Level", false), ("Tuning", true)] {
        tunes = if toggle(ui, name, tunes == choice).clicked() { choice } else { tunes };
    }
    ui.data_mut(|data| data.insert_temp(id, tunes));
    group.cell.set_width(width);
    for (pad, name) in p.drums.pads.iter().zip(PADS) {
        let parameter = if tunes { &pad.tuning } else { &pad.level };
        group.knob(parameter, &title(name), BRASS, true, parameter.name());
    }
}

/// Offered while Auto octave goes by something that this project remembers.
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
    let width = (rect.width() - MENUS - 8.0 * GAP) / 18.0;
    let mut left = rect.left();
    let mut group = |title: &str, inner: f32, fill: &dyn Fn(&mut Group)| {
        let outer = Rect::from_x_y_ranges(left..=left + inner + 2.0 * GAP, rect.y_range());
        left = outer.right() + GAP;
        let inside = panel(ui, outer, title);
        let cell = Rect::from_min_size(inside.min, vec2(width, inside.height()));
        fill(&mut Group { ui, setter, cell });
    };
    if p.mode() == Mode::Drums {
        group("Input", 2.0 * width + MENUS, &|g| {
            g.cell.set_width(2.0 * width);
            g.knob(&p.gate, "Gate", VOICE, false, "Input under this level plays no hit");
            g.menus(
                "Source and kit",
                [
                    (
                        &p.drums.source,
                        "A kit can strike several drums at once, and a voice or a hand cannot",
                    ),
                    (&p.drums.kit, "The drums that are played"),
                ],
            );
        });
        group("Drums", 12.0 * width, &|g| drums(g, p, 1.2 * width));
    } else {
        group("Notes", 7.0 * width + MENUS, &|g| {
            g.knob(&p.gate, "Gate", VOICE, false, "Input under this level plays no note");
            g.knob(
                &p.voices,
                "Voices",
                VOICE,
                false,
                "The most notes at once. Auto is one for a melody, and six for chords",
            );
            g.knob(
                &p.octave,
                "Octave",
                VOICE,
                false,
                "Auto puts the tune where the instrument plays tunes",
            );
            g.knob(&p.transpose, "Transpose", VOICE, true, "Moves the melody by semitones");
            g.menus(
                "Key and scale",
                [&p.key, &p.scale].map(|one| (one, "The notes that Snap pulls towards")),
            );
            g.knob(&p.tuning, "Tuning", VOICE, true, "The song's A, for Snap and MIDI");
            g.knob(&p.snap, "Snap", VOICE, false, "Pulls the pitch to the key and scale");
            g.knob(&p.glide, "Glide", VOICE, false, "The time between snapped or legato notes");
            forget_octave(g.ui, rect, p);
        });
        group("Playing", 7.0 * width, &|g| {
            g.knob(
                &p.morph,
                "Morph",
                PARTNER,
                false,
                "Towards the instrument with the violet mark",
            );
            let hint = "From the input's own pitch and level to the instrument's way of playing";
            g.knob(&p.articulation, "Articulation", BRASS, false, hint);
            g.knob(
                &p.dynamics,
                "Dynamics",
                BRASS,
                true,
                "From even, through as sung, to exaggerated",
            );
            g.knob(&p.brightness, "Brightness", BRASS, true, "From dark to bright");
            g.knob(&p.breath, "Breath", BRASS, true, "Breath and bow noise");
            g.knob(&p.vibrato, "Vibrato", BRASS, false, "Grows on held notes");
            g.knob(&p.vibrato_rate, "Rate", BRASS, false, "The vibrato's speed");
        });
    }
    group("Output", 4.0 * width, &|g| {
        g.knob(&p.room, "Room", TEXT, false, "From dry to a distant player in a hall");
        g.knob(&p.width, "Width", TEXT, true, "From mono to wide");
        g.knob(&p.mix, "Mix", TEXT, false, "From the input alone to the instrument alone");
        g.knob(&p.output, "Output", TEXT, true, "Gain after the mix");
    });
}
