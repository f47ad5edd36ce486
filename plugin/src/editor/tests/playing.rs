//! The Play page's controls and displays.

use std::f32::consts::TAU;

use egui::accesskit::Action;
use egui::{Key, Modifiers, vec2};
use timbrel_engine::{Latency, Octave};

use super::{Headless, editor};
use crate::timeline::Transport;

#[test]
fn a_knob_is_dragged_and_reset_by_a_double_click() {
    let mut editor = editor();
    let knob = editor.find("Room") + vec2(0.0, 35.0);
    editor.drag(knob, 80.0);
    assert!(editor.shows("70 %"), "{}", editor.controls().room);
    editor.click_at(knob);
    editor.click_at(knob);
    assert!((editor.controls().room - 0.3).abs() < 1e-6);
}

#[test]
fn values_are_taken_as_people_type_them() {
    let mut editor = editor();
    editor.click("Notes");
    let [gate, octave] = ["-80 dB", "Auto"].map(|text| editor.find(text));
    for (typed, db) in [
        ("-50", -50.0),
        ("-42,5db", -42.5),
        (" −7 dB ", -7.0),
        ("loud", -7.0),
        ("NaN", -7.0),
        ("-500", -100.0),
    ] {
        editor.click_at(gate);
        editor.enter(typed);
        assert!((editor.controls().gate_db - db).abs() < 1e-4, "{typed}");
    }
    for (typed, expected) in
        [("2", Octave::Fixed(2)), ("-1", Octave::Fixed(-1)), ("AUTO", Octave::Auto)]
    {
        editor.click_at(octave);
        editor.enter(typed);
        assert_eq!(editor.controls().octave, expected);
    }
}

#[test]
fn the_keyboard_alone_reaches_every_control() {
    let mut editor = editor();
    let before = editor.controls();
    editor.click("Notes");
    editor.context.memory_mut(|memory| memory.stop_text_input());
    let (mut missed, mut visited) = (editor.nodes(), Vec::new());
    loop {
        editor.press(Key::Tab, Modifiers::NONE);
        let Some(id) = editor.context.memory(|memory| memory.focused()) else { break };
        if visited.contains(&id) {
            break;
        }
        visited.push(id);
        if id == egui::Id::unique(("knob", "Transpose")) {
            (0..7).for_each(|_| editor.press(Key::ArrowUp, Modifiers::NONE));
        } else if id == egui::Id::unique(("knob", "Width")) {
            editor.press(Key::Enter, Modifiers::NONE);
            editor.enter("150");
            assert_eq!(editor.controls().width, 1.5);
            editor.press(Key::Delete, Modifiers::NONE);
        }
    }
    missed.retain(|(id, node)| {
        let is_control = node.supports_action(Action::Focus) && !node.is_disabled();
        is_control && visited.iter().all(|it| it.accesskit_id() != *id)
    });
    assert!(missed.is_empty() && visited.len() > 40, "{missed:?}");
    assert_eq!(
        (editor.controls().transpose_semitones, editor.controls().width),
        (7.0, before.width)
    );
}

#[test]
fn it_shows_the_note_and_the_engines_state() {
    let mut editor = editor();
    assert!(editor.shows("Sing, play"));
    editor.sing(220.0, 0.1, 0.8);
    assert!(
        ["A4", "Back end: native", "Latency 397.8 ms", "Dropouts 0", "Load"]
            .iter()
            .all(|text| editor.shows(text))
    );
    editor.click("Live · 50 ms");
    editor.sing(220.0, 0.1, 0.1);
    assert!(editor.shows("Latency 49.9 ms"));
}

#[test]
fn learn_sets_octave_gate_and_level_even_from_under_the_gate() {
    let mut editor = editor();
    editor.click("Notes");
    editor.click("-80 dB");
    editor.enter("-10");
    editor.click("Learn");
    editor.sing(0.0, 0.0, 0.5);
    editor.click("Learning… 0 %");
    assert!(editor.shows("too few notes") && editor.controls().gate_db == -10.0);

    editor.click("Learn");
    editor.sing(50.0, 0.0003, 1.0);
    editor.sing(110.0, 0.02, 4.5);
    let learned = editor.controls();
    assert_eq!((learned.octave, learned.output_db), (Octave::Auto, 17.0));
    assert!((-68.0..-50.0).contains(&learned.gate_db) && editor.shows("Learned Octave +2"));
}

