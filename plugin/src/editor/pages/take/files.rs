//! The buttons that open, save and export a take.

use std::path::{Path, PathBuf};

use egui::{Button, Sense, Ui};
use timbrel_engine::internal::file_name;

use super::editing::Editing;
use crate::editor::panels::status::Notice;
use crate::editor::sheets::dialog::{Answer, Dialog, TAKE};
use crate::editor::widgets::{Described, button, toggle};
use crate::jobs::take_files::{CAN_DRAG_OUT, Export, FOLDER, Kind};
use crate::jobs::{Ending, Job};
use crate::tasks::{Background, Work};

#[derive(Default)]
pub struct Files {
    /// The file that was opened last. Saved files take its name.
    opened: Option<PathBuf>,
    saved: Option<PathBuf>,
    expression: bool,
    dialog: Option<Dialog>,
    drag: Option<Job>,
}

impl Files {
    pub fn show(&mut self, ui: &mut Ui, editing: &Editing) -> Option<Notice> {
        let (background, has_notes) = (&editing.edits.background, !editing.take.notes().is_empty());
        if button(ui, "Open…", "Opens a .take file or a MIDI file, in place of this take").clicked()
        {
            let usual = background.folder.join(FOLDER);
            self.dialog = Some(Dialog::new(&TAKE, self.opened.as_ref().unwrap_or(&usual)));
        }
        let hint = "Saves a new .take file in your Timbrel folder. The project holds the take too";
        if ui.add_enabled(has_notes, Button::new("Save")).hint(hint).clicked() {
            background.start(Work::SaveTake(self.export(editing, Kind::Take)));
        }
        let (sense, hint) = match CAN_DRAG_OUT {
            true => (
                Sense::click_and_drag(),
                "Saves a new MIDI file in your Timbrel folder. Or drag this button to a track",
            ),
            false => (Sense::click(), "Saves a new MIDI file in your Timbrel folder"),
        };
        let midi = ui.add_enabled(has_notes, Button::new("Export MIDI").sense(sense)).hint(hint);
        let (kind, mut fault) = (Kind::Midi { expression: self.expression }, None);
        if midi.clicked() {
            background.start(Work::SaveTake(self.export(editing, kind)));
        } else if midi.drag_started() {
            let started = self.export(editing, kind).drag(background.folder.clone());
            fault = started.as_ref().err().map(|cause| Notice::alarm(cause.to_string()));
            self.drag = started.ok();
        }
        if midi.dragged() {
            ui.ctx().set_cursor_icon(egui::CursorIcon::Copy);
        }
        let hint = "Exports bends, swells and techniques too. Chords are then written as MPE";
        self.expression ^= toggle(ui, "With expression", self.expression, hint).clicked();
        let hint = self
            .saved
            .as_ref()
            .map_or("Copies the saved file's path".into(), |it| format!("Copies {}", it.display()));
        if ui.add_enabled(self.saved.is_some(), Button::new("Copy path")).hint(&hint).clicked() {
            self.saved.iter().for_each(|path| ui.ctx().copy_text(path.display().to_string()));
        }
        fault
    }

    fn export(&self, editing: &Editing, kind: Kind) -> Export {
        let name = self
            .opened
            .as_deref()
            .and_then(Path::file_stem)
            .map(|it| file_name(&it.to_string_lossy()));
        let name = name.filter(|name| !name.is_empty()).unwrap_or("Take".into());
        Export { take: editing.take.clone(), speed: editing.grid.speed, name, kind }
    }

    pub fn opened(&mut self, path: PathBuf) {
        self.opened = Some(path);
    }

    /// Returns the notice that says where a file has been saved.
    pub fn saved(&mut self, path: PathBuf) -> Notice {
        Notice::plain(format!("Saved {}", self.saved.insert(path).display()))
    }

    /// Draws the dialog if it is open, and sees a drag end. Call it in every frame.
    pub fn follow(&mut self, ui: &Ui, background: &Background) -> Option<Notice> {
        if let Some(answer) = self.dialog.as_mut().and_then(|dialog| dialog.show(ui, background)) {
            self.dialog = None;
            if let Answer::Chosen(path) = answer {
                background.start(Work::OpenTake(path));
            }
        }
        match self.drag.as_mut()?.ending()? {
            Ending::Written(path, _) => Some(self.saved(path)),
            Ending::Failed(cause) => Some(Notice::alarm(cause)),
            Ending::Cancelled => None,
        }
    }
}
