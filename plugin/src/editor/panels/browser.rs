//! The list of instruments: built in, in the project, and in the user's folder.

use std::path::{Path, PathBuf};

use egui::{
    Align2, Color32, Rect, Response, RichText, ScrollArea, Sense, Ui, UiBuilder, pos2, vec2,
};
use nice_plug::prelude::ParamSetter;
use timbrel_engine::internal::shipped_manifests;
use timbrel_engine::model::{PitchRange, SHIPPED};
use timbrel_engine::{Section, hz_to_pitch};

use crate::editor::theme::{ALARM, BODY, BRASS, LARGE, LINE, MUTED, PARTNER, RAISED, SMALL, TEXT};
use crate::editor::widgets::{fitted, focus_ring, heading, note_name, panel, row};
use crate::params::{Chooser, Parameters};
use crate::slots::{self, FAMILIES, USER_SLOTS, members, user_index};
use crate::user_models::Label;

pub enum Request {
    Open(PathBuf),
    Clear(usize),
    Browse,
    Make,
    Rescan,
}

pub struct Browser {
    pub folder: PathBuf,
    pub files: Vec<PathBuf>,
    /// The name of the file that is being loaded.
    pub loading: Option<String>,
    shipped: Vec<PitchRange>,
    /// The family that is listed. It follows the instrument whenever that changes.
    family: usize,
    followed: Option<usize>,
}

impl Browser {
    pub fn new(folder: PathBuf) -> Self {
        Self {
            folder,
            files: Vec::new(),
            loading: None,
            shipped: Vec::new(),
            family: 0,
            followed: None,
        }
    }

    /// Reads the built-in ranges. This waits until the editor opens, as a host that only scans
    /// never needs the models.
    pub fn open(&mut self) {
        let manifests = shipped_manifests().unwrap_or_default();
        self.shipped = manifests.iter().take(SHIPPED.len()).map(|one| one.register(1.0)).collect();
    }

    pub fn range(&self, place: usize, labels: &[Option<Label>; 2]) -> Option<PitchRange> {
        let own = || labels[user_index(place)?].clone()?.range.ok();
        self.built_in_range(place).or_else(own)
    }

    /// A section's range reaches from its lowest member to its highest.
    fn built_in_range(&self, place: usize) -> Option<PitchRange> {
        let Some(Section { members: [low, .., high], .. }) = Section::at(place) else {
            return self.shipped.get(place).copied();
        };
        let range = |name| self.shipped.get(SHIPPED.iter().position(|model| model.name == name)?);
        Some(PitchRange {
            lowest_hz: range(low)?.lowest_hz,
            low_hz: range(low)?.low_hz,
            ..*range(high)?
        })
    }

