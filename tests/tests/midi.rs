//! MIDI into and out of the built plugin, and out of the command.

use clack_host::events::event_types::NoteExpressionType;
use timbrel_tests::clap::Message::{self, Expression, Midi, Off, On};
use timbrel_tests::clap::{Host, SentNote};
use timbrel_tests::signal::{Audio, during, hz};
use timbrel_tests::{analyzed, render_unfaded};

fn silence() -> Audio {
    Audio::notes(48_000, 0.0, 1, &[(0.0, 1.2)]).stereo()
}

/// With the keys' own pitch and level.
fn perform_with(latency: &str, block: usize, messages: &[(f64, Message)]) -> Audio {
    articulate(("Trumpet", "0"), latency, block, messages)
}

fn articulate(
    (instrument, amount): (&str, &str),
    latency: &str,
    block: usize,
    messages: &[(f64, Message)],
) -> Audio {
    let mut host = Host::bouncing();
    host.activate(48_000, 512);
    host.automate(0, "Instrument", instrument);
    host.automate(0, "Articulation", amount);
    host.automate(0, "Room", "0");
    host.change_latency(latency, 48_000, 512);
    host.reset();
    messages.iter().for_each(|&(time_s, message)| host.send((48e3 * time_s) as usize, message));
    let output = host.play(&silence(), || block);
    assert!(host.notes.is_empty(), "played notes are not sent on");
    output
}

fn perform(messages: &[(f64, Message)]) -> Audio {
    perform_with("Studio", 512, messages)
}

#[test]
fn a_note_plays_at_its_pitch_and_in_its_time_whatever_the_blocks() {
    let messages = [(0.3, On(57, 0.8)), (0.7, Off(57))];
    for latency in ["Studio", "Live"] {
        let output = perform_with(latency, 512, &messages);
        assert_eq!(output.distance(&perform_with(latency, 37, &messages)), 0.0);
        let held_db = output.level_db(0.4..0.69);
        assert!(output.plays(0.4..0.6, 220.0) && output.cents_from(0.4..0.6, 220.0).abs() <= 2);
        assert!(output.level_db(0.0..0.29) < -100.0 && output.level_db(0.31..0.33) > held_db - 4.0);
        assert!(output.level_db(0.75..0.8) < held_db - 18.0 && output.level_db(1.15..1.2) < -120.0);
    }
}

#[test]
fn keys_get_the_players_attack_slur_and_vibrato() {
    let messages = [(0.1, On(69, 0.8)), (0.5, On(72, 0.8)), (0.5, Off(69)), (1.1, Off(72))];
    for latency in ["Studio", "Live"] {
        let [plain, played] =
            ["0", "100"].map(|amount| articulate(("Violin", amount), latency, 512, &messages));
        assert_eq!(played, articulate(("Violin", "100"), latency, 37, &messages));
        let under_db =
            |from: f64, s: f64| plain.level_db(from..from + s) - played.level_db(from..from + s);
        let [attack_db, slur_db] = [under_db(0.1, 0.015), under_db(0.5, 0.03)];
        assert!(attack_db > 1.0 && slur_db > 0.5, "{latency}: {attack_db} {slur_db}");
        assert!(under_db(0.7, 0.3).abs() < 1.5 && played.cents_from(0.7..1.0, 523.25).abs() <= 25);
        let highest = |audio: &Audio| {
            let times = (0..20).map(|n| 0.85 + 0.01 * f64::from(n));
            times.map(|s| audio.cents_from(s..s + 0.03, 1046.5)).max().unwrap()
        };
        assert!(highest(&played) >= highest(&plain) + 10, "{latency}");
    }
}

