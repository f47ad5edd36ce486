//! Lays the window out, and connects it to the plugin.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use crossbeam::channel::{self, Receiver};
use egui::{Rect, ScrollArea, Sense, Ui, Vec2, vec2};
use nice_plug::context::gui::GuiContextInner;

use super::edits::{Edits, Setting};
use super::pages::play::{Places, Play};
use super::pages::presets::PresetsPage;
use super::pages::settings;
use super::pages::take::TakePage;
use super::panels::header::{self, Page};
use super::panels::status::{Notice, StatusLine};
use super::presets;
use super::theme::{self, GAP};
use crate::folder::Catalogue;
use crate::health::{Health, Running};
use crate::params::looks_ahead;
use crate::player::Player;
use crate::slots::USER_SLOTS;
use crate::tap::Tapped;
use crate::tasks::{Background, Outcome, Spawn, Work};

pub const SIZE: Vec2 = vec2(1160.0, 710.0);
pub const LEAST_SIZE: Vec2 = vec2(1000.0, 580.0);
/// The time between frames: `FRAME` while there is sound, and `IDLE_FRAME` while there is none.
pub const FRAME: Duration = Duration::from_millis(33);
const IDLE_FRAME: Duration = Duration::from_millis(100);
const HEADER: f32 = 42.0;
const STATUS: f32 = 22.0;

pub struct View {
    health: Arc<Health>,
    pub(super) edits: Edits,
    outcomes: Receiver<Outcome>,
    catalogue: Catalogue,
    pub(super) page: Page,
    pub(super) play: Play,
    pub(super) take: TakePage,
    presets: PresetsPage,
    status: StatusLine,
    notice: Option<Notice>,
    last_frame_s: f64,
}

impl View {
    /// `folder` is the user's Timbrel folder.
    pub fn new(player: &Player, tapped: Tapped, spawn: Spawn, folder: PathBuf) -> Self {
        let (sender, outcomes) = channel::unbounded();
        Self {
            health: player.health.clone(),
            edits: Edits::new(
                player.parameters.clone(),
                Background { spawn, folder, outcomes: sender },
            ),
            outcomes,
            catalogue: Catalogue::default(),
            page: Page::default(),
            play: Play::new(tapped),
            take: TakePage::default(),
            presets: PresetsPage::default(),
            status: StatusLine::default(),
            notice: None,
            last_frame_s: 0.0,
        }
    }

    pub fn open(&mut self, context: &egui::Context) {
        theme::install(context);
        self.play.open();
        self.last_frame_s = 0.0;
        self.edits.background.start(Work::Scan);
    }

    /// Ends any drag, which the host would otherwise take to go on for ever.
    pub fn close(&mut self, host: &dyn GuiContextInner) {
        self.edits.end_drag();
        self.edits.end_frame(host);
    }

    pub fn show(&mut self, ui: &mut Ui, host: &dyn GuiContextInner) {
        let now_s = ui.input(|input| input.time);
        let elapsed_s = (now_s - std::mem::replace(&mut self.last_frame_s, now_s)) as f32;
        self.edits.begin_frame(now_s);
        self.collect();
        let engine = self.health.engine();
        self.listen(engine.as_ref(), elapsed_s);

        // A host may make the window smaller than it asked to be. A point is allowed for rounding.
        if (ui.max_rect().size() - LEAST_SIZE).min_elem() > -1.0 {
            self.lay_out(ui, ui.max_rect(), engine.as_ref());
        } else {
            ScrollArea::both().auto_shrink(false).show(ui, |ui| {
                let (window, _) =
                    ui.allocate_exact_size(ui.available_size().max(LEAST_SIZE), Sense::hover());
                self.lay_out(ui, window, engine.as_ref());
            });
        }
        self.play.sheets(ui, &self.edits);
        let dragged_out = self.take.files.follow(ui, &self.edits.background);
        self.tell(dragged_out);
        if ui.ctx().dragged_id().is_none() {
            self.edits.end_drag();
        }
        self.edits.end_frame(host);

        // egui subtracts the predicted frame time from every delay, so add it back.
        let predicted = Duration::from_secs_f32(ui.input(|input| input.predicted_dt));
        let is_moving = self.play.is_moving() || (self.page == Page::Take && self.take.is_moving());
        ui.ctx().request_repaint_after(predicted + if is_moving { FRAME } else { IDLE_FRAME });
    }

    /// Passes what the engine has heard and played to the pages, whichever is shown.
    fn listen(&mut self, engine: Option<&Running>, elapsed_s: f32) {
        let traces = engine.map(|engine| engine.remote.traces()).unwrap_or_default();
        let (transport, rate) = (self.health.transport.load(), engine.map_or(48_000, |it| it.rate));
        let learned =
            self.play.listen(engine, &traces, elapsed_s, transport.is_playing, &mut self.edits);
        let captured = self.take.listen(&traces, (transport, rate), &mut self.edits);
        self.play.source = self.take.source(&self.edits);
        self.tell(captured.or(learned));
    }

