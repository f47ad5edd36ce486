//! The editor, used through its pointer and keyboard events.

use std::f32::consts::TAU;
use std::sync::atomic::Ordering;

use egui::{Event, Key, Modifiers, PointerButton, Pos2, Shape, vec2};
use nice_plug::params::persist::PersistentField;
use timbrel_engine::{Octave, PRESETS};

use super::Headless;
use crate::slots::USER_SLOTS;

const VIOLIN: &[u8] = include_bytes!("../../../models/violin.timbrel");

impl Headless {
    fn texts(&mut self) -> Vec<(String, Pos2)> {
        fn gather(shape: Shape, texts: &mut Vec<(String, Pos2)>) {
            match shape {
                Shape::Text(text) => {
                    texts.push((text.galley.text().into(), text.visual_bounding_rect().center()))
                }
                Shape::Vec(shapes) => shapes.into_iter().for_each(|shape| gather(shape, texts)),
                _ => {}
            }
        }
        // Menus and dialogs take a frame to find their size, and then fade in.
        (0..8).for_each(|_| drop(self.draw(Vec::new())));
        let mut texts = Vec::new();
        self.draw(Vec::new()).into_iter().for_each(|clipped| gather(clipped.shape, &mut texts));
        texts
    }

    fn shows(&mut self, part: &str) -> bool {
        self.texts().iter().any(|(text, _)| text.contains(part))
    }

    fn find(&mut self, wanted: &str) -> Pos2 {
        let texts = self.texts();
        texts
            .iter()
            .rfind(|(text, _)| text == wanted)
            .unwrap_or_else(|| panic!("{wanted}: {texts:?}"))
            .1
    }

    fn button(&mut self, pos: Pos2, pressed: bool) {
        let (button, modifiers) = (PointerButton::Primary, Modifiers::NONE);
        self.draw(vec![Event::PointerMoved(pos)]);
        self.draw(vec![Event::PointerButton { pos, button, pressed, modifiers }]);
    }

    fn click_at(&mut self, pos: Pos2) {
        self.button(pos, true);
        self.button(pos, false);
    }

    fn click(&mut self, text: &str) {
        let pos = self.find(text);
        self.click_at(pos);
    }

    fn press(&mut self, key: Key, modifiers: Modifiers) {
        for pressed in [true, false] {
            self.draw(vec![Event::Key {
                key,
                physical_key: None,
                pressed,
                repeat: false,
                modifiers,
            }]);
        }
        self.draw(Vec::new());
    }

    fn enter(&mut self, text: &str) {
        self.texts();
        self.draw(vec![Event::Text(text.into())]);
        self.press(Key::Enter, Modifiers::NONE);
    }

    fn sing(&mut self, hz: f32, level: f32, seconds: f32) -> Vec<f32> {
        let wave = |n: usize| {
            (1..6u8)
                .map(f32::from)
                .map(move |k| (TAU * k * (hz * n as f32 / 48e3).fract()).sin() / k)
        };
        let mut samples: Vec<f32> =
            (0..(48e3 * seconds) as usize).map(|n| level * wave(n).sum::<f32>()).collect();
        self.hear(&mut samples);
        samples
    }

    fn hear(&mut self, samples: &mut [f32]) {
        for block in samples.chunks_mut(Self::BLOCK) {
            self.play(block);
            self.draw(Vec::new());
        }
    }

    fn controls(&self) -> timbrel_engine::Controls {
        self.player.parameters.controls()
    }
}

#[test]
fn a_knob_is_dragged_and_reset_by_a_double_click() {
    let mut editor = Headless::default();
    let knob = editor.find("Room") + vec2(0.0, 35.0);
    editor.button(knob, true);
    (1..=8u8).for_each(|n| {
        drop(editor.draw(vec![Event::PointerMoved(knob - vec2(0.0, 10.0 * f32::from(n)))]))
    });
    editor.button(knob - vec2(0.0, 80.0), false);
    assert!(editor.shows("70 %"), "{}", editor.controls().room);
    editor.click_at(knob);
    editor.click_at(knob);
    assert!((editor.controls().room - 0.3).abs() < 1e-6);
}

#[test]
fn values_are_taken_as_people_type_them() {
    let mut editor = Headless::default();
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
    let mut editor = Headless::default();
    let before = editor.controls();
    editor.texts();
    let mut visited = Vec::new();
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
    // The header, Prev, Next and the families, six instruments and their Morph marks, three
    // buttons, two menus, and the knobs.
    assert!(visited.len() >= 8 + 6 + 12 + 3 + 2 + 15, "{}", visited.len());
    assert_eq!(
        (editor.controls().transpose_semitones, editor.controls().width),
        (7.0, before.width)
    );
}