#[test]
fn overlapping_keys_are_legato_and_the_last_one_down_plays() {
    let dip_db = |audio: &Audio| {
        let levels =
            (0..12).map(|n| 0.38 + 0.005 * f64::from(n)).map(|s| audio.level_db(s..s + 0.005));
        audio.level_db(0.3..0.38) - levels.fold(0.0, f64::min)
    };
    let legato = perform(&[(0.1, On(69, 0.8)), (0.4, On(72, 0.8)), (0.7, Off(72)), (1.0, Off(69))]);
    assert!(
        legato.plays(0.25..0.35, 440.0)
            && legato.plays(0.55..0.65, 523.25)
            && legato.plays(0.85..0.95, 440.0)
    );
    let detached = perform(&[(0.1, On(69, 0.8)), (0.3999, Off(69)), (0.4, On(72, 0.8))]);
    assert!(
        dip_db(&legato) < 2.0 && dip_db(&detached) > 4.0,
        "{} {}",
        dip_db(&legato),
        dip_db(&detached)
    );
}

#[test]
fn velocity_breath_expression_and_pressure_set_level_and_colour() {
    let play = |velocity, message| perform(&[(0.1, On(69, velocity)), (0.2, message)]);
    let nothing = Midi([0xb0, 3, 0]);
    let (soft, loud) = (play(0.5, nothing), play(1.0, nothing));
    let tilt = |audio: &Audio| audio.power(0.7..0.9, 3520.0) / audio.power(0.7..0.9, 440.0);
    assert!(
        loud.level_db(0.7..0.9) - soft.level_db(0.7..0.9) > 12.0 && tilt(&loud) > 3.0 * tilt(&soft)
    );
    for (velocity, message, like) in [
        (0.5, Midi([0xb0, 2, 127]), &loud),
        (1.0, Midi([0xb0, 2, 64]), &soft),
        (1.0, Midi([0xb0, 11, 64]), &soft),
        (0.5, Midi([0xd0, 127, 0]), &loud),
        (0.5, Expression(69, NoteExpressionType::Pressure, 1.0), &loud),
        (1.0, Expression(69, NoteExpressionType::Expression, 0.5), &soft),
        (1.0, Expression(70, NoteExpressionType::Expression, 0.5), &loud),
    ] {
        assert!((play(velocity, message).level_db(0.7..0.9) - like.level_db(0.7..0.9)).abs() < 0.5);
    }
    let halved = play(0.5, Expression(69, NoteExpressionType::Volume, 0.5));
    assert!((soft.level_db(0.7..0.9) - halved.level_db(0.7..0.9) - 6.0).abs() < 0.2);
    assert!(
        tilt(&play(0.5, Expression(69, NoteExpressionType::Brightness, 1.0))) > 3.0 * tilt(&soft)
    );
}

#[test]
fn bend_tuning_and_the_wheel_move_the_pitch() {
    let play = |message| perform(&[(0.1, On(69, 0.8)), (0.2, message)]);
    assert!(play(Midi([0xe0, 127, 127])).cents_from(0.5..0.8, 493.88).abs() <= 2);
    assert!(
        play(Expression(69, NoteExpressionType::Tuning, -7.0)).cents_from(0.5..0.8, 293.66).abs()
            <= 2
    );
    for message in [Midi([0xb0, 1, 127]), Expression(69, NoteExpressionType::Vibrato, 1.0)] {
        let output = play(message);
        let cents = (0..20)
            .map(|n| 0.5 + 0.01 * f64::from(n))
            .map(|s| output.cents_from(s..s + 0.03, 880.0));
        assert!(cents.max().unwrap() > 40);
    }
}

/// Sets a registered parameter, and then chooses none.
fn registered(channel: u8, number: u8, coarse: u8, fine: u8) -> Vec<(f64, Message)> {
    let controllers = [(101, 0), (100, number), (6, coarse), (38, fine), (101, 127), (100, 127)];
    controllers.map(|(cc, value)| (0.0, Midi([0xb0 + channel, cc, value]))).into()
}

