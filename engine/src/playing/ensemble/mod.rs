//! Plays several notes at once, each with a player of its own.

mod hands;
mod member;

pub(crate) use hands::Hands;
use member::Member;

use super::gesture::played_level;
use super::part::Part;
use super::ways::Ways;
use crate::controls::{Controls, Touch, VOICES};
use crate::hearing::pitch::Clock;

/// One chord's release overlaps the next chord.
pub(crate) const SEATS: usize = 2 * VOICES;
/// The time constant with which a loud chord is turned down, and up again.
const EASING_S: f32 = 0.02;

pub(crate) struct Ensemble {
    clock: Clock,
    seats: [Option<Member>; SEATS],
    notes: u64,
    /// The gain that keeps all together under the ceiling that one voice has.
    easing: f32,
    power: f32,
}

impl Ensemble {
    pub fn new(clock: Clock) -> Self {
        Self { clock, seats: [const { None }; _], notes: 0, easing: 1.0, power: 0.0 }
    }

    /// Takes the keys that are held, and whether they are the input's notes.
    pub fn hold(&mut self, touches: &[Touch], is_heard: bool, voices: usize) {
        let held = || touches.iter().filter(|touch| touch.note.is_some()).take(voices);
        for member in self.seats.iter_mut().flatten().filter(|member| member.touch.note.is_some()) {
            let own = held()
                .find(|touch| touch.strikes == member.touch.strikes && is_heard == member.is_heard);
            member.touch = own.copied().unwrap_or(Touch { note: None, ..member.touch });
        }
        let mut waiting = 0;
        for &touch in held() {
            let is_seated = self.seats.iter().flatten().any(|member| member.touch == touch);
            waiting += usize::from(!is_seated && !self.seat(touch, is_heard, 2 * voices));
        }
        // The faintest releases make room. Those who wait begin when they have faded.
        let hurried = self.seats.iter().flatten().filter(|member| member.is_hurried()).count();
        for _ in hurried..waiting {
            let gain = |member: &Member| member.passage.map_or(0.0, |last| last.literal.gain);
            let seated = self.seats[..2 * voices].iter_mut().flatten();
            let released =
                seated.filter(|member| member.touch.note.is_none() && !member.is_hurried());
            released.min_by(|a, b| gain(a).total_cmp(&gain(b))).map(Member::hurry);
        }
    }

    /// Says whether there was a place among the first `seats`.
    fn seat(&mut self, touch: Touch, is_heard: bool, seats: usize) -> bool {
        // A key that is struck again stays with its player.
        let had_it = |member: &&mut Member| {
            let is_free = member.touch.note.is_none() && !member.is_hurried();
            is_free && Some(member.key) == touch.note && member.is_heard == is_heard
        };
        if let Some(member) = self.seats.iter_mut().flatten().find(had_it) {
            member.touch = touch;
            return true;
        }
        let Some(seat) = self.seats[..seats].iter_mut().find(|seat| seat.is_none()) else {
            return false;
        };
        self.notes += 1;
        *seat = Some(Member::new(touch, is_heard, self.notes, self.clock));
        true
    }

    /// What a seat plays in this frame. A note's last part has no gain.
    pub fn part(&mut self, seat: usize, controls: &Controls, ways: &Ways) -> Option<Part> {
        let member = self.seats[seat].as_mut()?;
        let mut part = member.step(controls, ways, self.clock);
        if member.touch.note.is_none() && part.as_ref().is_none_or(|part| part.gesture.gain == 0.0)
        {
            self.seats[seat] = None;
        }
        if let Some(part) = &mut part {
            self.power += part.gesture.gain.powi(2);
            part.gesture.gain *= self.easing;
        }
        part
    }

    /// Once every seat has had its part.
    pub fn end_frame(&mut self) {
        let level = std::mem::take(&mut self.power).sqrt();
        let wanted = if level > 0.0 { played_level(level) / level } else { 1.0 };
        self.easing += self.clock.share(EASING_S) * (wanted - self.easing);
    }
}
