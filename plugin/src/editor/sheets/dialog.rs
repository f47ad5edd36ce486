//! Chooses a file, inside the window. A system dialog would hold a thread
//! that cannot be stopped when the host unloads the plugin.

use std::path::{Path, PathBuf};

use crossbeam::channel::{self, Receiver};
use egui::{Button, Key, Label, RichText, ScrollArea, Ui, vec2};
use timbrel_engine::audio::is_audio;
use timbrel_engine::internal::library::{home, is_model};
use timbrel_engine::internal::midi::is_score;
use timbrel_engine::internal::take::is_take;

use super::sheet::sheet;
use crate::editor::theme::{ALARM, BRASS, MUTED, TEXT};
use crate::editor::widgets::{Described, button, text_field};
use crate::jobs::listing::{Listing, Place};
use crate::tasks::{Background, Outcome, Work};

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
pub const ANY_MODEL: Kind =
    Kind { remark: "An instrument, or a model for repainting or for drums.", ..INSTRUMENT };
pub const RECORDING: Kind = Kind {
    title: "Choose a recording",
    remark: "The result is written beside it.",
    plural: "audio files",
    fits: is_audio,
    takes_folders: false,
};
pub const STEM: Kind =
    Kind { remark: "One player, one note at a time.", takes_folders: true, ..RECORDING };
pub const SAMPLE: Kind = Kind {
    title: "Choose a sample",
    remark: "Up to five seconds of it are saved with your project.",
    ..RECORDING
};

pub const TAKE: Kind = Kind {
    title: "Open a take or a MIDI file",
    remark: "It replaces the project's take. Undo brings that back.",
    plural: "takes or MIDI files",
    fits: |path| is_take(path) || is_score(path),
    takes_folders: false,
};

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
    fn travel(&mut self, background: &Background) -> Option<PathBuf> {
        if let Some(place) = self.wanted.take() {
            let (sender, receiver) = channel::bounded(1);
            background.start_for(Work::List(place, self.kind.fits), sender);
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

    pub fn show(&mut self, ui: &Ui, background: &Background) -> Option<Answer> {
        if let Some(file) = self.travel(background) {
            return Some(Answer::Chosen(file));
        }
        let mut whole = None;
        let is_closed = sheet(ui, self.kind.title, |ui| {
            ui.horizontal(|ui| self.path_bar(ui));
            self.list(ui);
            let buttons = ui.horizontal(|ui| {
                if self.kind.takes_folders
                    && button(ui, "Use this folder", "Takes every recording in it").clicked()
                {
                    whole = self.folder.clone();
                }
                let is_cancelled = button(ui, "Cancel", "Chooses nothing").clicked();
                let remark = match &self.fault {
                    Some(fault) => RichText::new(fault).color(ALARM),
                    None if self.awaited.is_some() => RichText::new("Reading…").color(MUTED),
                    None => RichText::new(self.kind.remark).color(MUTED),
                };
                ui.add(Label::new(remark).wrap());
                is_cancelled
            });
            buttons.inner
        });
        if is_closed {
            return Some(Answer::Cancelled);
        }
        if self.wanted.is_some() || self.awaited.is_some() {
            ui.ctx().request_repaint();
        }
        whole.map(Answer::Chosen)
    }

    fn path_bar(&mut self, ui: &mut Ui) {
        if ui
            .add_enabled(self.folder.is_some(), Button::new("Up"))
            .hint("The folder that holds this one")
            .clicked()
        {
            let parent = self.folder.as_deref().and_then(Path::parent);
            self.wanted = Some(parent.map_or(Place::Drives, |parent| Place::At(parent.into())));
        }
        if button(ui, "Home", "Your home folder").clicked() {
            self.wanted = Some(Place::At(home()));
        }
        if button(ui, "Drives", "Your disks").clicked() {
            self.wanted = Some(Place::Drives);
        }
        let field = text_field(
            ui,
            &mut self.typed,
            f32::INFINITY,
            "Path",
            "Type or paste a folder or a file, and press Enter",
        );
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
                let response =
                    response.hint(if *is_file { "Chooses this file" } else { "Opens this folder" });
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
