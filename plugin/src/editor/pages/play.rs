//! The Play page: choose a sound, see the notes, and shape the playing.

use std::path::PathBuf;

use egui::{Rect, Ui};
use timbrel_engine::internal::ModeKind;
use timbrel_engine::melodic::Trace;
use timbrel_engine::model::PitchRange;

use crate::editor::edits::Edits;
use crate::editor::learn::Learn;
use crate::editor::panels::deck::Deck;
use crate::editor::panels::input;
use crate::editor::panels::instruments::{Instruments, Request};
use crate::editor::panels::melody::Melody;
use crate::editor::panels::pads::Pads;
use crate::editor::panels::spectrum::Spectrum;
use crate::editor::panels::status::Notice;
use crate::editor::sheets::dialog::{Answer, Dialog, INSTRUMENT, SAMPLE};
use crate::editor::sheets::make::MakeSheet;
use crate::editor::sheets::render::RenderSheet;
use crate::editor::theme::GAP;
use crate::editor::widgets::{label, row, toggle};
use crate::health::Running;
use crate::role::Role;
use crate::slots::{USER_SLOTS, user_index};
use crate::tap::Tapped;
use crate::tasks::Work;

const BAR: f32 = 36.0;
const DECK: f32 = 134.0;
const LIST: f32 = 320.0;
const RENDER_BUTTON: f32 = 130.0;

/// Where the page's parts go.
pub struct Places {
    bar: Rect,
    list: Rect,
    /// The room for the notes and the spectrum. A notice takes its space from this.
    pub displays: Rect,
    deck: Rect,
}

impl Places {
    pub fn within(page: Rect) -> Self {
        let (bar, rest) = page.split_top_bottom_at_y(page.top() + BAR);
        let (middle, deck) = rest.split_top_bottom_at_y(rest.bottom() - DECK);
        let (list, displays) =
            middle.with_max_y(middle.bottom() - GAP).split_left_right_at_x(page.left() + LIST);
        Self {
            bar: bar.with_max_y(bar.bottom() - 8.0),
            list,
            displays: displays.with_min_x(list.right() + GAP),
            deck,
        }
    }
}

/// What a dialog chooses.
#[derive(Clone, Copy)]
enum Wanted {
    /// A model, and the user slot that it is for, if it is for one.
    Model(Option<usize>),
    /// A sample for this drum.
    Sample(usize),
}

pub struct Play {
    pub instruments: Instruments,
    pub melody: Melody,
    pads: Pads,
    spectrum: Spectrum,
    deck: Deck,
    learn: Learn,
    pub render: RenderSheet,
    pub make: MakeSheet,
    dialog: Option<(Dialog, Wanted)>,
    last_folder: Option<PathBuf>,
    /// Whether the take or the input is playing, if the project has a take.
    pub source: Option<&'static str>,
}

impl Play {
    pub fn new(tapped: Tapped) -> Self {
        let (instruments, melody, pads, deck, learn, render, make, dialog, last_folder) =
            Default::default();
        let spectrum = Spectrum::new(tapped);
        Self {
            instruments,
            melody,
            pads,
            spectrum,
            deck,
            learn,
            render,
            make,
            dialog,
            last_folder,
            source: None,
        }
    }

    pub fn open(&mut self) {
        self.instruments.open();
        (self.melody, self.learn, self.pads, self.dialog) = Default::default();
    }

    fn range(&self, edits: &Edits) -> Option<PitchRange> {
        let parameters = &edits.parameters;
        self.instruments.range(parameters.choosers()[0].slot(), &parameters.user_models.0.labels())
    }

    /// Takes what the engine has heard and played. Call it in every frame, whichever page is shown.
    pub fn listen(
        &mut self,
        engine: Option<&Running>,
        traces: &[Trace],
        elapsed_s: f32,
        is_playing: bool,
        edits: &mut Edits,
    ) -> Option<Notice> {
        self.melody.extend(traces, elapsed_s, is_playing, edits.parameters.controls().gate_db);
        let rate = engine.map_or(48_000, |engine| engine.rate);
        self.spectrum.listen(rate, elapsed_s, |sample| {
            self.make.hear(sample, rate);
            self.pads.hear(sample, rate);
        });
        self.pads.light(traces);
        self.deck.found_key = traces.last().map_or(self.deck.found_key, |trace| trace.key);
        engine
            .filter(|_| self.learn.is_listening())
            .inspect(|engine| engine.remote.listen_under_gate());
        let learned = self.learn.hear(traces).then(|| self.learn.finish(self.range(edits), edits));
        let taught = self.pads.has_heard_enough().then(|| self.pads.finish(edits));
        learned.or(taught).flatten()
    }

    pub fn is_moving(&self) -> bool {
        self.melody.is_moving()
            || self.spectrum.is_moving()
            || self.make.listens
            || self.pads.is_teaching()
    }

