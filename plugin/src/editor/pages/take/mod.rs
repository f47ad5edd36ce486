//! The Take page: capture the input, mend its notes, and export them.

mod editing;
mod files;
mod grid;
mod mismatch;
mod roll;
mod tools;

use std::path::PathBuf;

use editing::Editing;
use egui::{Button, Rect, Ui};
use files::Files;
use grid::{Grid, songs_tempo};
use mismatch::Mismatch;
use roll::Roll;
use timbrel_engine::Mode;
use timbrel_engine::internal::take::{Selection, Take, Tempo};
use timbrel_engine::melodic::Trace;
use tools::Tools;

use crate::editor::edits::{Edits, Setting};
use crate::editor::panels::status::Notice;
use crate::editor::theme::GAP;
use crate::editor::widgets::{Described, row, toggle};
use crate::take::Stored;
use crate::timeline::Transport;

const BAR: f32 = 34.0;
const FILES_WIDTH: f32 = 402.0;

#[derive(Default)]
pub struct TakePage {
    selection: Selection,
    pub roll: Roll,
    tools: Tools,
    pub files: Files,
    mismatch: Mismatch,
    transport: Transport,
    rate: u32,
}

impl TakePage {
    /// Follows the song and any capture. Call it in every frame, whichever page is shown.
    pub fn listen(
        &mut self,
        traces: &[Trace],
        (transport, rate): (Transport, u32),
        edits: &mut Edits,
    ) -> Option<Notice> {
        let parameters = edits.parameters.clone();
        let take = &parameters.take;
        (self.transport, self.rate) = (transport, rate);
        if take.is_armed() || !take.store().plays() {
            self.mismatch = Mismatch::default();
        } else {
            self.mismatch.hear(traces, &take.store().get().take, &parameters.controls());
        }
        if let Some(before) = take.store().take_replaced() {
            self.roll.must_fit |= before.take.notes().is_empty();
            edits.note(Setting::Take(before));
            edits.end_step();
        }
        take.take_fault().map(Notice::alarm)
    }

    fn grid(&self, take: &Take) -> Grid {
        Grid::new(take, &self.transport, self.rate, self.tools.grid())
    }

    /// What is playing, in a few words, if a take has anything to do with it.
    pub fn source(&self, edits: &Edits) -> Option<&'static str> {
        let (project, stored) = (&edits.parameters.take, edits.parameters.take.store().get());
        let playhead_s = self.transport.place.map(|it| it.in_take(&stored.take.tempo, self.rate).0);
        Some(match (project.is_armed(), self.transport.is_playing) {
            (true, true) => "Capturing",
            (true, false) => "Ready to capture",
            _ if stored.take.is_empty() => return None,
            _ if !stored.plays || !stored.take.suits(edits.parameters.controls().mode) => {
                "Playing the input"
            }
            (false, false) => "Ready to play the take",
            _ if playhead_s.is_some_and(|time_s| stored.take.covers(time_s)) => "Playing the take",
            _ => "Playing the input",
        })
    }

    /// The warning, while the track's audio differs from the take.
    pub fn warning(&self, edits: &Edits) -> Option<String> {
        let at_s = self.mismatch.at_s?;
        let bar = self.grid(&edits.parameters.take.store().get().take).bar_at(at_s);
        Some(format!(
            "Near bar {bar}, the track's audio no longer matches the take, and you hear the take. On the Take page, capture it again, or choose Play the input."
        ))
    }

    /// Makes a file's take the project's.
    pub fn opened(&mut self, path: PathBuf, take: Take, edits: &mut Edits) {
        edits.edit(|controls| controls.mode = take.mode);
        edits.change(Setting::Take(Stored::playing(take)));
        self.files.opened(path);
        (self.mismatch, self.roll.must_fit) = (Mismatch::default(), true);
    }

    pub fn is_moving(&self) -> bool {
        self.transport.is_playing
    }

    /// The room that the page's notes have, which a notice takes its space from.
    pub fn room(page: Rect) -> Rect {
        page.with_min_y(page.top() + 2.0 * BAR)
    }

    /// Draws the bars at the top of `page`, and the notes in `room`.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        [page, room]: [Rect; 2],
        edits: &mut Edits,
    ) -> Option<Notice> {
        let bar = |n: f32| {
            page.with_min_y(page.top() + n * BAR).with_max_y(page.top() + (n + 1.0) * BAR - 6.0)
        };
        let (left, right) = bar(0.0).split_left_right_at_x(page.right() - FILES_WIDTH);
        self.capture_bar(&mut row(ui, left, "capture"), edits);

        let (take, source) = (edits.parameters.take.store().get().take, self.source(edits));
        let grid = self.grid(&take);
        self.roll.view.is_drums = if take.is_empty() {
            edits.parameters.controls().mode == Mode::Drums
        } else {
            take.is_drums()
        };
        let editing = &mut Editing { take, selection: &mut self.selection, grid, edits };
        let news = self.files.show(&mut row(ui, right, "files"), editing);
        self.tools.show(&mut row(ui, bar(1.0), "note tools"), editing);
        self.roll.show(ui, room, editing, (source, self.transport.is_playing), self.tools.draws);
        news
    }

    fn capture_bar(&mut self, ui: &mut Ui, edits: &mut Edits) {
        let parameters = edits.parameters.clone();
        let (project, stored) = (&parameters.take, parameters.take.store().get());
        let hint = "Records the input's notes or hits while the song plays or is bounced. It replaces only that stretch";
        if toggle(ui, "Capture", project.is_armed(), hint).clicked() {
            if project.is_armed() {
                project.finish()
            } else {
                project.arm(parameters.drum_examples.examples())
            }
        }
        ui.add_space(GAP);
        ui.add_enabled_ui(!stored.take.is_empty(), |ui| {
            for (plays, text, hint) in [
                (true, "Play the take", "Plays the take where there is one, and the input elsewhere"),
                (false, "Play the input", "Plays the input throughout, and keeps the take"),
            ] {
                if toggle(ui, text, plays == project.store().plays(), hint).clicked() {
                    edits.change(Setting::Take(stored.with_plays(plays)));
                }
            }
            ui.add_space(GAP);
            let follows = !stored.take.tempo.is_empty();
            let hint = "Keeps the notes on their beats when the song's tempo changes. Otherwise they keep their seconds";
            if toggle(ui, "Follow tempo", follows, hint).clicked() {
                let take = stored.take.at_speed(self.grid(&stored.take).speed);
                let tempo = if follows { Tempo::default() } else { songs_tempo(&self.transport, self.rate) };
                edits.change(Setting::Take(Stored::playing(take.in_tempo(tempo)).with_plays(stored.plays)));
            }
        });
        let clear = ui.add_enabled(stored != Stored::default(), Button::new("Clear"));
        if clear.hint("Removes the take from the project").clicked() {
            edits.change(Setting::Take(Stored::default()));
        }
    }
}
