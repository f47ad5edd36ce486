//! Render a file: a recording, what to play it on, and the render's outcome.

use std::path::PathBuf;

use egui::{Align, Button, Label, Layout, Ui, vec2};
use timbrel_engine::internal::library;
use timbrel_engine::model::OfflineModel;

use super::dialog::{ANY_MODEL, Answer, Dialog, RECORDING};
use super::sheet::{CANCEL, CLOSE, caption, file_name, sheet, state};
use crate::editor::widgets::{Described, button, toggle};
use crate::jobs::bounce::{Bounce, Sound};
use crate::jobs::{Ending, Job};
use crate::params::Parameters;
use crate::slots::{self, FAMILIES, USER_SLOTS, members, title};
use crate::tasks::Background;

const CAPTIONS: f32 = 64.0;
const LONGEST_NAME: usize = 24;

#[derive(Default)]
pub struct RenderSheet {
    pub is_open: bool,
    pub input: Option<PathBuf>,
    sound: Sound,
    /// The open file dialog, and whether it chooses the model (true) or the recording (false).
    dialog: Option<(Dialog, bool)>,
    pub job: Option<Job>,
    ending: Option<Ending>,
}

/// The built-in offline models to offer. The vocoders are left out, as they keep the instrument.
fn built_in() -> impl Iterator<Item = &'static str> {
    OfflineModel::shipped_names().filter(|name| !name.ends_with("vocoder"))
}

/// Draws a row of controls, which may wrap, with a caption on its left.
fn captioned(ui: &mut Ui, text: &str, contents: impl FnOnce(&mut Ui)) {
    ui.horizontal_top(|ui| {
        ui.allocate_ui_with_layout(
            vec2(CAPTIONS, 25.0),
            Layout::left_to_right(Align::Center),
            |ui| {
                ui.set_min_size(vec2(CAPTIONS, 25.0));
                caption(ui, text);
            },
        );
        ui.spacing_mut().item_spacing = vec2(4.0, 4.0);
        ui.vertical(|ui| ui.horizontal_wrapped(contents));
    });
}

fn shortened(name: &str) -> String {
    match name.char_indices().nth(LONGEST_NAME) {
        Some((end, _)) => format!("{}…", &name[..end]),
        None => name.into(),
    }
}

impl RenderSheet {
    /// The label of the button that opens this sheet.
    pub fn label(&self) -> String {
        match (&self.job, &self.ending) {
            (Some(job), _) => format!("Rendering… {:.0} %", 100.0 * job.progress.share()),
            (_, Some(Ending::Written(..))) => "Rendered…".into(),
            (_, Some(Ending::Failed(_))) => "Render failed…".into(),
            _ => "Render a file…".into(),
        }
    }

    pub fn show(&mut self, ui: &Ui, parameters: &Parameters, background: &Background) {
        if let Some(ending) = self.job.as_mut().and_then(Job::ending) {
            (self.job, self.ending) = (None, Some(ending));
        }
        if let Some((dialog, is_model)) = &mut self.dialog {
            match dialog.show(ui, background) {
                None => return,
                Some(Answer::Chosen(path)) if *is_model => self.sound = Sound::Named(path),
                Some(Answer::Chosen(path)) => self.input = Some(path),
                Some(Answer::Cancelled) => {}
            }
            self.dialog = None;
        } else if self.is_open {
            let closed = sheet(ui, "Render a file", |ui| {
                ui.add_enabled_ui(self.job.is_none(), |ui| {
                    self.choices(ui, parameters, background)
                });
                ui.separator();
                let idle = "An instrument is played with the plugin's present settings.";
                state(ui, self.job.as_ref(), self.ending.as_ref(), idle);
                ui.horizontal(|ui| self.buttons(ui, parameters, background)).inner
            });
            if closed {
                (self.is_open, self.ending) = (false, None);
            }
        }
    }

    fn choices(&mut self, ui: &mut Ui, parameters: &Parameters, background: &Background) {
        captioned(ui, "Recording", |ui| {
            if button(ui, "Choose…", "The recording to play. The result is written beside it")
                .clicked()
            {
                let folder = self.input.clone().unwrap_or_else(library::home);
                self.dialog = Some((Dialog::new(&RECORDING, &folder), false));
            }
            ui.add(
                Label::new(self.input.as_deref().map_or("None yet".into(), file_name)).truncate(),
            );
        });
        let instrument = "Plays the recording on this instrument";
        captioned(ui, "Play it on", |ui| {
            self.option(
                ui,
                "The sound that you hear",
                Sound::Current,
                "The plugin's mode, instruments and settings",
            );
        });
        for (family, (name, _)) in FAMILIES.into_iter().enumerate() {
            captioned(ui, name, |ui| {
                for slot in members(family) {
                    self.option(
                        ui,
                        &slots::name(slot).unwrap_or_default(),
                        Sound::Slot(slot),
                        instrument,
                    );
                }
            });
        }
        captioned(ui, "Whole file", |ui| {
            for name in built_in() {
                let hint =
                    "This model hears the whole file at once, so it cannot play in real time";
                self.option(ui, &title(name), Sound::Named(name.into()), hint);
            }
        });
        captioned(ui, "Yours", |ui| {
            for (slot, label) in USER_SLOTS.into_iter().zip(parameters.user_models.0.labels()) {
                label.inspect(|label| {
                    self.option(ui, &shortened(&label.name), Sound::Slot(slot), instrument)
                });
            }
            let own = match &self.sound {
                Sound::Named(path) if built_in().all(|name| path != name) => {
                    Some(shortened(&file_name(path)))
                }
                _ => None,
            };
            if toggle(
                ui,
                own.as_deref().unwrap_or("A model's file…"),
                own.is_some(),
                "Any .timbrel file",
            )
            .clicked()
            {
                self.dialog = Some((Dialog::new(&ANY_MODEL, &background.folder), true));
            }
        });
    }

    fn option(&mut self, ui: &mut Ui, name: &str, sound: Sound, hint: &str) {
        if toggle(ui, name, self.sound == sound, hint).clicked() {
            self.sound = sound;
        }
    }

    /// Returns whether Close was pressed.
    fn buttons(&mut self, ui: &mut Ui, parameters: &Parameters, background: &Background) -> bool {
        if let Some(job) = &self.job {
            if button(ui, "Cancel", CANCEL).clicked() {
                job.progress.cancel();
            }
        } else if ui
            .add_enabled(self.input.is_some(), Button::new("Render"))
            .hint("Writes a new file, and replaces none")
            .clicked()
            && let Some(input) = self.input.clone()
        {
            let bounce = Bounce {
                input,
                sound: self.sound.clone(),
                backend: parameters.backend(),
                controls: parameters.controls(),
                examples: parameters.drum_examples.examples(),
                samples: parameters.drum_samples.get().samples,
                user_models: parameters.user_models.0.contents(),
                folder: background.folder.clone(),
            };
            let started = bounce.start();
            self.ending = started.as_ref().err().map(|cause| Ending::Failed(cause.to_string()));
            self.job = started.ok();
        }
        if let Some(Ending::Written(path, _)) = &self.ending
            && button(ui, "Copy the path", "Puts the new file's path on the clipboard").clicked()
        {
            ui.ctx().copy_text(path.display().to_string());
        }
        button(ui, "Close", CLOSE).clicked()
    }
}