#[test]
fn the_bend_range_follows_rpn_0_and_mpes_zones() {
    let (up, half_down) = (|n: u8| Midi([0xe0 + n, 127, 127]), |n: u8| Midi([0xe0 + n, 0, 32]));
    let nudged = |n: u8| Midi([0xe0 + n, 0, 72]);
    let (lower, upper) = (registered(0, 6, 3, 0), registered(15, 6, 14, 0));
    for (setup, channel, messages, semitones) in [
        (registered(0, 0, 12, 0), 0, vec![up(0)], 12.0),
        (registered(0, 0, 1, 50), 0, vec![Midi([0xb0, 6, 9]), Midi([0xb0, 121, 0]), up(0)], 1.5),
        (registered(1, 0, 12, 0), 0, vec![up(0), up(1)], 2.0),
        (lower.clone(), 2, vec![nudged(2), half_down(0), up(1)], 5.0),
        (lower.clone(), 4, vec![up(4), up(0)], 2.0),
        ([lower.clone(), registered(1, 0, 24, 0)].concat(), 3, vec![nudged(3)], 3.0),
        ([lower.clone(), upper].concat(), 2, vec![up(0), half_down(15), Midi([0xe2, 0, 64])], -1.0),
        ([lower, registered(0, 6, 0, 0)].concat(), 2, vec![up(2)], 2.0),
    ] {
        let played =
            [Midi([0x90 + channel, 57, 100])].into_iter().chain(messages).map(|m| (0.1, m));
        let output = perform(&Vec::from_iter(setup.into_iter().chain(played)));
        let wanted_hz = hz(57.0 + semitones);
        assert!(output.plays(0.5..0.7, wanted_hz), "{semitones}");
        assert!(output.cents_from(0.5..0.8, wanted_hz).abs() <= 2, "{semitones}");
    }
}

#[test]
fn the_pedal_holds_a_note_until_it_lifts_or_all_sound_is_cut() {
    let held =
        [(0.1, Midi([0x90, 69, 100])), (0.2, Midi([0xb0, 64, 127])), (0.3, Midi([0x90, 69, 0]))];
    for end in [[0xb0, 64, 0], [0xb0, 121, 0], [0xb0, 120, 0]] {
        let all_notes_off = (0.35, Midi([0xb0, 123, 0]));
        let output = perform(&[&held[..], &[all_notes_off, (0.6, Midi(end))]].concat());
        assert!(output.level_db(0.5..0.6) > -30.0 && output.level_db(1.0..1.2) < -120.0);
    }
}

const SUNG: [(f64, f64); 6] =
    [(0.0, 0.2), (220.0, 0.3), (262.0, 0.3), (0.0, 0.1), (262.0, 0.3), (0.0, 0.2)];

#[test]
fn the_tracked_notes_are_sent_in_time() {
    let (input, mut host) = (Audio::notes(48_000, 0.1, 8, &SUNG).stereo(), Host::bouncing());
    host.activate(48_000, 128);
    for (latency, aligned) in [("Studio", "Off"), ("Live", "Off"), ("Live", "On"), ("Studio", "On")]
    {
        host.automate(0, "Align MIDI", aligned);
        host.change_latency(latency, 48_000, 128);
        let output = host.play(&input, || 128);
        let flags = format!("--model trumpet --latency {}", latency.to_lowercase());
        assert_eq!(output.distance(&render_unfaded(&input, &flags)), 0.0);
        let expected = [
            (0.2, 57, true),
            (0.5, 57, false),
            (0.5, 60, true),
            (0.8, 60, false),
            (0.9, 60, true),
            (1.2, 60, false),
        ];
        assert_eq!(host.notes.len(), expected.len(), "{:?}", host.notes);
        for (&SentNote { time_s, key, on, .. }, expected) in host.notes.iter().zip(expected) {
            assert!(
                (key, on) == (expected.1, expected.2)
                    && (time_s - expected.0).abs()
                        < if on && aligned == "On" { 0.017 } else { 0.06 },
                "{:?}",
                host.notes
            );
        }
    }
}

#[test]
fn no_note_is_left_stuck() {
    let input = Audio::notes(48_000, 0.1, 8, &[(220.0, 0.5)]).stereo();
    let interruptions: [fn(&mut Host); 6] = [
        Host::reset,
        |host| host.activate(44_100, 64),
        |host| host.activate(4000, 64),
        |host| host.automate(0, "Bypass", "On"),
        |host| host.change_latency("Live", 48_000, 128),
        |_| (),
    ];
    for interrupt in interruptions {
        let mut host = Host::bouncing();
        host.activate(48_000, 128);
        // Stops in the middle of the note.
        host.play_exactly(&input, 128);
        assert!(matches!(host.notes[..], [SentNote { key: 57, on: true, .. }]), "{:?}", host.notes);
        interrupt(&mut host);
        host.play(&silence(), || 64);
        assert!(
            matches!(host.notes[..], [SentNote { key: 57, on: false, .. }]),
            "{:?}",
            host.notes
        );
    }
}

