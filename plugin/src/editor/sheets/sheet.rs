//! The parts shared by the modal sheets.

use std::path::Path;

use egui::{Frame, Id, Modal, ProgressBar, RichText, Ui};

use crate::editor::theme::{ALARM, BRASS, LARGE, MUTED, SMALL, TEXT};
use crate::jobs::{Ending, Job};

pub const CLOSE: &str = "Closes this sheet. Any work goes on";
pub const CANCEL: &str = "Stops, and writes nothing";

/// A small heading over a row of controls.
pub fn caption(ui: &mut Ui, text: &str) {
    ui.label(RichText::new(text).font(SMALL).color(MUTED));
}

pub fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into()
}

/// Draws a modal sheet over the window. Returns whether to close it, which `contents` can request
/// by returning true.
pub fn sheet(ui: &Ui, title: &str, contents: impl FnOnce(&mut Ui) -> bool) -> bool {
    let modal = Modal::new(Id::unique(title)).frame(Frame::popup(ui.style()).inner_margin(16));
    let modal = modal.show(ui.ctx(), |ui| {
        ui.set_width(640.0);
        ui.spacing_mut().item_spacing.y = 8.0;
        ui.label(RichText::new(title).font(LARGE));
        contents(ui)
    });
    modal.inner || modal.should_close()
}

/// Shows a job's progress, or how it ended, or else the text `idle`.
pub fn state(ui: &mut Ui, job: Option<&Job>, ending: Option<&Ending>, idle: &str) {
    if let Some(job) = job {
        ui.add(ProgressBar::new(job.progress.share()).fill(BRASS).desired_height(8.0))
            .accessible_name("Progress");
    }
    let (text, colour) = match ending {
        _ if job.is_some() => ("It goes on if you close this.".into(), MUTED),
        None => (idle.into(), MUTED),
        Some(Ending::Written(path, remarks)) => {
            let remarks = remarks.iter().map(|remark| format!("\nNote: {remark}."));
            (format!("Wrote {}{}", path.display(), String::from_iter(remarks)), TEXT)
        }
        Some(Ending::Cancelled) => ("Cancelled. Nothing was written.".into(), MUTED),
        Some(Ending::Failed(cause)) => (format!("Nothing was written: {cause}"), ALARM),
    };
    ui.label(RichText::new(text).color(colour));
}
