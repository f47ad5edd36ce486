//! Timbrel Instrument's window, and the techniques.

use timbrel_engine::{Mode, Technique};

use super::*;

fn instrument() -> Headless {
    Headless::in_folder(Role::Instrument, tempfile::tempdir().unwrap().path().into())
}

#[test]
fn the_instrument_shows_nothing_that_needs_audio() {
    let mut editor = instrument();
    for (page, absent) in [
        ("Notes", "Gate"),
        ("Play", "Mix"),
        ("Play", "Learn"),
        ("Play", "Listening"),
        ("Drums", "Teach"),
        ("Settings", "MIDI out"),
    ] {
        editor.activate(page);
        assert!(!editor.shows(absent), "{absent}");
    }
    assert!(editor.shows("Keyswitches"));
}

#[test]
fn the_instrument_plays_a_melodys_preset_as_chords_unless_it_has_a_harmony() {
    let mut editor = instrument();
    assert!(editor.controls().mode == Mode::Chords && editor.shows("Solo Trumpet"));
    editor.activate("Presets");
    for (name, mode) in [("Pop Horns", Mode::Melody), ("Warm Cello", Mode::Chords)] {
        editor.fill("Search", name);
        editor.activate("Next preset");
        assert!(editor.controls().mode == mode && !editor.shows("(edited)"), "{name}");
    }
}

#[test]
fn only_the_instruments_own_techniques_are_offered() {
    let mut editor = editor();
    let offered = |editor: &mut Headless| Technique::ALL.map(|it| editor.shows(it.name()));
    assert_eq!(offered(&mut editor), [true, true, false, false]);
    ["Plucked", "Guitar"].iter().for_each(|name| editor.activate(name));
    assert_eq!(offered(&mut editor), [true, true, true, false]);
    ["Strings", "Cello", "Pizzicato"].iter().for_each(|name| editor.activate(name));
    assert_eq!(editor.controls().technique, Technique::Pizzicato);
}
