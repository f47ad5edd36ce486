//! Lays the panels out, and connects them to the plugin.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use crossbeam::channel::{self, Receiver, Sender};
use egui::{Rect, Ui, vec2};
use nice_plug::prelude::ParamSetter;

use super::dialog::{Answer, Dialog, INSTRUMENT};
use super::learn::Learn;
use super::panels::browser::{Browser, Request};
use super::panels::make::MakePanel;
use super::panels::melody::Melody;
use super::panels::pads::Pads;
use super::panels::render::RenderPanel;
use super::panels::spectrum::Spectrum;
use super::panels::status::{Notice, StatusLine};
use super::panels::{header, knobs};
use super::theme::{self, GAP};
use crate::health::Health;
use crate::library;
use crate::params::{Parameters, looks_ahead};
use crate::player::Player;
use crate::slots::{USER_SLOTS, user_index};
use crate::tap::Tapped;
use crate::tasks::{Outcome, Spawn, Task, Work};
use timbrel_engine::internal::ModeKind;

pub const SIZE: [f32; 2] = [1160.0, 710.0];
pub const LEAST_SIZE: [f32; 2] = [1000.0, 580.0];
/// The time between frames: `FRAME` while there is sound, and `IDLE_FRAME` while there is none.
pub const FRAME: Duration = Duration::from_millis(33);
const IDLE_FRAME: Duration = Duration::from_millis(150);
const HEADER: f32 = 40.0;
const DECK: f32 = 132.0;
const STATUS: f32 = 18.0;
const BROWSER: f32 = 220.0;
const OFFLINE: f32 = 66.0;

pub struct View {
    parameters: Arc<Parameters>,
    health: Arc<Health>,
    pub(super) spawn: Spawn,
    outcomes: (Sender<Outcome>, Receiver<Outcome>),
    pub(super) browser: Browser,
    dialog: Option<Dialog>,
    last_folder: Option<PathBuf>,
    pub(super) render: RenderPanel,
    pub(super) make: MakePanel,
    melody: Melody,
    pads: Pads,
    spectrum: Spectrum,
    learn: Learn,
    status: StatusLine,
    notice: Option<Notice>,
    last_frame_s: f64,
}

impl View {
    pub fn new(player: &Player, tapped: Tapped, spawn: Spawn) -> Self {
        Self {
            parameters: player.parameters.clone(),
            health: player.health.clone(),
            spawn,
            outcomes: channel::unbounded(),
            browser: Browser::new(library::folder()),
            dialog: None,
            last_folder: None,
            render: RenderPanel::default(),
            make: MakePanel::default(),
            melody: Melody::default(),
            pads: Pads::default(),
            spectrum: Spectrum::new(tapped),
            learn: Learn::default(),
            status: StatusLine::default(),
            notice: None,
            last_frame_s: 0.0,
        }
    }

    pub fn open(&mut self, context: &egui::Context) {
        theme::install(context);
        self.browser.open();
        (self.melody, self.last_frame_s) = (Melody::default(), 0.0);
        (self.learn, self.pads, self.dialog) = Default::default();
        self.start(Work::Scan(self.browser.folder.clone()));
    }

    pub fn show(&mut self, ui: &mut Ui, setter: &ParamSetter) {
        self.collect(setter);
        let parameters = &*self.parameters.clone();
        let (engine, controls) = (self.health.engine(), parameters.controls());
        let traces = engine.as_ref().map(|engine| engine.remote.traces()).unwrap_or_default();
        let now_s = ui.input(|input| input.time);
        let elapsed_s = (now_s - std::mem::replace(&mut self.last_frame_s, now_s)) as f32;
        self.melody.extend(&traces);
        let rate = engine.as_ref().map_or(48_000, |engine| engine.rate);
        self.spectrum.listen(rate, elapsed_s, |sample| {
            self.make.hear(sample, rate);
            self.pads.hear(sample, rate);
        });
        self.pads.light(&traces);

        // A host may make the window smaller than it asked to be.
        let window = ui.max_rect();
        let all = Rect::from_min_size(window.min, window.size().max(LEAST_SIZE.into()));
        let all = all.shrink2(vec2(GAP, 4.0));
        let (top, rest) = all.split_top_bottom_at_y(all.top() + HEADER + 8.0);
        let (rest, status) = rest.split_top_bottom_at_y(rest.bottom() - STATUS - 4.0);
        let (middle, knobs) = rest.split_top_bottom_at_y(rest.bottom() - DECK);
        let middle = middle.with_max_y(middle.bottom() - GAP);
        let (list, middle) = middle.split_left_right_at_x(middle.left() + BROWSER);
        let (pitch, spectrum) = middle.split_left_right_at_fraction(0.68);
        let pitch = pitch.shrink2(vec2(GAP, 0.0));

        let labels = parameters.user_models.0.labels();
        let range = self.browser.range(controls.instrument, &labels);
        let pressed = header::show(ui, top, pitch.left(), parameters, setter, &self.learn);
        if pressed && !self.learn.is_listening() {
            self.notice = Some(self.learn.start());
        } else if self.learn.hear(&traces) || pressed {
            self.notice = self.learn.finish(range, parameters, setter);
        }
        if let Some(engine) = engine.as_ref().filter(|_| self.learn.is_listening()) {
            engine.remote.listen_under_gate();
        }
        let (list, offline) = list.split_top_bottom_at_y(list.bottom() - OFFLINE);
        let (list, mut request) = (list.with_max_y(list.bottom() - GAP), None);
        let news = match controls.mode.kind() {
            ModeKind::Drums => self.pads.show(ui, list, &parameters.drum_examples),
            ModeKind::Melody | ModeKind::Chords => {
                request =
                    self.browser.show(ui, list, &labels, &self.make.label(), parameters, setter);
                self.pads.finish(&parameters.drum_examples)
            }
        };
        self.notice = news.or(self.notice.take());
        self.render.show(ui, offline, parameters, &self.spawn);
        let roll = self.melody.show(ui, pitch, range, &controls);
        header::midi_out(ui, pitch, parameters, setter);
        let (mode, spectrum) = spectrum.split_top_bottom_at_y(spectrum.top() + OFFLINE);
        header::mode(ui, mode, parameters, setter);
        self.spectrum.show(ui, spectrum.with_min_y(spectrum.top() + GAP));
        knobs::show(ui, knobs, parameters, setter);
        self.status.show(
            ui,
            status.with_min_x(status.left() + 2.0),
            engine.as_ref(),
            self.health.latency(),
        );
        self.messages(ui, roll);
        self.files(ui, request);
        if let Some(path) = self.make.show(ui, &self.browser.folder, &self.spawn) {
            self.load(path);
            self.start(Work::Scan(self.browser.folder.clone()));
        }

        let moving = self.melody.is_moving()
            || self.spectrum.is_moving()
            || self.make.listens
            || self.pads.is_teaching();
        // egui subtracts the predicted frame time from every delay, so add it back.
        let predicted = Duration::from_secs_f32(ui.input(|input| input.predicted_dt));
        ui.ctx().request_repaint_after(predicted + if moving { FRAME } else { IDLE_FRAME });
    }

