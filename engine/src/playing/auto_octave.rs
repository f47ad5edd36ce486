//! Chooses the octave that brings a performance into an instrument's range.
//!
//! The choice is made on the first note, from the past alone, so that live
//! playing and a bounce agree. After that it changes as seldom as it can: a
//! jump inside a melody is worse than a few notes out of range. It never
//! changes within a note.

use super::gesture::Gesture;
use super::notes::Intent;
use crate::controls::Latency;
use crate::dsp::gain_to_db;
use crate::files::model::PitchRange;
use crate::hearing::pitch::Clock;

/// The first choice stays open for this much sounding time, as a note's edge
/// is often heard in the wrong octave.
const SETTLE_S: f32 = 0.08;
/// Until this sounding time, what was heard may have been no part of the melody. The choice starts
/// again at a phrase that is this many octaves away, as after a thump. The Live tracker hears a
/// reed's growl too, so there it starts again when the sound swells by this much at another pitch.
const ATTACK_S: f32 = 0.3;
const UNRELATED: f32 = 1.2;
const SWELL_DB: f32 = 8.0;
const ANOTHER_PITCH: f32 = 0.25;
/// The sounding time over which the melody's centre is averaged.
const MEMORY_S: f32 = 3.0;
/// A pause that ends a phrase, and the least step in semitones that starts a note.
const REST_S: f32 = 0.25;
const STEP: f32 = 1.5;
/// Sound that is this faint, and `ENTRY_DB` under the performance, is spill. If it came first, the
/// choice is made again when the player enters, within `ENTRY_S` of their note's start.
const FAINT_DB: f32 = -45.0;
const ENTRY_DB: f32 = 15.0;
const ENTRY_S: f32 = 0.1;
/// Octaves from the instrument's centre within which a melody is left alone.
const AT_HOME: f32 = 0.67;
/// Octaves beyond the instrument's range at which a phrase is cut into, at its next note.
const FAR_OUT: f32 = 0.5;

/// All pitches here are base-2 logarithms of Hz.
pub(super) struct AutoOctave {
    pub range: PitchRange,
    shift: f32,
    centre: f32,
    heard_s: f32,
    rest_s: f32,
    /// The pitch that was last meant, as a MIDI number, and the time since its note began.
    meant: f32,
    note_s: f32,
    /// The loudest level of the settling time and of all since.
    loudest_db: f32,
    /// The level at which the choice last started.
    first_db: f32,
}

impl AutoOctave {
    pub fn new(range: PitchRange) -> Self {
        Self {
            range,
            shift: 0.0,
            centre: 0.0,
            heard_s: 0.0,
            rest_s: 0.0,
            meant: 0.0,
            note_s: 0.0,
            loudest_db: f32::MIN,
            first_db: 0.0,
        }
    }

    /// The whole octaves to add to this hop.
    pub fn step(&mut self, gesture: &Gesture, intent: &Intent, clock: Clock) -> f32 {
        if !gesture.sounding {
            self.rest_s += clock.hop_s();
            return self.shift;
        }
        let new_phrase = std::mem::take(&mut self.rest_s) >= REST_S;
        let step = (intent.pitch - std::mem::replace(&mut self.meant, intent.pitch)).abs();
        let new_note = new_phrase || (intent.onset.is_some() && step >= STEP);
        self.note_s = if new_note { 0.0 } else { self.note_s + clock.hop_s() };
        let (pitch, level_db) = (gesture.f0_hz.log2(), gain_to_db(gesture.gain));
        if self.starts_again(pitch, level_db, new_phrase, clock) {
            (self.heard_s, self.first_db, self.loudest_db) = (0.0, level_db, level_db);
        }
        let settling = self.heard_s < SETTLE_S;
        // Rises slowly once settled, so that an entry is measured against what
        // came before it and not against its own attack.
        let limit_db = if settling { f32::MAX } else { self.loudest_db + ENTRY_DB * clock.hop_s() };
        self.loudest_db = self.loudest_db.max(level_db.min(limit_db));
        self.heard_s += clock.hop_s();
        if level_db > FAINT_DB.min(self.loudest_db - ENTRY_DB) {
            self.centre += clock.hop_s() / self.heard_s.min(MEMORY_S) * (pitch - self.centre);
        }

        let played = self.centre + self.shift;
        let outside =
            (self.range.lowest_hz.log2() - played).max(played - self.range.highest_hz.log2());
        if settling || (new_note && outside > FAR_OUT) || (new_phrase && outside > 0.0) {
            self.shift = choose(self.range, self.centre);
        }
        self.shift
    }

