//! The Presets page: find, save, rename and delete presets.

use std::f32::consts::TAU;
use std::path::PathBuf;

use egui::{Button, Key, Rect, Response, RichText, ScrollArea, Sense, Shape, Ui, Vec2, vec2};

use crate::editor::edits::Edits;
use crate::editor::presets::{self, Filter, Presets};
use crate::editor::theme::{ALARM, BODY, BRASS, GAP, LARGE, MUTED, TEXT};
use crate::editor::widgets::{
    Described, button, column, fitted, list_row, marker, panel, row, text_field,
};
use crate::folder::{Catalogue, Entry, FileChange, YOURS};
use crate::tasks::Work;

const CATEGORIES: f32 = 190.0;
const ROW: f32 = 28.0;
/// The width of Rename and Delete.
const TOOLS: f32 = 140.0;

#[derive(Default)]
pub struct PresetsPage {
    pub list: Presets,
    /// The name that Save gives.
    name: String,
    /// The preset that is being renamed, the name that is typed, and whether the field has had focus.
    renaming: Option<(PathBuf, String, bool)>,
}

fn was_entered(ui: &Ui, field: &Response) -> bool {
    field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter))
}

impl PresetsPage {
    /// An error is a name that cannot be used.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        rect: Rect,
        catalogue: &Catalogue,
        edits: &mut Edits,
    ) -> Result<(), String> {
        let (left, right) = rect.split_left_right_at_x(rect.left() + CATEGORIES);
        self.categories(ui, left, catalogue);
        let inside = panel(ui, right.with_min_x(right.left() + GAP), "Presets");
        let (top, list) = inside.split_top_bottom_at_y(inside.top() + 26.0);
        let (search, save) = top.split_left_right_at_x(top.right() - 330.0);
        let hint = "Lists the presets with these words in their name, category or instrument";
        text_field(&mut row(ui, search, "search"), &mut self.list.search, 280.0, "Search", hint);
        let mut result = self.save(&mut row(ui, save, "save"), catalogue, edits);

        let (listed, current) = (self.list.listed(catalogue), presets::current(catalogue, edits));
        let ui = &mut column(ui, list.with_min_y(list.top() + GAP), "presets");
        if listed.is_empty() {
            let remark = match self.list.filter {
                _ if !self.list.search.trim().is_empty() => "No preset here has those words.",
                Filter::Favourites => "Press a preset's star to list it here.",
                Filter::All | Filter::Category(_) => {
                    "Type a name above and press Save, to keep the sound that you hear."
                }
            };
            ui.label(RichText::new(remark).color(MUTED));
        }
        ScrollArea::vertical().auto_shrink(false).show_rows(ui, ROW, listed.len(), |ui, rows| {
            for &entry in &listed[rows] {
                let rect =
                    ui.allocate_exact_size(vec2(ui.available_width(), ROW), Sense::hover()).0;
                let is_current = current.is_some_and(|(current, _)| std::ptr::eq(current, entry));
                let (main, tools) = rect.split_left_right_at_x(rect.right() - TOOLS);
                let (star, main) = main.split_left_right_at_x(main.left() + ROW);
                favourite(ui, star, entry, catalogue, edits);
                if self.renaming.as_ref().is_some_and(|it| Some(&it.0) == entry.path.as_ref()) {
                    result = self
                        .rename(&mut row(ui, main, "rename"), entry, catalogue, edits)
                        .and(result.clone());
                } else {
                    self.entry(ui, [main, tools], entry, is_current, edits);
                }
            }
        });
        result
    }

    fn categories(&mut self, ui: &mut Ui, rect: Rect, catalogue: &Catalogue) {
        let mut factory = Vec::from_iter(
            catalogue.presets.iter().map(|it| it.category).filter(|&it| it != YOURS),
        );
        factory.dedup();
        let named = [YOURS].into_iter().chain(factory).map(|name| (Filter::Category(name), name));
        let inside = panel(ui, rect, "Show");
        ScrollArea::vertical().show(&mut column(ui, inside, "categories"), |ui| {
            for (filter, name) in
                [(Filter::All, "All"), (Filter::Favourites, "Favourites")].into_iter().chain(named)
            {
                let rect =
                    ui.allocate_exact_size(vec2(ui.available_width(), ROW), Sense::hover()).0;
                let (is_chosen, hint) = (
                    self.list.filter == filter,
                    "Lists these presets. The arrows at the top step through them",
                );
                if list_row(ui, rect, name, name, is_chosen, hint).clicked() {
                    self.list.filter = filter;
                }
                name_text(ui, rect, name, is_chosen);
            }
        });
    }

    fn save(&mut self, ui: &mut Ui, catalogue: &Catalogue, edits: &Edits) -> Result<(), String> {
        let field = text_field(
            ui,
            &mut self.name,
            240.0,
            "Name this sound",
            "The name that Save gives the sound that you hear",
        );
        let (text, hint) = match presets::named(&self.name, catalogue) {
            Some(_) => {
                ("Replace", "Replaces your preset of this name with the sound that you hear")
            }
            None => ("Save", "Saves the sound that you hear as a preset of your own"),
        };
        let is_named = !self.name.trim().is_empty();
        if ui.add_enabled(is_named, Button::new(text)).hint(hint).clicked()
            || (is_named && was_entered(ui, &field))
        {
            presets::save(&self.name, catalogue, edits)?;
            self.list = Presets::default();
            self.list.filter = Filter::Category(YOURS);
        }
        Ok(())
    }

    fn entry(
        &mut self,
        ui: &mut Ui,
        [main, tools]: [Rect; 2],
        entry: &Entry,
        is_current: bool,
        edits: &mut Edits,
    ) {
        let hint =
            entry.values.as_ref().map_or_else(Clone::clone, |_| format!("Plays {}", entry.name));
        if list_row(ui, main, (&entry.name, &entry.path), &entry.name, is_current, &hint).clicked()
        {
            self.list.choose(entry, edits);
            entry.path.iter().for_each(|_| self.name = entry.name.clone());
        }
        let (name, rest) = main.split_left_right_at_fraction(0.45);
        let (summary, category) = rest.split_left_right_at_x(rest.right() - 80.0);
        name_text(ui, name, &entry.name, is_current);
        let colour = if entry.values.is_ok() { MUTED } else { ALARM };
        fitted(
            ui.painter(),
            summary.shrink2(vec2(GAP, 0.0)),
            &presets::summary(entry),
            BODY,
            colour,
        );
        fitted(ui.painter(), category, entry.category, BODY, MUTED);
        let Some(path) = &entry.path else { return };
        let ui = &mut row(ui, tools.with_min_x(tools.left() + 4.0), &path.to_string_lossy());
        if button(ui, "Rename", "Gives this preset another name")
            .accessible_name(format!("Rename {}", entry.name))
            .clicked()
        {
            self.renaming = Some((path.clone(), entry.name.clone(), false));
        }
        if button(ui, "Delete", "Deletes this preset's file. Undo brings it back")
            .accessible_name(format!("Delete {}", entry.name))
            .clicked()
        {
            presets::delete(entry, edits);
        }
    }

    fn rename(
        &mut self,
        ui: &mut Ui,
        entry: &Entry,
        catalogue: &Catalogue,
        edits: &Edits,
    ) -> Result<(), String> {
        let Some((_, name, had_focus)) = &mut self.renaming else { return Ok(()) };
        let field = text_field(
            ui,
            name,
            280.0,
            "New name",
            "Press Enter to rename, or Escape to leave the name as it is",
        );
        if !std::mem::replace(had_focus, true) {
            field.request_focus();
        } else if !field.has_focus() {
            let name = std::mem::take(name);
            self.renaming = None;
            if !ui.input(|input| input.key_pressed(Key::Escape)) {
                return presets::rename(entry, &name, catalogue, edits);
            }
        }
        Ok(())
    }
}

