//! What a finished model sounds like, in figures and as one HTML page.

pub mod figures;
mod media;
mod replay;

use std::collections::{BTreeMap, BTreeSet};

use anyhow::Result;
pub use replay::Replay;
use timbrel_engine::model::Manifest;

use crate::train::Run;

const EXAMPLES: usize = 4;

pub struct Report<'a> {
    pub manifest: &'a Manifest,
    pub run: &'a Run,
    pub figures: &'a BTreeMap<String, f64>,
    pub replays: &'a [Replay<'a>],
    /// Why each unusable file was skipped.
    pub skipped: &'a [String],
}

impl Report<'_> {
    pub fn html(&self) -> Result<String> {
        let Self { manifest, run, .. } = self;
        let (name, range) = (escape(&manifest.name), manifest.range);
        let mut page = format!(
            "<!doctype html>\n<html lang=\"en\"><meta charset=\"utf-8\"><title>{name}</title>\n\
             <style>{}</style>\n<h1>{name}</h1>\n<p>{} recordings from {:.0} to {:.0} Hz; {} steps in {:.1} minutes.</p>\n",
            include_str!("style.css"),
            run.recordings.len(),
            range.lowest_hz,
            range.highest_hz,
            run.steps,
            run.seconds / 60.0
        );

        page += "<h2>Listen</h2>\n<p>Recordings that training never saw, and the model playing \
                 their pitch and loudness, with no room. The pictures run from 0 to 24 kHz.</p>\n<section>\n";
        for replay in self.replays.iter().step_by(self.replays.len().div_ceil(EXAMPLES).max(1)) {
            let sounds = [("Recorded", &replay.recorded), ("Model", &replay.played)];
            let power = replay.recorded.spectra.iter().flatten().copied().fold(1e-20, f32::max);
            let peak = sounds
                .iter()
                .flat_map(|pair| &pair.1.audio)
                .fold(1e-9f32, |peak, x| peak.max(x.abs()));
            for (whose, sound) in sounds {
                let body = media::spectrogram(sound, power)? + &media::player(sound, peak)?;
                page += &figure(&format!("{whose}: {}", replay.take.recording.name), &body);
            }
        }

        page += "</section>\n<h2>Losses</h2>\n<p>Lower is closer. If the held-out loss rises while \
                 the others fall, more recordings will help, and more time will not.</p>\n<section>\n";
        for name in
            run.history.iter().flat_map(|point| point.losses.keys()).collect::<BTreeSet<_>>()
        {
            page += &figure(name, &media::curve(&run.history, name));
        }
        page += "</section>\n<h2>Figures</h2>\n<p>Bands are the model less the recording. Colours \
                 are the brightness of a note's edge less that of its body.</p>\n<table>\n";
        for (name, value) in self.figures {
            page += &format!("<tr><td>{}<td>{value:.2}\n", escape(name));
        }
        page += "</table>\n";
        for (title, lines) in [("Skipped", self.skipped), ("Credits", &manifest.credits)] {
            if !lines.is_empty() {
                let items: String =
                    lines.iter().map(|line| format!("<li>{}\n", escape(line))).collect();
                page += &format!("<h2>{title}</h2>\n<ul>\n{items}</ul>\n");
            }
        }
        Ok(page)
    }
}

fn figure(caption: &str, body: &str) -> String {
    format!("<figure><figcaption>{}</figcaption>{body}</figure>\n", escape(caption))
}

fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
