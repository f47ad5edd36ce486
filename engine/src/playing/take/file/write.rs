//! Writes a take as JSON, with a line for each note.

use serde_json::json;

use super::read::VERSION;
use crate::controls::{Mode, Print};
use crate::playing::take::contents::{Stretch, Take};
use crate::playing::take::curves::CURVES;
use crate::playing::take::note::TakeNote;

impl Take {
    /// The contents of its file.
    pub fn to_text(&self) -> String {
        let mode = match self.mode {
            Mode::Melody => "melody",
            Mode::Chords => "chords",
            Mode::Drums => "drums",
        };
        let mut fields = vec![format!("\"version\": {VERSION}"), format!("\"mode\": \"{mode}\"")];
        fields.extend(self.median_key.map(|key| format!("\"median_key\": {key}")));
        let change = |(time_s, bpm)| format!("{{\"time_s\": {time_s}, \"bpm\": {bpm}}}");
        fields.extend([
            list("tempo", self.tempo.changes().map(change)),
            list("notes", self.notes.iter().map(|it| note(it))),
            list("stretches", self.stretches.iter().map(stretch)),
        ]);
        format!("{{\n  {}\n}}\n", fields.join(",\n  "))
    }
}

fn list(name: &str, lines: impl Iterator<Item = String>) -> String {
    match Vec::from_iter(lines).join(",\n    ") {
        lines if lines.is_empty() => format!("\"{name}\": []"),
        lines => format!("\"{name}\": [\n    {lines}\n  ]"),
    }
}

fn note(note: &TakeNote) -> String {
    let TakeNote { start_s, end_s, key, cents, level_db, force_db, curves, .. } = note;
    let mut line = format!(
        "{{\"start_s\": {start_s}, \"end_s\": {end_s}, \"key\": {key}, \"cents\": {cents}, \
         \"level_db\": {level_db}, \"force_db\": {force_db}"
    );
    line += if note.slurred { ", \"slurred\": true" } else { "" };
    line.extend(
        note.technique.map(|it| format!(", \"technique\": \"{}\"", it.name().to_lowercase())),
    );
    let rows = |print: &Print| print.0.map(|row| format!("{row:?}").replace(' ', "")).join(",");
    line.extend(note.print.as_deref().map(|print| format!(", \"print\": [{}]", rows(print))));
    if !curves.points.is_empty() {
        line += &format!(", \"curves\": {{\"length_s\": {}", curves.length_s);
        for (n, (name, _)) in CURVES.iter().enumerate() {
            let values = Vec::from_iter(curves.points.iter().map(|point| point[n]));
            if values.iter().any(|&it| it != 0) {
                line += &format!(", \"{name}\": {}", json!(values));
            }
        }
        line += "}";
    }
    line + "}"
}

fn stretch(Stretch { start_s, end_s, sung }: &Stretch) -> String {
    format!("{{\"start_s\": {start_s}, \"end_s\": {end_s}, \"sung\": {}}}", json!(**sung))
}
