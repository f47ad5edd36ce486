//! The rules by which earlier releases chose the octave, for the projects that they saved.
//!
//! Nothing here may change. The built-in instruments have been trained again since, so the ranges
//! that they had then are kept here too.

use super::centre::{ATTACK_S, Centre, FAINT_DB, REST_S, SETTLE_S, SWELL_DB};
use crate::controls::{Controls, Latency, OctaveRule};
use crate::dsp::{gain_to_db, hz_to_pitch};
use crate::files::model::{Manifest, PitchRange, SHIPPED};
use crate::hearing::pitch::Clock;
use crate::playing::gesture::Gesture;
use crate::playing::melody::Intent;

/// The first release's ranges, by index in [`SHIPPED`]: lowest, low, centre, high and highest, in
/// Hz.
const FIRST: [[f32; 5]; 5] = [
    [173.9968, 219.57114, 465.00223, 883.2827, 1048.4855],
    [195.19374, 265.73566, 527.6241, 1043.6508, 1764.0562],
    [65.47241, 77.94732, 165.0, 743.0346, 1050.351],
    [104.79232, 140.60693, 312.08975, 677.2883, 1050.8809],
    [260.4654, 310.22745, 656.8713, 1511.2233, 2091.0535],
];
/// The second release's (range as in [`FIRST`], semitones from its centre to its preferred
/// register).
const SECOND: [([f32; 5], f32); 16] = [
    ([172.8749, 217.8958, 465.0, 993.43585, 1105.1289], 0.0),
    ([195.38646, 268.7143, 528.0, 1037.0747, 1762.8422], 5.0),
    ([65.56792, 105.28819, 165.0, 494.06192, 1047.4098], 0.0),
    ([104.83647, 147.1326, 312.0, 675.22864, 1047.8076], -4.0),
    ([259.9224, 312.09677, 657.0, 1500.4745, 2084.5647], 0.0),
    ([146.5384, 177.03976, 370.0, 1109.9143, 1894.8475], 0.0),
    ([233.00397, 276.32645, 494.0, 1410.9866, 1662.7948], 0.0),
    ([58.240273, 69.30885, 165.0, 523.28, 622.4937], 0.0),
    ([58.928116, 76.46612, 262.0, 549.61255, 698.90314], 4.0),
    ([84.03338, 97.90559, 220.0, 349.2691, 525.4348], 0.0),
    ([43.453167, 51.854496, 98.0, 174.73154, 233.774], 0.0),
    ([74.27576, 154.65843, 330.0, 596.6077, 1387.0092], 4.0),
    ([27.429037, 38.76265, 98.0, 311.76782, 440.94388], 0.0),
    ([277.6239, 330.29184, 523.0, 892.6644, 1183.9651], 0.0),
    ([67.8746, 82.10705, 196.0, 220.6484, 1043.7072], 0.0),
    ([32.768173, 32.83582, 82.0, 439.66534, 440.2538], 0.0),
];
/// The sounding time over which the melody's centre is averaged.
const MEMORY_S: f32 = 3.0;
/// In the first release, the rise in level that marks a player's entry over spill.
const ENTRY_DB: f32 = 20.0;
/// In the second release: the least step in semitones that starts a note, and how many semitones
/// beyond its recorded range an instrument still plays a chord's note.
const STEP: f32 = 1.5;
const STRETCH: f32 = 1.0;
/// Octaves from the instrument's centre within which a melody is left alone.
const AT_HOME: f32 = 0.67;
/// A melody this many octaves outside the instrument's range is moved even in mid-phrase.
const FAR_OUT: f32 = 0.5;

/// Both releases' rules, for one instrument. All pitches here are base-2 logarithms of Hz.
pub(in crate::playing) struct Released {
    ranges: [PitchRange; 2],
    register_semitones: f32,
    first: First,
    second: Second,
}

impl Released {
    pub fn new(slot: usize, manifest: &Manifest) -> Self {
        let range = |[lowest_hz, low_hz, centre_hz, high_hz, highest_hz]: [f32; 5]| PitchRange {
            lowest_hz,
            low_hz,
            centre_hz,
            high_hz,
            highest_hz,
        };
        let is_built_in = SHIPPED.get(slot).is_some_and(|model| model.name == manifest.name);
        let own =
            (manifest.range, manifest.playing.unwrap_or_default().in_range().register_semitones);
        let (second, register_semitones) =
            SECOND.get(slot).filter(|_| is_built_in).map_or(own, |then| (range(then.0), then.1));
        let first = FIRST.get(slot).filter(|_| is_built_in).copied().map_or(second, range);
        Self {
            ranges: [first, second],
            register_semitones,
            first: First::default(),
            second: Second::default(),
        }
    }

    /// The whole octaves to add to this frame of a melody.
    pub fn step(
        &mut self,
        gesture: &Gesture,
        intent: &Intent,
        clock: Clock,
        controls: &Controls,
    ) -> f32 {
        if controls.octave_rule == OctaveRule::Centre {
            return self.first.step(self.ranges[0], gesture, clock);
        }
        let range = self.ranges[1].aiming(controls.articulation * self.register_semitones);
        self.second.step(range, gesture, intent, clock)
    }