#[test]
fn every_preset_is_set_and_recognised_and_an_edit_is_custom() {
    let mut editor = Headless::default();
    for preset in PRESETS.iter().skip(1).chain(&PRESETS[..1]) {
        editor.click("›");
        assert!(editor.shows(preset.name), "{}", preset.name);
        assert_eq!(editor.controls().instrument, preset.apply(editor.controls()).instrument);
    }
    ["Strings", "Cello"].iter().for_each(|text| editor.click(text));
    assert!(editor.controls().instrument == 2 && editor.shows("Custom"));
}

#[test]
fn it_shows_the_note_and_the_engines_state() {
    let mut editor = Headless::default();
    assert!(editor.shows("Sing, play"));
    editor.sing(220.0, 0.1, 0.8);
    assert!(
        ["A4", "Back end: native", "Latency 397.8 ms", "Dropouts 0", "Load"]
            .iter()
            .all(|text| editor.shows(text))
    );
    editor.click("Live");
    editor.sing(220.0, 0.1, 0.1);
    assert!(editor.shows("Latency 49.9 ms"));
}

#[test]
fn learn_sets_octave_gate_and_level_even_from_under_the_gate() {
    let mut editor = Headless::default();
    editor.click("-80 dB");
    editor.enter("-10");
    editor.click("Learn");
    editor.sing(0.0, 0.0, 0.5);
    editor.click("Listening… 0 %");
    assert!(editor.shows("too few notes") && editor.controls().gate_db == -10.0);

    editor.click("Learn");
    editor.sing(50.0, 0.0003, 1.0);
    editor.sing(110.0, 0.02, 4.5);
    let learned = editor.controls();
    assert_eq!((learned.octave, learned.output_db), (Octave::Auto, 17.0));
    assert!((-68.0..-50.0).contains(&learned.gate_db) && editor.shows("Learned Octave +2"));
}

#[test]
fn the_learned_octave_follows_the_instrument_until_it_is_forgotten() {
    let mut editor = Headless::default();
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
    assert_eq!(note_of(&["Forget the learned octave"], 293.7), 38.0);
}

#[test]
fn singing_with_the_transport_stopped_is_pointed_to_live() {
    let (mut editor, hint) = (Headless::default(), "To hear yourself as you play, choose Live");
    editor.sing(0.0, 0.0, 0.6);
    assert!(!editor.shows(hint));
    editor.sing(220.0, 0.1, 0.6);
    assert!(editor.shows(hint));
    editor.player.health.is_playing.store(true, Ordering::Relaxed);
    assert!(!editor.shows(hint));
    editor.click("Look ahead");
    editor.sing(220.0, 0.1, 0.6);
    assert!(!editor.controls().look_ahead && !editor.shows(hint));
}

#[test]
fn the_list_has_the_instruments_real_ranges() {
    let mut editor = Headless::default();
    editor.click("Strings");
    assert!(["G3–A6", "C3–E6", "C2–A5", "E1–G4"].iter().all(|range| editor.shows(range)));
}

#[test]
fn models_come_from_the_folder_and_the_dialog_and_a_bad_one_changes_nothing() {
    let (mut editor, folder) = (Headless::default(), tempfile::tempdir().unwrap());
    let path = |name: &str| folder.path().join(name);
    std::fs::create_dir_all(path("strings/día 2")).unwrap();
    std::fs::write(path("strings/día 2/mine.TIMBREL"), VIOLIN).unwrap();
    std::fs::write(path("cut.timbrel"), &VIOLIN[..9999]).unwrap();
    editor.view.browser.folder = folder.path().into();
    editor.click("Rescan");
    editor.click("strings / día 2 / mine");
    assert!(!editor.shows("User A") && editor.controls().instrument == USER_SLOTS[0]);
    assert!(editor.sing(330.0, 0.1, 0.7).iter().any(|x| x.abs() > 0.05));

    let saved = |editor: &Headless| editor.player.parameters.user_models.map(Clone::clone);
    let before = saved(&editor);
    editor.click("Open a model…");
    editor.click("cut.timbrel");
    assert!(editor.shows("Cannot use the model cut.timbrel: it is damaged"));
    assert!(saved(&editor) == before);

    ["Wind", "Flute"].iter().for_each(|text| editor.click(text));
    editor.click("User B");
    ["strings /", "día 2 /", "mine.TIMBREL"].iter().for_each(|name| editor.click(name));
    assert!(!editor.shows("User B") && editor.controls().instrument == USER_SLOTS[1]);
}

#[test]
fn a_model_that_the_project_cannot_play_is_explained() {
    let mut editor = Headless::default();
    editor.player.parameters.user_models.set(serde_json::json!({ "version": 99 }));
    assert!(editor.shows("need a newer Timbrel"));
}

#[test]
fn a_model_past_the_states_limit_is_refused_and_kept() {
    let mut editor = Headless::default();
    let file = serde_json::json!({ "name": "huge", "base64": "A".repeat(90 << 20) });
    let state = serde_json::json!({ "version": 1, "files": [file, null] });
    editor.player.parameters.user_models.set(state.clone());
    assert!(editor.player.parameters.user_models.0.fault(0).unwrap().contains("limit of 64 MB"));
    assert!(editor.player.parameters.user_models.map(|saved| *saved == state));
    assert!(editor.shows("huge"));
}

