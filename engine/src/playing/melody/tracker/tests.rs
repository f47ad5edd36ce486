//! Tests the note tracker on exact curves. The end-to-end tests give it audio.

use super::*;
use crate::dsp::pitch_to_hz;
use crate::playing::gate::Gate;

/// The notes in two seconds of `(pitch, level)`, each as (key, start in tenths of a second).
fn notes(sung: impl Fn(f32) -> (f32, f32)) -> Vec<(u8, i32)> {
    let (mut tracker, mut gate) = (NoteTracker::default(), Gate::default());
    let step = |n: u8| {
        let time_s = f64::from(n) * 0.008;
        let (pitch, level_db) = sung(time_s as f32);
        let (f0_hz, voiced) = (pitch_to_hz(pitch), level_db > -90.0);
        let frame = Frame { time_s, f0_hz, voiced, level_db, ..Frame::SILENT };
        tracker.step(&frame, &gate.step(&frame, 0.0, -80.0))
    };
    let mut all: Vec<_> = (0..250).filter_map(step).collect();
    all.dedup();
    all.iter().map(|note| (note.key, (10.0 * note.start_s).round() as i32)).collect()
}

#[test]
fn a_scoop_and_a_wide_vibrato_are_one_note() {
    let vibrato = |s: f32| 0.55 * (35.0 * s).sin() * (2.0 * s).min(1.0);
    assert_eq!(notes(|s| (60.1 - 2.0 * (-s / 0.02).exp() + vibrato(s), -20.0)), [(60, 0)]);
}

#[test]
fn every_vibrato_is_one_note_wherever_in_its_cycle_it_starts() {
    for (depth, hz) in
        [0.3, 0.6, 0.8, 1.0].into_iter().flat_map(|d| (4..=8u8).map(move |hz| (d, hz)))
    {
        for phase in (0..12u8).map(|n| f32::from(n) / 12.0) {
            let wave = |s: f32| (std::f32::consts::TAU * (f32::from(hz) * s + phase)).sin();
            let heard = notes(|s| (64.0 + depth * wave(s), -20.0 + 2.0 * wave(s)));
            assert_eq!(heard, [(64, 0)], "{depth} at {hz} Hz from {phase}");
        }
    }
}

#[test]
fn steps_rests_and_repeats_are_notes() {
    let sung = |s: f32| match (10.0 * s) as u8 {
        0..4 => (57.2, -20.0),
        4..8 => (58.1, -20.0),
        8 => (58.1, -32.0),
        9..14 => (58.1, -20.0),
        14 => (58.1, -100.0),
        _ => (45.0, -30.0),
    };
    assert_eq!(notes(sung), [(57, 0), (58, 4), (58, 9), (45, 15)]);
}
