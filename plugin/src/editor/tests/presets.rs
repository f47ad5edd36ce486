//! The factory's presets and the user's.

use std::fs;

use egui::{Key, Modifiers};
use timbrel_engine::internal::presets::factory_presets;
use timbrel_engine::{Mode, Section};

use super::{Headless, VIOLIN, editor, editor_in_a_folder};
use crate::folder::Settings;
use crate::role::Role;
use crate::slots::USER_SLOTS;

impl Headless {
    pub(super) fn save(&mut self, name: &str) {
        self.activate("Presets");
        self.fill("Name this sound", name);
        self.press(Key::Enter, Modifiers::NONE);
    }

    pub(super) fn preset(&mut self) -> String {
        let nodes = self.nodes();
        nodes.iter().find_map(|(_, node)| node.label()?.strip_prefix("Preset: ")).unwrap().into()
    }
}

#[test]
fn the_arrows_set_every_factory_preset_and_leave_the_key_and_scale() {
    let mut editor = editor();
    ["Notes", "Chromatic", "Dorian"].iter().for_each(|text| editor.click(text));
    assert_eq!(editor.preset(), "Custom");
    let mut seen = Vec::new();
    for _ in factory_presets() {
        editor.activate("Next preset");
        let (name, now) = (editor.preset(), editor.controls());
        let wanted = factory_presets().iter().find(|it| it.name == name).unwrap().values.apply(now);
        assert_eq!(
            (now.instrument, now.mode, now.scale.name),
            (wanted.instrument, wanted.mode, "Dorian")
        );
        assert!(
            (now.room - wanted.room).abs() < 1e-4 && now.drums.tunings == wanted.drums.tunings,
            "{name}"
        );
        assert!(!seen.contains(&name));
        seen.push(name);
    }
    editor.activate("Next preset");
    editor.set("Room", 90.0);
    assert_eq!(editor.preset(), "Solo Trumpet (edited)");
    editor.activate("Previous preset");
    assert_eq!(Some(&editor.preset()), seen.last());
}

#[test]
fn a_preset_brings_its_mode_section_and_drums_to_another_instance() {
    let (mut editor, folder) = editor_in_a_folder();
    ["Drums", "Tunings"].iter().for_each(|name| editor.activate(name));
    editor.set("Snare tuning", -3.5);
    ["Chords", "Wind", "Woodwinds"].iter().for_each(|name| editor.activate(name));
    editor.set("Breath", 150.0);
    editor.save("Día 2");
    assert!(editor.preset() == "Día 2" && folder.path().join("Presets/Día 2.json").is_file());

    let mut other = Headless::in_folder(Role::Effect, folder.path().into());
    ["Presets", "Yours", "Día 2"].iter().for_each(|name| other.activate(name));
    let controls = other.controls();
    assert_eq!(
        (controls.mode, controls.instrument, controls.drums.tunings[1]),
        (Mode::Chords, Section::ALL[2].place, -3.5)
    );
    assert_eq!(controls, editor.controls());
}

#[test]
fn presets_are_searched_marked_renamed_and_deleted_and_all_of_it_is_undone() {
    let (mut editor, folder) = editor_in_a_folder();
    let file = |name: &str| fs::read(folder.path().join(format!("Presets/{name}.json"))).ok();
    let favourites = || Vec::from_iter(Settings::read(folder.path()).unwrap().favourites);
    editor.set("Room", 5.0);
    editor.save("Mine");
    let first = file("Mine").unwrap();
    editor.activate("All");
    editor.fill("Search", "CELLO warm");
    assert!(editor.shows("Warm Cello") && !editor.shows("Cello Under Voice"));
    editor.activate("Favourite Warm Cello");
    editor.fill("Search", "mine");
    editor.activate("Favourite Mine");
    editor.fill("Search", "");
    editor.activate("Favourites");
    let steps = [(); 3].map(|()| (editor.activate("Next preset"), editor.preset()).1);
    assert_eq!(steps, ["Warm Cello", "Mine", "Warm Cello"]);

    editor.activate("Replace");
    let second = file("Mine").unwrap();
    editor.activate("Rename Mine");
    editor.fill("New name", "Ours");
    editor.press(Key::Enter, Modifiers::NONE);
    assert!(second != first && editor.preset() == "Ours" && favourites() == ["Ours", "Warm Cello"]);
    editor.activate("Delete Ours");
    assert_eq!([file("Mine"), file("Ours")], [None, None]);

    for files in [[None, Some(second.clone())], [Some(second), None], [Some(first), None]] {
        editor.activate("Undo");
        assert_eq!([file("Mine"), file("Ours")], files);
    }
    assert_eq!(favourites(), ["Mine", "Warm Cello"]);
    // Another instance's work is not written over.
    fs::write(folder.path().join("Presets/Mine.json"), "theirs").unwrap();
    editor.activate("Redo");
    assert!(editor.shows("changed elsewhere") && file("Mine").unwrap() == b"theirs");
}

