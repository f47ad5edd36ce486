//! The list of instruments: built in, in the project, and in the user's folder.

use std::path::{Path, PathBuf};

use egui::{Align2, Rect, Response, RichText, ScrollArea, Sense, Ui, vec2};
use timbrel_engine::internal::{Techniques, shipped_manifests};
use timbrel_engine::model::{PitchRange, SHIPPED};
use timbrel_engine::{Section, hz_to_pitch};

use crate::editor::edits::{Edits, Setting};
use crate::editor::theme::{ALARM, BODY, BRASS, GAP, LARGE, LINE, MUTED, PARTNER, SMALL, TEXT};
use crate::editor::widgets::{
    button, column, fitted, heading, list_row, marker, note_name, panel, row, title_row,
};
use crate::params::Chooser;
use crate::slots::{self, FAMILIES, USER_SLOTS, members, user_index};
use crate::tasks::Work;
use crate::user_models::Label;

/// The tab of the user's models. It follows those of the families.
const YOURS: usize = FAMILIES.len();
const ROW: f32 = 26.0;

pub enum Request {
    Open(PathBuf),
    /// Asks for a file, for this user slot if one is given.
    Browse(Option<usize>),
    Make,
}

#[derive(Default)]
pub struct Instruments {
    /// The name of the file that is being loaded.
    pub loading: Option<String>,
    shipped: Vec<PitchRange>,
    techniques: Vec<Techniques>,
    /// The tab that is listed. It follows the instrument whenever that changes.
    tab: usize,
    followed: Option<usize>,
}

impl Instruments {
    /// Reads the built-in ranges. This waits until the editor opens, as a host that only scans
    /// never needs the models.
    pub fn open(&mut self) {
        let manifests = shipped_manifests().unwrap_or_default();
        self.shipped = manifests.iter().take(SHIPPED.len()).map(|one| one.register(1.0)).collect();
        self.techniques = manifests.iter().take(SHIPPED.len()).map(Techniques::of).collect();
    }

    /// A section has those of its highest member.
    pub fn techniques(&self, place: usize, labels: &[Option<Label>; 2]) -> Techniques {
        let highest = Section::at(place)
            .and_then(|it| SHIPPED.iter().position(|model| model.name == it.members[3]));
        let own = || Some(labels[user_index(place)?].as_ref()?.techniques);
        self.techniques.get(highest.unwrap_or(place)).copied().or_else(own).unwrap_or_default()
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

    /// `files` are the models in the user's folder, and `making` is the label of the Make button.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        rect: Rect,
        files: &[PathBuf],
        making: &str,
        edits: &mut Edits,
    ) -> Option<Request> {
        let (inside, labels) =
            (panel(ui, rect, "Instrument"), edits.parameters.user_models.0.labels());
        steps(ui, rect, &labels, edits);
        let (tabs, inside) = inside.split_top_bottom_at_y(inside.top() + 28.0);
        self.tabs(ui, tabs.with_max_y(tabs.bottom() - 4.0), edits);
        let (list, buttons) = inside.split_top_bottom_at_y(inside.bottom() - 26.0);
        let list = &mut column(ui, list.with_max_y(list.bottom() - 6.0), "instruments");
        let area = ScrollArea::vertical().id_salt(self.tab).auto_shrink(false);
        let shown = area.show(list, |ui| {
            if self.tab == YOURS {
                let request = project(ui, &labels, edits);
                return self.folder(ui, files, &edits.background.folder).or(request);
            }
            for (place, range) in
                members(self.tab).filter_map(|n| Some((n, self.built_in_range(n)?)))
            {
                let (name, techniques) =
                    (slots::name(place).unwrap_or_default(), Techniques::default());
                let label = Label { name, range: Ok(range), techniques };
                instrument(ui, place, Some(&label), edits);
            }
            None
        });
        let (mut request, ui) = (shown.inner, &mut row(ui, buttons, "files"));
        ui.spacing_mut().button_padding.x = 6.0;
        if button(ui, "Open a model…", "Plays a .timbrel file, and keeps a copy in the project")
            .clicked()
        {
            request = Some(Request::Browse(None));
        }
        if button(ui, making, "Makes a model of your own from 20 seconds of a recording").clicked()
        {
            request = Some(Request::Make);
        }
        request
    }

