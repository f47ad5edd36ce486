//! The built CLAP plugin, in a host.

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;
use serde_json::json;
use timbrel_tests::clap::{Host, Message};
use timbrel_tests::signal::Audio;
use timbrel_tests::{SETTINGS, render_unfaded, target};

fn random_blocks(longest: usize) -> impl FnMut() -> usize {
    let mut random = Pcg32::seed_from_u64(longest as u64);
    move || random.random_range(1..=longest)
}

#[test]
fn a_bounce_is_the_commands_render_at_every_block_size() {
    let input = Audio::phrase(48_000).stereo();
    let expected = render_unfaded(&input, "--model trumpet");
    assert!(expected.level_db(0.0..0.05) > -40.0);
    let mut host = Host::bouncing();
    for block in [1, 128, 1000, 65_536] {
        host.activate(48_000, block);
        assert_eq!(host.play(&input, || block).distance(&expected), 0.0, "blocks of {block}");
        host.reset();
        assert_eq!(
            host.play(&input, random_blocks(block)).distance(&expected),
            0.0,
            "up to {block}"
        );
    }
}

#[test]
fn every_rate_and_layout_matches_the_command() {
    for (rate, inputs, outputs) in
        [(22_050, 1, 1), (44_100, 1, 2), (88_200, 2, 2), (96_000, 1, 1), (192_000, 2, 2)]
    {
        let phrase = Audio::phrase(rate);
        let input = if inputs == 2 { phrase.stereo() } else { phrase };
        let mut widened = input.clone();
        widened.channels.resize(outputs, input.channels[0].clone());
        let mut host = Host::bouncing();
        host.select_layout(inputs, outputs);
        host.activate(rate, 512);
        host.automate(0, "Instrument", "Violin");
        host.automate(0, "Mix", "70");
        let expected = render_unfaded(&widened, "--model violin --mix 0.7");
        assert!(host.play(&input, random_blocks(512)).distance(&expected) < 1e-6, "{rate} Hz");
    }
}

#[test]
fn the_reported_latency_is_true_short_and_announced() {
    let input = Audio::phrase(48_000).stereo();
    let mut host = Host::bouncing();
    for block in [2048, 128] {
        host.activate(48_000, block);
        assert!(host.heard_of_latency());
        host.automate(0, "Mix", "0");
        assert_eq!(host.play(&input, || block).distance(&input), 0.0);
    }
    host.automate(0, "Look ahead", "Off");
    host.change_latency("Studio", 48_000, 128);
    assert_eq!(host.play(&input, || 128).distance(&input), 0.0);
    assert!((1..=55 * 48).contains(&host.latency()));
}

