//! Makes the editor's changes, and records them. What the host changes is not recorded.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

use nice_plug::context::gui::GuiContextInner;
use nice_plug::params::persist::PersistentField;
use nice_plug::prelude::*;
use timbrel_engine::Controls;
use timbrel_engine::internal::{Control, TABLE};

use super::history::{History, Step};
use super::setting::{Comparison, Setting};
use crate::folder::FileChange;
use crate::params::{Parameters, Share};
use crate::tasks::{Background, Work};

/// Normalised values that are closer than this are the same.
const SAME: f32 = 1e-4;
/// A host applies a change with its next block. After this long it is taken to have refused it.
const APPLIED_WITHIN_S: f64 = 1.0;

enum HostCall {
    Begin(ParamPtr),
    Set(ParamPtr, f32),
    End(ParamPtr),
}

/// Every [`ParamPtr`] in here points into `parameters`, which keeps it alive.
pub struct Edits {
    pub parameters: Arc<Parameters>,
    pub background: Background,
    /// The preset that was chosen last, as (its name, its file if it is a user's).
    preset: Option<(String, Option<PathBuf>)>,
    comparison: Comparison,
    history: History,
    /// The parameter that is being dragged. The step stays open until the drag ends.
    dragged: Option<ParamPtr>,
    /// Whether something else is being dragged, which keeps the step open too.
    is_held: bool,
    calls: Vec<HostCall>,
    /// The values that the host has yet to apply, each with the time at which it was sent.
    pending: HashMap<ParamPtr, (f32, f64)>,
    now_s: f64,
}

impl Edits {
    pub fn new(parameters: Arc<Parameters>, background: Background) -> Self {
        let (preset, comparison, history, dragged, calls, pending, now_s) = Default::default();
        Self {
            parameters,
            background,
            preset,
            comparison,
            history,
            dragged,
            is_held: false,
            calls,
            pending,
            now_s,
        }
    }

    pub fn begin_frame(&mut self, now_s: f64) {
        self.now_s = now_s;
        self.pending.retain(|&parameter, (share, sent_s)| {
            (0.0..APPLIED_WITHIN_S).contains(&(now_s - *sent_s))
                && (applied(parameter) - *share).abs() > SAME
        });
    }

    /// Tells the host of the frame's changes. Unless a drag goes on, they are one step.
    pub fn end_frame(&mut self, host: &dyn GuiContextInner) {
        for call in self.calls.drain(..) {
            // SAFETY: `self.parameters` keeps the parameter alive.
            unsafe {
                match call {
                    HostCall::Begin(parameter) => host.raw_begin_set_parameter(parameter),
                    HostCall::Set(parameter, share) => {
                        host.raw_set_parameter_normalized(parameter, share)
                    }
                    HostCall::End(parameter) => host.raw_end_set_parameter(parameter),
                }
            }
        }
        self.end_step();
    }

    pub fn end_step(&mut self) {
        if !self.is_dragging() {
            self.history.close();
        }
    }

    fn is_dragging(&self) -> bool {
        self.dragged.is_some() || self.is_held
    }

    /// A parameter's normalised value, or the one that it is about to have.
    pub fn share(&self, parameter: ParamPtr) -> f32 {
        self.pending.get(&parameter).map_or_else(|| applied(parameter), |pending| pending.0)
    }

    /// Whether a parameter has this value, or is about to.
    pub fn has(&self, (parameter, share): Share) -> bool {
        (self.share(parameter) - share).abs() < SAME
    }

    /// The present value of the thing that `setting` is for.
    fn current(&self, setting: &Setting) -> Setting {
        match setting {
            Setting::Parameter(parameter, _) => {
                Setting::Parameter(*parameter, self.share(*parameter))
            }
            Setting::OctaveRule(_) => Setting::OctaveRule(self.parameters.octave_rule.get()),
            Setting::Examples(_) => {
                Setting::Examples(self.parameters.drum_examples.map(Clone::clone))
            }
            Setting::Samples(_) => Setting::Samples(self.parameters.drum_samples.get()),
            Setting::Models(_) => Setting::Models(self.parameters.user_models.0.contents()),
            Setting::Take(_) => Setting::Take(self.parameters.take.store().get()),
            Setting::Preset(_) => Setting::Preset(self.preset.clone()),
            Setting::Comparison(_) => Setting::Comparison(self.comparison.clone()),
        }
    }

    /// Makes a change without recording it.
    fn put(&mut self, setting: Setting) {
        match setting {
            Setting::Parameter(parameter, share) => {
                self.pending.insert(parameter, (share, self.now_s));
                let set = HostCall::Set(parameter, share);
                match self.dragged == Some(parameter) {
                    true => self.calls.push(set),
                    false => self.calls.extend([
                        HostCall::Begin(parameter),
                        set,
                        HostCall::End(parameter),
                    ]),
                }
            }
            Setting::OctaveRule(rule) => self.parameters.octave_rule.set(rule),
            Setting::Examples(state) => self.parameters.drum_examples.set(state),
            Setting::Samples(stored) => self.parameters.drum_samples.put(stored),
            Setting::Models(contents) => {
                self.parameters.user_models.0.put(contents);
                self.background.start(Work::LoadModels);
            }
            Setting::Take(stored) => self.parameters.take.store().put(stored),
            Setting::Preset(preset) => self.preset = preset,
            Setting::Comparison(comparison) => self.comparison = comparison,
        }
    }