    fn tabs(&mut self, ui: &mut Ui, rect: Rect, edits: &Edits) {
        let slots = edits.parameters.choosers().map(Chooser::slot);
        let [playing, partner] = slots.map(|slot| {
            let family = (0..FAMILIES.len()).find(|&n| members(n).any(|one| one == slot));
            family.or(user_index(slot).map(|_| YOURS))
        });
        if self.followed.replace(slots[0]) != Some(slots[0]) {
            self.tab = playing.unwrap_or(self.tab);
        }
        let (names, mut rest) =
            (FAMILIES.map(|family| family.0).into_iter().chain(["Yours"]), rect);
        // Each tab is as wide as its letters, and two more.
        let letter = rect.width() / names.clone().map(|name| name.len() + 2).sum::<usize>() as f32;
        for (n, name) in names.enumerate() {
            let tab;
            (tab, rest) =
                rest.split_left_right_at_x(rest.left() + letter * (name.len() + 2) as f32);
            let hint = if n == YOURS {
                "Lists your own models"
            } else {
                "Lists this family of instruments"
            };
            if list_row(ui, tab, ("family", n), name, self.tab == n, hint).clicked() {
                self.tab = n;
                if n == YOURS {
                    edits.background.start(Work::Scan);
                }
            }
            let painter = ui.painter();
            let text = painter.text(
                tab.center(),
                Align2::CENTER_CENTER,
                name,
                SMALL,
                if self.tab == n { TEXT } else { MUTED },
            );
            if self.tab == n {
                painter.hline(tab.x_range().shrink(4.0), tab.bottom() - 1.0, (2.0, BRASS));
            }
            if playing == Some(n) {
                marker(painter, text.left_center() - vec2(5.0, 0.0), BRASS);
            }
            if partner == Some(n) {
                painter.circle_filled(text.right_center() + vec2(5.0, 0.0), 2.0, PARTNER);
            }
        }
    }

    fn folder(&self, ui: &mut Ui, files: &[PathBuf], folder: &Path) -> Option<Request> {
        let title = next_row(ui);
        ui.painter().hline(title.x_range(), title.top() + 3.5, (1.0, LINE));
        heading(
            ui.painter(),
            title.min + vec2(2.0, 10.0),
            &format!("In your folder: {}", files.len()),
        );
        let remark = match (&self.loading, files.is_empty()) {
            (Some(name), _) => Some(format!("Loading {name}…")),
            (None, true) => Some(
                "Models in your Timbrel folder are listed here. Settings shows where it is.".into(),
            ),
            (None, false) => None,
        };
        remark.map(|remark| ui.label(RichText::new(remark).font(SMALL).color(MUTED)));
        let mut chosen = None;
        for path in files {
            let (rect, name) =
                (next_row(ui), path.strip_prefix(folder).unwrap_or(path).with_extension(""));
            // The rows just out of view are kept, so that Tab can move on to them.
            if ui.is_rect_visible(rect.expand(ROW)) {
                let name =
                    Vec::from_iter(name.iter().map(|part| part.to_string_lossy())).join(" / ");
                let hint = format!("Plays {name}, and keeps a copy in the project");
                chosen = chosen
                    .or(list_row(ui, rect, path, &name, false, &hint).clicked().then_some(path));
                fitted(ui.painter(), rect.with_min_x(rect.left() + 16.0), &name, BODY, TEXT);
            }
        }
        chosen.cloned().map(Request::Open)
    }
}

fn next_row(ui: &mut Ui) -> Rect {
    ui.allocate_exact_size(vec2(ui.available_width(), ROW), Sense::hover()).0
}

