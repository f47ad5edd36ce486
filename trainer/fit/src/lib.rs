//! Makes an instrument from a short recording, by adapting the nearest finished one.
//!
//! The recording's own pitch and loudness are played on the model, and both sounds are measured in
//! the same way. The difference is fitted into the last layers, which are linear, so no gradients
//! are needed.
//!
//! This crate serves Timbrel's own crates, and its API is not stable.

mod colour;
pub mod data;
mod excerpts;
mod family;
mod input;
mod noise;
mod passages;
pub mod plucks;
pub mod tables;
mod weights;

use anyhow::{Context, Result, ensure};
use colour::Colour;
use data::{Corpus, playing};
use excerpts::{Excerpts, distance};
pub use family::Family;
pub use input::Input;
use noise::Noise;
use serde_json::json;
use timbrel_engine::internal::Plucked;
use timbrel_engine::model::{Manifest, Model, PitchRange};
use timbrel_engine::{Backend, Error, Runtime};
use weights::Weights;

/// The number of excerpts used to choose the nearest instrument, and the number used to fit it.
const TO_CHOOSE: usize = 5;
const TO_FIT: usize = 45;
/// Rounds alternate between the harmonics and the noise, as each leaks into the other's
/// measurement.
const ROUNDS: usize = 5;
/// The progress reached (after reading the input, after choosing the nearest instrument).
const SHARES: (f32, f32) = (0.2, 0.45);
/// A playing trait is measured if at least this many notes show it.
const FEWEST_NOTES: usize = 5;
const NARROW_SEMITONES: f32 = 7.0;
/// The decay of an instrument that is said to be plucked, if its recording shows none.
const USUAL_DECAY_DB_PER_S: f32 = 8.0;

/// A new instrument.
pub struct Fitted {
    /// An ordinary model.
    pub model: Model,
    /// The name of the model that it was adapted from.
    pub started_from: String,
    /// The family and the kind of playing that were chosen, in words for the user.
    pub choice: String,
    /// Warnings for the user.
    pub remarks: Vec<String>,
}

/// Adapts the nearest of `starts` to `input`, on one thread.
///
/// `goes_on` is called often with the progress, from 0 to 1. If it returns false, the fit ends with
/// [`Error::Cancelled`].
pub fn fit(
    name: &str,
    input: &Input,
    starts: &[Model],
    goes_on: &dyn Fn(f32) -> bool,
) -> Result<Fitted> {
    fit_as(None, name, input, starts, goes_on)
}

