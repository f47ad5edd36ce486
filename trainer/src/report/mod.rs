//! What a finished model sounds like, in figures and as one HTML page.

pub mod figures;
mod media;
mod replay;
mod sound;
mod trial;

use std::collections::BTreeSet;

use anyhow::Result;
pub use replay::Replay;
use sound::Sound;
use timbrel_engine::model::Manifest;
pub use trial::{Trial, try_music};

use crate::train::Run;

const EXAMPLES: usize = 4;

/// A recording and the model's version of it.
#[derive(Clone, Copy)]
pub struct Example<'a> {
    pub name: &'a str,
    pub recorded: &'a Sound,
    pub played: &'a Sound,
}

pub struct Report<'a> {
    /// The report's figures come from this manifest's `training` record.
    pub manifest: &'a Manifest,
    pub run: &'a Run,
    /// What the model was trained on, as a plural noun phrase.
    pub subject: &'a str,
    pub about_examples: &'a str,
    pub examples: Vec<Example<'a>>,
    pub about_figures: &'a str,
    /// Why each unusable file was skipped.
    pub skipped: &'a [String],
}

impl Report<'_> {
    pub fn html(&self) -> Result<String> {
        let Self { manifest, run, subject, about_examples, examples, about_figures, .. } = self;
        let name = escape(&manifest.name);
        let mut page = format!(
            "<!doctype html>\n<html lang=\"en\"><meta charset=\"utf-8\"><title>{name}</title>\n\
             <style>{}</style>\n<h1>{name}</h1>\n<p>{} {subject}; {} steps in {:.1} minutes.</p>\n",
            include_str!("style.css"),
            run.recordings.len(),
            run.steps,
            run.seconds / 60.0
        );

        page += &format!(
            "<h2>Listen</h2>\n<p>Recordings that training never saw, and {about_examples}. \
             The pictures run from 0 to 24 kHz.</p>\n<section>\n"
        );
        for example in examples.iter().step_by(examples.len().div_ceil(EXAMPLES).max(1)) {
            let sounds = [("Recorded", example.recorded), ("Model", example.played)];
            let power = example.recorded.spectra.iter().flatten().copied().fold(1e-20, f32::max);
            let peak = sounds
                .iter()
                .flat_map(|pair| &pair.1.audio)
                .fold(1e-9f32, |peak, x| peak.max(x.abs()));
            for (whose, sound) in sounds {
                let body = media::spectrogram(sound, power)? + &media::player(sound, peak)?;
                page += &figure(&format!("{whose}: {}", example.name), &body);
            }
        }

        page += "</section>\n<h2>Losses</h2>\n<p>Lower is closer. If the held-out loss rises while \
                 the others fall, more recordings will help, and more time will not.</p>\n<section>\n";
        for name in
            run.history.iter().flat_map(|point| point.losses.keys()).collect::<BTreeSet<_>>()
        {
            page += &figure(name, &media::curve(&run.history, name));
        }
        page += &format!("</section>\n<h2>Figures</h2>\n<p>{about_figures}</p>\n<table>\n");
        for (name, value) in manifest.training["figures"].as_object().into_iter().flatten() {
            let value = value.as_f64().unwrap_or(f64::NAN);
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