/// Draws the project's two user slots.
fn project(ui: &mut Ui, labels: &[Option<Label>; 2], edits: &mut Edits) -> Option<Request> {
    let mut request = None;
    for (index, label) in labels.iter().enumerate() {
        let row = instrument(ui, USER_SLOTS[index], label.as_ref(), edits);
        if label.is_none() {
            request = request.or(row.clicked().then_some(Request::Browse(Some(index))));
            continue;
        }
        let mut removes = row.has_focus() && ui.input(|input| input.key_pressed(egui::Key::Delete));
        row.context_menu(|ui| {
            removes |=
                button(ui, "Remove from this project", "Its file stays where it is").clicked()
        });
        if removes {
            edits.change(Setting::Models(edits.parameters.user_models.0.contents().without(index)));
        }
    }
    request
}

/// Draws Prev and Next in the title row. They step through every family and then the user models.
fn steps(ui: &mut Ui, panel: Rect, labels: &[Option<Label>; 2], edits: &mut Edits) {
    let own = USER_SLOTS
        .into_iter()
        .zip(labels)
        .filter_map(|(place, label)| label.as_ref().and(Some(place)));
    let order = Vec::from_iter((0..FAMILIES.len()).flat_map(members).chain(own));
    let now = order.iter().position(|&place| place == edits.parameters.choosers()[0].slot());
    let ui = &mut title_row(ui, panel, panel.right() - GAP - 100.0, "steps");
    for (text, hint, step) in
        [("Prev", "The instrument before", order.len() - 1), ("Next", "The next instrument", 1)]
    {
        if button(ui, text, hint).clicked() {
            edits.choose(0, order[now.map_or(0, |now| (now + step) % order.len())]);
        }
    }
}

fn instrument(ui: &mut Ui, place: usize, label: Option<&Label>, edits: &mut Edits) -> Response {
    let whole = next_row(ui);
    let (rect, mark) = whole.split_left_right_at_x(whole.right() - 30.0);
    let [is_playing, is_partner] =
        edits.parameters.choosers().map(|chooser| chooser.slot() == place);
    let (name, detail, colour, hint) = match label {
        Some(Label { name, range: Ok(range), .. }) => {
            let [low, high] =
                [range.lowest_hz, range.highest_hz].map(|hz| note_name(hz_to_pitch(hz)));
            let hint = format!("Plays {name}, whose notes go from {low} to {high}");
            (name.clone(), format!("{low}–{high}"), if is_playing { BRASS } else { TEXT }, hint)
        }
        Some(Label { name, range: Err(cause), .. }) => {
            (name.clone(), "unusable".into(), ALARM, cause.clone())
        }
        None => (
            slots::name(place).unwrap_or_default(),
            "empty".into(),
            MUTED,
            "Opens a model for this slot".into(),
        ),
    };
    let response = list_row(ui, rect, ("instrument", place), &name, is_playing, &hint);
    let painter = ui.painter();
    let detail = painter.text(
        rect.right_center() - vec2(8.0, 0.0),
        Align2::RIGHT_CENTER,
        detail,
        SMALL,
        MUTED,
    );
    fitted(
        painter,
        rect.with_min_x(rect.left() + 16.0).with_max_x(detail.left() - 4.0),
        &name,
        LARGE,
        colour,
    );
    if is_playing {
        marker(painter, rect.left_center() + vec2(8.0, 0.0), BRASS);
    }
    if response.clicked() && label.is_some() {
        edits.choose(0, place);
    }

    let hint = format!("Makes {name} the instrument that Morph moves towards");
    if list_row(ui, mark, ("morph", place), &format!("Morph to {name}"), is_partner, &hint)
        .clicked()
    {
        edits.choose(1, place);
    }
    match is_partner {
        true => painter.circle_filled(mark.center(), 5.0, PARTNER),
        false => painter.circle_stroke(mark.center(), 4.5, (1.0, MUTED)),
    };
    response
}