    /// The fewest octaves that bring a chord's MIDI number into the range.
    pub fn fold(&self, pitch: f32) -> f32 {
        let [lowest, highest] =
            [self.ranges[1].lowest_hz, self.ranges[1].highest_hz].map(hz_to_pitch);
        let octaves = |semitones: f32| ((semitones - STRETCH) / 12.0).ceil().max(0.0);
        octaves(lowest - pitch.round()) - octaves(pitch.round() - highest)
    }

    pub fn reset(&mut self) {
        (self.first, self.second) = Default::default();
    }
}

/// The first release's rule. It may change the octave within a note, and takes any loud entry for
/// the melody's beginning.
#[derive(Default)]
struct First {
    shift: f32,
    centre: f32,
    heard_s: f32,
    rest_s: f32,
    loudest_db: Option<f32>,
    first_db: f32,
}

impl First {
    fn step(&mut self, range: PitchRange, gesture: &Gesture, clock: Clock) -> f32 {
        if !gesture.sounding {
            self.rest_s += clock.hop_s();
            return self.shift;
        }
        let (level_db, loudest_db) =
            (gain_to_db(gesture.gain), self.loudest_db.unwrap_or(f32::MIN));
        let enters = loudest_db < FAINT_DB && level_db > loudest_db + ENTRY_DB;
        let swells = self.heard_s < ATTACK_S && level_db > self.first_db + SWELL_DB;
        if enters || (swells && clock.0 == Latency::Live) {
            (self.heard_s, self.first_db) = (0.0, level_db);
        }
        let is_settling = self.heard_s < SETTLE_S;
        let limit_db = if is_settling { f32::MAX } else { loudest_db + ENTRY_DB * clock.hop_s() };
        let loudest_db = *self.loudest_db.insert(loudest_db.max(level_db.min(limit_db)));
        self.heard_s += clock.hop_s();
        if level_db > FAINT_DB.min(loudest_db - ENTRY_DB) {
            let weight = clock.hop_s() / self.heard_s.min(MEMORY_S);
            self.centre += weight * (gesture.f0_hz.log2() - self.centre);
        }
        let outside = outside(range, self.centre + self.shift);
        let is_new_phrase = std::mem::take(&mut self.rest_s) >= REST_S;
        if is_settling || outside > FAR_OUT || (is_new_phrase && outside > 0.0) {
            self.shift = choose(range, self.centre);
        }
        self.shift
    }
}

/// The second release's rule. It never changes the octave within a note.
#[derive(Default)]
struct Second {
    shift: f32,
    centre: Centre,
    /// The last aimed pitch, as a MIDI number.
    meant: f32,
}

impl Second {
    fn step(&mut self, range: PitchRange, gesture: &Gesture, intent: &Intent, clock: Clock) -> f32 {
        if !gesture.sounding {
            self.centre.rest(clock);
            return self.shift;
        }
        let step = (intent.pitch - std::mem::replace(&mut self.meant, intent.pitch)).abs();
        let is_new_note = intent.onset.is_some() && step >= STEP;
        let sound = (gesture.f0_hz.log2(), gain_to_db(gesture.gain));
        let state = self.centre.hear(sound, is_new_note, MEMORY_S, clock);
        let outside = outside(range, self.centre.pitch() + self.shift);
        if state.is_settling
            || (is_new_note && outside > FAR_OUT)
            || (state.is_new_phrase && outside > 0.0)
        {
            self.shift = choose(range, self.centre.pitch());
        }
        self.shift
    }
}

fn outside(range: PitchRange, pitch: f32) -> f32 {
    (range.lowest_hz.log2() - pitch).max(pitch - range.highest_hz.log2())
}

/// The octaves to move a melody by: 0 if it already lies well on the instrument.
fn choose(range: PitchRange, centre: f32) -> f32 {
    let away = range.centre_hz.log2() - centre;
    let usual = (range.low_hz..=range.high_hz).contains(&centre.exp2());
    if usual && away.abs() < AT_HOME { 0.0 } else { away.round() }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::playing::melody::Onset;

    /// The shift at the end of each `(Hz, dB, seconds)`; 0 Hz is a rest.
    fn shifts(notes: &[(f32, f32, f32)]) -> Vec<i32> {
        shifts_at(Clock::default(), notes)
    }

    fn shifts_at(clock: Clock, notes: &[(f32, f32, f32)]) -> Vec<i32> {
        let (mut auto, range) = (
            Second::default(),
            PitchRange {
                lowest_hz: 180.0,
                low_hz: 250.0,
                centre_hz: 440.0,
                high_hz: 800.0,
                highest_hz: 1000.0,
            },
        );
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
                pitch: crate::dsp::hz_to_pitch(f0_hz),
                onset: (frame == 0).then_some(Onset::Slur),
                ..Intent::default()
            };
            (0..clock.frames(seconds))
                .fold(0, |_, n| auto.step(range, &gesture, &intent(n), clock) as i32)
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
