//! The built VST3 plugin, in pedalboard, which compensates for its latency.

use timbrel_tests::signal::Audio;
use timbrel_tests::{bundled, python, render_unfaded, succeeds};

/// Each bounce, and the latency that the host knew of after it.
fn bounce(input: &Audio, settings: &str, blocks: &[&str]) -> Vec<(Audio, usize)> {
    let folder = tempfile::tempdir().unwrap();
    input.write(&folder.path().join("in.wav"));
    let mut host = python("bounce.py", folder.path());
    host.arg(bundled("Timbrel.vst3")).arg("in.wav").args(settings.split_whitespace());
    let latencies = succeeds(host.arg("--").args(blocks));
    let bounces =
        blocks.iter().map(|block| Audio::read(&folder.path().join(format!("{block}.wav"))));
    bounces.zip(latencies.lines().map(|line| line.parse().unwrap())).collect()
}

#[test]
fn a_bounce_is_the_commands_render_at_every_block_size() {
    let input = Audio::phrase(44_100).stereo();
    let expected = render_unfaded(&input, "--model trumpet");
    for (bounced, _) in bounce(&input, "", &["128", "17", "8192", "512"]) {
        assert!(bounced.distance(&expected) < 1e-6);
    }
}

#[test]
fn a_mono_track_with_other_settings_matches_too() {
    let input = Audio::phrase(96_000);
    let expected =
        render_unfaded(&input, "--model violin --octave 2 --transpose -5 --room 0.1 --mix 0.5");
    let settings = "instrument=Violin octave=+2 transpose_st=-5 room=10 mix=50";
    assert!(bounce(&input, settings, &["256"])[0].0.distance(&expected) < 1e-4);
}

#[test]
fn a_change_of_latency_reaches_the_host() {
    let input = Audio::phrase(48_000).stereo();
    let (bounced, latency) = bounce(&input, "latency=Live", &["128", "128"]).pop().unwrap();
    assert!((9 * 48..10 * 48).contains(&latency), "{latency}");
    assert!(bounced.distance(&render_unfaded(&input, "--model trumpet --latency live")) < 1e-6);
}
