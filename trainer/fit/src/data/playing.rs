//! Measures playing traits from recordings, where the recordings show them.

use std::collections::BTreeMap;
use std::ops::Range;

use anyhow::{Context, Result, ensure};
use timbrel_engine::hz_to_pitch;
use timbrel_engine::internal::{Gestures, gestures_of};
use timbrel_engine::melodic::NoteTracker;
use timbrel_engine::model::{Manifest, Playing};

use super::recording::FRAME_S;
use super::take::Take;
use super::{attacks, quantile};

/// A model keeps no more gestures than this.
pub const MOST_GESTURES: usize = 160;
/// In frames: `SIDE` is examined on each side of a change of note, and a release must
/// end within `WINDOW`.
const SIDE: usize = 12;
const WINDOW: usize = 48;
/// A release of this many frames or fewer is the fade-out of a trimmed file.
const EDIT: usize = 3;
/// An instrument is plucked or struck if `DECAYING_SHARE` of its long notes decay steadily, at
/// `LEAST_DECAY_DB_PER_S` or faster, and its median attack takes under `STRIKE_S`. A wind player's
/// notes may fade too, but even tongued ones take some 14 ms to speak, and plucked ones 8 at most.
const DECAYING_SHARE: f32 = 0.6;
const LEAST_DECAY_DB_PER_S: f32 = 2.0;
const STRIKE_S: f32 = 0.011;

/// A trait's name and its value.
pub type Setting = (&'static str, f32);

/// Reads `NAME=VALUE`.
pub fn parse(text: &str) -> Result<Setting> {
    let (name, value) = text.split_once('=').context("it has to be NAME=VALUE")?;
    let mut general = Playing::default();
    let known: Vec<_> = general.traits().map(|(name, range, _)| (name, range)).collect();
    let (name, range) = known.iter().find(|known| known.0 == name.trim()).with_context(|| {
        let names: Vec<_> = known.iter().map(|known| known.0).collect();
        format!("there is no trait {name}; there are: {}", names.join(", "))
    })?;
    let value = value.trim().parse().unwrap_or(f32::NAN);
    ensure!(range.contains(&value), "{name} must be from {} to {}", range.start(), range.end());
    Ok((name, value))
}

/// Returns `way` with these settings applied. If a trait is set twice, the later value wins.
pub fn apply(mut way: Playing, settings: impl IntoIterator<Item = Setting>) -> Playing {
    let settings: BTreeMap<_, _> = settings.into_iter().collect();
    for (name, range, value) in way.traits() {
        *value = settings.get(name).unwrap_or(value).clamp(*range.start(), *range.end());
    }
    way
}

/// The setting that plays these gestures' vibrato at its recorded depth.
pub fn vibrato(gestures: &Gestures) -> Setting {
    ("vibrato_cents", (10.0 * gestures.vibrato_cents()).round() / 10.0)
}

/// Stores the playing traits and gestures of these takes in `manifest`, and returns the traits that
/// were measured. Whatever the takes do not show is inherited from `start`.
pub fn learn(
    manifest: &mut Manifest,
    start: Option<&Manifest>,
    takes: &[Take],
    fewest: usize,
) -> BTreeMap<&'static str, f32> {
    let played = takes.iter().map(|take| &take.recording).filter(|one| one.slower == 1.0);
    let own = gestures_of(played.map(|one| &one.frames[..]), MOST_GESTURES);
    let mut measured = measure(takes, fewest);
    let held = own.all().iter().filter(|gesture| gesture.length_s() > WINDOW as f32 * FRAME_S);
    measured.extend((held.count() >= fewest).then(|| vibrato(&own)));
    let inherited = start.and_then(|start| start.playing).unwrap_or_default();
    manifest.playing = Some(apply(inherited, measured.clone()));
    let borrowed = || start.map(|start| start.gestures.clone()).unwrap_or_default();
    manifest.gestures = if own.are_enough() { own } else { borrowed() };
    measured
}

