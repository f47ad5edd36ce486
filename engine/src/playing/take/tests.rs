//! Takes are captured, edited, stored and exchanged as MIDI.

use std::f64::consts::TAU;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;

use super::*;
use crate::audio::Format;
use crate::controls::{Key, Mode, Scale, Technique};
use crate::hearing::midi::score::Score;
use crate::{Backend, Controls, Runtime};

const CHROMATIC: Key = Key { tonic: 0, scale: Scale::CHROMATIC };

/// Captures a voice whose MIDI pitch, or rest, follows `pitch` from `start_s` on.
fn captured(start_s: f64, length_s: f64, pitch: impl Fn(f64) -> Option<f64>) -> Take {
    let mut phase = 0.0;
    let sample = |n: u32| {
        let Some(pitch) = pitch(f64::from(n) / 16e3) else { return 0.0 };
        phase += 440.0 * ((pitch - 69.0) / 12.0).exp2() / 16e3;
        (1..6).map(|k| 0.05 * (TAU * f64::from(k) * phase).sin() / f64::from(k)).sum::<f64>() as f32
    };
    let (runtime, format) = (Runtime::new(Backend::Auto).unwrap(), Format::new(16_000, 1));
    let mut capture = Capture::new(&runtime, format, &Controls::default(), start_s).unwrap();
    capture.hear(&Vec::from_iter((0..(16e3 * length_s) as u32).map(sample))).unwrap();
    capture.finish().unwrap()
}

/// A note with a wide vibrato, then a slide up a fourth.
fn expressive() -> Take {
    captured(0.0, 2.6, |t| match t {
        0.1..1.1 => Some(57.2 + 0.6 * (TAU * 6.0 * t).sin()),
        1.3..2.5 => Some(60.0 + 5.0 * ((t - 1.7) / 0.5).clamp(0.0, 1.0)),
        _ => None,
    })
}

fn plain(notes: &[(f64, f64, u8)]) -> Take {
    Take::of_notes(notes.iter().map(|&(start_s, end_s, key)| TakeNote::new(start_s, end_s, key)))
}

/// Each note's start and end in milliseconds, and its key.
fn outline(take: &Take) -> Vec<(i32, i32, u8)> {
    let ms = |time_s: f64| (1e3 * time_s).round() as i32;
    Vec::from_iter(take.notes().iter().map(|it| (ms(it.start_s), ms(it.end_s), it.key)))
}

fn ids(take: &Take, indices: &[usize]) -> Selection {
    indices.iter().map(|&n| take.notes()[n].id).collect()
}

/// How often a note's vibrato passes upwards through its centre, in a second.
fn vibrato_hz(note: &TakeNote) -> f64 {
    let at = |n: u32| note.point(note.start_s + f64::from(n) * 0.004, 1.0).vibrato;
    let rises = (1..(note.length_s() / 0.004) as u32).filter(|&n| at(n - 1) < 0.0 && at(n) >= 0.0);
    rises.count() as f64 / note.length_s()
}

#[test]
fn a_capture_has_the_notes_their_tuning_and_their_expression() {
    let take = expressive();
    let [shaken, slid] = [0, 1].map(|n| &take.notes()[n]);
    assert_eq!((take.notes().len(), shaken.key), (2, 57), "{:?}", outline(&take));
    assert!((shaken.start_s - 0.1).abs() < 0.03 && (shaken.end_s - 1.1).abs() < 0.04);
    assert!((shaken.cents - 20.0).abs() < 10.0 && (vibrato_hz(shaken) - 6.0).abs() < 1.1);
    assert!(shaken.point(0.7, 1.0).depth > 0.4 && slid.point(1.95, 1.0).slides);
    assert!((slid.bent_pitch(1.5) - 60.0).abs() < 0.2 && (slid.bent_pitch(2.4) - 65.0).abs() < 0.2);
    let stretch = take.stretch_at(1.5).unwrap();
    assert!((stretch.sung(1.5).unwrap() - 60.0).abs() < 0.1 && stretch.sung(1.2).is_none());
}