#[test]
fn analyze_writes_the_notes_at_the_songs_tempo() {
    let notes = analyzed(&Audio::notes(44_100, 0.1, 8, &SUNG[..5]), "");
    assert_eq!(notes.len(), 3, "{notes:?}");
    for (note, expected) in notes.into_iter().zip([(57, 200, 500), (60, 500, 800), (60, 900, 1200)])
    {
        assert!(
            note.0 == expected.0
                && note.1.abs_diff(expected.1) < 25
                && note.2.abs_diff(expected.2) < 25,
            "{note:?}"
        );
    }
}

#[test]
fn bend_and_expression_are_sent_by_a_switch_and_return_to_rest() {
    let curves = |s: f64| (60.3 + 0.4 * (32.0 * s).sin(), 12.0 * s - 12.0 + during(0.1..1.1, s));
    let (input, mut host) = (Audio::sung(1.3, curves).stereo(), Host::bouncing());
    host.activate(48_000, 128);
    host.play(&input, || 128);
    assert!(host.controllers.is_empty());
    for (latency, aligned) in [("Studio", "Off"), ("Live", "Off"), ("Studio", "On")] {
        host.automate(0, "MIDI expression", "On");
        host.automate(0, "Align MIDI", aligned);
        host.change_latency(latency, 48_000, 128);
        host.play(&input, || 128);
        assert!(matches!(host.notes[..], [SentNote { key: 60, .. }, _]), "{:?}", host.notes);
        let sent = |status| {
            let within = |sent: &&(f64, [u8; 3])| (0.35..1.05).contains(&sent.0);
            host.controllers.iter().filter(within).filter(move |sent| sent.1[0] == status)
        };
        assert!(sent(0xe0).count() > 60);
        for &(time_s, [_, low, high]) in sent(0xe0) {
            let semitones = (f64::from(high) * 128.0 + f64::from(low)) / 4096.0 - 2.0;
            assert!((60.0 + semitones - curves(time_s).0).abs() < 0.25, "{latency}: {time_s}");
        }
        let levels: Vec<u8> = sent(0xb0).filter(|sent| sent.1[1] == 11).map(|s| s.1[2]).collect();
        assert!(levels[levels.len() - 1] > levels[0] + 15, "{levels:?}");

        host.automate(0, "MIDI expression", "Off");
        host.play(&silence(), || 128);
        let rest: Vec<_> = host.controllers.iter().map(|sent| sent.1).collect();
        assert_eq!(rest, [[0xe0, 0, 64], [0xb0, 11, 127]]);
    }
}

#[test]
fn a_hosts_dump_of_every_controller_changes_nothing() {
    let channel = |n: u8| (0..128).map(move |cc| [0xb0 + n, cc, 64]).chain([[0xd0 + n, 64, 0]]);
    let dump: Vec<_> = (0..16).flat_map(channel).map(|bytes| (0.0, Midi(bytes))).collect();
    let note = [(0.1, On(69, 0.3))];
    assert_eq!(perform(&[&dump[..], &note].concat()).distance(&perform(&note)), 0.0);
}

#[test]
fn one_channels_controllers_all_set_to_zero_mute_nothing_but_a_players_zero_does() {
    let zeros = (0..120).map(|cc| [0xb0, cc, 0]).chain([[0xe0, 0, 0]]);
    let slowly =
        Vec::from_iter((0..).zip(zeros).map(|(n, bytes)| (0.0005 * f64::from(n), Midi(bytes))));
    let note = [(0.1, On(69, 0.3))];
    assert_eq!(perform(&[&slowly[..], &note].concat()).distance(&perform(&note)), 0.0);
    let muted = perform(&[&slowly[..], &[(0.09, Midi([0xb0, 11, 0]))], &note].concat());
    assert!(muted.peak() < 0.03 * perform(&note).peak());
}