/// Sings a phrase in G major, and rests.
fn sing_in_g(editor: &mut super::Headless) {
    for key in [55.0, 59.0, 62.0, 64.0, 62.0, 60.0, 59.0, 57.0, 54.0, 57.0, 55.0f32] {
        editor.sing(440.0 * ((key - 69.0) / 12.0).exp2(), 0.05, 0.256);
    }
    editor.sing(0.0, 0.0, 0.8);
}

#[test]
fn the_key_is_found_and_shown_by_auto_key_and_is_set_by_learn() {
    let mut editor = editor();
    editor.click("Notes");
    editor.click("Auto key");
    assert!(editor.shows("Key: listening") && editor.controls().snap == 1.0);
    editor.click("Learn");
    sing_in_g(&mut editor);
    assert!(editor.shows("Key: G major") && editor.controls().key == 0);
    let (learning, _) = editor.texts().into_iter().find(|it| it.0.starts_with("Learning")).unwrap();
    editor.click(&learning);
    assert_eq!((editor.controls().key, editor.controls().scale.name), (7, "Major"));
    assert!(editor.shows("G major."));
}

#[test]
fn the_learned_octave_follows_the_instrument_until_it_is_forgotten() {
    let mut editor = editor();
    editor.click("Strings");
    editor.click("Violin");
    editor.click("Learn");
    editor.sing(146.8, 0.05, 4.8);
    let mut note_of = |names: &[&str], hz| {
        names.iter().for_each(|name| editor.click(name));
        editor.player.reset();
        let mut sound = editor.sing(hz, 0.05, 0.8);
        let remote = editor.player.health.engine().unwrap().remote;
        sound
            .iter_mut()
            .enumerate()
            .for_each(|(n, x)| *x = 0.05 * (TAU * hz * n as f32 / 48e3).sin());
        editor.play(&mut sound[..2048]);
        timbrel_engine::hz_to_pitch(remote.traces().last().unwrap().played_hz.unwrap()).round()
    };
    assert_eq!(
        [note_of(&[], 146.8), note_of(&["Brass", "Tuba"], 146.8), note_of(&[], 293.7)],
        [74.0, 38.0, 50.0]
    );
    assert_eq!(note_of(&["Notes", "Forget the learned octave"], 293.7), 38.0);
}

#[test]
fn singing_with_the_transport_stopped_is_pointed_to_live() {
    let (mut editor, hint) = (editor(), "To hear yourself as you play, choose Live");
    editor.sing(0.0, 0.0, 0.6);
    assert!(!editor.shows(hint));
    editor.sing(220.0, 0.1, 0.6);
    assert!(editor.shows(hint));
    editor.player.health.transport.store(Transport { is_playing: true, ..Transport::default() });
    assert!(!editor.shows(hint));
    editor.click("Studio · 94 ms");
    editor.sing(220.0, 0.1, 0.6);
    assert!(!editor.controls().look_ahead && !editor.shows(hint));
}

#[test]
fn the_list_has_the_instruments_real_ranges() {
    let mut editor = editor();
    editor.click("Strings");
    assert!(["G3–A6", "C3–E6", "C2–A5", "E1–G4"].iter().all(|range| editor.shows(range)));
}

#[test]
fn an_input_that_gives_no_note_is_explained_for_as_long_as_it_does() {
    let mut editor = editor();
    let mut state = 1u32;
    for _ in 0..40 {
        let mut noise = [0.0; Headless::BLOCK].map(|_: f32| {
            state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
            state as f32 / 2e10 - 0.1
        });
        editor.play(&mut noise);
        editor.draw(Vec::new());
    }
    assert!(editor.shows("For chords or drums"));
    editor.sing(220.0, 0.1, 2.0);
    assert!(!editor.shows("gives no note"));
}

#[test]
fn the_steps_reach_every_instrument_and_the_list_follows() {
    let (mut editor, mut visited) = (editor(), Vec::new());
    let sections = timbrel_engine::Section::ALL.map(|section| section.place);
    let all = Vec::from_iter((0..timbrel_engine::model::SHIPPED.len()).chain(sections));
    for _ in &all {
        editor.click("Next");
        visited.push(editor.controls().instrument);
        assert!(editor.shows(&crate::slots::name(editor.controls().instrument).unwrap()));
    }
    visited.sort();
    assert_eq!(visited, all);
    // Back at the trumpet, Any instrument is Off, so Instrument's automation works again.
    assert_eq!(
        (editor.controls().instrument, editor.player.parameters.any_instrument.value()),
        (0, 0)
    );
    editor.click("Prev");
    editor.click("Prev");
    assert!(editor.shows("Marimba") && !editor.shows("Horn"));
}