#[test]
fn a_preset_that_cannot_be_used_gets_a_message_and_changes_nothing() {
    let (mut editor, folder) = editor_in_a_folder();
    let write =
        |name: &str, contents: &[u8]| fs::write(folder.path().join(name), contents).unwrap();
    fs::create_dir(folder.path().join("Presets")).unwrap();
    write("good.timbrel", VIOLIN);
    write("cut.timbrel", &VIOLIN[..999]);
    write("notes.json", b"[]");
    let pair = |second| {
        format!(
            r#"{{"version": 1, "instrument": "good.timbrel", "morph_to": "{second}.timbrel", "controls": {{"morph": 1}}}}"#
        )
    };
    let cases = [
        ("Cut", r#"{"version": 1, "instr"#.into(), "it is damaged"),
        ("Newer", r#"{"version": 2}"#.into(), "needs a newer Timbrel"),
        ("Lost", pair("lost"), "lost.timbrel is not"),
        ("Broken", pair("cut"), "cut.timbrel: it is damaged"),
    ];
    cases
        .iter()
        .for_each(|(name, text, _)| write(&format!("Presets/{name}.json"), text.as_bytes()));
    let before = editor.controls();
    ["Presets", "Yours"].iter().for_each(|name| editor.activate(name));
    assert!(!editor.shows("notes"));
    for (name, _, cause) in cases {
        editor.activate(name);
        assert!(editor.shows(cause), "{name}: {:?}", editor.texts());
        assert!(editor.player.parameters.user_models.0.labels().iter().all(Option::is_none));
        assert_eq!((editor.controls(), editor.view.edits.can_replay()), (before, [false; 2]));
    }
    // The arrows pass over the damaged ones, and do not stop at one whose model is missing.
    write("Presets/Sound.json", br#"{"version": 1, "instrument": "tuba"}"#);
    ["Play", "Presets", "Next preset", "Next preset"].iter().for_each(|name| editor.activate(name));
    assert_eq!(editor.preset(), "Sound");
    for (name, cause) in [("a/b", "a file's"), ("warm cello", "factory preset")] {
        editor.save(name);
        assert!(editor.shows(cause), "{name}");
    }
}

#[test]
fn a_preset_names_a_users_model_which_is_copied_to_the_folder_if_it_is_not_there() {
    let ((mut editor, folder), elsewhere) = (editor_in_a_folder(), tempfile::tempdir().unwrap());
    let model = elsewhere.path().join("duduk.timbrel");
    fs::write(&model, VIOLIN).unwrap();
    editor.click("Open a model…");
    editor.fill("Path", model.to_str().unwrap());
    editor.press(Key::Enter, Modifiers::NONE);
    ["One", "Two"].iter().for_each(|name| editor.save(name));
    assert_eq!(
        timbrel_engine::internal::library::models(folder.path()),
        [folder.path().join("duduk.timbrel")]
    );

    let mut other = Headless::in_folder(Role::Effect, folder.path().into());
    ["Presets", "Yours", "One", "Two"].iter().for_each(|name| other.activate(name));
    let labels = other.player.parameters.user_models.0.labels().map(|label| Some(label?.name));
    assert_eq!(
        (labels, other.controls().instrument),
        ([Some("duduk".into()), None], USER_SLOTS[0])
    );
    assert!(other.preset() == "Two" && other.sing(330.0, 0.1, 0.7).iter().any(|x| x.abs() > 0.05));
}

#[test]
fn the_zoom_is_remembered_and_settings_that_cannot_be_read_are_left_alone() {
    let (mut editor, folder) = editor_in_a_folder();
    let path = folder.path().join("settings.json");
    fs::write(&path, r#"{"version": 1, "theme": "light"}"#).unwrap();
    ["Settings", "Zoom 150 %"].iter().for_each(|name| editor.activate(name));
    assert_eq!(
        [editor.context.zoom_factor(), Settings::read(folder.path()).unwrap().zoom()],
        [1.5; 2]
    );
    assert!(fs::read_to_string(&path).unwrap().contains("light"));
    for (text, cause) in [("{", "damaged"), (r#"{"version": 2}"#, "newer")] {
        fs::write(&path, text).unwrap();
        editor.activate("Zoom 75 %");
        assert!(editor.shows(cause) && fs::read_to_string(&path).unwrap() == text);
    }
}

#[test]
fn the_stored_preset_and_settings_open_whole() {
    let (mut editor, folder) = editor_in_a_folder();
    let stored = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/stored");
    for (from, to) in [
        ("preset-1.json", "Old.json"),
        ("settings-1.json", "settings.json"),
        ("format-1.timbrel", "format-1.timbrel"),
    ] {
        fs::copy(stored.join(from), folder.path().join(to)).unwrap();
    }
    ["Presets", "Favourites", "Old"].iter().for_each(|name| editor.activate(name));
    let now = editor.controls();
    assert_eq!(
        (now.instrument, now.morph_to, now.mode, now.voices),
        (Section::ALL[0].place, USER_SLOTS[0], Mode::Chords, Some(4))
    );
    assert_eq!(
        (now.room, now.drums.levels_db[0], Settings::read(folder.path()).unwrap().zoom()),
        (0.5, 3.0, 1.25)
    );
}
