//! Extracts a real player's gestures from a recording: what remains of each note once its plain
//! pitch and level are subtracted.

use super::moment::Sung;
use super::source::Melody;
use super::window::AHEAD;
use crate::controls::{Controls, Latency, Mode, Timing};
use crate::dsp::{hann, power_to_db};
use crate::files::model::{Gestures, Join, NoteGesture, Point};
use crate::hearing::pitch::Frame;
use crate::playing::note::{End, Note};

/// The most frames of a gesture: 3 s.
const LONGEST: usize = 375;
/// For this many frames at each end of a note, the pitch is still the neighbouring note's, or the
/// tracker's guess.
const EDGE: f32 = 5.0;
/// A note's centre is its mean pitch within this many frames on each side.
const CENTRE: f32 = 40.0;
/// A note that strays or dips further than this, away from its ends, is really several notes.
const MOST_SEMITONES: f32 = 0.8;
const DEEPEST_DB: f32 = -10.0;
/// After a rest, a gesture starts this far under its note at most, so that no note is heard late.
const FIRST_DB: f32 = -5.0;
/// Before another note, a gesture falls no further than this. A singer who wants a gap leaves a
/// rest.
const JOINED_DB: f32 = -5.0;
/// The factor that deepens a note's dips, since the analysis and the body both smooth them.
const CONTRAST: f32 = 1.4;
/// The (least, greatest) values of a gesture's level and of its noise.
const LEVEL_DB: (f32, f32) = (-28.0, 5.0);
const NOISE_DB: (f32, f32) = (0.0, 9.0);

/// The gestures of the clear notes in each recording's Studio frames.
pub fn gestures_of<'a>(recordings: impl IntoIterator<Item = &'a [Frame]>, most: usize) -> Gestures {
    let mut all = Vec::new();
    for frames in recordings {
        let mut melody = Melody::new(Timing::new(Mode::Melody, Latency::Studio, true));
        let frames = frames.iter().chain([&Frame::SILENT; AHEAD]);
        let sung = frames.filter_map(|frame| melody.step(frame, &Controls::default()));
        let held = Vec::from_iter(sung.filter_map(|sung| Some((sung, sung.note?))));
        all.extend(held.chunk_by(|_, next| !next.1.is_new()).filter_map(gesture));
    }
    // Give half of the total to the longest notes, which are the rarest and are heard for longest.
    all.sort_by(|a, b| a.length_s().total_cmp(&b.length_s()));
    let long = all.split_off(all.len().saturating_sub(most / 2));
    let count = all.len().min(most - long.len());
    let others = (0..count).map(|n| all[n * all.len() / count].clone());
    Vec::from_iter(others.chain(long)).into()
}

fn gesture(frames: &[(Sung, Note)]) -> Option<NoteGesture> {
    let (first, End::In(_, ends)) = (frames[0].1, frames.last()?.1.end) else { return None };
    if frames.len() > LONGEST || frames.iter().any(|(_, note)| note.within.slides) {
        return None;
    }
    let inwards = |n: usize| (n.min(frames.len() - 1 - n) as f32 / EDGE).min(1.0);
    let off = |n: usize| frames[n].0.moment.pitch() - first.pitch;
    let centre = |at: usize| {
        let weight = |n: usize| inwards(n).powi(4) * hann((n as f32 - at as f32) / CENTRE);
        let sum = |value: &dyn Fn(usize) -> f32| (0..frames.len()).map(value).sum::<f32>();
        sum(&|n| weight(n) * off(n)) / sum(&weight).max(1e-6)
    };
    let noise_db = |sung: &Sung| power_to_db((1.0 - sung.moment.frame.periodicity).max(1e-3)) / 2.0;
    let mut noises_db = Vec::from_iter(frames.iter().map(|(sung, _)| noise_db(sung)));
    noises_db.sort_by(f32::total_cmp);
    let mut points = Vec::new();
    for (n, (sung, note)) in frames.iter().enumerate() {
        let (semitones, level_db) =
            (off(n) - centre(n), sung.moment.frame.level_db - note.swollen_db());
        let is_inside = n >= 2 * EDGE as usize && n + 3 * (EDGE as usize) < frames.len();
        if is_inside && (semitones.abs() > MOST_SEMITONES || level_db < DEEPEST_DB) {
            return None;
        }
        if points.is_empty() && first.begins == Join::Rest && level_db < FIRST_DB {
            continue;
        }
        let is_joined_end = ends != Join::Rest && 2 * n > frames.len();
        let least_db = if is_joined_end { JOINED_DB } else { LEVEL_DB.0 };
        points.push(Point {
            semitones: inwards(n).powi(2)
                * semitones.clamp(-MOST_SEMITONES / 2.0, MOST_SEMITONES / 2.0),
            level_db: (CONTRAST * level_db).min(level_db).clamp(least_db, LEVEL_DB.1),
            noise_db: (noise_db(sung) - noises_db[frames.len() / 2]).clamp(NOISE_DB.0, NOISE_DB.1),
        });
    }
    NoteGesture::new(first.pitch.round() as u8, [first.begins, ends], &points)
}
