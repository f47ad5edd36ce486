//! Choosing among the built-in instruments from a host.

use serde_json::json;
use timbrel_engine::model::SHIPPED;
use timbrel_tests::clap::Host;
use timbrel_tests::render_unfaded;
use timbrel_tests::signal::Audio;

/// As saved projects count them.
const LISTED: &str = "trumpet violin cello saxophone flute clarinet oboe bassoon horn trombone tuba \
                      viola double-bass erhu voice electric-bass guitar harp marimba electric-piano piano";

fn bouncing() -> Host {
    let mut host = Host::bouncing();
    host.activate(48_000, 256);
    host
}

#[test]
fn each_keeps_its_value_and_a_bounce_has_it_from_the_first_sample() {
    let (input, mut host) = (Audio::notes(48_000, 0.1, 8, &[(262.0, 0.3)]).stereo(), bouncing());
    assert_eq!(LISTED.split(' ').count(), SHIPPED.len());
    for (value, name) in (1..).zip(LISTED.split(' ')) {
        host.reset();
        host.automate(0, "Any instrument", name);
        let expected = render_unfaded(&input, &format!("--model {name}"));
        assert_eq!(host.play(&input, || 256).distance(&expected), 0.0, "{name}");
        let saved = format!(r#""any_instrument":{{"i32":{value}}}"#);
        assert!(String::from_utf8_lossy(&host.save()).contains(&saved), "{name}");
    }
}

#[test]
fn any_two_morph_and_a_change_has_no_click_and_no_hole() {
    let (input, mut host) = (Audio::notes(48_000, 0.2, 1, &[(220.0, 1.0)]).stereo(), bouncing());
    let flags = "--model tuba --morph-to erhu --morph 0.5";
    for (name, text) in [("Any instrument", "Tuba"), ("Morph to any", "Erhu"), ("Morph", "50")] {
        host.automate(0, name, text);
    }
    assert_eq!(host.play(&input, || 256).distance(&render_unfaded(&input, flags)), 0.0);

    [("Morph", "0"), ("Octave", "0"), ("Room", "0")]
        .iter()
        .for_each(|(n, t)| host.automate(0, n, t));
    let names = ["horn", "bassoon", "voice", "clarinet", "trombone", "viola", "tuba"];
    let mut play = |changes: &[&str], block| {
        host.reset();
        (0..).zip(changes).for_each(|(n, name)| host.automate(6001 * n, "Any instrument", name));
        host.play(&input, || block)
    };
    let steady =
        names.map(|name| play(&[name], 256).click(0.1..0.9)).into_iter().fold(0.0, f32::max);
    let changing = play(&names, 256);
    assert!(changing.click(0.1..0.9) < 2.0 * steady);
    let levels = (5..45).map(|n| 0.02 * f64::from(n)).map(|s| changing.level_db(s..s + 0.02));
    let levels = Vec::from_iter(levels);
    assert!(levels.iter().all(|&db| db > -30.0), "{levels:.0?}");
    assert_eq!(play(&names, 77).distance(&changing), 0.0);
}

#[test]
fn a_project_from_before_the_long_list_plays_what_it_played() {
    let (input, mut host) = (Audio::notes(48_000, 0.1, 8, &[(262.0, 0.3)]).stereo(), bouncing());
    let mut open = |value: u8| {
        host.automate(0, "Any instrument", "Oboe");
        host.play(&input, || 256);
        let params = json!({ "instrument": { "i32": value } });
        host.restore_json(
            &json!({ "version": "0.1.0", "params": params, "fields": {} }).to_string(),
        );
        host.reset();
        host.play(&input, || 256)
    };
    assert_eq!(open(4).distance(&render_unfaded(&input, "--model flute --articulation 0")), 0.0);
    assert!(open(5).level_db(0.0..0.3) < -120.0, "the sixth place was empty");
}
