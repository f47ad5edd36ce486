//! States with values that this version cannot use.

use serde_json::{Value, json};
use timbrel_tests::clap::Host;
use timbrel_tests::signal::Audio;
use timbrel_tests::{bundled, vst3};

fn saved(host: &mut Host) -> Value {
    serde_json::from_slice(&host.save()[8..]).unwrap()
}

/// Today's state, as a newer Timbrel might have saved it.
fn newer() -> Value {
    let mut state = saved(&mut Host::bouncing());
    state["layout"] = json!([1, 2]);
    state["params"]["mode"] = json!({ "i32": 3 });
    state["params"]["latency"] = json!({ "string": "instant" });
    state["params"]["room"] = json!({ "f32": 250.0 });
    state["params"]["players"] = json!({ "i32": 12 });
    state["params"]["curve"] = json!({ "points": [0.5, 1.0] });
    state["fields"]["takes"] = json!("{\"version\":1}");
    state["fields"]["octave_rule"] = json!("\"by ear\"");
    state["fields"]["models"] = json!("{\"files\":[null,null],\"order\":[1,0],\"version\":1}");
    state
}

#[test]
fn what_a_newer_timbrel_saved_is_saved_again_until_it_is_changed() {
    let (mut state, mut host) = (newer(), Host::bouncing());
    let usual = saved(&mut host);
    host.restore_json(&state.to_string());
    assert_eq!([host.text("Mode"), host.text("Room")], ["Melody", "100.0 %"]);
    host.activate(48_000, 256);
    assert!(host.play(&Audio::phrase(48_000).stereo(), || 256).level_db(0.1..0.3) > -40.0);
    assert_eq!(saved(&mut host), state);

    host.automate(0, "Mode", "Chords");
    host.play(&Audio::mono(48_000, [0.0; 256]).stereo(), || 256);
    state["params"]["mode"] = json!({ "i32": 1 });
    assert_eq!(saved(&mut host), state);
    host.restore_json(&usual.to_string());
    assert_eq!(saved(&mut host), usual);

    let mut host = vst3::Host::load(&bundled("Timbrel.vst3"));
    host.restore(newer().to_string().as_bytes());
    assert_eq!(serde_json::from_slice::<Value>(&host.save()).unwrap(), newer());
}

#[test]
fn no_value_in_a_state_stops_the_plugin() {
    let (mut host, input) =
        (Host::bouncing(), Audio::notes(48_000, 0.2, 8, &[(220.0, 0.05)]).stereo());
    let usual = saved(&mut host);
    for value in [
        json!({ "i32": 3 }),
        json!({ "i32": -1 }),
        json!({ "i32": i32::MAX }),
        json!({ "i32": 1u64 << 40 }),
        json!({ "f32": -1e30 }),
        json!({ "f32": 1e300 }),
        json!({ "f32": null }),
        json!({ "bool": true }),
        json!({ "string": "none" }),
        json!(7),
    ] {
        let mut state = usual.clone();
        state["params"].as_object_mut().unwrap().values_mut().for_each(|it| *it = value.clone());
        state["fields"].as_object_mut().unwrap().values_mut().for_each(|it| *it = value.clone());
        host.restore_json(&state.to_string());
        host.activate(48_000, 256);
        assert!(host.play(&input, || 256).peak().is_finite() && !host.parameters().is_empty());
        assert_eq!(saved(&mut host), state, "{value}");
    }
}
