//! Joins a part's notes into lines, and decides which are slurred.
//!
//! MIDI has no slurs. A note that begins as another ends goes on from it, with the same player. Short
//! notes that move by a small interval share a bow or a breath.

use crate::controls::{Plan, Technique};
use crate::files::model::Join;
use crate::hearing::midi::event::{Event, Keys, Press};

/// A note goes on from one that ends no more than (this long before, this long after) it begins.
const MEETS_S: (f64, f64) = (0.04, 0.08);
/// Notes that begin within this time are a chord.
const TOGETHER_S: f64 = 0.015;
/// The widest slur in semitones, and the time after which a bow or a breath takes no further note.
const WIDEST_SLUR: u8 = 7;
const BOW_S: f64 = 0.6;
/// The most notes that are weighed against each other at one moment.
const MOST_AT_ONCE: usize = 16;

pub(super) struct Note {
    pub press: Press,
    pub start_s: f64,
    pub end_s: f64,
    /// Whether the pedal holds it past its end.
    pub is_pedalled: bool,
}

impl Note {
    fn may_lead_to(&self, next: &Self) -> bool {
        let overlap_s = MEETS_S.1.min((next.end_s - next.start_s) / 2.0);
        (next.start_s - MEETS_S.0..=next.start_s + overlap_s).contains(&self.end_s)
            && self.start_s < next.start_s - TOGETHER_S
            && self.press.channel == next.press.channel
    }
}

/// For each note, the one that it goes on from. The nearest pitches are paired first.
fn leaders(notes: &[Note]) -> Vec<Option<usize>> {
    let (mut leaders, mut free, mut first) = (vec![None; notes.len()], Vec::<usize>::new(), 0);
    let is_in_a_line =
        |&n: &usize| !notes[n].is_pedalled && Technique::of_keyswitch(notes[n].press.key).is_none();
    while let Some(&Note { start_s, .. }) = notes.get(first) {
        let together = notes[first..].iter().take_while(|it| it.start_s <= start_s + TOGETHER_S);
        let end = first + together.take(MOST_AT_ONCE).count();
        free.retain(|&n| notes[n].end_s >= start_s - MEETS_S.0);
        free.drain(..free.len().saturating_sub(MOST_AT_ONCE));
        let all =
            (first..end).filter(is_in_a_line).flat_map(|next| free.iter().map(move |&n| (n, next)));
        let mut pairs = Vec::from_iter(all.filter(|&(n, next)| notes[n].may_lead_to(&notes[next])));
        pairs.sort_by_key(|&(n, next)| notes[n].press.key.abs_diff(notes[next].press.key));
        for (leader, next) in pairs {
            if leaders[next].is_none() && free.contains(&leader) {
                leaders[next] = Some(leader);
                free.retain(|&other| other != leader);
            }
        }
        free.extend((first..end).filter(is_in_a_line));
        first = end;
    }
    leaders
}

/// The messages that play `notes`, which are in order of their starts, and whose ids are their
/// positions.
pub(super) fn events(notes: &[Note]) -> Vec<(f64, Event)> {
    let plan = |(id, note): (i32, &Note)| {
        let length_s = (note.end_s - note.start_s) as f32;
        Plan { id, follows: None, length_s, begins: Join::Rest, ends: Join::Rest }
    };
    let mut plans = Vec::from_iter((0..).zip(notes).map(plan));
    let mut bowed_from_s = Vec::from_iter(notes.iter().map(|note| note.start_s));
    for (next, leader) in leaders(notes).into_iter().enumerate() {
        let Some(last) = leader else { continue };
        let interval = notes[last].press.key.abs_diff(notes[next].press.key);
        let has_bow = notes[next].start_s - bowed_from_s[last] < BOW_S;
        let is_slurred = (1..=WIDEST_SLUR).contains(&interval) && has_bow;
        bowed_from_s[next] = bowed_from_s[if is_slurred { last } else { next }];
        let join = if is_slurred { Join::Slur } else { Join::Break };
        (plans[next].follows, plans[next].begins, plans[last].ends) =
            (Some(last as i32), join, join);
        plans[last].length_s = (notes[next].start_s - notes[last].start_s) as f32;
    }
    let mut events = Vec::new();
    for (note, plan) in notes.iter().zip(plans) {
        let press = Press { plan: Some(plan).filter(|_| !note.is_pedalled), ..note.press };
        events.push((note.start_s, Event::On(press)));
        if plan.ends == Join::Rest {
            events.push((note.end_s, Event::Off(Keys { id: press.id, ..Keys::ALL })));
        }
    }
    events.sort_by(|a, b| a.0.total_cmp(&b.0));
    events
}
