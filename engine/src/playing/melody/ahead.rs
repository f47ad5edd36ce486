//! Finds a melody's notes with Look ahead, so that each is known before it is played.

use std::ops::Range;

use super::cuts::{Stretch, speed};
use super::moment::{Moment, SOFTEST_DB, Sung};
use super::tracker::{Heard, Inflection, NamedNote};
use super::window::{FRAME_S, NEWEST, NOW, Slot, Window};
use crate::dsp::{db_to_gain, hann, power_to_db};
use crate::playing::note::{End, Expression, Join, Note};

/// The least step, in semitones, that makes another note.
const STEP: f32 = 0.6;
/// (frames, semitones a second). A pitch that moves on within this many frames, and slower than
/// this, is a scoop into the next. So is a sound's first pitch, if it rises and its steadiness is
/// under `UNSTEADY`.
const SCOOP: (usize, f32) = (31, 12.0);
const UNSTEADY: f32 = 0.55;
/// A held note drifts towards the median of `NEAR` frames on each side, with the time constant
/// `ROLL_S`. Any error beyond `SLACK` semitones is corrected faster, with `PULL_S`.
const NEAR: usize = 19;
const ROLL_S: f32 = 1.0;
const SLACK: f32 = 0.18;
const PULL_S: f32 = 0.07;
/// The level is smoothed over this many frames on each side.
const EVEN: f32 = 30.0;
/// A note that slides or drifts this many semitones from its key becomes a new MIDI note.
const STRAYED: f32 = 0.95;

#[derive(Default)]
pub(super) struct Ahead {
    window: Window,
    note: Option<Note>,
    /// The frames since the note began, or last slid.
    held: usize,
    named: Option<NamedNote>,
}

/// What is seen of a note from the present frame on.
struct Outlook<'a> {
    stretch: Stretch<'a>,
    /// The note's range in the window, past and future, excluding any scoop.
    span: Range<usize>,
    end: Option<Join>,
}

impl Ahead {
    /// Takes the newest frame, and returns the frame that is due to be played, with its note. The
    /// MIDI notes in the returned frame are replaced by those found here.
    pub fn step(&mut self, newest: Moment) -> Option<Sung> {
        self.window.push(newest);
        let now = self.window.slots[NOW];
        let moment = now.moment?;
        self.note = now.is_held.then(|| self.follow(&now));
        let is_same = |named: &NamedNote, note: &Note| {
            let strays = (note.bent_pitch() - f32::from(named.key)).abs() > STRAYED;
            !note.is_new() && (note.within.slides || !strays)
        };
        self.named = self.note.map(|note| {
            let time_s = moment.frame.time_s;
            let new = NamedNote::new(note.bent_pitch(), note.level_db, time_s, time_s);
            self.named.filter(|named| is_same(named, &note)).unwrap_or(new)
        });
        let inflection = Inflection { settled: self.named, ..moment.heard.inflection };
        let heard = Heard { note: self.named, inflection };
        Some(Sung { moment: Moment { heard, ..moment }, note: self.note })
    }

    fn follow(&mut self, now: &Slot) -> Note {
        let last = self.note.filter(|_| now.begins.is_none());
        self.held = if last.is_none() || now.slides { 0 } else { self.held.saturating_add(1) };
        let steady = last.filter(|last| !last.within.slides && !now.slides);
        let mut outlook = look(&self.window, self.held, steady.map(|last| last.bent_pitch()));
        let mut begins = now.begins.or(last.is_none().then_some(Join::Rest));
        if outlook.span.end == NOW {
            (self.held, begins) = (0, Some(Join::Slur));
            outlook = look(&self.window, 0, None);
        }
        let Outlook { stretch, span, end } = outlook;
        let last = last.filter(|_| begins.is_none());

        let (pitch, bend) = match steady.filter(|_| begins.is_none()) {
            _ if now.slides => (now.pitch, 0.0),
            None => (stretch.median(span.clone()).unwrap_or(now.pitch), 0.0),
            Some(last) => (last.pitch, last.within.bend + correction(&stretch, &span, &last)),
        };
        let age_s = last.map_or(0.0, |last| last.age_s + FRAME_S);
        let whole = NOW.saturating_sub((age_s / FRAME_S).round() as usize)..span.end;
        let slots = &self.window.slots;
        let (now_db, colour_db) = level(slots, whole.clone());
        let level_db = last.map_or(self.window.peak_db(whole).max(now_db), |last| last.level_db);
        // Look ahead for vibrato, as the note tracker is sure of one only after several swings.
        let depth = |slot: &Slot| Some(slot.moment?.intent.vibrato);
        let vibrato_depth = slots[NOW..span.end].iter().filter_map(depth).fold(0.0, f32::max);
        let within = Expression {
            bend,
            slides: now.slides,
            swell_db: now_db - level_db,
            vibrato_depth: if now.sounds { vibrato_depth } else { 0.0 },
            vibrato: now.pitch - pitch - bend,
        };
        let left_s = (span.end - NOW) as f32 * FRAME_S;
        Note {
            age_s,
            begins: begins.or(last.map(|last| last.begins)).unwrap_or(Join::Rest),
            end: end.map_or(End::After(left_s), |join| End::In(left_s, join)),
            pitch,
            level_db,
            colour_db,
            softest_db: SOFTEST_DB,
            within,
        }
    }
}

