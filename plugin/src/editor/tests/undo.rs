//! Undo and redo, and A and B.

use std::collections::BTreeMap;
use std::f32::consts::TAU;

use egui::{Event, Key, Modifiers, vec2};
use nice_plug::context::gui::GuiContextInner;
use nice_plug::prelude::{Param, ParamPtr, Params, PluginApi, PluginState};
use parking_lot::Mutex;

use super::{Headless, VIOLIN, editor, editor_in_a_folder};

impl Headless {
    /// All that a project saves.
    fn state(&self) -> (Vec<f32>, BTreeMap<String, String>) {
        let parameters = &self.player.parameters;
        // SAFETY: `parameters` is alive.
        let values = parameters
            .param_map()
            .into_iter()
            .map(|it| unsafe { it.1.unmodulated_normalized_value() });
        (values.map(|share| (share * 1e4).round()).collect(), parameters.serialize_fields())
    }
}

#[test]
fn everything_that_the_editor_does_is_one_step() {
    let (mut editor, folder) = editor_in_a_folder();
    std::fs::write(folder.path().join("mine.timbrel"), VIOLIN).unwrap();
    let press = |names: &'static [&str]| {
        move |editor: &mut Headless| names.iter().for_each(|name| editor.activate(name))
    };
    let actions: [&dyn Fn(&mut Headless); 12] = [
        &|editor| {
            let knob = editor.find("Room") + vec2(0.0, 35.0);
            editor.drag(knob, 60.0);
        },
        &press(&["Strings", "Viola"]),
        &press(&["Morph to Erhu"]),
        &|editor| {
            editor.activate("Learn");
            editor.sing(146.8, 0.05, 4.8);
        },
        &press(&["Notes", "Forget the learned octave"]),
        &press(&["Yours", "mine"]),
        &|editor| {
            let slot = editor.texts().into_iter().find(|text| text.0 == "mine").unwrap().1;
            for pressed in [true, false] {
                let (button, modifiers) = (egui::PointerButton::Secondary, Modifiers::NONE);
                editor.draw(vec![
                    Event::PointerMoved(slot),
                    Event::PointerButton { pos: slot, button, pressed, modifiers },
                ]);
            }
            editor.click("Remove from this project");
        },
        &press(&["Settings", "Direct", "Play"]),
        &press(&["Presets", "Drums", "Deep Machine", "Play"]),
        &|editor| {
            editor.activate("Teach Clap");
            let tap = |n: usize| (n % 9600) as f32 / 48e3;
            editor.hear(&mut Vec::from_iter(
                (0..48_000).map(|n| 0.3 * (-80.0 * tap(n)).exp() * (TAU * 900.0 * tap(n)).sin()),
            ));
        },
        &press(&["Forget all"]),
        &press(&["Bypass"]),
    ];
    let mut states = vec![editor.state()];
    for (n, action) in actions.iter().enumerate() {
        action(&mut editor);
        editor.settled();
        assert!(states.last() != Some(&editor.state()), "action {n} changed nothing");
        states.push(editor.state());
    }
    for (n, state) in states.iter().enumerate().rev().skip(1) {
        editor.press(Key::Z, Modifiers::COMMAND);
        assert!(editor.state() == *state, "undoing action {n}");
    }
    assert_eq!(editor.view.edits.can_replay(), [false, true]);
    for (n, state) in states.iter().enumerate().skip(1) {
        match n % 3 {
            0 => editor.press(Key::Z, Modifiers::COMMAND | Modifiers::SHIFT),
            1 => editor.press(Key::Y, Modifiers::COMMAND),
            _ => editor.click("Redo"),
        }
        assert!(editor.state() == *state, "redoing action {}", n - 1);
    }
}