#[test]
fn a_moved_or_lengthened_note_keeps_its_slide_and_its_vibratos_rate() {
    let take = expressive();
    let moved = take.moved(&ids(&take, &[1]), -3, 0.25);
    let rise = moved.notes()[1].bent_pitch(2.2) - take.notes()[1].bent_pitch(1.95);
    assert!((rise + 3.0).abs() < 0.01, "{rise}");
    let long = take.resized(&ids(&take, &[0, 1]), [0.0, 2.0]);
    assert!((vibrato_hz(&long.notes()[0]) - 6.0).abs() < 0.8);
    assert!((long.notes()[1].bent_pitch(4.3) - 65.0).abs() < 0.2);
}

#[test]
fn a_split_finds_each_halfs_pitch_and_a_join_takes_the_longest() {
    let take = expressive();
    let (split, second) = take.split(&ids(&take, &[1]), Some(2.1));
    assert_eq!(Vec::from_iter(split.notes().iter().map(|it| it.key)), [57, 60, 65]);
    assert_eq!(second, ids(&split, &[2]));
    for time_s in [1.5, 1.95, 2.4] {
        let half = &split.notes()[if time_s < 2.1 { 1 } else { 2 }];
        assert!((half.bent_pitch(time_s) - take.notes()[1].bent_pitch(time_s)).abs() < 0.25);
    }
    let take = plain(&[(0.0, 0.2, 60), (0.2, 1.0, 62), (1.0, 1.2, 64)]);
    assert_eq!(outline(&take.joined(&ids(&take, &[0, 1]))), [(0, 1000, 62), (1000, 1200, 64)]);
}

#[test]
fn tuning_and_quantising_go_part_of_the_way_and_legato_stays_joined() {
    let take = plain(&[(0.04, 0.6, 60), (0.6, 0.9, 61), (1.46, 1.7, 64)]);
    let (all, grid) = (ids(&take, &[0, 1, 2]), (&Tempo::steady(120.0), 1.0));
    assert_eq!(
        outline(&take.quantised(&all, grid, 0.5)),
        [(20, 550, 60), (550, 850, 61), (1480, 1720, 64)]
    );
    assert_eq!(
        outline(&take.quantised(&ids(&take, &[1]), grid, 1.0))[..2],
        [(40, 500, 60), (500, 800, 61)]
    );
    let sharp = take.edited(&all, |note| note.cents = 40.0);
    let pitches = |take: Take| Vec::from_iter(take.notes().iter().map(|it| it.pitch()));
    assert_eq!(pitches(sharp.tuned(&all, CHROMATIC, 0.5)), [60.2, 61.2, 64.2]);
    let c_major = Key { scale: Scale::MAJOR, ..CHROMATIC };
    assert_eq!(pitches(sharp.tuned(&all, c_major, 1.0)), [60.0, 62.0, 64.0]);
}

#[test]
fn a_second_capture_replaces_only_its_stretch_even_at_another_tempo() {
    let first =
        plain(&[(0.0, 1.0, 60), (1.0, 2.5, 62), (2.5, 3.0, 64), (3.0, 5.0, 65), (6.0, 7.0, 67)]);
    let second = captured(2.0, 2.0, |t| (0.5..1.5).contains(&t).then_some(57.0));
    let keys_and_ends =
        |take: &Take| Vec::from_iter(outline(take).iter().map(|it| (it.2, (it.1 + 50) / 100)));
    let both = first.overdubbed(&second);
    assert_eq!(keys_and_ends(&both), [(60, 10), (62, 20), (57, 35), (65, 50), (67, 70)]);
    assert_eq!(
        (both.notes()[3].start_s, both.stretches().len(), both.median_key),
        (4.0, 3, first.median_key)
    );
    // The song has been slowed to half its speed since the first capture.
    let slowed =
        first.in_tempo(Tempo::steady(120.0)).overdubbed(&second.in_tempo(Tempo::steady(60.0)));
    assert_eq!(
        keys_and_ends(&slowed),
        [(60, 20), (57, 35), (62, 50), (64, 60), (65, 100), (67, 140)]
    );
    assert_eq!(slowed.tempo, Tempo::steady(60.0));
}