/// Finds the end of a note that has been steady for `held` frames, at `pitch` if that is settled.
fn look(window: &Window, held: usize, pitch: Option<f32>) -> Outlook<'_> {
    let (slots, start) = (&window.slots, NOW.saturating_sub(held));
    let first = |is_it: &dyn Fn(&Slot) -> bool| (NOW + 1..=NEWEST).find(|&n| is_it(&slots[n]));
    let sound_ends = first(&|slot| !slot.is_held || slot.begins.is_some());
    let end = sound_ends.map(|n| slots[n].begins.unwrap_or(Join::Rest));
    let stop = sound_ends.unwrap_or(NEWEST + 1);
    // A note continues through a slide. What follows is segmented once the slide is over.
    let slide = first(&|slot| slot.slides).filter(|&n| n < stop);
    let (stop, end) = slide.filter(|_| !slots[NOW].slides).map_or((stop, end), |n| (n, None));
    let stretch = Stretch::new(window, start..stop);
    let cuts = stretch.cuts(NOW.max(start + 1), stop > NEWEST);
    let next = |after: usize| (after..stop).find(|&n| cuts[n]);
    let mut from = start;
    let is_step = |&at: &usize| {
        let to = stretch.median(at..next(at + 1).unwrap_or(stop));
        let away = |from: Option<f32>| to.zip(from).map(|(to, from)| to - from);
        let rise = away(stretch.median(from..at)).unwrap_or(0.0);
        let is_gentle = (at - 2..=(at + 2).min(NEWEST)).all(|n| speed(window, n) < SCOOP.1);
        let was_on_its_way =
            rise > 0.0 && slots[start].begins.is_some() && stretch.steadiness(from..at) < UNSTEADY;
        let is_scoop =
            held + at - NOW < SCOOP.0 && ((is_gentle && !stretch.is_named(at)) || was_on_its_way);
        from = if is_scoop { at } else { from };
        rise.abs() > STEP && away(pitch).is_none_or(|away| away.abs() > STEP) && !is_scoop
    };
    let step = (NOW..stop).filter(|&n| cuts[n] && !slots[NOW].slides).find(is_step);
    Outlook { span: from..step.unwrap_or(stop), end: step.map(|_| Join::Slur).or(end), stretch }
}

/// The semitones by which a long note moves in this frame, to stay near the sung pitch.
fn correction(stretch: &Stretch, span: &Range<usize>, note: &Note) -> f32 {
    let end = span.end.min(NOW + NEAR);
    let near = span.start.max(end.saturating_sub(2 * NEAR))..end;
    let off =
        stretch.median(near).map_or(0.0, |pitch| pitch - note.bent_pitch()).clamp(-STEP, STEP);
    FRAME_S * (off / ROLL_S + (off - off.clamp(-SLACK, SLACK)) / PULL_S)
}

/// The smoothed level and `colour_db` of `span`, around the present frame. Dips count for little.
fn level(slots: &[Slot], span: Range<usize>) -> (f32, f32) {
    let (mut weights, mut power, mut colour) = (0.0, 0.0, 0.0);
    for n in span.filter(|&n| slots[n].sounds) {
        let Some(moment) = slots[n].moment else { continue };
        let weight = hann((n as f32 - NOW as f32) / EVEN).max(1e-6);
        let part = weight * db_to_gain(2.0 * slots[n].level_db);
        (weights, power) = (weights + weight, power + part);
        colour += part * (moment.literal.loudness_db - slots[n].level_db);
    }
    (power_to_db(power / weights), if power > 0.0 { colour / power } else { 0.0 })
}