#[test]
fn each_instrument_keeps_its_place() {
    let input = Audio::notes(48_000, 0.1, 8, &[(262.0, 0.3)]).stereo();
    let mut host = Host::bouncing();
    host.activate(48_000, 256);
    for (place, name) in
        ["Trumpet", "Violin", "Cello", "Saxophone", "Flute"].into_iter().enumerate()
    {
        host.reset();
        host.automate(0, "Instrument", name);
        assert_eq!(
            host.play(&input, || 256).distance(&render_unfaded(&input, &format!("--model {name}"))),
            0.0
        );
        assert!(
            String::from_utf8_lossy(&host.save())
                .contains(&format!(r#""instrument":{{"i32":{place}}}"#))
        );
    }
}

#[test]
fn wild_input_gives_finite_output() {
    let mut input = Audio::phrase(48_000).stereo();
    for (at, value) in
        [f32::NAN, f32::INFINITY, f32::NEG_INFINITY, f32::MAX].into_iter().enumerate()
    {
        input.channels[at % 2][2000 * at..][..1500].fill(value);
    }
    let mut host = Host::bouncing();
    host.activate(48_000, 128);
    host.automate(0, "Mix", "50");
    assert!(host.play(&input, || 128).channels.iter().flatten().all(|x| x.is_finite()));
}

/// It aborts the process if its callback allocates or frees.
fn debug_build() -> Host {
    Host::load(&target(&format!("debug/{DLL_PREFIX}timbrel_plugin{DLL_SUFFIX}")))
}

#[test]
fn the_callback_never_allocates() {
    let input = Audio::phrase(44_100).stereo();
    let mut host = debug_build();
    for (mode, direct) in [("Melody", "Off"), ("Melody", "On"), ("Chords", "On"), ("Drums", "On")] {
        host.activate(44_100, 700);
        host.automate(0, "Mode", mode);
        host.automate(0, "Direct", direct);
        host.change_latency(
            if direct == "On" && mode != "Drums" { "Live" } else { "Studio" },
            44_100,
            700,
        );
        host.automate(1, "Align MIDI", "On");
        for (n, (name, text)) in SETTINGS.into_iter().enumerate() {
            host.automate(2000 * n, name, text);
        }
        host.send(100, Message::On(60, 0.8));
        host.send(5000, Message::Midi([0xb0, 2, 90]));
        host.send(25_000, Message::Off(60));
        host.automate(9000, "Latency", "Live");
        host.automate(20_000, "Back end", "Native");
        host.automate(30_000, "Latency", "Studio");
        assert!(host.play(&input, random_blocks(700)).level_db(0.0..1.0) > -40.0);
        host.reset();
    }
}

#[test]
fn takes_are_replaced_and_played_without_an_allocation_in_the_callback() {
    let mut host = debug_build();
    let notes = include_str!("../stored/take-1.take");
    let hits =
        r#"{"version": 1, "mode": "drums", "notes": [{"start_s": 0.3, "end_s": 0.4, "key": 38}]}"#;
    let silence = Audio::mono(48_000, vec![0.0; 24_000]).stereo();
    for (mode, file) in [(0, notes), (1, notes), (2, hits), (2, hits), (0, notes)] {
        let take = json!({ "version": 1, "file": file }).to_string();
        let state = json!({ "params": { "mode": { "i32": mode } }, "fields": { "take": take } });
        host.restore_json(&state.to_string());
        host.activate(48_000, 512);
        host.start_s = Some(0.2);
        assert!(host.play(&silence, || 512).peak() > 0.01, "{mode}");
    }
}

#[test]
fn a_change_of_latency_reaches_the_host_and_is_true() {
    let input = Audio::phrase(48_000).stereo();
    let mut host = Host::bouncing();
    host.activate(48_000, 128);
    for (name, milliseconds) in [("Live", 9..10), ("Studio", 357..358)] {
        host.heard_of_latency();
        host.automate(0, "Latency", name);
        // Until the restart, what was reported stays true.
        host.automate(0, "Mix", "0");
        host.reset();
        assert_eq!(host.play(&input, || 128).distance(&input), 0.0);
        assert!(host.asked_for_restart() && !host.heard_of_latency());
        host.activate(48_000, 128);
        assert!(host.heard_of_latency() && milliseconds.contains(&(host.latency() / 48)));
        let flags = format!("--model trumpet --mix 0.5 --latency {}", name.to_lowercase());
        host.automate(0, "Mix", "50");
        assert_eq!(
            host.play(&input, random_blocks(128)).distance(&render_unfaded(&input, &flags)),
            0.0
        );
    }
}

#[test]
fn direct_is_under_6_ms_for_any_block_with_the_same_samples() {
    let input = Audio::phrase(48_000).stereo();
    let expected = render_unfaded(&input, "--model trumpet --latency live --mix 0.5");
    let mut host = Host::bouncing();
    for block in [32, 1024, 8192] {
        host.activate(48_000, block);
        host.automate(0, "Direct", "On");
        host.automate(0, "Mix", "50");
        host.change_latency("Live", 48_000, block);
        host.reset();
        assert!(host.latency() <= 6 * 48, "{}", host.latency());
        assert_eq!(host.play(&input, random_blocks(block)).distance(&expected), 0.0);
    }
}

#[test]
#[cfg(not(target_os = "macos"))]
fn it_plays_without_onnx_runtime_and_shows_each_fall_back() {
    let folder = tempfile::tempdir().unwrap();
    let copy =
        |name: &str| std::fs::copy(timbrel_tests::bundled(name), folder.path().join(name)).unwrap();
    copy("Timbrel.clap");
    let input = Audio::phrase(48_000).stereo();
    let mut host = Host::load(&folder.path().join("Timbrel.clap"));
    host.activate(48_000, 128);
    let mut choose = |choice: &str, used: &str, shown: &str| {
        host.reset();
        host.automate(0, "Back end", choice);
        let expected = render_unfaded(&input, &format!("--model trumpet --backend {used}"));
        assert_eq!(host.play(&input, || 128).distance(&expected), 0.0, "{choice}");
        let text = host.text("Back end");
        assert!(text.starts_with(&format!("{choice}: {used}")) && text.contains(shown), "{text}");
    };
    choose("Auto", "native", "");
    choose("ONNX Runtime", "native", "because ONNX Runtime is missing");
    copy(&format!("{DLL_PREFIX}onnxruntime{DLL_SUFFIX}"));
    choose("GPU", "native", "because no GPU");
    choose("ONNX Runtime", "onnx", "");
}

#[test]
fn at_an_impossible_rate_it_says_so_and_passes_the_input_through() {
    let (input, mut host) = (Audio::phrase(4000).stereo(), Host::bouncing());
    host.activate(4000, 128);
    assert!(host.text("Instrument").contains("4000 Hz"));
    assert_eq!(host.play(&input, || 128).distance(&input), 0.0);
    host.activate(48_000, 128);
    assert_eq!(host.text("Instrument"), "Trumpet");
}

#[test]
fn one_sided_and_out_of_phase_stereo_play_the_same_notes() {
    let phrase = Audio::phrase(48_000);
    let mut host = Host::bouncing();
    host.activate(48_000, 256);
    let mut play = |gains: [f32; 2]| {
        let side = |gain: f32| phrase.channels[0].iter().map(|x| gain * x).collect();
        let input = Audio { rate: 48_000, channels: gains.map(side).into() };
        host.reset();
        host.automate(0, "Articulation", "0");
        let output = host.play(&input, || 256);
        assert_eq!(
            output.distance(&render_unfaded(&input, "--model trumpet --articulation 0")),
            0.0
        );
        output
    };
    let centred = play([0.5, 0.5]);
    for gains in [[1.0, 0.0], [0.0, 1.0], [0.5, -0.5], [-0.6, 0.4]] {
        let output = play(gains);
        assert!(output.plays(0.2..0.3, 524.0), "{gains:?}");
        assert!((output.level_db(0.1..1.2) - centred.level_db(0.1..1.2)).abs() < 0.5, "{gains:?}");
    }
}

#[test]
fn a_reset_or_a_reactivation_leaves_nothing_of_the_last_sound() {
    let mut host = Host::bouncing();
    for (n, rate) in [48_000, 48_000, 44_100, 96_000].into_iter().enumerate() {
        let input = Audio::phrase(rate).stereo();
        if n == 1 {
            host.reset()
        } else {
            host.activate(rate, 512)
        }
        assert_eq!(
            host.play(&input, || 512).distance(&render_unfaded(&input, "--model trumpet")),
            0.0
        );
        host.send(0, Message::On(70, 1.0));
        assert!(host.play(&input, || 512).level_db(1.2..1.3) > -30.0);
    }
}

#[test]
fn the_reported_tail_lets_the_room_ring_out() {
    let input = Audio::notes(48_000, 0.3, 8, &[(440.0, 0.5), (0.0, 3.0)]).stereo();
    let mut host = Host::bouncing();
    host.activate(48_000, 512);
    host.automate(0, "Room", "100");
    let output = host.play(&input, || 512);
    let end_s = 0.5 + (host.tail() - host.latency()) as f64 / 48_000.0;
    assert!(output.level_db(0.8..0.9) > -50.0 && end_s < 3.4);
    assert!(output.level_db(end_s..3.5) < -110.0);
}

#[test]
fn an_export_is_the_commands_render_even_if_the_host_never_resets() {
    let (phrase, mut host) = (Audio::phrase(48_000).stereo(), Host::bouncing());
    let expected = render_unfaded(&phrase, "--model trumpet");
    host.activate(48_000, 512);
    for lead_in in [0, 3000] {
        host.play(&Audio::notes(48_000, 0.5, 3, &[(700.0, 0.31), (0.0, 4.0)]).stereo(), || 512);
        let mut input = phrase.clone();
        input.channels.iter_mut().for_each(|c| drop(c.splice(..0, vec![0.0; lead_in])));
        host.start_s = Some(-(lead_in as f64) / 48e3);
        let mut output = host.play(&input, || 512);
        output.channels.iter_mut().for_each(|c| drop(c.drain(..lead_in)));
        assert_eq!(output.distance(&expected), 0.0, "{lead_in}");
    }
    // A jump back, as in a loop, does not cut off what still rings.
    host.start_s = Some(0.0);
    let ringing = host.play(&Audio::notes(48_000, 0.0, 1, &[(0.0, 0.3)]).stereo(), || 512);
    assert!(ringing.level_db(0.1..0.2) > -70.0);
}