fn name_text(ui: &Ui, rect: Rect, name: &str, is_chosen: bool) {
    if is_chosen {
        marker(ui.painter(), rect.left_center() + vec2(8.0, 0.0), BRASS);
    }
    fitted(
        ui.painter(),
        rect.with_min_x(rect.left() + 16.0),
        name,
        LARGE,
        if is_chosen { BRASS } else { TEXT },
    );
}

fn favourite(ui: &Ui, rect: Rect, entry: &Entry, catalogue: &Catalogue, edits: &Edits) {
    let is_on = catalogue.settings.favourites.contains(&entry.name);
    let (name, hint) = (
        format!("Favourite {}", entry.name),
        "Marks this preset as a favourite, or takes the mark off",
    );
    if list_row(ui, rect, ("star", &entry.name, &entry.path), &name, is_on, hint).clicked() {
        edits
            .background
            .start(Work::Change(vec![FileChange::Favourite(entry.name.clone(), !is_on)]));
    }
    let corner = |n: u8| {
        let radius = if n.is_multiple_of(2) { 7.5 } else { 3.2 };
        rect.center() + radius * Vec2::angled(TAU * (f32::from(n) / 10.0 - 0.25))
    };
    let colour = if is_on { BRASS } else { MUTED };
    for n in (0..10).filter(|_| is_on) {
        ui.painter().add(Shape::convex_polygon(
            vec![rect.center(), corner(n), corner(n + 1)],
            colour,
            (0.5, colour),
        ));
    }
    ui.painter().add(Shape::closed_line((0..10).map(corner).collect(), (1.0, colour)));
}
