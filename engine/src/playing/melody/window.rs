//! The frames around the one that is played, marked with where sounds begin, end and slide.

use std::ops::Range;

use super::moment::{CONSONANT_DB, CONSONANT_S, Moment, PHRASE_S};
use super::tracker::Onset;
use crate::dsp::{FLOOR_DB, GENERATOR_RATE, HOP, gain_to_db};
use crate::playing::note::Join;

/// The frames that Look ahead sees beyond the one that is played: 304 ms.
pub(crate) const AHEAD: usize = 38;
/// The indices of the played frame and of the newest.
pub(super) const NOW: usize = AHEAD;
pub(super) const NEWEST: usize = NOW + AHEAD;
pub(super) const FRAME_S: f32 = HOP as f32 / GENERATOR_RATE as f32;

/// In frames: the shortest note, and the longest gap that counts as a tracker dropout.
pub(super) const SHORTEST: usize = 7;
const FLAW: usize = 2;
/// A dip is judged `DIP_WAIT` frames after the note tracker reports a strike. Its bottom is sought
/// in the `DIP_SIDE` frames before that strike.
const DIP_WAIT: usize = 5;
const DIP_SIDE: usize = 14;
/// A dip's least depth: (normally, within a vibrato, which has dips of its own).
const DIP_DB: (f32, f32) = (5.0, 12.0);
/// A dip's bottom is the part within this much of its lowest level.
const BOTTOM_DB: f32 = 3.0;
/// (dB, frames). A note does not begin while it is this far under its peak in the next frames.
const LEAD_IN: (f32, usize) = (15.0, 12);
/// A slide's least (frames, semitones). `SLIDE_KEEPS` is (frames, share): over every span that
/// long, a slide keeps this share of its mean speed, which a run of notes does not.
const SLIDE: (usize, f32) = (32, 0.55);
const SLIDE_KEEPS: (usize, f32) = (4, 0.25);
/// (frames, semitones). A slide that starts this soon after its sound is a scoop, unless it goes
/// this far.
const SCOOP: (usize, f32) = (12, 2.5);
/// A tracker's octave error: (tolerance in semitones, most frames, highest MIDI number). At such
/// low pitches, a real leap changes the A-weighting by more than `SLIP_DB` between the frames
/// `SLIP_SIDE` before and after it.
const SLIP: (f32, usize, f32) = (1.5, 28, 60.0);
const SLIP_DB: f32 = 1.5;
const SLIP_SIDE: usize = 2;

#[derive(Clone, Copy, Default)]
pub(super) struct Slot {
    pub moment: Option<Moment>,
    pub sounds: bool,
    pub pitch: f32,
    pub level_db: f32,
    /// Whether the frame is part of a note. A consonant between two notes is part of the first.
    pub is_held: bool,
    /// If a sound begins here, how it is joined to the one before.
    pub begins: Option<Join>,
    /// Whether the note tracker has a note start here.
    pub is_named: bool,
    pub slides: bool,
}

pub(super) struct Window {
    /// The oldest first.
    pub slots: [Slot; NEWEST + 1],
    /// The number of newest frames in a row that sound, and the phrase's length in frames.
    run: usize,
    phrase: usize,
    named_s: Option<f32>,
}

impl Default for Window {
    fn default() -> Self {
        Self { slots: [Slot::default(); _], run: 0, phrase: 0, named_s: None }
    }
}

impl Window {
    pub fn push(&mut self, moment: Moment) {
        self.slots.copy_within(1.., 0);
        self.slots[NEWEST] = Slot {
            moment: Some(moment),
            sounds: moment.literal.sounding,
            pitch: moment.pitch(),
            level_db: gain_to_db(moment.literal.gain),
            ..Slot::default()
        };
        self.run = if moment.literal.sounding { self.run.saturating_add(1) } else { 0 };
        self.mend_octave();
        self.mark_sound();
        self.mark_dip();
        self.place_start();
        self.mark_slide();
        let named = moment.heard.inflection.settled;
        if let Some(new) =
            named.filter(|note| self.named_s.replace(note.start_s) != Some(note.start_s))
        {
            let start = NEWEST.saturating_sub((new.lag_s / FRAME_S).round() as usize);
            self.slots[start].is_named = true;
        }
    }

    pub fn peak_db(&self, span: Range<usize>) -> f32 {
        let sounding = self.slots[span].iter().filter(|slot| slot.sounds);
        sounding.map(|slot| slot.level_db).fold(FLOOR_DB, f32::max)
    }

    /// Corrects a rough voice that was tracked an octave low for a moment. Unlike a real leap, the
    /// error jumps down and back within one frame each, and leaves the spectrum unchanged.
    fn mend_octave(&mut self) {
        let leaps = |n: usize, direction: f32| {
            let (from, to) = (&self.slots[n - 1], &self.slots[n]);
            from.sounds && to.sounds && (to.pitch - from.pitch - 12.0 * direction).abs() < SLIP.0
        };
        let first =
            (NEWEST - SLIP.1..NEWEST - SLIP_SIDE).rfind(|&n| leaps(NEWEST, 1.0) && leaps(n, -1.0));
        let Some(first) = first else { return };
        let tilt_db = |n: usize| {
            self.slots[n].moment.map_or(0.0, |it| it.frame.loudness_db - it.frame.level_db)
        };
        let is_same_sound =
            (tilt_db(first + SLIP_SIDE) - tilt_db(first - SLIP_SIDE)).abs() < SLIP_DB;
        if is_same_sound && self.slots[first].pitch < SLIP.2 {
            self.slots[first..NEWEST].iter_mut().for_each(|slot| slot.pitch += 12.0);
        }
    }