    pub fn show(
        &mut self,
        ui: &mut Ui,
        rect: Rect,
        labels: &[Option<Label>; 2],
        making: &str,
        parameters: &Parameters,
        setter: &ParamSetter,
    ) -> Option<Request> {
        let inside = panel(ui, rect, "Instruments");
        let choosers = parameters.choosers();
        steps(ui, rect, labels, choosers[0], setter);
        let (tabs, inside) = inside.split_top_bottom_at_y(inside.top() + 28.0);
        self.tabs(ui, tabs.with_max_y(tabs.bottom() - 4.0), choosers);
        let (list, buttons) = inside.split_top_bottom_at_y(inside.bottom() - 56.0);
        let (buttons, make) = buttons.split_top_bottom_at_y(buttons.top() + 26.0);
        let mut request = None;
        let mut column = ui.new_child(
            UiBuilder::new().id_salt("browser").max_rect(list.with_max_y(list.bottom() - 6.0)),
        );
        ScrollArea::vertical().auto_shrink(false).show(&mut column, |ui| {
            ui.spacing_mut().item_spacing.y = 1.0;
            for (place, range) in
                members(self.family).filter_map(|n| Some((n, self.built_in_range(n)?)))
            {
                let label =
                    Label { name: slots::name(place).unwrap_or_default(), range: Ok(range) };
                instrument(ui, place, Some(&label), choosers, setter);
            }
            ui.add_space(6.0);
            for (index, label) in labels.iter().enumerate() {
                let row = instrument(ui, USER_SLOTS[index], label.as_ref(), choosers, setter);
                if label.is_none() && row.clicked() {
                    request = Some(Request::Browse);
                }
                if label.is_some() {
                    row.context_menu(|ui| {
                        if ui.button("Remove from this project").clicked() {
                            request = Some(Request::Clear(index));
                        }
                    });
                }
            }
            request = self.library(ui).map(|path| Request::Open(path.into())).or(request.take());
        });
        let (ui, below) = (
            &mut row(ui, buttons, "files"),
            &mut row(ui, make.with_min_y(make.top() + 4.0), "make"),
        );
        if ui.button("Open a model…").clicked() {
            request = Some(Request::Browse);
        }
        if ui.button("Rescan").on_hover_text(self.folder.display().to_string()).clicked() {
            request = Some(Request::Rescan);
        }
        if below.button(making).on_hover_text("From 20 seconds of a recording").clicked() {
            request = Some(Request::Make);
        }
        request
    }

    fn tabs(&mut self, ui: &mut Ui, rect: Rect, choosers: [Chooser; 2]) {
        let [playing, partner] = choosers.map(Chooser::slot);
        let family_of = |place| (0..FAMILIES.len()).find(|&n| members(n).any(|one| one == place));
        if self.followed.replace(playing) != Some(playing) {
            self.family = family_of(playing).unwrap_or(self.family);
        }
        let size = vec2(rect.width() / FAMILIES.len() as f32, rect.height());
        for (n, (name, _)) in FAMILIES.into_iter().enumerate() {
            let tab = Rect::from_min_size(rect.min + vec2(n as f32 * size.x, 0.0), size);
            let response = ui.interact(tab, egui::Id::unique(("family", n)), Sense::click());
            self.family = if response.clicked() { n } else { self.family };
            backdrop(ui, &response, (self.family == n).then_some(RAISED));
            let colour = match family_of(playing) == Some(n) {
                true => BRASS,
                false if self.family == n => TEXT,
                false => MUTED,
            };
            ui.painter().text(tab.center(), Align2::CENTER_CENTER, name, SMALL, colour);
            if family_of(partner) == Some(n) {
                ui.painter().circle_filled(tab.right_top() + vec2(-5.0, 5.0), 2.0, PARTNER);
            }
        }
    }

    fn library(&self, ui: &mut Ui) -> Option<&Path> {
        let (title, _) = ui.allocate_exact_size(vec2(ui.available_width(), 32.0), Sense::hover());
        ui.painter().hline(title.x_range(), title.top() + 5.5, (1.0, LINE));
        heading(ui.painter(), title.min + vec2(2.0, 14.0), "Your folder");
        let remark = match (&self.loading, self.files.is_empty()) {
            (Some(name), _) => Some(format!("Loading {name}…")),
            (None, true) => Some(format!("Models in {} are listed here.", self.folder.display())),
            (None, false) => None,
        };
        remark.map(|remark| ui.label(RichText::new(remark).font(SMALL).color(MUTED)));
        let mut chosen = None;
        for path in &self.files {
            let (rect, response) =
                ui.allocate_exact_size(vec2(ui.available_width(), 24.0), Sense::click());
            if backdrop(ui, &response, None) {
                let name = path.strip_prefix(&self.folder).unwrap_or(path).with_extension("");
                let parts: Vec<_> = name.iter().map(|part| part.to_string_lossy()).collect();
                fitted(ui.painter(), rect.shrink2(vec2(10.0, 0.0)), &parts.join(" / "), BODY, TEXT);
            }
            chosen = chosen.or(response.clicked().then_some(&**path));
        }
        chosen
    }
}

