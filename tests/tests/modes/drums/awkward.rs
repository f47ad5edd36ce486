//! Takes that are easily misheard, in a file and in the plugin alike.

use std::fs;

use timbrel_tests::signal::Audio;
use timbrel_tests::{command, succeeds};

use super::{GROOVE, STEP_S, beatboxed, burst, host_with};

fn silence(seconds: f64) -> Audio {
    Audio::mono(48_000, vec![0.0; (48e3 * seconds) as usize])
}

/// A drum machine's snare.
fn snare(level_db: f64) -> Audio {
    let mut sound = Audio::resonant_noise(0.4, level_db, &[(2500.0, 5000.0)], 1);
    let level = 2.0 * 10f32.powf(level_db as f32 / 20.0);
    for (n, sample) in sound.channels[0].iter_mut().enumerate() {
        let time_s = n as f32 / 48e3;
        *sample = (*sample + level * (1200.0 * time_s).sin()) * (-25.0 * time_s).exp();
    }
    sound
}

fn snares(hits: impl IntoIterator<Item = (f64, f64)>, seconds: f64) -> Audio {
    hits.into_iter().fold(silence(seconds), |sum, (at_s, db)| sum.plus(&snare(db), at_s))
}

/// The hits from `from_s` on, as (time, initial): in a file, and in the plugin with and without
/// Look ahead.
fn heard(input: &Audio, from_s: f64) -> [Vec<(f64, char)>; 3] {
    let folder = tempfile::tempdir().unwrap();
    input.write(&folder.path().join("in.wav"));
    succeeds(&mut command("timbrel", folder.path(), "analyze in.wav --mode drums -o out.txt"));
    let text = fs::read_to_string(folder.path().join("out.txt")).unwrap();
    let row = |line: &str| {
        let fields = Vec::from_iter(line.split('\t'));
        let time_s = fields[0].parse().unwrap();
        Vec::from_iter(fields[2].split('+').map(|drum| (time_s, drum.chars().next().unwrap())))
    };
    let [ahead, studio] = ["On", "Off"].map(|look_ahead| {
        let mut host = host_with("Studio", &[("Mode", "Drums"), ("Look ahead", look_ahead)]);
        host.play(&input.clone().stereo(), || 128);
        let letter =
            |key| [(36, 'k'), (38, 's'), (42, 'h'), (46, 'o')].iter().find(|it| it.0 == key);
        Vec::from_iter(
            host.notes.iter().filter(|it| it.on).map(|it| (it.time_s, letter(it.key).unwrap().1)),
        )
    });
    [text.lines().flat_map(row).collect(), ahead, studio].map(|mut hits: Vec<_>| {
        hits.retain(|hit| hit.0 >= from_s);
        hits
    })
}

fn assert_hears(input: &Audio, from_s: f64, drums: &str, time_s: impl Fn(usize) -> f64) {
    for (way, hits) in heard(input, from_s).iter().enumerate() {
        assert_eq!(String::from_iter(hits.iter().map(|hit| hit.1)), drums, "{way}: {hits:?}");
        let is_on_time = |(n, hit): (usize, &(f64, char))| (hit.0 - time_s(n)).abs() < 0.008;
        assert!(hits.iter().enumerate().all(is_on_time), "{way}: {hits:?}");
    }
}

fn step_s(n: usize) -> f64 {
    0.1 + STEP_S * n as f64
}

#[test]
fn a_pasted_bar_is_not_taken_for_a_kit_and_a_late_cut_adds_no_hit() {
    let bar = beatboxed("khhshhk", 1).span(0.0..step_s(6) - 0.1).to_vec();
    let start = beatboxed("k", 1).span(0.0..0.102).to_vec();
    let input = Audio::mono(48_000, [bar.repeat(4), start].concat());
    assert_hears(&input, 0.0, &"khhshh".repeat(4), step_s);
}

#[test]
fn talk_before_a_beat_does_not_change_its_drums() {
    let talk = Audio::sung(3.0, |time_s| {
        (46.0 + 3.0 * (5.0 * time_s).sin(), 6.0 + 40.0 * (13.0 * time_s).sin().abs().log10())
    });
    let input = silence(8.0).plus(&talk, 0.0).plus(&beatboxed(GROOVE, 1), 3.4);
    assert_hears(&input, 3.2, GROOVE, |n| 3.4 + step_s(n));
}

#[test]
fn both_strokes_of_a_flam_and_every_stroke_of_a_roll_play() {
    let mut hits = vec![(0.2, -18.0), (0.9, -18.0), (1.6, -30.0), (1.63, -18.0)];
    hits.extend((0..16).map(|n| (2.3 + 0.062 * f64::from(n), -18.0)));
    assert_hears(&snares(hits.clone(), 3.8), 0.0, &"s".repeat(20), |n| hits[n].0);
}

#[test]
fn a_loud_swell_is_a_hit_and_a_faint_one_is_not() {
    for (level_db, count) in [(-14.0, 1), (-40.0, 0)] {
        let mut swell = Audio::resonant_noise(1.0, level_db, &[(2500.0, 5000.0)], 2);
        for (n, sample) in swell.channels[0].iter_mut().enumerate() {
            let from_peak_s = n as f32 / 48e3 - 0.5;
            *sample *= (-25.0 * from_peak_s.abs()).exp();
        }
        let input = snares([(0.2, -18.0), (0.7, -18.0)], 2.5).plus(&swell, 1.0);
        for hits in heard(&input, 1.0) {
            let is_near_the_peak = |hit: &(f64, char)| (1.45..1.51).contains(&hit.0);
            assert!(hits.len() == count && hits.iter().all(is_near_the_peak), "{hits:?}");
        }
    }
}

#[test]
fn a_quiet_take_is_heard_whole_after_a_bump_or_without_one() {
    let take = beatboxed(GROOVE, 1);
    let quiet = take.clone().scaled(-40.0 - 20.0 * f64::from(take.peak()).log10());
    let mut bump = burst(-3.0, &[(70.0, 200.0)], 0.02, 9);
    bump.channels[0].iter_mut().for_each(|sample| *sample = sample.clamp(-1.0, 1.0));
    for before in [bump, silence(0.1)] {
        let input = silence(5.5).plus(&before, 0.2).plus(&quiet, 1.0);
        assert_hears(&input, 0.9, GROOVE, |n| 1.0 + step_s(n));
    }
}

#[test]
fn a_crescendo_rises_in_velocity_and_in_level() {
    let input = snares((0..8).map(|n| (0.2 + 0.4 * f64::from(n), -39.0 + 3.0 * f64::from(n))), 3.6);
    for latency in ["Live", "Studio"] {
        let mut host = host_with(latency, &[("Mode", "Drums"), ("Room", "0")]);
        let output = host.play(&input.clone().stereo(), || 128);
        let snares = host.notes.iter().filter(|note| note.on && note.key == 38);
        let velocities = Vec::from_iter(snares.map(|note| 127.0 * note.velocity));
        assert!(
            velocities.len() == 8 && velocities.is_sorted_by(|a, b| a + 3.0 < *b),
            "{velocities:?}"
        );
        let rise_db = output.level_db(3.0..3.035) - output.level_db(0.2..0.235);
        assert!((rise_db - 21.0).abs() < 2.0, "{latency}: {rise_db}");
    }
}