/// Like [`fit`], for an instrument whose family may be known.
pub fn fit_as(
    family: Option<Family>,
    name: &str,
    input: &Input,
    starts: &[Model],
    goes_on: &dyn Fn(f32) -> bool,
) -> Result<Fitted> {
    // The generator of an instrument that plays plucked notes has had little training.
    let is_held =
        |model: &Model| starts.len() == 1 || model.manifest().plucked != Some(Plucked::Always);
    let suits = |model: &&Model| {
        is_held(model) && family.is_none_or(|it| it.may_start_from(model.manifest()))
    };
    let starts = Vec::from_iter(starts.iter().filter(suits));
    ensure!(!starts.is_empty(), "there is no instrument of that family to start from");
    let reach = |from: f32, to: f32, share: f32| {
        goes_on(from + (to - from) * share).then_some(()).ok_or(Error::Cancelled)
    };
    let (runtime, mut remarks) = (Runtime::new(Backend::Native)?, Vec::new());
    let recordings = input.read(&runtime, &mut remarks, &|share| reach(0.0, SHARES.0, share))?;
    let corpus = Corpus::whole(recordings)?;
    remarks.extend(narrow(corpus.range));

    let few = Excerpts::new(&corpus.training, TO_CHOOSE);
    let mut distances = Vec::new();
    for (n, &model) in starts.iter().enumerate() {
        let go_on = |share| reach(SHARES.0, SHARES.1, (n as f32 + share) / starts.len() as f32);
        distances.push((distance(&few.recorded, &few.play(&runtime, model, &go_on)?), model));
    }
    let nearest = distances.into_iter().min_by(|a, b| a.0.total_cmp(&b.0));
    let start = nearest.context("there is no instrument to start from")?.1;
    let started_from = start.manifest().name.clone();
    let mut weights = Weights::new(start, corpus.range)
        .with_context(|| format!("cannot start from {started_from}"))?;

    let excerpts = Excerpts::new(&corpus.training, TO_FIT);
    let mut manifest = Manifest::melodic(name, corpus.range);
    let model = |graph| Model::new(manifest.clone(), graph);
    let pass =
        |n: usize| move |share| reach(SHARES.1, 1.0, (n as f32 + share) / (ROUNDS + 1) as f32);
    let hidden = excerpts.probe(&runtime, &model(weights.probe()?), &pass(0))?;
    let (mut colour, mut noise) = (Colour::new(&weights, &hidden)?, Noise::default());
    for round in 0..ROUNDS {
        let played = excerpts.play(&runtime, &model(weights.graph()), &pass(round + 1))?;
        if round % 2 == 0 {
            colour.fit(&mut weights, &excerpts.recorded, played)?;
        } else {
            noise.fit(&mut weights, &excerpts.recorded, &played)?;
        }
    }

    let mut measured =
        playing::learn(&mut manifest, Some(start.manifest()), &corpus.training, FEWEST_NOTES);
    let decay = measured.get("decay_db_per_s").copied().filter(|&rate| rate > 0.0);
    let decay = match family {
        None => decay,
        Some(Family::Plucked) => decay.or(Some(USUAL_DECAY_DB_PER_S)),
        Some(_) => None,
    };
    measured.insert("decay_db_per_s", decay.unwrap_or(0.0));
    let held = Family::of(start.manifest()).filter(|&it| it != Family::Plucked);
    let family = family.or(if decay.is_some() { Some(Family::Plucked) } else { held });
    // Reset these traits, as the range, noise and timbre now come from the recording.
    let own = ["register_semitones", "breath_db", "force_db"].map(|it| (it, 0.0));
    manifest.playing = manifest
        .playing
        .map(|traits| playing::apply(traits, own.into_iter().chain(measured.clone())));
    manifest.credits = start.manifest().credits.clone();
    manifest.statistics = serde_json::to_value(corpus.statistics)?;
    manifest.training = json!({
        "trainer": env!("CARGO_PKG_VERSION"),
        "method": "fit",
        "architecture": start.manifest().training["architecture"],
        "started_from": started_from,
        "family": family.map(Family::name),
        "measured_playing": measured,
    });
    reach(0.0, 1.0, 1.0)?;
    let choice = format!(
        "its family is {}, starting from the {started_from}, and its notes {}",
        family.map_or("unknown", Family::name),
        decay.map_or("are held".into(), |rate| format!("die away at {rate:.0} dB a second")),
    );
    Ok(Fitted { model: Model::new(manifest, weights.graph()), started_from, choice, remarks })
}

/// Returns the graph of `model`, adapted to `input`. The range is kept, so the model's manifest
/// stays valid.
pub fn adapt(model: &Model, input: &Input) -> Result<Vec<u8>> {
    let fitted = fit(&model.manifest().name, input, std::slice::from_ref(model), &|_| true)?;
    Ok(Weights::new(&fitted.model, model.manifest().range)?.graph())
}

fn narrow(PitchRange { lowest_hz, highest_hz, .. }: PitchRange) -> Option<String> {
    let semitones = 12.0 * (highest_hz / lowest_hz).log2();
    (semitones < NARROW_SEMITONES).then(|| {
        format!(
            "its range is narrow, {lowest_hz:.0} to {highest_hz:.0} Hz, so other notes will be \
             guesses; an octave or more gives a truer instrument"
        )
    })
}
