//! The take and its selected notes, as the tools, the pointer and the keys change them.

use std::collections::HashMap;
use std::sync::Arc;

use timbrel_engine::internal::drums::drum_of_key;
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
            self.teach(&take);
            let stored = Stored::playing(take);
            self.take = stored.take.clone();
            self.edits.change(Setting::Take(stored));
        }
    }

    /// Makes each captured hit that `edited` has put on another drum an example of that drum.
    fn teach(&mut self, edited: &Take) {
        let keys = HashMap::<_, _>::from_iter(
            self.take.selected(self.selection).map(|it| (it.id, it.key)),
        );
        let moved = edited
            .selected(self.selection)
            .filter(|hit| keys.get(&hit.id).is_some_and(|&key| key != hit.key));
        let taught =
            Vec::from_iter(moved.filter_map(|hit| drum_of_key(hit.key).zip(hit.print.clone())));
        if !taught.is_empty() {
            let state = self.edits.parameters.drum_examples.edited(|examples| {
                taught.iter().for_each(|(drum, print)| examples.assign(*drum, **print));
            });
            self.edits.change(Setting::Examples(state));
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
            (take.tempo, take.mode) =
                (self.grid.tempo.clone(), self.edits.parameters.controls().mode);
        }
        self.put(take.replaced(&Selection::new(), [note.clone()]));
        *self.selection = [note.id].into();
        self.audition(note.id);
        note
    }
}
