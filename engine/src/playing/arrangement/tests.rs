//! The arrangement, from frames to parts, without the sound.

use super::*;
use crate::controls::{Latency, Mode, Section, Touch};
use crate::dsp::{hz_to_pitch, pitch_to_hz};
use crate::files::model::SHIPPED;
use crate::playing::melody::Melody;
use crate::playing::styles::Style;

struct Rig {
    arranger: Arranger,
    melody: Melody,
    styles: Styles,
    controls: Controls,
    midi: Midi,
    time_s: f64,
}

impl Rig {
    fn new(controls: Controls) -> Self {
        let mut styles = Styles::new();
        for (slot, model) in SHIPPED.iter().enumerate() {
            styles.swap(slot, &mut Some(Style::new(slot, &model.manifest().unwrap()).into()));
        }
        let (arranger, melody) =
            (Arranger::new(Clock(controls.latency)), Melody::new(controls.timing()));
        Self { arranger, melody, styles, controls, midi: Midi::default(), time_s: 0.0 }
    }

    /// Sings a MIDI number, or rests at 0, and calls `look` after each frame.
    fn sing_and(&mut self, key: u8, seconds: f32, mut look: impl FnMut(&Arranger)) {
        let clock = Clock(self.controls.latency);
        for _ in 0..clock.frames(seconds) {
            let (f0_hz, level_db) = (pitch_to_hz(key.into()), -26.0);
            let voiced = Frame {
                f0_hz,
                voiced: true,
                confidence: 1.0,
                periodicity: 1.0,
                level_db,
                loudness_db: level_db,
                ..Frame::SILENT
            };
            let frame =
                Frame { time_s: self.time_s, ..if key > 0 { voiced } else { Frame::SILENT } };
            self.time_s += f64::from(clock.hop_s());
            if let Some(sung) = self.melody.step(&frame, &self.controls) {
                self.arranger.melody(&sung, None, (&self.controls, &self.midi), &mut self.styles);
                look(&self.arranger);
            }
        }
    }

    fn sing(&mut self, key: u8, seconds: f32) -> &mut Self {
        self.sing_and(key, seconds, |_| {});
        self
    }

    fn hold(&mut self, keys: &[u8]) -> &mut Self {
        let touch = |n: usize| Touch {
            note: keys.get(n).copied(),
            strikes: keys.get(n).map_or(0, |&key| key),
            force: 0.7,
            ..Touch::default()
        };
        self.midi.chord = Some(std::array::from_fn(touch));
        self
    }

    fn held(&self) -> impl Iterator<Item = &Part> {
        (0..ALL_VOICES)
            .filter_map(|voice| self.arranger.part(voice))
            .filter(|it| it.gesture.sounding)
    }

    fn keys(&self) -> Vec<i32> {
        self.held().map(|part| pitch(part).round() as i32).collect()
    }

    fn instruments(&self) -> Vec<&'static str> {
        self.held().map(|part| SHIPPED[part.controls.instrument].name).collect()
    }
}

fn pitch(part: &Part) -> f32 {
    hz_to_pitch(part.gesture.f0_hz) + 12.0 * part.octaves + part.controls.transpose_semitones
}

fn in_c(harmony: [i8; 3]) -> Controls {
    let ([harmony_1, harmony_2, harmony_3], octave) = (harmony, crate::controls::Octave::Fixed(0));
    Controls { harmony_1, harmony_2, harmony_3, octave, scale: Scale::MAJOR, ..Controls::default() }
}

#[test]
fn the_parts_change_note_in_the_same_frame_as_the_melody() {
    for (latency, look_ahead) in
        [(Latency::Studio, true), (Latency::Studio, false), (Latency::Live, false)]
    {
        let mut rig =
            Rig::new(Controls { latency, look_ahead, midi_as_played: true, ..in_c([-3, -6, 0]) });
        let mut chords = Vec::new();
        for key in [64, 65, 0, 66, 67, 0, 0] {
            rig.sing_and(key, 0.4, |it| {
                chords.push([0, 1, 2].map(|n| it.heard[n].note.map_or(0, |it| it.key)))
            });
        }
        chords.dedup();
        chords.retain(|chord| *chord != [0; 3]);
        assert_eq!(chords, [[64, 60, 55], [65, 62, 57], [66, 62, 57], [67, 64, 59]], "{latency:?}");
    }
}

#[test]
fn snap_and_transpose_move_the_parts_with_the_melody_even_out_of_the_scale() {
    let mut rig = Rig::new(Controls { snap: 1.0, transpose_semitones: 2.0, ..in_c([3, -8, 0]) });
    assert_eq!(rig.sing(60, 0.5).keys(), [62, 65, 50]);
    (rig.controls.scale, rig.controls.key) = (Scale::ALL[10], 9);
    assert_eq!(rig.sing(60, 0.5).keys(), [62, 65, 50]);
}

