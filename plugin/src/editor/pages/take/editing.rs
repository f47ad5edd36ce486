//! The take and its selected notes, as the tools, the pointer and the keys change them.

use std::sync::Arc;

use timbrel_engine::internal::take::{Selection, Take, TakeNote};

use super::grid::Grid;
use crate::editor::edits::{Edits, Setting};
use crate::take::Stored;

/// What one frame of the page works on.
pub struct Editing<'a> {
    pub take: Arc<Take>,
    pub selection: &'a mut Selection,
    pub grid: Grid,
    pub edits: &'a mut Edits,
}

impl Editing<'_> {
    /// Makes this the take, as a step that can be undone. An edit is meant to be heard, so it plays.
    pub fn put(&mut self, take: Take) {
        if take != *self.take {
            let stored = Stored::playing(take);
            self.take = stored.take.clone();
            self.edits.change(Setting::Take(stored));
        }
    }

    /// Puts what `edit` makes of the take and the selection.
    pub fn edit(&mut self, edit: impl FnOnce(&Take, &Selection) -> Take) {
        self.put(edit(&self.take, self.selection));
    }

    pub fn first_selected(&self) -> Option<TakeNote> {
        self.take.selected(self.selection).next().cloned()
    }

    pub fn audition(&self, id: u64) {
        self.edits.parameters.take.store().audition(id);
    }

    pub fn audition_first(&self) {
        self.first_selected().inspect(|note| self.audition(note.id));
    }

    pub fn select_all(&mut self) {
        *self.selection = self.take.notes().iter().map(|note| note.id).collect();
    }

    pub fn delete(&mut self) {
        self.edit(|take, selection| take.replaced(selection, []));
        self.selection.clear();
    }

    /// Splits the selected notes at a time, or else at their middles, and selects the second halves.
    pub fn split(&mut self, time_s: Option<f64>) {
        let (take, seconds) = self.take.split(self.selection, time_s);
        self.put(take);
        *self.selection = seconds;
    }

    /// Adds a note of one step of the grid, selects it and sounds it.
    pub fn draw(&mut self, start_s: f64, key: u8) -> TakeNote {
        let (mut take, start_s) = (Take::clone(&self.take), start_s.max(0.0));
        let note = take.drawn(start_s, start_s + self.grid.step_s(start_s), key);
        if take.is_empty() {
            take.tempo = self.grid.tempo.clone();
        }
        self.put(take.replaced(&Selection::new(), [note.clone()]));
        *self.selection = [note.id].into();
        self.audition(note.id);
        note
    }
}