    fn lay_out(&mut self, ui: &mut Ui, window: Rect, engine: Option<&Running>) {
        let all = window.shrink2(vec2(GAP, 2.0));
        let (top, rest) = all.split_top_bottom_at_y(all.top() + HEADER);
        let (mut page, status) = rest.split_top_bottom_at_y(rest.bottom() - STATUS);
        let before = self.page;
        header::show(
            ui,
            top,
            &mut self.page,
            &mut self.presets.list,
            &self.catalogue,
            &mut self.edits,
        );
        if self.page != before && self.page == Page::Presets {
            self.edits.background.start(Work::Scan);
        }
        let news = match self.page {
            Page::Play => {
                let mut places = Places::within(page);
                self.message(ui, &mut places.displays);
                self.play.show(ui, places, engine, &self.catalogue.models, &mut self.edits)
            }
            Page::Take => {
                let mut room = TakePage::room(page);
                self.message(ui, &mut room);
                self.take.show(ui, [page, room], &mut self.edits)
            }
            Page::Presets => {
                self.message(ui, &mut page);
                self.presets
                    .show(ui, page, &self.catalogue, &mut self.edits)
                    .err()
                    .map(Notice::alarm)
            }
            Page::Settings => {
                self.message(ui, &mut page);
                settings::show(ui, page, &mut self.edits);
                None
            }
        };
        self.tell(news);
        self.status.show(ui, status.with_min_x(status.left() + 2.0), engine, self.health.latency());
    }

    fn tell(&mut self, news: Option<Notice>) {
        self.notice = news.or(self.notice.take());
    }

    /// Shows one message, at the bottom of `room`. A notice comes first, and the rest are shown for
    /// as long as they hold.
    fn message(&mut self, ui: &mut Ui, room: &mut Rect) {
        if self.notice.is_some() {
            self.notice.take_if(|notice| !notice.show(ui, room, true));
        } else if let Some(lasting) =
            self.fault().map(Notice::alarm).or_else(|| self.advice().map(Notice::plain))
        {
            lasting.show(ui, room, false);
        }
    }

    fn fault(&self) -> Option<String> {
        let parameters = &self.edits.parameters;
        (self.health.fault())
            .or_else(|| (0..2).find_map(|n| parameters.user_models.0.fault(n)))
            .or_else(|| parameters.drum_examples.fault())
            .or_else(|| parameters.drum_samples.get().fault())
            .or_else(|| parameters.take.store().get().fault())
            .or_else(|| self.take.warning(&self.edits))
            .or_else(|| self.catalogue.fault.clone().filter(|_| self.page != Page::Play))
    }

    fn advice(&self) -> Option<&'static str> {
        let (parameters, melody) = (&self.edits.parameters, &self.play.melody);
        let controls = parameters.role.playing(parameters.controls());
        if self.health.awaits_restart.load(Ordering::Relaxed) {
            return Some(
                "The mode or the latency changes when the host restarts the plugin, or reopens the project.",
            );
        }
        let hears_itself_late = looks_ahead(&controls)
            && !self.health.transport.load().is_playing
            && melody.has_just_heard();
        let hint = "To hear yourself as you play, choose Live. Look ahead is for mixing.";
        melody
            .advice(&controls)
            .or(hears_itself_late.then_some(hint))
            .filter(|_| self.page == Page::Play)
    }

    /// Takes the outcomes of the background thread's work. Each is a step of its own to undo.
    fn collect(&mut self) {
        while let Ok(outcome) = self.outcomes.try_recv() {
            match outcome {
                Outcome::Scanned(catalogue) => self.catalogue = catalogue,
                Outcome::Opened(index, before) => {
                    (self.play.instruments.loading, self.notice) = (None, None);
                    self.edits.note(Setting::Models(before));
                    self.edits.choose(0, USER_SLOTS[index]);
                }
                Outcome::LoadedPreset(path, values, before) => {
                    self.notice = None;
                    self.edits.note(Setting::Models(before));
                    self.presets.list.loaded(path, &values, &mut self.edits);
                }
                Outcome::Changed(changes) => {
                    self.notice = presets::note(changes, &mut self.edits).map(Notice::plain)
                }
                Outcome::OpenedTake(path, take, remarks) => {
                    self.notice = (!remarks.is_empty()).then(|| Notice::plain(remarks.join("; ")));
                    self.take.opened(path, take, &mut self.edits);
                }
                Outcome::OpenedSample(drum, sample, remarks) => {
                    self.notice = (!remarks.is_empty()).then(|| Notice::plain(remarks.join("; ")));
                    let stored = self.edits.parameters.drum_samples.get();
                    self.edits.change(Setting::Samples(stored.with(drum, Some(sample.into()))));
                }
                Outcome::SavedTake(path) => self.notice = Some(self.take.files.saved(path)),
                Outcome::Failed(cause) => {
                    (self.play.instruments.loading, self.notice) =
                        (None, Some(Notice::alarm(cause)))
                }
                // A dialog has a channel of its own.
                Outcome::Listed(_) => {}
            }
            self.edits.end_step();
        }
    }
}