#[test]
fn a_tempo_map_follows_a_host_that_rounds_its_beats_through_a_step_and_a_ramp() {
    let bpm = |t: f64| if t < 4.0 { 96.0 } else { 140.0 - 5.0 * (t - 8.0).clamp(0.0, 8.0) };
    let (mut map, mut beat, mut all) = (Tempo::default(), 0f64, Vec::new());
    for time_s in (0..2000).map(|n| f64::from(n) * 0.01) {
        all.push((time_s, beat));
        map.observe(time_s, ((1920.0 * beat).round() / 1920.0, bpm(time_s)), 0.01);
        beat += bpm(time_s) * 0.01 / 60.0;
    }
    assert!(all.iter().all(|&(time_s, beat)| (map.time_s(beat) - time_s).abs() < 0.003));
    assert!(map.bpm(2.0) == 96.0 && map.bpm(6.0) == 140.0 && map.changes().count() < 100);
    let place = Place { frame: 48_000, beat: Some((3.2, 192.0)) };
    assert_eq!(place.in_take(&map, 48_000), (2.0, 2.0));
    assert_eq!(Place { frame: 0, beat: Some((0.0, 48.0)) }.in_take(&map, 48_000), (0.0, 0.5));
    assert_eq!(place.in_take(&Tempo::default(), 48_000), (1.0, 1.0));
}

#[test]
fn any_run_of_edits_gives_a_file_that_reads_back_the_same() {
    let (start, mut random) = (expressive().in_tempo(Tempo::steady(97.3)), Pcg32::seed_from_u64(1));
    for _ in 0..20 {
        let mut take = start.clone();
        for _ in 0..12 {
            let some: Selection =
                take.notes().iter().filter(|_| random.random()).map(|it| it.id).collect();
            let [x, y] = [(); 2].map(|()| random.random_range(-3.0..3.0));
            take = match random.random_range(0..8) {
                0 => take.moved(&some, (30.0 * x) as i32, y),
                1 => take.resized(&some, [x, y]),
                2 => take.split(&some, Some(x)).0,
                3 => take.joined(&some),
                4 => take.tuned(&some, CHROMATIC, y.abs() as f32 / 3.0),
                5 => take.quantised(&some, (&take.tempo, 0.25), 0.7),
                6 => take.edited(&some, |note| note.set_level_db(40.0 * x as f32)),
                _ => take.overdubbed(
                    &plain(&[(x.abs(), x.abs() + 0.3, 50)]).in_tempo(Tempo::steady(100.0 + y)),
                ),
            };
            let text = take.to_text();
            assert_eq!(Take::parse(text.as_bytes()).unwrap().to_text(), text);
        }
    }
}

