//! The offline render panel: a recording, a repainting or drum model, and the render's outcome.

use std::path::PathBuf;

use egui::{Button, Label, Rect, RichText, Ui};
use timbrel_engine::model::OfflineModel;
use timbrel_engine::offline::Options;

use super::sheet::{file_name, sheet, state};
use crate::editor::dialog::{Answer, Dialog, OFFLINE_MODEL, RECORDING};
use crate::editor::theme::{MUTED, SMALL};
use crate::editor::widgets::{panel, row, toggle};
use crate::jobs::{Ending, Job, bounce};
use crate::library;
use crate::params::Parameters;
use crate::slots::title;
use crate::tasks::Spawn;

#[derive(Default)]
pub struct RenderPanel {
    is_open: bool,
    pub input: Option<PathBuf>,
    /// A built-in model's name, or a file.
    model: Option<PathBuf>,
    /// The open file dialog, and whether it chooses the model (true) or the recording (false).
    dialog: Option<(Dialog, bool)>,
    pub bounce: Option<Job>,
    ending: Option<Ending>,
}

/// The built-in models to offer. The vocoder is left out, as it does not change the instrument.
fn built_in() -> impl Iterator<Item = &'static str> {
    OfflineModel::shipped_names().filter(|&name| name != "vocoder")
}

impl RenderPanel {
    /// Draws the panel's button in `rect`, and its sheet over the window.
    pub fn show(&mut self, ui: &mut Ui, rect: Rect, parameters: &Parameters, spawn: &Spawn) {
        if let Some(ending) = self.bounce.as_mut().and_then(Job::ending) {
            (self.bounce, self.ending) = (None, Some(ending));
        }
        let label = match (&self.bounce, &self.ending) {
            (Some(bounce), _) => format!("Rendering… {:.0} %", 100.0 * bounce.progress.share()),
            (_, Some(Ending::Written(..))) => "Rendered. Show where…".into(),
            (_, Some(Ending::Failed(_))) => "The render failed. Show why…".into(),
            _ => "Render a file…".into(),
        };
        let inside = panel(ui, rect, "Offline models");
        self.is_open |=
            toggle(&mut row(ui, inside, "offline"), &label, self.bounce.is_some()).clicked();

        if let Some((dialog, is_model)) = &mut self.dialog {
            let Some(answer) = dialog.show(ui, spawn) else { return };
            if let Answer::Chosen(path) = answer {
                *(if *is_model { &mut self.model } else { &mut self.input }) = Some(path);
            }
            self.dialog = None;
        } else if self.is_open {
            let closed = sheet(ui, "Render a file", |ui| {
                ui.add_enabled_ui(self.bounce.is_none(), |ui| self.choices(ui));
                ui.separator();
                let idle =
                    "These models hear a whole file at once, so they cannot play in real time.";
                state(ui, self.bounce.as_ref(), self.ending.as_ref(), idle);
                ui.horizontal(|ui| self.buttons(ui, parameters)).inner
            });
            if closed {
                (self.is_open, self.ending) = (false, None);
            }
        }
    }

    fn choices(&mut self, ui: &mut Ui) {
        ui.label(RichText::new("Recording").font(SMALL).color(MUTED));
        ui.horizontal(|ui| {
            if ui.button("Choose…").clicked() {
                let folder = self.input.clone().unwrap_or_else(library::home);
                self.dialog = Some((Dialog::new(&RECORDING, &folder), false));
            }
            ui.add(
                Label::new(self.input.as_deref().map_or("None yet".into(), file_name)).truncate(),
            );
        });
        ui.label(RichText::new("Model").font(SMALL).color(MUTED));
        let chosen = self.model.get_or_insert_with(|| built_in().next().unwrap_or_default().into());
        ui.horizontal_wrapped(|ui| {
            for name in built_in() {
                if toggle(ui, &title(name), chosen == name).clicked() {
                    *chosen = name.into();
                }
            }
            let is_own = built_in().all(|name| chosen != name);
            let title = if is_own { file_name(chosen) } else { "Your own…".into() };
            if toggle(ui, &title, is_own).clicked() {
                self.dialog = Some((Dialog::new(&OFFLINE_MODEL, &library::folder()), true));
            }
        });
    }

    /// Returns whether Close was pressed.
    fn buttons(&mut self, ui: &mut Ui, parameters: &Parameters) -> bool {
        if let Some(bounce) = &self.bounce {
            if ui.button("Cancel").clicked() {
                bounce.progress.cancel();
            }
        } else if ui.add_enabled(self.input.is_some(), Button::new("Render")).clicked()
            && let Some((model, input)) = self.model.clone().zip(self.input.clone())
        {
            let mut options = Options::default();
            (options.drums, options.examples) =
                (parameters.drums.controls(), parameters.drum_examples.examples());
            let started = bounce::start(model, input, parameters.backend(), options);
            self.ending = started.as_ref().err().map(|cause| Ending::Failed(cause.to_string()));
            self.bounce = started.ok();
        }
        if let Some(Ending::Written(path, _)) = &self.ending
            && ui.button("Copy the path").clicked()
        {
            ui.ctx().copy_text(path.display().to_string());
        }
        ui.button("Close").clicked()
    }
}