    /// `files` are the models in the user's folder. Returns any news for the user.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        places: Places,
        engine: Option<&Running>,
        files: &[PathBuf],
        edits: &mut Edits,
    ) -> Option<Notice> {
        let (Places { bar, list, displays, deck }, controls) =
            (places, edits.parameters.controls());
        let (left, right) = bar.split_left_right_at_x(bar.right() - RENDER_BUTTON);
        let start = &mut row(ui, left, "input");
        input::show(start, engine, edits);
        let hears = edits.parameters.role == Role::Effect;
        let learned = match controls.mode.kind() {
            ModeKind::Melody | ModeKind::Chords if hears => self.learn_button(start, edits),
            ModeKind::Melody | ModeKind::Chords | ModeKind::Drums => {
                self.learn = Learn::default();
                None
            }
        };
        start.add_space(GAP);
        self.source.into_iter().for_each(|source| label(start, source));
        let (end, hint) =
            (&mut row(ui, right, "render"), "Plays a recording on any instrument, into a new file");
        end.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
            self.render.is_open |=
                toggle(ui, &self.render.label(), self.render.job.is_some(), hint).clicked();
        });
        let taught = match controls.mode.kind() {
            ModeKind::Drums => self.pads.show(ui, list, edits),
            ModeKind::Melody | ModeKind::Chords => {
                let request = self.instruments.show(ui, list, files, &self.make.label(), edits);
                request.into_iter().for_each(|request| self.grant(request, edits));
                self.pads.finish(edits)
            }
        };
        self.pads
            .wants_sample
            .take()
            .into_iter()
            .for_each(|drum| self.browse(Wanted::Sample(drum), edits));
        let (notes, spectrum) = displays.split_left_right_at_fraction(0.73);
        let mut in_key = controls;
        if let Some(found) = self.deck.found_key.filter(|_| controls.auto_key) {
            (in_key.key, in_key.scale) = (found.tonic, found.scale);
        }
        let notes = notes.with_max_x(notes.right() - GAP);
        self.melody.show(ui, notes, self.range(edits), &in_key, hears);
        self.spectrum.show(ui, spectrum);
        let labels = edits.parameters.user_models.0.labels();
        let heard = if controls.morph > 0.5 { controls.morph_to } else { controls.instrument };
        self.deck.techniques = self.instruments.techniques(heard, &labels);
        self.deck.show(ui, deck, edits);
        learned.or(taught)
    }

    fn learn_button(&mut self, ui: &mut Ui, edits: &mut Edits) -> Option<Notice> {
        ui.add_space(GAP);
        let hint = "Listens to a phrase, and sets Octave, Gate, Output, Key and Scale";
        match (
            toggle(ui, &self.learn.label(), self.learn.is_listening(), hint).clicked(),
            self.learn.is_listening(),
        ) {
            (true, true) => self.learn.finish(self.range(edits), edits),
            (true, false) => Some(self.learn.start(edits)),
            (false, _) => None,
        }
    }

    fn grant(&mut self, request: Request, edits: &Edits) {
        match request {
            Request::Open(path) => self.load(path, None, edits),
            Request::Make => self.make.is_open = true,
            Request::Browse(index) => self.browse(Wanted::Model(index), edits),
        }
    }

    fn browse(&mut self, wanted: Wanted, edits: &Edits) {
        let kind = if let Wanted::Model(_) = wanted { &INSTRUMENT } else { &SAMPLE };
        let folder = self.last_folder.as_ref().unwrap_or(&edits.background.folder);
        self.dialog = Some((Dialog::new(kind, folder), wanted));
    }

    /// Draws any sheet that is open. Call it in every frame, so that their work is seen to end.
    pub fn sheets(&mut self, ui: &Ui, edits: &Edits) {
        if let Some((dialog, wanted)) = &mut self.dialog
            && let Some(answer) = dialog.show(ui, &edits.background)
        {
            if let (Answer::Chosen(path), wanted) = (answer, *wanted) {
                self.last_folder = path.parent().map(Into::into);
                match wanted {
                    Wanted::Model(index) => self.load(path, index, edits),
                    Wanted::Sample(drum) => edits.background.start(Work::OpenSample(drum, path)),
                }
            }
            self.dialog = None;
        }
        self.render.show(ui, &edits.parameters, &edits.background);
        if let Some(path) = self.make.show(ui, &edits.background) {
            self.load(path, None, edits);
            edits.background.start(Work::Scan);
        }
    }

    /// Loads a model into the user slot `index`, or else the one that is playing, or else a free one,
    /// or else the one that is not being morphed to.
    fn load(&mut self, path: PathBuf, index: Option<usize>, edits: &Edits) {
        let (controls, labels) =
            (edits.parameters.controls(), edits.parameters.user_models.0.labels());
        let index = (index.or(user_index(controls.instrument)))
            .or_else(|| labels.iter().position(Option::is_none))
            .unwrap_or(usize::from(controls.morph_to == USER_SLOTS[0]));
        self.instruments.loading = path.file_stem().map(|name| name.to_string_lossy().into());
        edits.background.start(Work::Open(index, path));
    }
}
