//! `timbrel render` on MIDI files.

use midly::{Format, Header, MetaMessage, Smf, Timing, TrackEvent, TrackEventKind};
use tempfile::TempDir;
use timbrel_tests::signal::{Audio, hz};
use timbrel_tests::{command, fails};

/// (its tick, its bytes). A tick is a millisecond, and from tick 1000 two.
type Message = (u32, [u8; 3]);

fn song(tracks: &[(&str, &[Message])]) -> TempDir {
    let event = |delta: u32, kind| TrackEvent { delta: delta.into(), kind };
    let mut all =
        vec![vec![event(1000, TrackEventKind::Meta(MetaMessage::Tempo(1_000_000.into())))]];
    for (name, messages) in tracks {
        let (mut track, mut now) =
            (vec![event(0, TrackEventKind::Meta(MetaMessage::TrackName(name.as_bytes())))], 0);
        for (tick, bytes) in *messages {
            let midly::live::LiveEvent::Midi { channel, message } =
                midly::live::LiveEvent::parse(bytes).unwrap()
            else {
                panic!()
            };
            track.push(event(
                tick - std::mem::replace(&mut now, *tick),
                TrackEventKind::Midi { channel, message },
            ));
        }
        all.push(track);
    }
    let (folder, header) =
        (tempfile::tempdir().unwrap(), Header::new(Format::Parallel, Timing::Metrical(500.into())));
    Smf { header, tracks: all }.save(folder.path().join("song.mid")).unwrap();
    folder
}

/// Returns the result, and what the command said.
fn play(song: &TempDir, flags: &str) -> (Audio, String) {
    let arguments = format!("render song.mid -o out.wav --room 0 {flags}");
    let run = command("timbrel", song.path(), &arguments).output().unwrap();
    let said = String::from_utf8(run.stderr).unwrap();
    assert!(run.status.success(), "{said}");
    (Audio::read(&song.path().join("out.wav")), said)
}

#[test]
fn it_follows_the_tempo_the_pedal_a_bend_and_the_volume() {
    let song = song(&[(
        "",
        &[
            (200, [0x90, 69, 90]),
            (500, [0xe0, 127, 127]),
            (750, [0xb0, 64, 127]),
            (800, [0x80, 69, 0]),
            (1000, [0xb0, 7, 50]),
            (1200, [0xb0, 64, 0]),
        ],
    )]);
    for (flags, rate, channels) in
        [("", 48_000, 2), ("--rate 44100 --channels 1 --latency live", 44_100, 1)]
    {
        let output = play(&song, &format!("--model trumpet --articulation 0 {flags}")).0;
        assert_eq!((output.rate, output.channels.len()), (rate, channels));
        assert!(
            output.level_db(0.0..0.198) < -120.0 && output.level_db(0.2..0.21) > -45.0,
            "{flags}"
        );
        assert!(output.plays(0.3..0.49, hz(69.0)) && output.plays(0.6..0.95, hz(71.0)));
        assert!((output.level_db(0.85..0.98) - output.level_db(1.2..1.39) - 12.0).abs() < 1.0);
        assert!((1.4..1.8).contains(&(output.frames() as f64 / f64::from(rate))));
    }
}

#[test]
fn each_track_has_its_programs_instrument_or_its_flags_and_channel_ten_has_the_kit() {
    let song = song(&[
        ("Tune", &[(0, [0xc0, 73, 0]), (100, [0x90, 76, 90]), (600, [0x80, 76, 0])]),
        ("Low end", &[(0, [0xc1, 42, 0]), (100, [0x91, 50, 90]), (600, [0x81, 50, 0])]),
        ("Kit", &[(900, [0x99, 38, 100]), (901, [0x89, 38, 0])]),
    ]);
    let (whole, said) = play(&song, "");
    for part in
        ["1 (Tune) plays on flute", "2 (Low end) plays on cello", "3 (Kit) plays on the kit"]
    {
        assert!(said.contains(part), "{said}");
    }
    assert!(whole.level_db(0.9..0.92) > whole.level_db(0.87..0.89) + 10.0);
    let alone = [
        "--track 2=none --track kit=none",
        "--model oboe --track low-end=cello --track 1=none --track 3=none",
    ];
    let [flute, cello] = alone.map(|flags| play(&song, flags).0);
    let sum = flute.span(0.0..0.6).iter().zip(cello.span(0.0..0.6)).map(|(a, b)| a + b);
    assert!(
        cello.peak() > 0.02 && sum.zip(whole.span(0.0..0.6)).all(|(sum, x)| (sum - x).abs() < 1e-6)
    );
    assert_eq!(play(&song, "").0, whole);
}

#[test]
fn notes_that_meet_are_one_line_with_no_hole_and_no_overlap() {
    let keys = [67, 69, 71, 72];
    let note = |(n, key): (u32, u8)| [(200 * n, [0x90, key, 90]), (200 * n + 185, [0x80, key, 0])];
    let song = song(&[("", &Vec::from_iter((0..).zip(keys).flat_map(note)))]);
    let output = play(&song, "--model saxophone").0;
    let levels =
        Vec::from_iter((5..55).map(|n| 0.01 * f64::from(n)).map(|s| output.level_db(s..s + 0.01)));
    assert!(levels.iter().all(|&db| db > output.level_db(0.05..0.55) - 15.0), "{levels:.0?}");
    for (n, key) in (0..).zip(keys) {
        let from_s = 0.2 * f64::from(n) + 0.05;
        assert!((output.pitch(from_s..from_s + 0.1, key) - f64::from(key)).abs() < 0.3);
    }
}

#[test]
fn a_file_or_a_flag_that_cannot_be_used_is_refused_and_nothing_is_written() {
    let song = song(&[("Tune", &[(0, [0x90, 60, 90]), (500, [0x80, 60, 0])])]);
    let bytes = std::fs::read(song.path().join("song.mid")).unwrap();
    std::fs::write(song.path().join("cut.mid"), &bytes[..bytes.len() - 3]).unwrap();
    std::fs::write(song.path().join("empty.mid"), "").unwrap();
    Audio::phrase(48_000).write(&song.path().join("voice.wav"));
    for (arguments, cause) in [
        ("cut.mid", "cut.mid: it is damaged"),
        ("empty.mid", "empty.mid: it is empty"),
        ("song.mid --track 2=cello", "it has track 1 (Tune)"),
        ("song.mid --track 1=none", "no track"),
        ("song.mid --track cello", "such as 2=cello"),
        ("song.mid --model piano-to-flute", "cannot play a MIDI file"),
        ("song.mid --gate -40", "--gate is for recordings"),
        ("voice.wav --model cello --track 1=flute", "--track is for MIDI files"),
        ("voice.wav", "--model"),
    ] {
        fails(
            &mut command("timbrel", song.path(), &format!("render {arguments} -o out.wav")),
            &[cause],
        );
        assert!(!song.path().join("out.wav").exists());
    }
}