    fn starts_again(&self, pitch: f32, level_db: f32, new_phrase: bool, clock: Clock) -> bool {
        let (away, is_young) = ((pitch - self.centre).abs(), self.heard_s < ATTACK_S);
        let enters = self.loudest_db < FAINT_DB
            && level_db > self.loudest_db + ENTRY_DB
            && self.note_s < ENTRY_S;
        let swells = clock.0 == Latency::Live && is_young && level_db > self.first_db + SWELL_DB;
        let may_be_stray = self.heard_s < SETTLE_S || (is_young && new_phrase);
        self.heard_s == 0.0
            || ((enters || swells) && away > ANOTHER_PITCH)
            || (may_be_stray && away > UNRELATED)
    }
}

/// The octaves to move a melody by. It leaves alone what already lies well on
/// the instrument.
pub(super) fn choose(range: PitchRange, centre: f32) -> f32 {
    let away = range.centre_hz.log2() - centre;
    let usual = (range.low_hz..=range.high_hz).contains(&centre.exp2());
    if usual && away.abs() < AT_HOME { 0.0 } else { away.round() }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::playing::notes::Onset;

    /// The shift at the end of each `(Hz, dB, seconds)`; 0 Hz is a rest.
    fn shifts(notes: &[(f32, f32, f32)]) -> Vec<i32> {
        shifts_at(Clock::default(), notes)
    }

    fn shifts_at(clock: Clock, notes: &[(f32, f32, f32)]) -> Vec<i32> {
        let mut auto = AutoOctave::new(PitchRange {
            lowest_hz: 180.0,
            low_hz: 250.0,
            centre_hz: 440.0,
            high_hz: 800.0,
            highest_hz: 1000.0,
        });
        let mut play = |&(f0_hz, level_db, seconds): &(f32, f32, f32)| {
            let sounding = f0_hz > 0.0;
            let gesture = Gesture {
                f0_hz,
                sounding,
                loudness_db: 0.0,
                noise: 1.0,
                gain: crate::dsp::db_to_gain(level_db),
            };
            let intent = |frame| Intent {
                pitch: crate::controls::hz_to_pitch(f0_hz),
                onset: (frame == 0).then_some(Onset::Slur),
                ..Intent::default()
            };
            (0..clock.frames(seconds)).fold(0, |_, n| auto.step(&gesture, &intent(n), clock) as i32)
        };
        notes.iter().map(&mut play).collect()
    }

    #[test]
    fn a_bass_goes_up_a_whistle_down_and_an_alto_stays() {
        for (hz, shift) in [(98.0, 2), (1800.0, -2), (294.0, 0)] {
            assert_eq!(shifts(&[(hz, -20.0, 0.5)]), [shift]);
        }
    }

    #[test]
    fn a_wide_melody_keeps_one_octave() {
        let melody = [110.0, 165.0, 0.0, 262.0, 82.0, 0.0, 220.0].map(|hz| (hz, -20.0, 0.5));
        assert_eq!(shifts(&melody), [2; 7]);
    }

    #[test]
    fn spill_before_the_singer_does_not_count() {
        assert_eq!(
            shifts(&[(50.0, -65.0, 5.0), (330.0, -20.0, 0.1), (50.0, -65.0, 9.0)]),
            [3, 0, 0]
        );
    }

    #[test]
    fn live_does_not_choose_by_a_faint_growl_before_the_note() {
        assert_eq!(
            shifts_at(Clock(Latency::Live), &[(175.0, -44.0, 0.1), (350.0, -25.0, 0.2)]),
            [1, 0]
        );
    }

    #[test]
    fn a_thump_before_the_singer_does_not_count() {
        assert_eq!(shifts(&[(55.0, -9.0, 0.2), (0.0, -90.0, 0.5), (330.0, -25.0, 0.1)]), [3, 3, 0]);
        assert_eq!(shifts(&[(55.0, -9.0, 0.04), (330.0, -25.0, 0.1)]), [3, 0]);
    }

    #[test]
    fn a_note_far_out_of_range_is_held_and_the_next_one_moves() {
        let notes = [(131.0, -20.0, 1.0), (659.0, -20.0, 9.0), (587.0, -20.0, 0.1)];
        assert_eq!(shifts(&notes), [2, 2, 0]);
    }

    #[test]
    fn a_new_register_is_followed() {
        let notes = [
            (100.0, -20.0, 3.0),
            (0.0, -90.0, 1.0),
            (500.0, -20.0, 9.0),
            (0.0, -90.0, 1.0),
            (500.0, -20.0, 1.0),
        ];
        assert_eq!(shifts(&notes)[4], 0);
    }
}