#[test]
fn a_model_that_undo_brings_back_plays_and_one_that_it_removes_does_not() {
    let (mut editor, folder) = editor_in_a_folder();
    std::fs::write(folder.path().join("mine.timbrel"), VIOLIN).unwrap();
    ["Yours", "mine", "Undo"].iter().for_each(|name| editor.activate(name));
    std::fs::remove_file(folder.path().join("mine.timbrel")).unwrap();
    let plays = |editor: &mut Headless| {
        editor.sing(330.0, 0.1, 0.9)[36_000..].iter().any(|x| x.abs() > 0.05)
    };
    // SAFETY: the parameter is alive. The host chooses User A.
    unsafe {
        editor.player.parameters.instrument.as_ptr()._internal_set_normalized_value(6.0 / 7.0)
    };
    assert!(!plays(&mut editor));
    editor.activate("Redo");
    assert!(plays(&mut editor));
}

#[test]
fn the_hosts_changes_are_neither_steps_nor_undone() {
    let mut editor = editor();
    editor.set("Room", 80.0);
    let width = editor
        .player
        .parameters
        .share(&timbrel_engine::internal::TABLE.width, &editor.controls())
        .0;
    // SAFETY: the parameter is alive.
    unsafe { width._internal_set_normalized_value(1.0) };
    editor.click("Undo");
    assert_eq!((editor.controls().room, editor.controls().width), (0.3, 2.0));
    editor.set("Mix", 10.0);
    assert_eq!(editor.view.edits.can_replay(), [true, false]);
}

/// A host that applies nothing, and writes down what it is told.
#[derive(Default)]
struct SlowHost(Mutex<Vec<String>>);

impl GuiContextInner for SlowHost {
    fn plugin_api(&self) -> PluginApi {
        PluginApi::Clap
    }

    unsafe fn raw_begin_set_parameter(&self, _: ParamPtr) {
        self.0.lock().push("begin".into());
    }

    unsafe fn raw_set_parameter_normalized(&self, _: ParamPtr, share: f32) {
        self.0.lock().push(format!("{share:.2}"));
    }

    unsafe fn raw_end_set_parameter(&self, _: ParamPtr) {
        self.0.lock().push("end".into());
    }

    fn get_state(&self) -> PluginState {
        unreachable!()
    }

    fn set_state(&self, _: PluginState) {}

    fn request_restart(&self) {}
}

#[test]
fn a_drag_is_one_gesture_and_is_undone_rightly_before_the_host_has_applied_it() {
    let (mut editor, host) = (editor(), SlowHost::default());
    let (pos, modifiers) = (editor.find("Room") + vec2(0.0, 35.0), Modifiers::NONE);
    let button = |pos, pressed| Event::PointerButton {
        pos,
        button: egui::PointerButton::Primary,
        pressed,
        modifiers,
    };
    let [low, high] = [20.0, 40.0].map(|up| pos - vec2(0.0, up));
    let drag = [
        Event::PointerMoved(pos),
        button(pos, true),
        Event::PointerMoved(low),
        Event::PointerMoved(high),
    ];
    let undo = Event::Key {
        key: Key::Z,
        physical_key: None,
        pressed: true,
        repeat: false,
        modifiers: Modifiers::COMMAND,
    };
    for event in drag.clone().into_iter().chain([button(high, false), undo]).chain(drag) {
        editor.draw_for(&host, vec![event]);
    }
    // The window closes in the middle of the second drag.
    editor.view.close(&host);
    assert_eq!(host.0.lock().join(" "), "begin 0.40 0.50 end begin 0.30 end begin 0.40 0.50 end");
}

#[test]
fn a_and_b_hold_two_sounds_and_one_is_copied_to_the_other() {
    let (mut editor, folder) = editor_in_a_folder();
    std::fs::write(folder.path().join("mine.timbrel"), VIOLIN).unwrap();
    editor.set("Room", 80.0);
    let a = editor.state();
    editor.activate("B");
    assert!(editor.state() == a);
    ["Yours", "mine", "Chords"].iter().for_each(|name| editor.activate(name));
    let b = editor.state();
    for (name, state) in [
        ("A", &a),
        ("B", &b),
        ("Undo", &a),
        ("Copy to B", &a),
        ("B", &a),
        ("Undo", &a),
        ("Undo", &a),
        ("B", &b),
    ] {
        editor.activate(name);
        assert!(editor.state() == *state, "{name}");
    }
    ["Bypass", "A"].iter().for_each(|name| editor.activate(name));
    assert!(editor.controls().bypass);
}