    fn mark_sound(&mut self) {
        if self.run == 0 {
            return;
        }
        let first = (NEWEST + 1).saturating_sub(self.run);
        let after = self.slots[..NEWEST].iter().rposition(|slot| slot.is_held).map_or(0, |n| n + 1);
        let from = if first <= after + FLAW && after > 0 {
            after
        } else if self.run >= SHORTEST {
            let is_bridged = self.is_consonant(after..first);
            self.slots[first].begins = Some(if is_bridged { Join::Break } else { Join::Rest });
            self.phrase = if is_bridged { self.phrase } else { 0 };
            if is_bridged { after } else { first }
        } else {
            return;
        };
        self.phrase = self.phrase.saturating_add(NEWEST + 1 - from);
        self.slots[from..].iter_mut().for_each(|slot| slot.is_held = true);
    }

    fn is_consonant(&self, gap: Range<usize>) -> bool {
        let floor_db = self.peak_db(gap.start.saturating_sub(DIP_SIDE)..gap.start) - CONSONANT_DB;
        let is_heard = |slot: &Slot| slot.moment.is_some_and(|it| it.frame.level_db > floor_db);
        gap.len() as f32 * FRAME_S < CONSONANT_S
            && self.phrase as f32 * FRAME_S > PHRASE_S
            && self.slots[gap].iter().all(is_heard)
    }

    /// A note that is struck again begins where the level leaves the bottom of its dip.
    fn mark_dip(&mut self) {
        let heard = NEWEST - DIP_WAIT;
        if self.slots[heard].moment.is_none_or(|it| it.intent.onset != Some(Onset::Struck)) {
            return;
        }
        let before = heard - DIP_SIDE..heard;
        let levels = self.slots[before.clone()].iter().map(|slot| slot.level_db);
        let lowest_db = levels.clone().fold(f32::MAX, f32::min);
        let last = levels.clone().rposition(|db| db < lowest_db + BOTTOM_DB).unwrap_or(0);
        let bottom = before.start + last;
        let [fall_db, rise_db] = [bottom - 2 * DIP_SIDE..bottom, bottom..NEWEST + 1]
            .map(|side| self.peak_db(side) - lowest_db);
        let is_within = |slot: &Slot| slot.is_held && slot.begins.is_none();
        let shakes = |slot: &Slot| slot.moment.is_some_and(|it| it.intent.vibrato > 0.0);
        let least_db = if self.slots[before].iter().any(shakes) { DIP_DB.1 } else { DIP_DB.0 };
        if fall_db.min(rise_db) > least_db && self.slots[bottom - SHORTEST..].iter().all(is_within)
        {
            self.slots[bottom].begins = Some(Join::Break);
        }
    }

    fn place_start(&mut self) {
        let at = NEWEST - DIP_WAIT - DIP_SIDE;
        // Use the level before the gate, so that a quiet recording's notes start where a loud one's
        // do.
        let input_db = |slot: &Slot| slot.moment.map_or(FLOOR_DB, |it| it.frame.level_db);
        let is_faint = input_db(&self.slots[at]) < self.peak_db(at..at + LEAD_IN.1) - LEAD_IN.0;
        if is_faint
            && self.slots[at + 1].is_held
            && let Some(join) = self.slots[at].begins.take()
        {
            self.slots[at].is_held = join != Join::Rest;
            self.slots[at + 1].begins = Some(join);
        } else if self.slots[at].begins == Some(Join::Rest) && !self.slots[at - 2].is_held {
            // After a rest a player starts a moment early, to be heard on time.
            let early = &mut self.slots[at - 1];
            (early.is_held, early.begins) = (true, Some(Join::Rest));
            self.slots[at].begins = None;
        }
    }

    fn mark_slide(&mut self) {
        let (first, (few, share)) = (NEWEST - SLIDE.0, SLIDE_KEEPS);
        let rise = self.slots[NEWEST].pitch - self.slots[first].pitch;
        let least = share * few as f32 / SLIDE.0 as f32;
        let keeps_on = |slots: &[Slot]| {
            slots[few].sounds
                && (least..0.5).contains(&((slots[few].pitch - slots[0].pitch) / rise))
        };
        let is_early = self.slots[first - SCOOP.0..].iter().any(|slot| slot.begins.is_some());
        if rise.abs() > if is_early { SCOOP.1 } else { SLIDE.1 }
            && self.slots[first..].windows(few + 1).all(keeps_on)
        {
            self.slots[first..].iter_mut().for_each(|slot| slot.slides = true);
        }
    }
}
