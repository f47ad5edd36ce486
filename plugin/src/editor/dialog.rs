//! Chooses a file, inside the window. A system dialog would hold a thread
//! that cannot be stopped when the host unloads the plugin.

use std::path::{Path, PathBuf};

use egui::{Button, Frame, Id, Key, Modal, RichText, ScrollArea, TextEdit, Ui, vec2};
use timbrel_engine::audio::is_audio;
use timbrel_engine::internal::is_hidden;

use super::theme::{ALARM, BRASS, LARGE, MUTED, TEXT};
use crate::library::{home, is_model};

const MOST_ENTRIES: usize = 20_000;

/// The files that a dialog offers.
pub struct Kind {
    title: &'static str,
    remark: &'static str,
    /// What an empty folder is said to lack.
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
pub const OFFLINE_MODEL: Kind = Kind { remark: "A model for chords or drums.", ..INSTRUMENT };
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
    folder: PathBuf,
    typed: String,
    /// Folders first. Each says whether it is a file.
    entries: Vec<(bool, PathBuf)>,
    fault: Option<String>,
}

impl Dialog {
    /// Starts in `folder`, or as near to it as exists.
    pub fn new(kind: &'static Kind, folder: &Path) -> Self {
        let mut dialog =
            Self { kind, folder: home(), typed: String::new(), entries: Vec::new(), fault: None };
        dialog
            .visit(folder.ancestors().find(|folder| folder.is_dir()).map_or_else(home, Into::into));
        dialog
    }

    /// Enters a folder, or answers with a file.
    fn visit(&mut self, path: PathBuf) -> Option<Answer> {
        if path.is_file() {
            return Some(Answer::Chosen(path));
        }
        match std::fs::read_dir(&path) {
            Err(cause) => self.fault = Some(format!("Cannot open {}: {cause}", path.display())),
            Ok(entries) => {
                let shown =
                    entries.take(MOST_ENTRIES).flatten().filter(|e| !is_hidden(&e.file_name()));
                let entries = shown.map(|entry| (!entry.path().is_dir(), entry.path()));
                self.entries =
                    entries.filter(|(is_file, path)| !is_file || (self.kind.fits)(path)).collect();
                self.entries.sort_by_cached_key(|(is_file, p)| {
                    (*is_file, p.to_string_lossy().to_lowercase())
                });
                (self.typed, self.folder, self.fault) = (path.display().to_string(), path, None);
            }
        }
        None
    }

    pub fn show(&mut self, ui: &Ui) -> Option<Answer> {
        let (mut next, mut whole) = (None, false);
        let modal = Modal::new(Id::unique("dialog"))
            .frame(Frame::popup(ui.style()).inner_margin(16))
            .show(ui.ctx(), |ui| {
                ui.set_width(560.0);
                ui.spacing_mut().item_spacing.y = 8.0;
                ui.label(RichText::new(self.kind.title).font(LARGE));
                ui.horizontal(|ui| {
                    if ui.add_enabled(self.folder.parent().is_some(), Button::new("Up")).clicked() {
                        next = self.folder.parent().map(Path::to_owned);
                    }
                    if ui.button("Home").clicked() {
                        next = Some(home());
                    }
                    let field = TextEdit::singleline(&mut self.typed).margin(vec2(6.0, 5.0));
                    let field = ui.add(field.desired_width(f32::INFINITY));
                    if field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter)) {
                        // File managers copy a path in quotes.
                        let typed = Path::new(self.typed.trim().trim_matches(['"', '\'']));
                        next = Some(
                            typed
                                .strip_prefix("~")
                                .map_or(self.folder.join(typed), |rest| home().join(rest)),
                        );
                    }
                });
                next = self.list(ui).or(next.take());
                ui.horizontal(|ui| {
                    whole = self.kind.takes_folders && ui.button("Use this folder").clicked();
                    let cancelled = ui.button("Cancel").clicked();
                    ui.label(match &self.fault {
                        Some(fault) => RichText::new(fault).color(ALARM),
                        None => RichText::new(self.kind.remark).color(MUTED),
                    });
                    cancelled
                })
                .inner
            });
        if modal.inner || modal.should_close() {
            return Some(Answer::Cancelled);
        } else if whole {
            return Some(Answer::Chosen(self.folder.clone()));
        }
        self.visit(next?)
    }

    fn list(&self, ui: &mut Ui) -> Option<PathBuf> {
        let mut chosen = None;
        let area = ScrollArea::vertical().id_salt(&self.folder).auto_shrink(false);
        area.min_scrolled_height(300.0).max_height(300.0).show(ui, |ui| {
            ui.spacing_mut().item_spacing.y = 1.0;
            if self.entries.is_empty() {
                ui.label(
                    RichText::new(format!("There are no folders or {} here.", self.kind.plural))
                        .color(MUTED),
                );
            }
            for (is_file, path) in &self.entries {
                let name = path.file_name().unwrap_or_default().to_string_lossy();
                let text = if *is_file {
                    RichText::new(name).color(BRASS)
                } else {
                    RichText::new(format!("{name} /")).color(TEXT)
                };
                let button = Button::selectable(false, text).right_text("").truncate();
                let response = ui.add(button.min_size(vec2(ui.available_width(), 24.0)));
                if response.gained_focus() {
                    response.scroll_to_me(None);
                }
                if response.clicked() {
                    chosen = Some(path.clone());
                }
            }
        });
        chosen
    }
}
