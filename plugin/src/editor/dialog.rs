//! Chooses a file, inside the window. A system dialog would hold a thread
//! that cannot be stopped when the host unloads the plugin.

use std::path::{Path, PathBuf};

use crossbeam::channel::{self, Receiver};
use egui::{Button, Frame, Id, Key, Modal, RichText, ScrollArea, TextEdit, Ui, vec2};
use timbrel_engine::audio::is_audio;

use super::theme::{ALARM, BRASS, LARGE, MUTED, TEXT};
use crate::jobs::listing::{Listing, Place};
use crate::library::{home, is_model};
use crate::tasks::{Outcome, Spawn, Task, Work};

/// The files that a dialog offers.
pub struct Kind {
    title: &'static str,
    remark: &'static str,
    /// The name for these files in the message that an empty folder shows.
    plural: &'static str,
    fits: fn(&Path) -> bool,
    takes_folders: bool,
}

pub const INSTRUMENT: Kind = Kind {
    title: "Open a model",
    remark: "A copy of the model is saved with your project.",
    plural: ".timbrel files",
    fits: is_model,
    takes_folders: false,
};
pub const OFFLINE_MODEL: Kind =
    Kind { remark: "A model for repainting or for drums.", ..INSTRUMENT };
pub const RECORDING: Kind = Kind {
    title: "Choose a recording",
    remark: "The result is written beside it.",
    plural: "audio files",
    fits: is_audio,
    takes_folders: false,
};
pub const STEM: Kind =
    Kind { remark: "One player, one note at a time.", takes_folders: true, ..RECORDING };

pub enum Answer {
    Chosen(PathBuf),
    Cancelled,
}

pub struct Dialog {
    kind: &'static Kind,
    /// The folder that is shown. It is `None` at first, and while the drives are listed.
    folder: Option<PathBuf>,
    typed: String,
    entries: Vec<(bool, PathBuf)>,
    fault: Option<String>,
    /// `wanted` is the location to request next, and `awaited` receives the requested listing.
    wanted: Option<Place>,
    awaited: Option<Receiver<Outcome>>,
}

impl Dialog {
    /// Starts in `folder`, or in its nearest ancestor that exists.
    pub fn new(kind: &'static Kind, folder: &Path) -> Self {
        let (folder, wanted) = (None, Some(Place::Near(folder.into())));
        let (typed, entries, fault, awaited) = Default::default();
        Self { kind, folder, typed, entries, fault, wanted, awaited }
    }

    /// Requests the wanted location, and handles any reply. Returns the path if it was a file.
    fn travel(&mut self, spawn: &Spawn) -> Option<PathBuf> {
        if let Some(place) = self.wanted.take() {
            let (sender, receiver) = channel::bounded(1);
            spawn(Task(Work::List(place, self.kind.fits), sender));
            self.awaited = Some(receiver);
        }
        let Outcome::Listed(listing) = self.awaited.as_ref()?.try_recv().ok()? else { return None };
        self.awaited = None;
        match listing {
            Listing::File(path) => return Some(path),
            Listing::Fault(fault) => self.fault = Some(fault),
            Listing::Entries(folder, entries) => {
                self.typed = folder.iter().map(|folder| folder.display().to_string()).collect();
                (self.folder, self.entries, self.fault) = (folder, entries, None);
            }
        }
        None
    }

    pub fn show(&mut self, ui: &Ui, spawn: &Spawn) -> Option<Answer> {
        if let Some(file) = self.travel(spawn) {
            return Some(Answer::Chosen(file));
        }
        let mut whole = None;
        let modal = Modal::new(Id::unique("dialog"))
            .frame(Frame::popup(ui.style()).inner_margin(16))
            .show(ui.ctx(), |ui| {
                ui.set_width(560.0);
                ui.spacing_mut().item_spacing.y = 8.0;
                ui.label(RichText::new(self.kind.title).font(LARGE));
                ui.horizontal(|ui| self.path_bar(ui));
                self.list(ui);
                ui.horizontal(|ui| {
                    if self.kind.takes_folders && ui.button("Use this folder").clicked() {
                        whole = self.folder.clone();
                    }
                    let cancelled = ui.button("Cancel").clicked();
                    ui.label(match &self.fault {
                        Some(fault) => RichText::new(fault).color(ALARM),
                        None if self.awaited.is_some() => RichText::new("Reading…").color(MUTED),
                        None => RichText::new(self.kind.remark).color(MUTED),
                    });
                    cancelled
                })
                .inner
            });
        if modal.inner || modal.should_close() {
            return Some(Answer::Cancelled);
        }
        if self.wanted.is_some() || self.awaited.is_some() {
            ui.ctx().request_repaint();
        }
        whole.map(Answer::Chosen)
    }

    fn path_bar(&mut self, ui: &mut Ui) {
        if ui.add_enabled(self.folder.is_some(), Button::new("Up")).clicked() {
            let parent = self.folder.as_deref().and_then(Path::parent);
            self.wanted = Some(parent.map_or(Place::Drives, |parent| Place::At(parent.into())));
        }
        if ui.button("Home").clicked() {
            self.wanted = Some(Place::At(home()));
        }
        if ui.button("Drives").clicked() {
            self.wanted = Some(Place::Drives);
        }
        let field = TextEdit::singleline(&mut self.typed).margin(vec2(6.0, 5.0));
        let field = ui.add(field.desired_width(f32::INFINITY));
        if field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter)) {
            // File managers copy a path in quotes.
            let typed = Path::new(self.typed.trim().trim_matches(['"', '\'']));
            let here = self.folder.clone().unwrap_or_else(home).join(typed);
            self.wanted =
                Some(Place::At(typed.strip_prefix("~").map_or(here, |rest| home().join(rest))));
        }
    }

    fn list(&mut self, ui: &mut Ui) {
        let area = ScrollArea::vertical().id_salt(&self.folder).auto_shrink(false);
        area.min_scrolled_height(300.0).max_height(300.0).show(ui, |ui| {
            ui.spacing_mut().item_spacing.y = 1.0;
            if self.entries.is_empty() && self.awaited.is_none() {
                ui.label(
                    RichText::new(format!("There are no folders or {} here.", self.kind.plural))
                        .color(MUTED),
                );
            }
            for (is_file, path) in &self.entries {
                let name = path.file_name().unwrap_or(path.as_os_str()).to_string_lossy();
                let text = if *is_file {
                    RichText::new(name).color(BRASS)
                } else {
                    RichText::new(format!("{} /", name.trim_end_matches(['/', '\\']))).color(TEXT)
                };
                let button = Button::selectable(false, text).right_text("").truncate();
                let response = ui.add(button.min_size(vec2(ui.available_width(), 24.0)));
                if response.gained_focus() {
                    response.scroll_to_me(None);
                }
                if response.clicked() {
                    self.wanted = Some(Place::At(path.clone()));
                }
            }
        });
    }
}
