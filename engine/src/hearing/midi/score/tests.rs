//! Files that are built here, at 500 ticks a beat. At the usual tempo a tick is a millisecond.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;

use super::*;
use crate::controls::InstrumentChoice;
use crate::files::model::Join::{self, *};
use crate::hearing::midi::Event;

type Track<'a> = &'a [(u32, &'a [u8])];

/// Each event is (its tick, its bytes).
fn file(format: u8, tracks: &[Track]) -> Vec<u8> {
    let mut bytes = [&b"MThd\0\0\0\x06\0"[..], &[format, 0, tracks.len() as u8, 1, 244]].concat();
    for track in tracks {
        let (mut body, mut now) = (Vec::new(), 0);
        for &(tick, event) in *track {
            let delta = tick - std::mem::replace(&mut now, tick);
            body.extend([21, 14, 7].map(|shift| 0x80 | (delta >> shift) as u8));
            body.extend([&[delta as u8 & 0x7f], event].concat());
        }
        body.extend([0, 0xff, 0x2f, 0]);
        bytes.extend([&b"MTrk"[..], &(body.len() as u32).to_be_bytes(), &body].concat());
    }
    bytes
}

/// Each note's (key, start in ms, length in ms, how it begins).
fn notes(part: &Part) -> Vec<(u8, u32, u32, Join)> {
    let note = |&(time_s, event): &(f64, Event)| {
        let Event::On(press) = event else { return None };
        let [start, length] =
            [time_s, press.plan?.length_s.into()].map(|it| (1e3 * it).round() as u32);
        Some((press.key, start, length, press.plan?.begins))
    };
    part.events.iter().filter_map(note).collect()
}

fn only(track: Track) -> Vec<(u8, u32, u32, Join)> {
    notes(&Score::parse(&file(0, &[track])).unwrap().parts[0])
}

#[test]
fn a_tempo_change_in_one_track_moves_the_notes_of_all() {
    let tempo: Track = &[(1000, &[0xff, 0x51, 3, 0x0f, 0x42, 0x40])];
    let tune: Track = &[(500, &[0x90, 60, 90]), (1500, &[0x90, 60, 0])];
    let score = Score::parse(&[file(1, &[tempo, tune]), vec![0x1a; 5]].concat()).unwrap();
    assert_eq!((notes(&score.parts[0]), score.length_s), (vec![(60, 500, 1500, Rest)], 2.0));
}

#[test]
fn each_channel_is_a_part_with_its_program_but_a_zone_is_one() {
    let on = [0x90, 0x91, 0x99].map(|status| [status, 38, 90]);
    let song: Track = &[(0, &[0xc1, 42]), (0, &on[0]), (0, &on[1]), (0, &on[2])];
    let parts = |track: Track| {
        let parts = Score::parse(&file(0, &[track])).unwrap().parts;
        Vec::from_iter(
            parts.iter().map(|part| (part.track, part.usual_instrument().map(|it| it.0))),
        )
    };
    assert_eq!(parts(song), [(1, Some("piano")), (2, Some("cello")), (3, None)]);
    let zone: Track = &[(0, &[0xb0, 101, 0]), (0, &[0xb0, 100, 6]), (0, &[0xb0, 6, 15])];
    assert_eq!(parts(&[zone, song].concat()), [(1, Some("piano"))]);
}

#[test]
fn every_program_has_a_built_in_instrument_or_none() {
    for (name, _) in (0..128).filter_map(programs::instrument) {
        assert_eq!(InstrumentChoice::named(name.as_ref()).file(), None);
    }
}

#[test]
fn notes_that_meet_are_joined_by_their_nearest_pitches() {
    let [on, off] = [90, 0].map(|velocity| [60, 72, 62, 84].map(|key| [0x90, key, velocity]));
    let chords: Track = &[
        (0, &on[0]),
        (0, &on[1]),
        (190, &off[0]),
        (200, &on[3]),
        (200, &on[2]),
        (210, &off[1]),
        (400, &off[2]),
        (400, &off[3]),
        (600, &on[0]),
        (700, &off[0]),
    ];
    let wanted = [
        (60, 0, 200, Rest),
        (72, 0, 200, Rest),
        (84, 200, 200, Break),
        (62, 200, 200, Slur),
        (60, 600, 100, Rest),
    ];
    assert_eq!(only(chords), wanted);
}

#[test]
fn notes_that_overlap_on_one_key_all_sound_and_all_end() {
    let (on, off): (&[u8], &[u8]) = (&[0x90, 60, 90], &[0x80, 60, 0]);
    let twice = only(&[(0, on), (500, on), (510, off), (1300, off)]);
    assert_eq!(twice, [(60, 0, 500, Rest), (60, 500, 800, Break)]);
    assert_eq!(only(&[(0, on), (500, on), (900, off)])[1], (60, 500, 400, Rest));
    assert_eq!(only(&[(0, on), (700, &[0xb0, 123, 0])]), [(60, 0, 700, Rest)]);
    assert_eq!(only(&[(0, on), (1 << 27, &[0xb0, 1, 0])]), [(60, 0, 10_000, Rest)]);
}

#[test]
fn a_damaged_empty_or_endless_file_is_refused_with_its_cause() {
    let tune: Track = &[(0, &[0x90, 60, 90]), (500, &[0x80, 60, 0])];
    let (whole, mut timeless) = (file(0, &[tune]), file(0, &[tune]));
    timeless[12..14].fill(0);
    for (bytes, cause) in [
        (Vec::new(), "it is empty"),
        (b"not a MIDI file".to_vec(), "damaged"),
        (file(0, &[&[]]), "no notes"),
        (file(2, &[tune]), "format 2"),
        (timeless, "no length"),
        (file(0, &[&[(0, &[0xff, 0x51, 3, 0, 0, 0]), tune[0], tune[1]]]), "no length"),
        (file(0, &[&[tune[0], (1 << 27, tune[1].1)]]), "37.3 hours"),
        (vec![0; 17 << 20], "limit of 16 MB"),
    ] {
        let error = Score::parse(&bytes).err().unwrap_or_default();
        assert!(error.contains(cause), "{error}, for {cause}");
    }
    (1..whole.len()).for_each(|len| assert!(Score::parse(&whole[..len]).is_err(), "{len} bytes"));
    let mut random = Pcg32::seed_from_u64(0);
    for _ in 0..5000 {
        let mut bytes = whole.clone();
        (0..2).for_each(|_| bytes[random.random_range(0..whole.len())] = random.random());
        assert!(Score::parse(&bytes).map_or(true, |score| score.length_s.is_finite()));
    }
}