/// The median of each trait that at least `fewest` of these takes' notes show.
fn measure(takes: &[Take], fewest: usize) -> BTreeMap<&'static str, f32> {
    let (mut found, mut decays, mut attacks) = (Vec::new(), Vec::new(), Vec::new());
    for take in takes {
        let (curves, notes) = (Curves::of(take), notes(take));
        for (n, (key, span)) in notes.iter().enumerate() {
            let before = n.checked_sub(1).map(|n| &notes[n]);
            if before
                .is_some_and(|(last_key, last)| last_key != key && last.end + SIDE >= span.start)
            {
                found.extend(curves.slur(span.start));
            }
            if notes.get(n + 1).is_none_or(|next| next.1.start > span.end + WINDOW) {
                found.extend(curves.release(span));
            }
            decays.extend(curves.decay_db_per_s(span));
        }
        attacks.extend(attacks::times_s(&take.recording));
    }
    let decaying = decays.iter().filter(|&&rate| rate > 0.0).count();
    let is_struck = !attacks.is_empty() && quantile(&mut attacks, 0.5) < STRIKE_S;
    let plucked = is_struck && decaying as f32 > DECAYING_SHARE * decays.len() as f32;
    found.extend(decays.iter().map(|&rate| ("decay_db_per_s", if plucked { rate } else { 0.0 })));
    let mut traits: BTreeMap<_, Vec<f32>> = BTreeMap::new();
    found.into_iter().for_each(|(name, value)| traits.entry(name).or_default().push(value));
    traits.retain(|_, values| values.len() >= fewest);
    let median = |mut values: Vec<f32>| (1000.0 * quantile(&mut values, 0.5)).round() / 1000.0;
    traits.into_iter().map(|(name, values)| (name, median(values))).collect()
}

/// Each note's key and frames.
fn notes(take: &Take) -> Vec<(u8, Range<usize>)> {
    let (mut tracker, mut last) = (NoteTracker::default(), None);
    let mut notes: Vec<(u8, Range<usize>)> = Vec::new();
    for (n, (frame, gesture)) in take.recording.frames.iter().zip(&take.gestures).enumerate() {
        tracker.step(frame, gesture);
        let Some(note) = tracker.settled() else { continue };
        if last.replace(note.start_s) != Some(note.start_s) {
            notes.push((note.key, n.saturating_sub((note.lag_s / FRAME_S).round() as usize)..n));
        }
        if let Some(known) = notes.last_mut() {
            *known = (note.key, known.1.start..n + 1);
        }
    }
    notes
}

struct Curves {
    cents: Vec<f32>,
    level_db: Vec<f32>,
    /// A frame's length as it was played, before any slowing.
    frame_s: f32,
}

impl Curves {
    fn of(take: &Take) -> Self {
        let frames = take.recording.frames.iter();
        Self {
            cents: frames.clone().map(|frame| 100.0 * hz_to_pitch(frame.f0_hz)).collect(),
            level_db: frames.map(|frame| frame.level_db).collect(),
            frame_s: FRAME_S / take.recording.slower,
        }
    }

    fn release(&self, span: &Range<usize>) -> Option<Setting> {
        let levels = self.level_db.get(span.start..span.end + WINDOW)?;
        let leaves = |under_db| levels.iter().rposition(|&db| db > highest(levels) - under_db);
        let to = leaves(30.0).filter(|&frame| frame + 1 < levels.len())?;
        // A quicker fall is an editor's fade-out, not the player's release.
        let frames = Some(to - leaves(10.0)?).filter(|&frames| frames > EDIT)?;
        Some(("release_db_per_s", 20.0 / (frames as f32 * self.frame_s)))
    }

    /// The decay rate over a long note's first second, or 0 unless it falls steadily
    /// from the start.
    fn decay_db_per_s(&self, span: &Range<usize>) -> Option<f32> {
        let levels = &self.level_db[span.clone()];
        let levels =
            &levels[..levels.len().checked_sub(SIDE).filter(|&n| n >= 3 * SIDE)?.min(10 * SIDE)];
        let peaks = Vec::from_iter(levels.chunks_exact(SIDE).map(highest));
        let rate = (peaks[0] - peaks[peaks.len() - 1])
            / (((peaks.len() - 1) * SIDE) as f32 * self.frame_s);
        let falls = rate >= LEAST_DECAY_DB_PER_S && peaks.is_sorted_by(|a, b| a + 0.2 > *b);
        Some(if falls { rate } else { 0.0 })
    }

    fn slur(&self, at: usize) -> Option<Setting> {
        let cents = self.cents.get(at.saturating_sub(SIDE)..at + SIDE)?;
        let (from, to) = (cents[0], cents[cents.len() - 1]);
        let on_the_way = cents.iter().filter(|&c| (0.1..0.9).contains(&((c - from) / (to - from))));
        Some(("slur_s", (on_the_way.count() + 1) as f32 * self.frame_s))
    }
}

fn highest(values: &[f32]) -> f32 {
    values.iter().copied().fold(f32::MIN, f32::max)
}