/// Draws Prev and Next in the title row. They step through every family and then the user models.
fn steps(
    ui: &mut Ui,
    panel: Rect,
    labels: &[Option<Label>; 2],
    chooser: Chooser,
    setter: &ParamSetter,
) {
    let own = USER_SLOTS
        .into_iter()
        .zip(labels)
        .filter_map(|(place, label)| label.as_ref().and(Some(place)));
    let order = Vec::from_iter((0..FAMILIES.len()).flat_map(members).chain(own));
    let now = order.iter().position(|&place| place == chooser.slot());
    let ui = &mut row(
        ui,
        Rect::from_min_size(panel.right_top() + vec2(-92.0, 6.0), vec2(84.0, 20.0)),
        "steps",
    );
    (ui.spacing_mut().button_padding, ui.spacing_mut().item_spacing.x) = (vec2(6.0, 2.0), 2.0);
    for (text, hint, step) in
        [("Prev", "The instrument before", order.len() - 1), ("Next", "The next instrument", 1)]
    {
        if ui.button(egui::RichText::new(text).font(SMALL)).on_hover_text(hint).clicked() {
            chooser.choose(setter, order[now.map_or(0, |now| (now + step) % order.len())]);
        }
    }
}

/// Draws a row's background, and returns whether the row is visible.
fn backdrop(ui: &Ui, response: &Response, fill: Option<Color32>) -> bool {
    if response.gained_focus() {
        response.scroll_to_me(None);
    }
    if let Some(fill) = fill.or(response.hovered().then_some(RAISED)) {
        ui.painter().rect_filled(response.rect, 5, fill);
    }
    focus_ring(ui, response);
    ui.is_rect_visible(response.rect)
}

fn instrument(
    ui: &mut Ui,
    place: usize,
    label: Option<&Label>,
    [chosen, partner]: [Chooser; 2],
    setter: &ParamSetter,
) -> Response {
    let (whole, space) = ui.allocate_exact_size(vec2(ui.available_width(), 26.0), Sense::hover());
    let (rect, mark) = whole.split_left_right_at_x(whole.right() - 30.0);
    let response = ui.interact(rect, space.id.with("instrument"), Sense::click());
    let playing = chosen.slot() == place;
    backdrop(ui, &response, playing.then_some(BRASS.gamma_multiply(0.16)));
    let (name, detail, colour) = match label {
        Some(Label { name, range: Ok(range) }) => {
            let [low, high] =
                [range.lowest_hz, range.highest_hz].map(|hz| note_name(hz_to_pitch(hz)));
            (name.clone(), format!("{low}–{high}"), if playing { BRASS } else { TEXT })
        }
        Some(Label { name, range: Err(_) }) => (name.clone(), "unusable".into(), ALARM),
        None => (slots::name(place).unwrap_or_default(), "empty".into(), MUTED),
    };
    let detail = ui.painter().text(
        rect.right_center() - vec2(8.0, 0.0),
        Align2::RIGHT_CENTER,
        detail,
        SMALL,
        MUTED,
    );
    fitted(
        ui.painter(),
        rect.with_min_x(rect.left() + 10.0).with_max_x(detail.left() - 4.0),
        &name,
        LARGE,
        colour,
    );
    if response.clicked() {
        chosen.choose(setter, place);
    }

    let target = ui.interact(mark, space.id.with("morph"), Sense::click());
    backdrop(ui, &target, None);
    let centre = pos2(mark.center().x, mark.center().y);
    if partner.slot() == place {
        ui.painter().circle_filled(centre, 5.0, PARTNER);
    } else {
        ui.painter().circle_stroke(centre, 4.5, (1.0, LINE));
    }
    if target.on_hover_text("The instrument that Morph moves towards").clicked() {
        partner.choose(setter, place);
    }
    response
}
