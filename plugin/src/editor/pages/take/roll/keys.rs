//! What the keyboard does in the piano roll. It needs no letters, which the host keeps.

use egui::{Event, Key, Modifiers, Ui};

use super::view::View;
use crate::editor::pages::take::editing::Editing;

/// The fine steps: in seconds, and in semitones.
const NUDGE_S: f64 = 0.01;
const NUDGE: f32 = 0.1;

/// Handles this frame's keys. `current` is the id of the note that the arrows last reached.
pub fn follow(ui: &Ui, current: &mut Option<u64>, view: &mut View, editing: &mut Editing) {
    for event in ui.input(|input| input.events.clone()) {
        let Event::Key { key, pressed: true, modifiers, .. } = event else { continue };
        match key {
            Key::ArrowLeft => sideways(-1, modifiers, current, view, editing),
            Key::ArrowRight => sideways(1, modifiers, current, view, editing),
            Key::ArrowDown => upwards(-1, modifiers, editing),
            Key::ArrowUp => upwards(1, modifiers, editing),
            Key::Enter => add(view, editing),
            Key::Delete | Key::Backspace => delete(editing),
            Key::A if modifiers.command => editing.select_all(),
            _ => continue,
        }
        current.take_if(|id| !editing.selection.contains(id));
        let mut selected = editing.take.selected(editing.selection);
        let shown = selected.find(|note| current.is_none_or(|id| id == note.id));
        shown.filter(|_| key != Key::A).into_iter().for_each(|note| view.reveal(note));
    }
}

fn sideways(
    way: i32,
    modifiers: Modifiers,
    current: &mut Option<u64>,
    view: &View,
    editing: &mut Editing,
) {
    let Modifiers { command, alt, shift, .. } = modifiers;
    if !command && !alt {
        return step(way, shift, current, view, editing);
    }
    let Some(first) = editing.first_selected() else { return };
    let was_s = if shift { first.end_s } else { first.start_s };
    // A note that is off the grid goes to the next line, which may be its nearest.
    let lines = [0, way].map(|steps| editing.grid.line_s(was_s, steps.into()) - was_s);
    let to_line_s = if lines[0] * f64::from(way) > 1e-3 { lines[0] } else { lines[1] };
    let later_s = if command && !alt { to_line_s } else { f64::from(way) * NUDGE_S };
    editing.edit(|take, all| match shift {
        true => take.resized(all, [0.0, later_s]),
        false => take.moved(all, 0, later_s),
    });
}

/// Selects the next note or the one before. With none selected, it is the first in view.
fn step(way: i32, adds: bool, current: &mut Option<u64>, view: &View, editing: &mut Editing) {
    let (take, selection) = (editing.take.clone(), &mut *editing.selection);
    let notes = take.notes();
    let reached = notes.iter().position(|it| Some(it.id) == *current && selection.contains(&it.id));
    let index = match reached.or_else(|| notes.iter().position(|it| selection.contains(&it.id))) {
        Some(index) => index.saturating_add_signed(way as isize),
        None => notes.partition_point(|it| it.start_s < view.left_s),
    };
    if let Some(note) = notes.get(index).or(notes.last()) {
        selection.retain(|_| adds);
        selection.insert(*current.insert(note.id));
        editing.audition(note.id);
    }
}

fn upwards(way: i32, Modifiers { command, alt, shift, .. }: Modifiers, editing: &mut Editing) {
    editing.edit(|take, all| match (command, alt) {
        (true, _) => take.edited(all, |note| note.set_level_db(note.level_db + way as f32)),
        (_, true) => take.edited(all, |note| note.set_pitch(note.pitch() + way as f32 * NUDGE)),
        _ => take.moved(all, if shift { 12 * way } else { way }, 0.0),
    });
    editing.audition_first();
}

/// Draws a note after the selected ones, or else at the playhead.
fn add(view: &View, editing: &mut Editing) {
    let last = editing.take.selected(editing.selection).last().map(|it| (it.end_s, it.key));
    let line_s = editing.grid.line_s(editing.grid.playhead_s.unwrap_or(view.left_s), 0.0);
    let (start_s, key) = last.unwrap_or((line_s, view.key(view.rect.center().y)));
    editing.draw(start_s, key);
}

/// Deletes the selected notes and selects the next, so that the arrows go on from there.
fn delete(editing: &mut Editing) {
    let Some(first) = editing.first_selected() else { return };
    editing.delete();
    let next = editing.take.notes().iter().find(|note| note.start_s >= first.start_s);
    editing.selection.extend(next.map(|note| note.id));
}
