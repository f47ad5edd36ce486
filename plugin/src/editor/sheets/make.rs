//! Make an instrument: from a file, a folder, or what the track plays.

use std::path::{Path, PathBuf};

use egui::{Button, Label, Ui};
use timbrel_engine::internal::library;
use timbrel_fit::{Family, Input};

use super::dialog::{Answer, Dialog, STEM};
use super::sheet::{CANCEL, CLOSE, caption, file_name, sheet, state};
use crate::editor::widgets::{Described, button, text_field, toggle};
use crate::jobs::{Ending, Job, making};
use crate::slots;
use crate::tasks::Background;

/// Recording from the track stops by itself after this long.
const LONGEST_S: usize = 120;

#[derive(Default)]
pub struct MakeSheet {
    pub is_open: bool,
    pub path: Option<PathBuf>,
    /// (samples, sample rate) of the track since its first sound. This is used if `path` is `None`.
    heard: (Vec<f32>, u32),
    pub listens: bool,
    /// `None` leaves the family to the fit.
    family: Option<Family>,
    name: String,
    dialog: Option<Dialog>,
    pub job: Option<Job>,
    ending: Option<Ending>,
}

impl MakeSheet {
    pub fn hear(&mut self, sample: f32, rate: u32) {
        let (samples, heard_rate) = &mut self.heard;
        if self.listens && (sample != 0.0 || !samples.is_empty()) {
            if std::mem::replace(heard_rate, rate) != rate {
                samples.clear();
            }
            samples.push(if sample.is_finite() { sample } else { 0.0 });
            self.listens = samples.len() < LONGEST_S * rate as usize;
        }
    }

    /// The label of the button that opens this sheet.
    pub fn label(&self) -> String {
        match (&self.job, &self.ending) {
            (Some(job), _) => format!("Making… {:.0} %", 100.0 * job.progress.share()),
            (_, Some(Ending::Failed(_))) if !self.is_open => "It failed. Show why…".into(),
            _ if self.listens => format!("Listening… {} s", self.heard_s()),
            _ => "Make an instrument…".into(),
        }
    }

    fn heard_s(&self) -> usize {
        self.heard.0.len() / self.heard.1.max(1) as usize
    }

    /// Draws the sheet. Returns the new model's path once it has been written in the user's folder.
    pub fn show(&mut self, ui: &Ui, background: &Background) -> Option<PathBuf> {
        let mut made = None;
        if let Some(ending) = self.job.as_mut().and_then(Job::ending) {
            if let Ending::Written(path, _) = &ending {
                // The sheet says which family was chosen.
                self.is_open = true;
                made = Some(path.clone());
            }
            (self.job, self.ending) = (None, Some(ending));
        }
        if let Some(answer) = self.dialog.as_mut().map(|dialog| dialog.show(ui, background)) {
            self.dialog.take_if(|_| answer.is_some());
            if let Some(Answer::Chosen(path)) = answer {
                self.name = path.file_stem().unwrap_or_default().to_string_lossy().into();
                (self.path, self.heard, self.listens) = (Some(path), Default::default(), false);
            }
        } else if self.is_open {
            let closed = sheet(ui, "Make an instrument", |ui| {
                ui.add_enabled_ui(self.job.is_none(), |ui| self.choices(ui));
                ui.separator();
                let idle = "It needs about 20 seconds of one player, one note at a time, and as dry as you have.";
                state(ui, self.job.as_ref(), self.ending.as_ref(), idle);
                ui.horizontal(|ui| self.buttons(ui, &background.folder)).inner
            });
            if closed {
                (self.is_open, self.ending) = (false, None);
            }
        }
        made
    }

    fn choices(&mut self, ui: &mut Ui) {
        caption(ui, "Recording");
        ui.horizontal(|ui| {
            if button(ui, "A file or a folder…", "Chooses recordings of the instrument").clicked()
            {
                self.dialog =
                    Some(Dialog::new(&STEM, &self.path.clone().unwrap_or_else(library::home)));
            }
            if toggle(
                ui,
                "Listen to the track",
                self.listens,
                "Records what this track plays, for up to two minutes",
            )
            .clicked()
            {
                self.listens = !self.listens;
                if self.listens {
                    // Clear the name too, if it was taken from the file that is now deselected.
                    if self
                        .path
                        .take()
                        .is_some_and(|path| path.file_stem() == Some(self.name.as_ref()))
                    {
                        self.name.clear();
                    }
                    (self.heard, self.ending) = (Default::default(), None);
                }
            }
            let what = match &self.path {
                Some(path) => file_name(path),
                None if !self.heard.0.is_empty() => format!("{} s of the track", self.heard_s()),
                None if self.listens => "Play the track".into(),
                None => "None yet".into(),
            };
            ui.add(Label::new(what).truncate());
        });
        caption(ui, "Family");
        ui.horizontal(|ui| {
            for family in [None].into_iter().chain(Family::ALL.map(Some)) {
                let title = family.map_or("Auto".into(), |it| slots::title(it.name()));
                if toggle(
                    ui,
                    &title,
                    self.family == family,
                    "The kind of instrument to start from. Auto finds it from the sound",
                )
                .clicked()
                {
                    self.family = family;
                }
            }
        });
        caption(ui, "Name");
        text_field(ui, &mut self.name, 280.0, "My instrument", "The name of the new model");
    }

    /// Returns whether Close was pressed.
    fn buttons(&mut self, ui: &mut Ui, folder: &Path) -> bool {
        let has_input = self.path.is_some() || !self.heard.0.is_empty();
        if let Some(job) = &self.job {
            if button(ui, "Cancel", CANCEL).clicked() {
                job.progress.cancel();
            }
        } else if ui
            .add_enabled(has_input, Button::new("Make"))
            .hint("Makes the model, saves it in your folder and plays it")
            .clicked()
        {
            let heard = || Input::Samples(self.heard.0.clone(), self.heard.1);
            let input = self.path.clone().map_or_else(heard, |path| Input::Paths(vec![path]));
            let started = making::start(input, self.family, &self.name, folder.into());
            self.ending = started.as_ref().err().map(|cause| Ending::Failed(cause.to_string()));
            (self.job, self.listens) = (started.ok(), false);
        }
        button(ui, "Close", CLOSE).clicked()
    }
}
