//! The tracker, on signals whose truth is known.

use std::f32::consts::TAU;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;
use timbrel_engine::melodic::{Analyzer, Frame};
use timbrel_engine::{Backend, Latency, Runtime};

fn analyse(rate: u32, samples: impl IntoIterator<Item = f32>) -> Vec<Frame> {
    analyse_with(Latency::Studio, rate, samples)
}

fn analyse_with(latency: Latency, rate: u32, samples: impl IntoIterator<Item = f32>) -> Vec<Frame> {
    let runtime = Runtime::new(Backend::Native).unwrap();
    let mut analyzer = Analyzer::with_latency(&runtime, rate, latency).unwrap();
    let mut frames: Vec<Frame> =
        samples.into_iter().filter_map(|x| analyzer.push(x).unwrap()).collect();
    frames.extend(analyzer.finish().unwrap());
    frames
}

/// A tone of `harmonics` whose pitch at each time is `hz(time)`.
fn tone(rate: u32, seconds: f32, harmonics: u8, hz: impl Fn(f32) -> f32) -> Vec<f32> {
    let mut phase = 0.0;
    let sample = |n| {
        let now = phase;
        phase = (phase + hz(n as f32 / rate as f32) / rate as f32) % 1.0;
        (1..=harmonics).map(f32::from).map(|k| 0.2 * (TAU * k * now).sin() / k).sum()
    };
    (0..(seconds * rate as f32) as usize).map(sample).collect()
}

fn cents(a: f32, b: f32) -> f32 {
    (1200.0 * (a / b).log2()).abs()
}

#[test]
fn follows_vibrato_on_time_at_every_rate() {
    let hz = |s: f32| 220.0 * (0.05 * (TAU * 5.0 * s).sin()).exp2();
    for rate in [8_000, 22_050, 44_100, 192_000] {
        let frames = analyse(rate, tone(rate, 0.604, 8, hz));
        assert_eq!((frames.len(), frames[0].time_s, frames[75].time_s), (76, 0.0, 0.6));
        for frame in &frames[5..70] {
            // Two milliseconds of error in time would be four cents.
            assert!(frame.voiced && cents(frame.f0_hz, hz(frame.time_s as f32)) < 3.0, "{frame:?}");
        }
    }
}

#[test]
fn tracks_from_a_low_bass_to_a_high_whistle() {
    let notes = [
        (55.0, 20),
        (65.4, 20),
        (98.0, 20),
        (523.0, 6),
        (1047.0, 1),
        (1760.0, 1),
        (1950.0, 1),
        (2093.0, 1),
        (3500.0, 1),
    ];
    for (hz, harmonics) in notes {
        for frame in &analyse(44_100, tone(44_100, 0.3, harmonics, |_| hz))[6..32] {
            assert!(frame.voiced && cents(frame.f0_hz, hz) < 25.0, "{hz} Hz: {frame:?}");
        }
    }
}

#[test]
fn a_high_note_with_a_weak_fundamental_is_not_a_whistle() {
    let (weak, strong) = (tone(48_000, 0.3, 1, |_| 1760.0), tone(48_000, 0.3, 1, |_| 3520.0));
    let frames =
        analyse(48_000, weak.iter().zip(strong).map(|(weak, strong)| 0.25 * weak + strong));
    assert!(frames[6..32].iter().all(|frame| cents(frame.f0_hz, 1760.0) < 25.0));
}

#[test]
fn an_octave_leap_is_followed_within_three_frames() {
    let frames = analyse(48_000, tone(48_000, 0.8, 8, |s| if s < 0.4 { 200.0 } else { 400.0 }));
    assert!(frames[5..47].iter().all(|frame| cents(frame.f0_hz, 200.0) < 20.0));
    assert!(frames[53..95].iter().all(|frame| cents(frame.f0_hz, 400.0) < 20.0));
}

#[test]
fn no_colour_of_noise_is_a_note() {
    // From a bright hiss, through white, to a rumble.
    for (seed, pole) in [-0.9, 0.0, 0.7, 0.95, 0.995].into_iter().enumerate() {
        let (mut random, mut last) = (Pcg32::seed_from_u64(seed as u64), 0.0);
        let noise = (0..160_000).map(|_| {
            last = pole * last + random.random_range(-0.02..0.02);
            last
        });
        let voiced: Vec<_> = analyse(16_000, noise).into_iter().filter(|f| f.voiced).collect();
        assert!(voiced.is_empty(), "pole {pole}: {voiced:?}");
    }
}