    pub fn change(&mut self, to: Setting) {
        let from = self.current(&to);
        let is_same = match to {
            Setting::Parameter(parameter, share) => self.has((parameter, share)),
            _ => from == to,
        };
        if !is_same {
            self.put(to.clone());
            self.history.note(from, to);
        }
    }

    /// The nearest value that the parameter can have.
    pub fn rounded(&self, (parameter, share): Share) -> Share {
        // SAFETY: `self.parameters` keeps the parameter alive.
        (parameter, unsafe { parameter.preview_normalized(parameter.preview_plain(share)) })
    }

    pub fn set(&mut self, shares: impl IntoIterator<Item = Share>) {
        for share in shares {
            let (parameter, share) = self.rounded(share);
            self.change(Setting::Parameter(parameter, share));
        }
    }

    /// Sets the controls that `edit` changes.
    pub fn edit(&mut self, edit: impl FnOnce(&mut Controls)) {
        let (parameters, before) = (self.parameters.clone(), self.parameters.controls());
        let mut after = before;
        edit(&mut after);
        let is_changed = |control: &&Control| control.get(&before) != control.get(&after);
        self.set(TABLE.iter().filter(is_changed).map(|control| parameters.share(control, &after)));
    }

    /// Chooses the instrument (0), or the one that Morph moves towards (1).
    pub fn choose(&mut self, which: usize, slot: usize) {
        self.set(self.parameters.choosers()[which].shares(slot));
    }

    pub fn begin_drag(&mut self, parameter: ParamPtr) {
        self.end_drag();
        self.calls.push(HostCall::Begin(parameter));
        self.dragged = Some(parameter);
    }

    /// Makes one step of all changes until the pointer's drag ends.
    pub fn hold_step(&mut self) {
        self.is_held = true;
    }

    pub fn end_drag(&mut self) {
        self.is_held = false;
        self.calls.extend(self.dragged.take().map(HostCall::End));
    }

    /// Records that another thread has changed something from `before`.
    pub fn note(&mut self, before: Setting) {
        let now = self.current(&before);
        self.history.note(before, now);
    }

    /// Records changes that the background thread has made.
    pub fn note_files(&mut self, changes: Vec<FileChange>) {
        self.history.note_files(changes);
    }

    pub fn preset(&self) -> Option<&(String, Option<PathBuf>)> {
        self.preset.as_ref()
    }

    /// Whether there is [a step to undo, a step to redo].
    pub fn can_replay(&self) -> [bool; 2] {
        [self.history.can_undo(), self.history.can_redo()].map(|can| can && !self.is_dragging())
    }

    pub fn undo(&mut self) {
        let step = self.history.undo();
        self.replay(step.unwrap_or_default());
    }

    pub fn redo(&mut self) {
        let step = self.history.redo();
        self.replay(step.unwrap_or_default());
    }

    fn replay(&mut self, Step { settings, files }: Step) {
        settings.into_iter().for_each(|[_, to]| self.put(to));
        if !files.is_empty() {
            self.background.start(Work::Replay(files));
        }
    }

    /// All that A and B hold: everything but Bypass, Back end, Direct and the take.
    fn side(&self) -> Vec<Setting> {
        let p = &self.parameters;
        let bypass = p.share(&TABLE.bypass, &Controls::default()).0;
        let shared = [bypass, p.backend.as_ptr(), p.direct.as_ptr()];
        let own = p.param_map().into_iter().map(|it| it.1).filter(|it| !shared.contains(it));
        let rest = [
            Setting::Models(Default::default()),
            Setting::OctaveRule(Default::default()),
            Setting::Examples(Default::default()),
            Setting::Samples(Default::default()),
            Setting::Preset(None),
        ];
        let all = rest.into_iter().chain(own.map(|parameter| Setting::Parameter(parameter, 0.0)));
        all.map(|setting| self.current(&setting)).collect()
    }

    pub fn is_b(&self) -> bool {
        self.comparison.is_b
    }

    pub fn switch_side(&mut self) {
        let (Comparison { is_b, other }, heard) = (self.comparison.clone(), self.side());
        other.into_iter().flatten().for_each(|setting| self.change(setting));
        self.change(Setting::Comparison(Comparison { is_b: !is_b, other: Some(heard) }));
    }

    /// Makes the other side the same as the one that is heard.
    pub fn copy_side(&mut self) {
        self.change(Setting::Comparison(Comparison {
            is_b: self.is_b(),
            other: Some(self.side()),
        }));
    }
}

/// The value that the host has given a parameter of [`Edits::parameters`].
fn applied(parameter: ParamPtr) -> f32 {
    // SAFETY: `Edits::parameters` keeps the parameter alive.
    unsafe { parameter.unmodulated_normalized_value() }
}
