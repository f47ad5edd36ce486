//! The built VST3 plugin, in pedalboard, which compensates for its latency.

use timbrel_tests::signal::Audio;
use timbrel_tests::{python, render, succeeds, target};

fn bounce(input: &Audio, settings: &str, blocks: &[&str]) -> Vec<Audio> {
    let folder = tempfile::tempdir().unwrap();
    input.write(&folder.path().join("in.wav"));
    let mut host = python("bounce.py", folder.path());
    host.arg(target("bundled/Timbrel.vst3")).arg("in.wav").args(settings.split_whitespace());
    succeeds(host.arg("--").args(blocks));
    blocks.iter().map(|block| Audio::read(&folder.path().join(format!("{block}.wav")))).collect()
}

#[test]
fn a_bounce_is_the_commands_render_at_every_block_size() {
    let input = Audio::phrase(44_100).stereo();
    let expected = render(&input, "--model trumpet");
    for bounced in bounce(&input, "", &["128", "17", "8192", "512"]) {
        assert!(bounced.distance(&expected) < 1e-6);
    }
}

#[test]
fn a_mono_track_with_other_settings_matches_too() {
    let input = Audio::phrase(96_000);
    let expected = render(&input, "--model violin --octave 2 --transpose -5 --room 0.1 --mix 0.5");
    let settings = "instrument=Violin octave=+2 transpose_st=-5 room=10 mix=50";
    assert!(bounce(&input, settings, &["256"])[0].distance(&expected) < 1e-4);
}