#[test]
fn a_file_is_rendered_beside_itself_or_cancelled_or_refused() {
    let (mut editor, folder) = (Headless::default(), tempfile::tempdir().unwrap());
    let path = |name: &str| folder.path().join(name);
    for (name, samples) in [("take.wav", 8000), ("long.wav", 2_000_000)] {
        let mut writer = timbrel_engine::audio::WavWriter::create(&path(name), 8000, 1).unwrap();
        writer.write(&Vec::from_iter((0..samples).map(|n| (n % 40) as f32 / 100.0))).unwrap();
        writer.finish().unwrap();
    }
    std::fs::write(path("words.wav"), "not a sound").unwrap();
    editor.view.render.input = Some(path("none.wav"));
    editor.click("Render a file…");
    assert!(editor.shows("Drums"));
    let mut render = |name: &str, cancel: bool, ending: &str| {
        ["Choose…", name, "Flute to piano", "Render"].iter().for_each(|text| editor.click(text));
        if cancel {
            assert!(editor.shows("Rendering…"));
            editor.click("Cancel");
        }
        while editor.view.render.bounce.is_some() {
            editor.draw(Vec::new());
        }
        assert!(editor.shows(ending), "{:?}", editor.texts());
    };
    render("take.wav", false, "take-flute-to-piano.wav");
    render("take.wav", false, "take-flute-to-piano-2.wav");
    render("long.wav", true, "Cancelled");
    render("words.wav", false, "not readable");
    assert!(path("take-flute-to-piano-2.wav").metadata().unwrap().len() > 32_000);
    assert_eq!(std::fs::read_dir(&folder).unwrap().count(), 5);
}

#[test]
fn an_input_that_gives_no_note_is_explained_for_as_long_as_it_does() {
    let mut editor = Headless::default();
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
    let (mut editor, mut visited) = (Headless::default(), Vec::new());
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
    assert!(editor.shows("Electric bass"));
}

#[test]
fn an_instrument_is_made_from_the_track_or_refused_or_cancelled() {
    let (mut editor, folder) = (Headless::default(), tempfile::tempdir().unwrap());
    editor.view.browser.folder = folder.path().join("models");
    let finish = |editor: &mut Headless| {
        while editor.view.make.job.is_some() {
            std::thread::yield_now();
            editor.draw(Vec::new());
        }
    };
    editor.view.make.path = Some(folder.path().into());
    ["Make an instrument…", "A file or a folder…", "Use this folder", "Make"]
        .iter()
        .for_each(|text| editor.click(text));
    finish(&mut editor);
    assert!(editor.shows("a folder with no audio"));

    editor.click("Listen to the track");
    [220.0, 233.0, 247.0].into_iter().for_each(|hz| drop(editor.sing(hz, 0.1, 3.1)));
    assert!(editor.shows("9 s of the track"));
    ["Make", "Cancel"].iter().for_each(|text| editor.click(text));
    finish(&mut editor);
    assert!(
        editor.shows("Cancelled") && folder.path().join("models").read_dir().unwrap().count() == 0
    );

    editor.click("Make");
    finish(&mut editor);
    assert!(editor.shows("My instrument.timbrel") && editor.shows("range is narrow"));
    assert_eq!(editor.controls().instrument, USER_SLOTS[0]);
    assert!(editor.sing(233.0, 0.1, 0.3).iter().any(|x| x.abs() > 0.05));
}

#[test]
fn the_dialog_goes_on_while_a_disk_is_slow_and_lists_the_drives() {
    let (mut editor, (sender, tasks)) = (Headless::default(), crossbeam::channel::unbounded());
    editor.view.spawn = Box::new(move |task| sender.send(task).unwrap());
    editor.click("Open a model…");
    assert!(editor.shows("Reading…"));
    editor.click("Drives");
    assert!(editor.shows("Reading…"));
    tasks.try_iter().for_each(|task| task.run(&editor.player.parameters.user_models.0));
    assert!(!editor.shows("Reading…"));
    editor.find(if cfg!(windows) { "C: /" } else { " /" });
}

#[test]
fn a_chords_notes_are_named() {
    let mut editor = Headless::default();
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
fn a_pad_is_taught_and_that_is_saved_and_can_be_forgotten() {
    let mut editor = Headless::default();
    editor.click("Drums");
    let clap = editor.texts().into_iter().find(|text| text.0 == "Clap").unwrap().1;
    editor.click_at(clap);
    assert!(editor.shows("0 of 5"));
    let tap = |n: usize| (n % 9600) as f32 / 48e3;
    editor.hear(&mut Vec::from_iter(
        (0..48_000).map(|n| 0.3 * (-80.0 * tap(n)).exp() * (TAU * 900.0 * tap(n)).sin()),
    ));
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