#[test]
fn level_does_not_change_the_pitch_and_moves_the_loudness_exactly() {
    let loud = tone(48_000, 0.3, 8, |_| 300.0);
    let quiet = analyse(48_000, loud.iter().map(|x| x / 1000.0));
    for (loud, quiet) in analyse(48_000, loud).iter().zip(&quiet) {
        assert!(cents(loud.f0_hz, quiet.f0_hz) < 0.1);
        assert!((loud.loudness_db - quiet.loudness_db - 60.0).abs() < 0.01);
    }
}

#[test]
fn live_follows_vibrato_and_level_on_time_at_every_rate() {
    let hz = |s: f32| 220.0 * (0.05 * (TAU * 5.0 * s).sin()).exp2();
    for rate in [8_000, 44_100, 192_000] {
        let input = tone(rate, 0.601, 8, hz);
        let studio = analyse(rate, input.clone())[37];
        let frames = analyse_with(Latency::Live, rate, input);
        assert_eq!((frames.len(), frames[0].time_s, frames[300].time_s), (301, 0.0, 0.6));
        for frame in &frames[20..295] {
            assert!(
                frame.voiced && cents(frame.f0_hz, hz(frame.time_s as f32)) < 20.0,
                "{frame:?}"
            );
            assert!((frame.level_db - studio.level_db).abs() < 0.3, "{frame:?}");
            assert!((frame.loudness_db - studio.loudness_db).abs() < 1.5, "{frame:?} {studio:?}");
        }
    }
}

#[test]
fn live_has_a_new_note_within_four_periods_or_15_ms_and_holds_it_in_tune() {
    for (hz, harmonics) in
        [(55.0, 20), (98.0, 20), (233.0, 9), (523.0, 6), (1047.0, 1), (3100.0, 1)]
    {
        let input = [vec![0.0; 4410], tone(44_100, 0.4, harmonics, |_| hz)].concat();
        let frames = analyse_with(Latency::Live, 44_100, input);
        assert!(frames[..48].iter().all(|frame| !frame.voiced));
        for frame in &frames[50 + (500.0 * (4.0 / hz).max(0.015)) as usize..240] {
            let limit = if frame.time_s < 0.2 { 50.0 } else { 20.0 };
            assert!(frame.voiced && cents(frame.f0_hz, hz) < limit, "{hz} Hz: {frame:?}");
        }
    }
}

#[test]
fn live_hears_no_note_in_noise() {
    for (seed, pole) in [-0.9, 0.0, 0.7, 0.95, 0.995].into_iter().enumerate() {
        let (mut random, mut last) = (Pcg32::seed_from_u64(seed as u64), 0.0);
        let noise = (0..80_000).map(|_| {
            last = pole * last + random.random_range(-0.02..0.02);
            last
        });
        let voiced = analyse_with(Latency::Live, 16_000, noise).iter().filter(|f| f.voiced).count();
        assert!(voiced < 5, "pole {pole}: {voiced} of 2500 frames");
    }
}

#[test]
fn live_plays_through_a_creak_and_still_follows_a_real_octave() {
    // The seconds for which a note at 130 Hz is heard an octave down, when it changes at 0.3 s.
    let low_s = |changed: &[f32]| {
        let mut input = tone(16_000, 0.7, 12, |_| 130.0);
        input[4800..][..changed.len()].copy_from_slice(changed);
        let frames = analyse_with(Latency::Live, 16_000, input);
        0.002
            * frames[100..].iter().filter(|frame| frame.voiced && frame.f0_hz < 90.0).count() as f32
    };
    let creak = |samples: usize| {
        let whole = tone(16_000, 0.7, 12, |_| 130.0).into_iter().enumerate().skip(4800);
        let gain = |n: usize| if (n * 130 / 16_000).is_multiple_of(2) { 1.0 } else { 0.4 };
        Vec::from_iter(whole.take(samples).map(|(n, sample)| sample * gain(n)))
    };
    assert_eq!(low_s(&creak(900)), 0.0);
    assert!(low_s(&creak(6400)) > 0.25, "the test's creak is none");
    assert!(low_s(&tone(16_000, 0.4, 12, |_| 65.0)) > 0.36);
}
