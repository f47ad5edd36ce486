//! The keyboard, at one frame for each millisecond.

use super::*;
use crate::controls::{Controls, Mode, Technique, Touch};

struct Rig(Keyboard, Controls);

impl Rig {
    fn with_voices(voices: u8) -> Self {
        let (mode, voices) = (Mode::Chords, Some(voices));
        Self(
            Keyboard::new(1000),
            Controls { mode, voices, keyswitches: true, ..Controls::default() },
        )
    }

    fn send(&mut self, event: Event) -> &mut Self {
        self.0.take(event, &self.1);
        self
    }

    fn on(&mut self, channel: u8, key: u8) -> &mut Self {
        self.send(Event::On(Press::new(None, channel, key, 0.7)))
    }

    fn off(&mut self, channel: u8, key: u8) -> &mut Self {
        self.send(Event::Off(Keys { id: None, channel: Some(channel), key: Some(key) }))
    }

    fn control(&mut self, number: u8, value: u8) -> &mut Self {
        self.send(Event::Control { channel: 0, number, value: f32::from(value) / 127.0 })
    }

    fn wait(&mut self, mut ms: usize) -> &mut Self {
        while ms > 0 {
            ms -= self.0.play(&self.1, ms).1;
        }
        self
    }

    fn touches(&mut self) -> Vec<Touch> {
        let midi = self.0.play(&self.1, 0).0;
        midi.chord
            .into_iter()
            .flatten()
            .chain([midi.touch])
            .filter(|it| it.note.is_some())
            .collect()
    }

    fn keys(&mut self) -> Vec<u8> {
        self.touches().iter().filter_map(|touch| touch.note).collect()
    }
}

#[test]
fn pedalled_notes_are_stolen_before_a_key_that_is_down() {
    let mut rig = Rig::with_voices(3);
    rig.control(64, 127).on(0, 48);
    for key in 60..72 {
        rig.on(0, key).wait(100).off(0, key);
    }
    assert_eq!(rig.keys(), [48, 70, 71]);
    assert_eq!(rig.on(0, 50).on(0, 52).on(0, 53).keys(), [50, 52, 53]);
}

#[test]
fn a_note_off_just_after_the_same_keys_note_on_is_for_the_earlier_note() {
    for voices in [1, 4] {
        let mut rig = Rig::with_voices(voices);
        let first = rig.on(0, 60).wait(500).touches()[0];
        let second = rig.on(0, 60).wait(10).off(0, 60).wait(700).touches();
        assert!(second.len() == 1 && !second[0].is_same_note(&first));
        assert_eq!(rig.off(0, 60).keys(), [0u8; 0]);
        // With only one note-off, the note ends then, or in the end.
        assert_eq!(rig.on(0, 60).wait(500).on(0, 60).wait(300).off(0, 60).keys(), [0u8; 0]);
        assert_eq!(rig.on(0, 60).on(0, 60).wait(30).off(0, 60).keys(), [0u8; 0]);
        assert_eq!(rig.on(0, 60).wait(500).on(0, 60).off(0, 60).wait(8000).keys(), [0u8; 0]);
    }
}

#[test]
fn the_shortest_key_still_sounds() {
    for (voices, ms) in [(1, 0), (1, 5), (4, 0), (4, 5)] {
        let mut rig = Rig::with_voices(voices);
        assert_eq!(rig.on(0, 60).wait(ms).off(0, 60).wait(23 - ms).keys(), [60]);
        assert_eq!(rig.wait(1).keys(), [0u8; 0]);
    }
}

#[test]
fn a_pedalled_note_keeps_its_bend_when_its_member_channel_goes_on() {
    let mut rig = Rig::with_voices(4);
    let bend = |channel, value| Event::Bend { channel, value };
    rig.control(101, 0).control(100, 6).control(6, 15).control(64, 127);
    rig.on(1, 60).send(bend(1, 0.5 + 1.0 / 48.0)).wait(100).off(1, 60);
    rig.send(bend(1, 0.5)).on(1, 67).send(bend(0, 0.75));
    let bends = Vec::from_iter(rig.touches().iter().map(|touch| touch.bend_semitones.round()));
    assert_eq!(bends, [3.0, 1.0]);
}

#[test]
fn all_notes_off_leaves_what_the_pedal_holds_and_all_sound_off_does_not() {
    for voices in [1, 4] {
        let mut rig = Rig::with_voices(voices);
        assert_eq!(rig.on(0, 60).wait(50).control(123, 0).keys(), [0u8; 0]);
        assert_eq!(rig.control(64, 127).on(0, 60).wait(50).control(123, 0).keys(), [60]);
        assert_eq!(rig.control(64, 0).keys(), [0u8; 0]);
        assert_eq!(rig.control(64, 127).on(0, 60).wait(50).control(120, 0).keys(), [0u8; 0]);
    }
}

#[test]
fn volume_and_pan_are_general_midis_and_outlast_a_reset_of_the_controllers() {
    let mut rig = Rig::with_voices(1);
    let touch = rig.on(0, 60).control(7, 100).control(10, 64).touches()[0];
    assert!(touch.volume_db.abs() < 1e-3 && touch.pan == 0.0);
    let touch = rig.control(7, 50).control(10, 0).control(121, 0).touches()[0];
    assert!((touch.volume_db + 12.04).abs() < 0.01 && touch.pan == -1.0);
}

#[test]
fn a_keyswitch_holds_until_the_control_changes_and_plays_no_note() {
    let mut rig = Rig::with_voices(4);
    assert_eq!(rig.on(0, 15).wait(50).keys(), [0u8; 0]);
    rig.off(0, 15);
    assert_eq!(rig.0.technique(&rig.1), Technique::Pizzicato);
    rig.1.technique = Technique::Staccato;
    assert_eq!(rig.0.technique(&rig.1), Technique::Staccato);
    rig.1.keyswitches = false;
    assert_eq!(rig.on(0, 15).keys(), [15]);
}

#[test]
fn an_rpn_counts_when_a_host_has_sorted_its_controllers() {
    let mut rig = Rig::with_voices(8);
    rig.control(6, 15).control(100, 6).control(101, 0).wait(5);
    rig.control(6, 12).control(100, 0).control(101, 0).wait(5);
    let zones = *rig.0.zones();
    assert_eq!((zones.members, &zones.ranges[..2]), ([15, 0], &[12.0, 48.0][..]));

    // In their right order, a value stays with the RPN that came before it.
    rig.control(101, 0).control(100, 6).wait(5).control(6, 7).control(101, 0).control(100, 0);
    assert_eq!((rig.0.zones().members, rig.0.zones().ranges[0]), ([7, 0], 2.0));
}
