//! The list of instruments: built in, in the project, and in the user's folder.

use std::path::{Path, PathBuf};

use egui::{
    Align2, Color32, Rect, Response, RichText, ScrollArea, Sense, Ui, UiBuilder, pos2, vec2,
};
use nice_plug::prelude::ParamSetter;
use timbrel_engine::hz_to_pitch;
use timbrel_engine::model::{Model, PitchRange};

use crate::editor::theme::{ALARM, BODY, BRASS, LARGE, LINE, MUTED, PARTNER, RAISED, SMALL, TEXT};
use crate::editor::widgets::{choose, fitted, focus_ring, heading, note_name, panel, row};
use crate::params::{Parameters, place_name};
use crate::shelf::{Label, USER_PLACES, user_index};

pub enum Request {
    Open(PathBuf),
    Clear(usize),
    Browse,
    Rescan,
}

pub struct Browser {
    pub folder: PathBuf,
    pub files: Vec<PathBuf>,
    /// The name of the file that is being loaded.
    pub loading: Option<String>,
    shipped: Vec<PitchRange>,
}

impl Browser {
    pub fn new(folder: PathBuf) -> Self {
        Self { folder, files: Vec::new(), loading: None, shipped: Vec::new() }
    }

    /// Not done earlier, as a host that only scans never needs the models.
    pub fn open(&mut self) {
        let models = Model::shipped().unwrap_or_default();
        self.shipped = models.iter().map(|model| model.manifest().register(1.0)).collect();
    }

    pub fn range(&self, place: usize, labels: &[Option<Label>; 2]) -> Option<PitchRange> {
        let own = || labels[user_index(place)?].clone()?.range.ok();
        self.shipped.get(place).copied().or_else(own)
    }

    pub fn show(
        &self,
        ui: &mut Ui,
        rect: Rect,
        labels: &[Option<Label>; 2],
        parameters: &Parameters,
        setter: &ParamSetter,
    ) -> Option<Request> {
        let inside = panel(ui, rect, "Instruments");
        ui.painter().text(
            rect.right_top() + vec2(-12.0, 10.0),
            Align2::RIGHT_TOP,
            "Morph",
            SMALL,
            MUTED,
        );
        let (list, buttons) = inside.split_top_bottom_at_y(inside.bottom() - 26.0);
        let mut request = None;
        let mut column = ui.new_child(
            UiBuilder::new().id_salt("browser").max_rect(list.with_max_y(list.bottom() - 6.0)),
        );
        ScrollArea::vertical().auto_shrink(false).show(&mut column, |ui| {
            ui.spacing_mut().item_spacing.y = 1.0;
            for (place, &range) in self.shipped.iter().enumerate() {
                let label = Label { name: place_name(place), range: Ok(range) };
                instrument(ui, place, Some(&label), parameters, setter);
            }
            for (index, label) in labels.iter().enumerate() {
                let row = instrument(ui, USER_PLACES[index], label.as_ref(), parameters, setter);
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
        let ui = &mut row(ui, buttons, "files");
        if ui.button("Open a model…").clicked() {
            request = Some(Request::Browse);
        }
        if ui.button("Rescan").on_hover_text(self.folder.display().to_string()).clicked() {
            request = Some(Request::Rescan);
        }
        request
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

/// Says whether the row can be seen.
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
    parameters: &Parameters,
    setter: &ParamSetter,
) -> Response {
    let (whole, space) = ui.allocate_exact_size(vec2(ui.available_width(), 29.0), Sense::hover());
    let (rect, mark) = whole.split_left_right_at_x(whole.right() - 30.0);
    let response = ui.interact(rect, space.id.with("instrument"), Sense::click());
    let playing = parameters.instrument.value() == place as i32;
    backdrop(ui, &response, playing.then_some(BRASS.gamma_multiply(0.16)));
    let (name, detail, colour) = match label {
        Some(Label { name, range: Ok(range) }) => {
            let [low, high] =
                [range.lowest_hz, range.highest_hz].map(|hz| note_name(hz_to_pitch(hz)));
            (name.clone(), format!("{low}–{high}"), if playing { BRASS } else { TEXT })
        }
        Some(Label { name, range: Err(_) }) => (name.clone(), "unusable".into(), ALARM),
        None => (place_name(place), "empty".into(), MUTED),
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
        choose(setter, &parameters.instrument, place as i32);
    }

    let target = ui.interact(mark, space.id.with("morph"), Sense::click());
    backdrop(ui, &target, None);
    let centre = pos2(mark.center().x, mark.center().y);
    if parameters.morph_to.value() == place as i32 {
        ui.painter().circle_filled(centre, 5.0, PARTNER);
    } else {
        ui.painter().circle_stroke(centre, 4.5, (1.0, LINE));
    }
    if target.on_hover_text("The instrument that Morph moves towards").clicked() {
        choose(setter, &parameters.morph_to, place as i32);
    }
    response
}