#[test]
fn each_part_stays_with_its_member_through_a_phrase() {
    let brass = Controls { instrument: Section::ALL[1].place, ..in_c([-3, -8, 0]) };
    let mut rig = Rig::new(brass);
    for key in [67, 60, 57, 72] {
        assert_eq!(rig.sing(key, 0.3).instruments(), ["trumpet", "horn", "trombone"]);
    }
    assert_eq!(rig.sing(0, 0.5).sing(48, 0.3).instruments()[2], "tuba");
    let mut low = Rig::new(Controls { octave: crate::controls::Octave::Auto, ..brass });
    assert_eq!((low.sing(55, 0.3).keys(), low.instruments()[0]), (vec![67, 64, 55], "trumpet"));
}

#[test]
fn keys_give_the_chord_and_the_melody_gives_the_rhythm() {
    let mut rig = Rig::new(Controls { harmony_keys: true, voices: Some(4), ..in_c([-3, -6, 0]) });
    assert_eq!(rig.hold(&[36, 40, 43]).sing(0, 0.2).keys(), [0; 0]);
    assert_eq!(rig.sing(72, 0.4).keys(), [72, 67, 64]);
    assert_eq!(rig.hold(&[]).sing(72, 0.1).keys(), [72, 67, 64]);
    assert_eq!(rig.hold(&[41, 45, 48]).sing(72, 0.4).keys(), [72, 69, 65]);
    assert_eq!(rig.sing(0, 0.4).keys(), [0; 0]);
    assert_eq!(rig.hold(&[]).sing(0, 0.3).sing(72, 0.3).keys(), [72]);
}

#[test]
fn the_found_key_changes_only_in_a_rest() {
    let mut rig = Rig::new(Controls { auto_key: true, ..in_c([-3, 0, 0]) });
    let (mut keys, controls) = (Vec::new(), rig.controls);
    for (tonic, times) in [(62, 1), (65, 6)] {
        let tune = [0, 4, 7, 9, 7, 5, 4, 2, 11, 12].map(|note| tonic + note).repeat(times);
        for key in tune.into_iter().chain([0, 0]) {
            rig.sing_and(key, 0.3, |it| {
                keys.push((it.present_key(&controls), it.lines[0].as_ref().unwrap().cue.is_held()))
            });
        }
    }
    keys.dedup_by_key(|it| it.0);
    let changes = Vec::from_iter(keys[1..].iter().map(|it| (it.0.unwrap().to_string(), it.1)));
    assert_eq!(changes, [("D major".into(), false), ("F major".into(), false)]);
    assert_eq!(rig.sing(74, 0.4).keys(), [74, 70]);
}

#[test]
fn players_share_one_players_power_and_differ_in_tuning_timing_and_place() {
    let mut rig = Rig::new(Controls { players: 8, instrument: 1, ..in_c([0; 3]) });
    let mut starts = [None; ALL_VOICES];
    for frame in 0..40 {
        rig.sing(67, 0.008);
        for (voice, start) in starts.iter_mut().enumerate() {
            *start =
                start.or(rig.arranger.part(voice).filter(|it| it.gesture.sounding).map(|_| frame));
        }
    }
    let different = |mut values: Vec<f32>| {
        values.sort_by(f32::total_cmp);
        values.dedup();
        values.len()
    };
    assert!(different(starts.iter().flatten().map(|&frame| frame as f32).collect()) >= 3);
    assert_eq!(different(rig.held().map(|it| it.pan).collect()), 8);
    assert_eq!(different(rig.held().map(pitch).collect()), 8);
    assert_eq!(different(rig.held().map(|it| it.gesture.gain).collect()), 8);
    let sounding = (0..ALL_VOICES).filter(|&voice| starts[voice].is_some());
    assert_eq!(different(sounding.map(|voice| body_of(voice) as f32).collect()), 8);
    assert!((rig.held().map(|it| it.share.powi(2)).sum::<f32>() - 1.0).abs() < 1e-4);
    assert_eq!(rig.sing(0, 3.0).arranger.doubling.parts.iter().flatten().count(), 0);
}

#[test]
fn beyond_the_pool_every_note_gets_fewer_players_and_keeps_its_power() {
    let mut rig =
        Rig::new(Controls { players: 8, voices: Some(8), mode: Mode::Melody, ..in_c([0; 3]) });
    let keys = [48, 52, 55, 60, 64, 67, 72, 76];
    for (notes, players) in [(4, 8), (8, 4), (5, 6), (2, 8)] {
        rig.hold(&keys[..notes]).sing(0, 1.5);
        for &key in &keys[..notes] {
            let own = || rig.held().filter(|part| pitch(part).round() == f32::from(key));
            assert_eq!(own().count(), players, "{notes} notes");
            assert!((own().map(|it| it.share.powi(2)).sum::<f32>() - 1.0).abs() < 1e-4);
        }
    }
}
