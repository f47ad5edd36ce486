//! Both plugins in hosts of our own, which run on every system.

use timbrel_tests::signal::Audio;
use timbrel_tests::{SETTINGS, bundled, clap, render_unfaded, target, vst3};

const RATE: u32 = 48_000;
/// The format's numbers for a note's expressions.
const EXPRESSION: u32 = 4;
const BRIGHTNESS: u32 = 5;

fn vst3_host() -> vst3::Host {
    vst3::Host::load(&bundled("Timbrel.vst3"))
}

/// The state of a project with these settings. CLAP's has its length before it.
fn state(settings: &[(&str, &str)]) -> Vec<u8> {
    let mut host = clap::Host::bouncing();
    host.activate(RATE, 512);
    settings.iter().for_each(|(name, text)| host.automate(0, name, text));
    host.play_exactly(&Audio::mono(RATE, [0.0]).stereo(), 1);
    host.save()
}

/// By each format, from that state.
fn bounces(state: &[u8], input: &Audio) -> [Audio; 2] {
    let (mut clap, mut vst3) = (clap::Host::bouncing(), vst3_host());
    clap.restore(state);
    clap.select_layout(1, 1);
    clap.activate(input.rate, 512);
    vst3.restore(&state[8..]);
    vst3.activate(input.rate);
    let bounces = [clap.play(input, || 512), vst3.play(input)];
    let json = |bytes: &[u8]| serde_json::from_slice::<serde_json::Value>(bytes).unwrap();
    assert_eq!([json(&clap.save()[8..]), json(&vst3.save())], [(); 2].map(|()| json(&state[8..])));
    bounces
}

#[test]
fn both_formats_restore_their_state_and_bounce_the_commands_render() {
    let input = Audio::phrase(RATE);
    let expected = render_unfaded(&input, "--model violin --octave 1 --transpose 7");
    for bounce in bounces(&state(&SETTINGS[..3]), &input) {
        assert!(bounce.distance(&expected) < 1e-4);
    }
}

#[test]
#[ignore = "needs Linux's renders; `cargo xtask systems` runs it under Wine"]
fn both_formats_bounce_what_linux_renders() {
    let read = |name: &str| Audio::read(&target(&format!("systems/{name}.wav")));
    for (name, settings) in [
        ("studio", &[][..]),
        ("live", &[("Instrument", "Violin"), ("Latency", "Live")]),
        ("chords", &[("Instrument", "Flute"), ("Mode", "Chords")]),
        ("drums", &[("Mode", "Drums"), ("Latency", "Live")]),
    ] {
        let wanted = read(&format!("linux-{name}"));
        // A render's end is faded.
        let span = 0.0..wanted.frames() as f64 / f64::from(wanted.rate) - 0.01;
        for bounce in bounces(&state(settings), &read("in")) {
            let errors = bounce.channels[0].iter().zip(&wanted.channels[0]).map(|(a, b)| a - b);
            let under_db = wanted.level_db(span.clone())
                - Audio::mono(wanted.rate, errors).level_db(span.clone());
            assert!(under_db > if name == "live" { 50.0 } else { 60.0 }, "{name}: {under_db}");
        }
    }
}

#[test]
fn both_formats_have_their_tail_before_the_first_block_at_each_rate() {
    let (mut clap, mut vst3) = (clap::Host::bouncing(), vst3_host());
    assert_eq!(vst3.tail(), u32::MAX);
    for rate in [RATE, 2 * RATE] {
        clap.activate(rate, 512);
        vst3.activate(rate);
        let before = [clap.tail(), vst3.tail() as usize];
        clap.play(&Audio::phrase(rate).stereo(), || 512);
        vst3.play(&Audio::phrase(rate));
        assert!(before.iter().all(|&tail| tail > rate as usize), "{before:?}");
        assert_eq!(before, [clap.tail(), vst3.tail() as usize]);
    }
}

#[test]
fn a_held_key_has_a_tail_with_no_end() {
    let mut host = vst3_host();
    host.activate(RATE);
    host.press(69, EXPRESSION, 1.0);
    host.play(&Audio::mono(RATE, vec![0.0; 512]));
    assert_eq!(host.tail(), u32::MAX);
}

#[test]
fn vst3s_expression_sets_a_notes_force_and_its_brightness_the_colour() {
    let [plain, soft, bright] =
        [(EXPRESSION, 1.0), (EXPRESSION, 0.1), (BRIGHTNESS, 1.0)].map(|(kind, value)| {
            let mut host = vst3_host();
            host.activate(RATE);
            host.press(69, kind, value);
            host.play(&Audio::mono(RATE, vec![0.0; 24_000]))
        });
    let colour = |audio: &Audio| audio.power(0.2..0.5, 3520.0) / audio.power(0.2..0.5, 440.0);
    assert!(soft.level_db(0.2..0.5) < plain.level_db(0.2..0.5) - 12.0);
    assert!(colour(&bright) > 3.0 * colour(&plain), "{}", colour(&bright) / colour(&plain));
}

#[test]
#[cfg(windows)]
#[ignore = "needs a screen; `cargo xtask systems` runs it under Wine"]
fn the_editor_draws_and_leaves_the_space_bar_to_the_host_outside_a_text_field() {
    use windows_sys::Win32::UI::Input::KeyboardAndMouse::{VK_SPACE, VK_TAB};

    let mut host = clap::Host::bouncing();
    host.activate(RATE, 512);
    for _ in 0..2 {
        let window = clap::Window::open(&mut host);
        window.click(600, 200);
        assert!(window.passes_on(VK_SPACE) && !window.passes_on(VK_TAB));
        // On Morph's value.
        window.click(75, 666);
        assert!(!window.passes_on(VK_SPACE));
        window.wait_until_drawn();
        window.close(&mut host);
    }
}