#[test]
fn a_mistake_in_a_file_names_its_note() {
    let file = |note: &str| {
        let text = format!(
            r#"{{"version": 1, "notes": [{{"start_s": 0, "end_s": 1, "key": 60}}, {note}]}}"#
        );
        Take::parse(text.as_bytes())
    };
    assert_eq!(
        outline(&file(r#"{"start_s": 0.5, "end_s": 2, "key": 64.0}"#).unwrap())[1],
        (500, 2000, 64)
    );
    for (note, cause) in [
        (r#"{"start_s": 1, "end_s": 2, "key": 60.5}"#, "key must be a whole MIDI number"),
        (r#"{"start_s": 1, "end_s": 2, "key": "C4"}"#, r#"not "C4""#),
        (r#"{"start_s": 2, "end_s": 1, "key": 60}"#, "must be after its start_s"),
        (r#"{"start_s": -1, "end_s": 1, "key": 60}"#, "start_s must be a number from 0 to 14400"),
        (r#"{"start_s": 1, "end_s": 2}"#, "missing field `key`"),
        (r#"{"start_s": 1, "end_s": 2, "key": 60, "key": 61}"#, "duplicate field `key`"),
        (r#"{"start_s": 1, "end_s": 2, "key": 60, "level": -9}"#, "unknown field `level`"),
        (r#"{"start_s": 1, "end_s": 2, "key": 60, "technique": "pizz"}"#, "pizzicato"),
        (r#"{"start_s": 1 "end_s": 2, "key": 60}"#, "line 1"),
        (
            r#"{"start_s": 1, "end_s": 2, "key": 60, "curves": {"bend": [1], "swell": [1, 2]}}"#,
            "same number",
        ),
        ("[1, 2, 60]", "between { and }"),
    ] {
        let error = file(note).unwrap_err();
        assert!(error.starts_with("note 2: ") && error.contains(cause), "{error}");
    }
    let spread = r#"{"version": 1, "notes": [
        {"start_s": 0, "end_s": 1, "key": "E4"},
        {"start_s": 1, "end_s": 2, "key": 60}]}"#;
    let error = Take::parse(spread.as_bytes()).unwrap_err();
    assert!(error.ends_with(r#""E4" at line 2 column 47"#), "{error}");
    let newer = Take::parse(br#"{"version": 2, "layers": []}"#).unwrap_err();
    assert!(newer.contains("newer Timbrel"), "{newer}");
}

#[test]
fn midi_keeps_the_beats_and_with_expression_the_slides_and_techniques() {
    let again =
        |take: &Take, expression| Take::of_score(&Score::parse(&take.to_midi(expression)).unwrap());
    let take = expressive().in_tempo(Tempo::of([(0.0, 100.0), (1.2, 75.0)]));
    let take = take.edited(&ids(&take, &[0]), |note| note.technique = Some(Technique::Tremolo));
    let [bare, full] = [false, true].map(|expression| again(&take, expression));
    for (own, read) in take.notes().iter().zip(bare.notes()) {
        assert!((own.start_s - read.start_s).abs() < 1e-3 && (own.end_s - read.end_s).abs() < 1e-3);
        assert_eq!((read.bent_pitch(2.4), read.technique), (own.key.into(), None));
    }
    assert_eq!((bare.notes().len(), &bare.tempo), (2, &take.tempo));
    assert_eq!(
        Vec::from_iter(full.notes().iter().map(|it| it.technique)),
        [Some(Technique::Tremolo), None]
    );
    assert!(
        [1.5, 1.95, 2.4]
            .iter()
            .all(|&t| (full.notes()[1].bent_pitch(t) - take.notes()[1].bent_pitch(t)).abs() < 0.25)
    );

    let chords = plain(&[(0.0, 1.0, 48), (0.0, 1.0, 55), (0.5, 2.0, 64)]);
    let chords = chords.edited(&ids(&chords, &[1]), |note| note.cents = 30.0);
    let read = again(&chords, true);
    assert_eq!((outline(&read), read.mode), (outline(&chords), Mode::Chords));
    assert_eq!(Vec::from_iter(read.notes().iter().map(|it| it.cents)), [0.0, 30.0, 0.0]);
}

#[test]
fn hits_move_by_drums_and_go_through_midi_and_their_file() {
    let hits =
        Take { mode: Mode::Drums, ..plain(&[(0.0, 0.06, 36), (0.0, 0.06, 42), (0.5, 0.56, 38)]) };
    let moved = hits.moved(&ids(&hits, &[2]), 2, 0.0);
    assert_eq!(outline(&moved)[2], (500, 560, 46));
    let read = Take::of_score(&Score::parse(&moved.to_midi(true)).unwrap());
    assert_eq!((outline(&read), read.mode), (outline(&moved), Mode::Drums));
    let error = Take::parse(moved.to_text().replace("\"key\": 46", "\"key\": 90").as_bytes());
    assert!(error.unwrap_err().starts_with("note 3: its key must be a drum's"));
    let notes = plain(&[(9.0, 10.0, 60)]);
    assert_eq!(hits.overdubbed(&notes), notes);
}
