//! The drum pads: playing, teaching and samples.

use std::f32::consts::TAU;

use nice_plug::params::persist::PersistentField;
use timbrel_engine::audio::WavWriter;

use super::{Headless, editor, editor_in_a_folder};

/// A tap that lasts for a fifth of a second.
fn tap() -> Vec<f32> {
    let sample = |time_s: f32| 0.3 * (-80.0 * time_s).exp() * (TAU * 900.0 * time_s).sin();
    Vec::from_iter((0..9600).map(|n| sample(n as f32 / 48e3)))
}

/// What the plugin plays next, for a tenth of a second.
fn played(editor: &mut Headless) -> Vec<f32> {
    // A bounce takes no clicks, but only a bounce waits for the worker.
    editor.player.offline = false;
    editor.hear(&mut [0.0]);
    editor.player.offline = true;
    let mut samples = vec![0.0; 4800];
    editor.hear(&mut samples);
    samples
}

/// A new mode is silent until its latency has passed.
fn wait_out_the_latency(editor: &mut Headless) {
    assert!((0..5).flat_map(|_| played(editor)).all(|sample| sample == 0.0));
}

#[test]
fn a_pad_is_taught_and_that_is_saved_and_can_be_forgotten() {
    let mut editor = editor();
    editor.click("Drums");
    editor.activate("Teach Clap");
    assert!(editor.shows("0 of 5"));
    editor.hear(&mut tap().repeat(5));
    let saved = editor.player.parameters.drum_examples.map(Clone::clone);
    assert!(editor.shows("taught: 5") && saved["drums"][7].as_array().unwrap().len() == 5);

    editor.click("Forget all");
    assert!(!editor.shows("taught: 5"));
    editor.player.parameters.drum_examples.set(saved);
    assert!(editor.shows("taught: 5"));
    let newer = serde_json::json!({ "version": 2, "sounds": [] });
    editor.player.parameters.drum_examples.set(newer.clone());
    assert!(
        editor.player.parameters.drum_examples.fault().is_some()
            && editor.player.parameters.drum_examples.map(|saved| *saved == newer)
    );
}

#[test]
fn a_click_plays_a_pad_once_without_waiting_for_the_latency_and_teaches_nothing() {
    let mut editor = editor();
    editor.click("Drums");
    editor.set("Room", 0.0);
    wait_out_the_latency(&mut editor);
    // The pad is drawn before the display, which has a row of the same name.
    let pad = editor.texts().into_iter().find(|text| text.0 == "Snare").unwrap().1;
    editor.button(pad, true);
    let peak = played(&mut editor).iter().fold(0.0, |most, sample| sample.abs().max(most));
    assert!(peak > 0.1, "{peak}");
    editor.button(pad, false);
    assert!(editor.player.parameters.pressed_pads.take().is_none() && !editor.shows("0 of 5"));
    editor.activate("Play Ride");
    assert!(editor.player.parameters.pressed_pads.take().is_some_and(|all| all[9] > 0));
}

#[test]
fn a_sample_is_chosen_on_its_pad_outlives_its_file_and_can_be_undone_or_removed() {
    let (mut editor, folder) = editor_in_a_folder();
    let mut writer = WavWriter::create(&folder.path().join("tap.wav"), 48_000, 1).unwrap();
    writer.write(&tap()).and_then(|()| writer.finish()).unwrap();
    std::fs::write(folder.path().join("bad.wav"), "no audio").unwrap();
    let has_sample =
        |editor: &Headless| editor.player.parameters.drum_samples.get().samples[0].is_some();
    ["Drums", "Sample for Kick"].iter().for_each(|name| editor.activate(name));
    editor.click("bad.wav");
    assert!(editor.shows("bad.wav") && !has_sample(&editor));
    editor.activate("Sample for Kick");
    editor.click("tap.wav");
    assert!(editor.shows("tap.wav") && has_sample(&editor));
    drop(folder);
    editor.set("Room", 0.0);
    wait_out_the_latency(&mut editor);
    editor.activate("Play Kick");
    let sound = played(&mut editor);
    let sound = Vec::from_iter(sound.into_iter().skip_while(|&sample| sample == 0.0).take(960));
    let crossings = sound.windows(2).filter(|pair| (pair[0] > 0.0) != (pair[1] > 0.0)).count();
    assert!((34..38).contains(&crossings), "{crossings}");

    ["Sample for Kick tap.wav", "Use the kit's sound"]
        .iter()
        .for_each(|name| editor.activate(name));
    assert!(!has_sample(&editor));
    editor.activate("Undo");
    assert!(has_sample(&editor) && editor.shows("tap.wav"));
}