    /// Shows one message. A notice takes priority, and a fault is shown for as long as it lasts.
    fn messages(&mut self, ui: &mut Ui, rect: Rect) {
        if self.notice.is_some() {
            self.notice.take_if(|notice| !notice.show(ui, rect, true));
        } else if let Some(fault) = self
            .health
            .fault()
            .or_else(|| (0..2).find_map(|n| self.parameters.user_models.0.fault(n)))
            .or_else(|| self.parameters.drum_examples.fault())
        {
            Notice::alarm(fault).show(ui, rect, false);
        } else if self.health.awaits_restart.load(Ordering::Relaxed) {
            let wait = "The mode or the latency changes when the host restarts the plugin, or reopens the project.";
            Notice::plain(wait).show(ui, rect, false);
        } else if let Some(advice) = self.melody.advice(&self.parameters.controls()) {
            Notice::plain(advice).show(ui, rect, false);
        } else if looks_ahead(&self.parameters.controls())
            && !self.health.is_playing.load(Ordering::Relaxed)
            && self.melody.has_just_heard()
        {
            let hint = "To hear yourself as you play, choose Live. Look ahead is for mixing.";
            Notice::plain(hint).show(ui, rect, false);
        }
    }

    fn files(&mut self, ui: &Ui, request: Option<Request>) {
        if let Some(answer) = self.dialog.as_mut().and_then(|dialog| dialog.show(ui, &self.spawn)) {
            self.dialog = None;
            if let Answer::Chosen(path) = answer {
                self.last_folder = path.parent().map(Into::into);
                self.load(path);
            }
        }
        match request {
            Some(Request::Open(path)) => self.load(path),
            Some(Request::Make) => self.make.is_open = true,
            Some(Request::Clear(index)) => self.start(Work::Clear(index)),
            Some(Request::Rescan) => self.start(Work::Scan(self.browser.folder.clone())),
            Some(Request::Browse) => {
                self.dialog = Some(Dialog::new(
                    &INSTRUMENT,
                    self.last_folder.as_ref().unwrap_or(&self.browser.folder),
                ));
            }
            None => {}
        }
    }

    /// Loads a model into the user slot that is playing, or else a free one, or else the one that
    /// is not being morphed to.
    fn load(&mut self, path: PathBuf) {
        let (controls, labels) =
            (self.parameters.controls(), self.parameters.user_models.0.labels());
        let index = user_index(controls.instrument)
            .or_else(|| labels.iter().position(Option::is_none))
            .unwrap_or(usize::from(controls.morph_to == USER_SLOTS[0]));
        self.browser.loading = path.file_stem().map(|name| name.to_string_lossy().into());
        self.start(Work::Open(index, path));
    }

    fn start(&self, work: Work) {
        (self.spawn)(Task(work, self.outcomes.0.clone()));
    }

    fn collect(&mut self, setter: &ParamSetter) {
        for outcome in self.outcomes.1.try_iter() {
            match outcome {
                Outcome::Scanned(files) => self.browser.files = files,
                // A dialog has a channel of its own.
                Outcome::Listed(_) => {}
                Outcome::Opened(result) => {
                    self.browser.loading = None;
                    self.notice = result.as_ref().err().map(Notice::alarm);
                    if let Ok(index) = result {
                        self.parameters.choosers()[0].choose(setter, USER_SLOTS[index]);
                    }
                }
            }
        }
    }
}