#[test]
fn a_chords_notes_are_named() {
    let mut editor = editor();
    editor.click("Chords");
    let note = |hz: f32, n: usize| {
        (1..6u8).map(f32::from).map(move |k| (TAU * k * (hz * n as f32 / 48e3).fract()).sin() / k)
    };
    let mut chord =
        Vec::from_iter((0..24_000).map(|n| {
            0.03 * [261.6, 329.6, 392.0].into_iter().flat_map(|hz| note(hz, n)).sum::<f32>()
        }));
    editor.hear(&mut chord);
    assert!(editor.shows("C4  E4  G4"), "{:?}", editor.texts());
}

#[test]
fn each_way_of_listening_shows_the_latency_that_choosing_it_gives() {
    let mut editor = editor();
    for (mode, ways) in [("Melody", 3), ("Chords", 2), ("Drums", 3)] {
        for switch in ["Direct", "Align MIDI"] {
            ["Settings", switch, "Play", mode].iter().for_each(|name| editor.activate(name));
            let all =
                Vec::from_iter(editor.texts().into_iter().filter(|text| text.0.contains(" · ")));
            assert_eq!(all.len(), ways);
            for (text, place) in all {
                editor.click_at(place);
                editor.play(&mut [0.0; 64]);
                let ms = editor.player.health.latency() as f32 / 48.0;
                assert!(text.ends_with(&format!(" {ms:.0} ms")), "{mode}, {switch}: {text}, {ms}");
            }
        }
    }
    assert!(editor.controls().look_ahead && editor.controls().latency == Latency::Studio);
}

#[test]
fn each_mode_shows_only_its_own_controls() {
    let mut editor = editor();
    let parts = ["Look ahead", "Learn", "Articulation", "Trumpet", "Tunings", "Kick", "Room"];
    for (mode, shown) in [("Melody", "1111001"), ("Chords", "0111001"), ("Drums", "1000111")] {
        editor.click(mode);
        assert_eq!(
            String::from_iter(parts.map(|part| if editor.shows(part) { '1' } else { '0' })),
            shown
        );
    }
}

#[test]
fn choosing_a_scale_raises_snap_from_0_only() {
    let mut editor = editor();
    ["Notes", "Chromatic", "Dorian"].iter().for_each(|text| editor.click(text));
    assert_eq!((editor.controls().scale.name, editor.controls().snap), ("Dorian", 1.0));
    editor.click("Undo");
    assert_eq!((editor.controls().scale.name, editor.controls().snap), ("Chromatic", 0.0));
    editor.set("Snap", 40.0);
    ["Chromatic", "Major"].iter().for_each(|text| editor.click(text));
    assert_eq!((editor.controls().scale.name, editor.controls().snap), ("Major", 0.4));
}

#[test]
fn the_pitch_display_stops_when_the_transport_and_the_input_do() {
    let mut editor = editor();
    let curves = |editor: &mut Headless| {
        let shapes = editor.settled().shapes.into_iter().map(|clipped| clipped.shape);
        let is_played = |shape: &egui::Shape| matches!(shape, egui::Shape::Path(path) if path.stroke.width == 3.5);
        Vec::from_iter(shapes.filter(is_played).map(|shape| shape.visual_bounding_rect().right()))
    };
    editor.sing(220.0, 0.1, 0.8);
    assert!(editor.view.play.melody.is_moving());
    editor.sing(0.0, 0.0, 2.0);
    let stopped = curves(&mut editor);
    editor.sing(0.0, 0.0, 1.0);
    assert!(
        !stopped.is_empty()
            && curves(&mut editor) == stopped
            && !editor.view.play.melody.is_moving()
    );

    // A host may also stop calling the plugin, in the middle of a note.
    editor.sing(220.0, 0.1, 0.8);
    assert!(editor.shows("A4  ") && curves(&mut editor) != stopped);
    editor.settled();
    assert!(!editor.shows("A4  ") && !editor.view.play.melody.is_moving());

    editor.click("Notes");
    editor.set("Gate", -5.0);
    editor.sing(220.0, 0.1, 4.0);
    assert!(editor.shows("under the Gate"));
}
