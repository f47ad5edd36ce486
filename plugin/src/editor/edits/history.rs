//! The steps that can be undone and redone.

use std::collections::VecDeque;

use super::setting::Setting;
use crate::folder::FileChange;

const MOST_STEPS: usize = 500;

/// What one click, drag or key changed.
#[derive(Clone, Default)]
pub struct Step {
    /// Each setting, as [before, after].
    pub settings: Vec<[Setting; 2]>,
    pub files: Vec<FileChange>,
}

impl Step {
    fn reversed(self) -> Self {
        Self {
            settings: self.settings.into_iter().rev().map(|[from, to]| [to, from]).collect(),
            files: self.files.into_iter().rev().map(FileChange::reversed).collect(),
        }
    }
}

#[derive(Default)]
pub struct History {
    /// The step that is still being made.
    open: Step,
    done: VecDeque<Step>,
    undone: Vec<Step>,
}

impl History {
    pub fn note(&mut self, from: Setting, to: Setting) {
        match self.open.settings.iter_mut().find(|[earlier, _]| earlier.is_for_the_same(&to)) {
            Some([_, latest]) => *latest = to,
            None => self.open.settings.push([from, to]),
        }
    }

    pub fn note_files(&mut self, changes: Vec<FileChange>) {
        self.open.files.extend(changes);
    }

    /// Ends the open step. One that changed nothing is dropped.
    pub fn close(&mut self) {
        let mut step = std::mem::take(&mut self.open);
        step.settings.retain(|[from, to]| from != to);
        if !step.settings.is_empty() || !step.files.is_empty() {
            self.undone.clear();
            self.done.push_back(step);
            self.done.drain(..self.done.len().saturating_sub(MOST_STEPS));
        }
    }

    pub fn can_undo(&self) -> bool {
        !self.done.is_empty()
    }

    pub fn can_redo(&self) -> bool {
        !self.undone.is_empty()
    }

    /// The step that takes the last one back.
    pub fn undo(&mut self) -> Option<Step> {
        self.close();
        let step = self.done.pop_back()?;
        self.undone.push(step.clone());
        Some(step.reversed())
    }

    pub fn redo(&mut self) -> Option<Step> {
        self.close();
        let step = self.undone.pop()?;
        self.done.push_back(step.clone());
        Some(step)
    }
}
