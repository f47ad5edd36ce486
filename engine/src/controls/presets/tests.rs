use std::path::Path;

use super::*;
use crate::controls::{Controls, Kit, Mode, Scale, Section, Source, TABLE, Values};

/// Every control at the top of its range.
fn extreme() -> Controls {
    let mut controls = Controls::default();
    for control in TABLE.iter() {
        let value = match control.row.values {
            Values::Number { range, .. } => range[1],
            Values::Choice(names) => (names.len() - 1) as f32,
            Values::Switch => 1.0,
        };
        control.set(&mut controls, value);
    }
    controls
}

#[test]
fn every_factory_preset_is_in_range_and_has_a_name_and_a_sound_of_its_own() {
    let all = factory_presets();
    let sounds = Vec::from_iter(all.iter().map(|it| it.values.apply(Controls::default())));
    assert_eq!(sounds[0], Controls::default());
    for (n, (sound, preset)) in sounds.iter().zip(all).enumerate() {
        assert!(*sound == sound.checked().0 && !sounds[..n].contains(sound), "{}", preset.name);
        assert!(std::ptr::eq(factory_preset(&preset.name.to_uppercase()).unwrap(), preset));
    }
    assert!(Mode::ALL.iter().all(|&mode| sounds.iter().any(|sound| sound.mode == mode)));
    assert!(Section::ALL.iter().all(|it| sounds.iter().any(|sound| sound.instrument == it.place)));
}

#[test]
fn no_preset_changes_what_belongs_to_the_song() {
    let song = Controls { key: 3, scale: Scale::ALL[2], gate_db: -40.0, ..Controls::default() };
    let own = PresetValues::of(extreme(), [None, None]).unwrap();
    for preset in factory_presets().iter().map(|it| &it.values).chain([&own]) {
        let applied = preset.apply(song);
        assert_eq!((applied.key, applied.scale, applied.gate_db), (3, song.scale, -40.0));
    }
}

#[test]
fn the_librarys_presets_keep_the_mode_and_play_one_model() {
    let chords = Controls { mode: Mode::Chords, voices: Some(3), ..Controls::default() };
    assert_eq!(PRESETS.len(), 24);
    for applied in PRESETS.iter().map(|preset| preset.apply(chords)) {
        assert_eq!((applied.mode, applied.voices), (Mode::Chords, Some(3)));
        assert!(Section::at(applied.instrument).is_none());
    }
}

#[test]
fn a_preset_comes_back_whole_and_finds_a_model_that_was_moved() {
    let folder = tempfile::tempdir().unwrap();
    let (folder, mut controls) = (folder.path(), Controls { mode: Mode::Chords, ..extreme() });
    (controls.room, controls.instrument) = (0.123, Section::ALL[1].place);
    (controls.drums.kit, controls.drums.source) = (Some(Kit::Electronic), Source::Voice);
    (controls.drums.levels_db[3], controls.drums.tunings[9]) = (-7.5, 2.0);
    let (model, path) =
        (folder.join("reeds/my duduk.timbrel"), preset_path(folder, "Día").unwrap());
    [&model, &path]
        .iter()
        .for_each(|file| std::fs::create_dir_all(file.parent().unwrap()).unwrap());
    std::fs::write(&model, "").unwrap();
    let instruments =
        [InstrumentChoice::BuiltIn(controls.instrument), InstrumentChoice::File(model.clone())];
    let text =
        PresetValues::of(controls, instruments.clone().map(Some)).unwrap().to_json(&path, folder);
    assert!(text.contains("\"reeds/my duduk.timbrel\"") && text.contains(": 0.123"), "{text}");
    std::fs::write(&path, format!("\u{feff}{text}")).unwrap();

    let mut song = Controls::default();
    let kept = TABLE.iter().filter(|control| control.row.is_kept_by_presets);
    kept.for_each(|control| control.copy(&controls, &mut song));
    let read = read_preset(&path, folder).unwrap();
    assert_eq!((read.apply(song), &read.instruments), (controls, &instruments.map(Some)));

    let moved = folder.join("My Duduk.TIMBREL");
    std::fs::rename(&model, &moved).unwrap();
    assert_eq!(
        read_preset(&path, folder).unwrap().instruments[1],
        Some(InstrumentChoice::File(moved.clone()))
    );
    std::fs::remove_file(moved).unwrap();
    assert!(
        read_preset(&path, folder).unwrap_err().to_string().contains("my duduk.timbrel is not")
    );
}

#[test]
fn a_wrong_preset_is_refused_with_its_cause() {
    let with = |rest: &str| format!(r#"{{"version": 1, "instrument": "cello", {rest}}}"#);
    for (text, cause) in [
        (String::new(), "damaged"),
        ("[1]".into(), "not a preset"),
        (r#"{"version": 2, "layers": []}"#.into(), "newer Timbrel"),
        (r#"{"version": 1}"#.into(), "no `instrument`"),
        (r#"{"version": 1, "instrument": "kazoo"}"#.into(), "`kazoo` is not"),
        (with(r#""room": 1"#), "unknown field `room`"),
        (with(r#""controls": {"rom": 1}"#), "`rom` is not a control"),
        (with(r#""controls": {"room": 30}"#), "from 0 to 1"),
        (with(r#""controls": {"room": "0.3"}"#), "not a number"),
        (with(r#""controls": {"room": 0, "room": 1}"#), "twice"),
        (with(r#""controls": {"scale": "Major"}"#), "belongs to the track or the song"),
        (with(r#""controls": {"mode": "Choir"}"#), "Melody, Chords, Drums"),
        (with(r#""controls": {"morph": 0.5}"#), "no `morph_to`"),
        (with(r#""drums": {"kit": "Jazz"}"#), "Acoustic, Electronic"),
        (with(r#""drums": {"levels": {"gong": 1}}"#), "gong"),
        (with(r#""drums": {"tunings": {"kick": 13}}"#), "from -12 to 12"),
    ] {
        let error =
            PresetValues::parse(Path::new("x.json"), text.as_bytes()).unwrap_err().to_string();
        assert!(error.contains("x.json") && error.contains(cause), "{text}: {error}");
    }
}

#[test]
fn a_name_has_to_suit_a_file_on_every_system() {
    for name in ["", " ", "warm cello", "a/b", "..", ".hidden", "what?", "nul", &"x".repeat(61)] {
        assert!(preset_path(Path::new("f"), name).is_err(), "{name}");
    }
    assert_eq!(preset_path(Path::new("f"), " Take 1.2 "), Ok("f/Presets/Take 1.2.json".into()));
}
