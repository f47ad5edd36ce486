//! The user's models, and the sheets that read and write files.

use nice_plug::params::persist::PersistentField;
use timbrel_engine::audio::{AudioReader, WavWriter};

use super::{Headless, VIOLIN, editor, editor_in_a_folder};
use crate::slots::{self, FAMILIES, USER_SLOTS, members};

#[test]
fn models_come_from_the_folder_and_the_dialog_and_a_bad_one_changes_nothing() {
    let (mut editor, folder) = editor_in_a_folder();
    let path = |name: &str| folder.path().join(name);
    std::fs::create_dir_all(path("strings/día 2")).unwrap();
    std::fs::write(path("strings/día 2/mine.TIMBREL"), VIOLIN).unwrap();
    std::fs::write(path("cut.timbrel"), &VIOLIN[..9999]).unwrap();
    editor.click("Yours");
    editor.click("strings / día 2 / mine");
    assert!(!editor.shows("User A") && editor.controls().instrument == USER_SLOTS[0]);
    assert!(editor.sing(330.0, 0.1, 0.7).iter().any(|x| x.abs() > 0.05));

    let saved = |editor: &Headless| editor.player.parameters.user_models.map(Clone::clone);
    let before = saved(&editor);
    editor.click("Open a model…");
    editor.click("cut.timbrel");
    assert!(editor.shows("Cannot use the model cut.timbrel: it is damaged"));
    assert!(saved(&editor) == before);

    ["Wind", "Flute", "Yours"].iter().for_each(|text| editor.click(text));
    editor.click("User B");
    ["strings /", "día 2 /", "mine.TIMBREL"].iter().for_each(|name| editor.click(name));
    assert!(!editor.shows("User B") && editor.controls().instrument == USER_SLOTS[1]);
}

#[test]
fn a_model_that_the_project_cannot_play_is_explained() {
    let mut editor = editor();
    editor.player.parameters.user_models.set(serde_json::json!({ "version": 99 }));
    assert!(editor.shows("need a newer Timbrel"));
}

#[test]
fn a_model_past_the_states_limit_is_refused_and_kept() {
    let mut editor = editor();
    let file = serde_json::json!({ "name": "huge", "base64": "A".repeat(90 << 20) });
    let state = serde_json::json!({ "version": 1, "files": [file, null] });
    editor.player.parameters.user_models.set(state.clone());
    assert!(editor.player.parameters.user_models.0.fault(0).unwrap().contains("limit of 64 MB"));
    assert!(editor.player.parameters.user_models.map(|saved| *saved == state));
    assert!(editor.shows("huge"));
}

#[test]
fn a_file_is_rendered_beside_itself_or_cancelled_or_refused() {
    let (mut editor, folder) = editor_in_a_folder();
    let path = |name: &str| folder.path().join(name);
    for (name, samples) in [("take.wav", 8000), ("long.wav", 2_000_000)] {
        let mut writer = WavWriter::create(&path(name), 8000, 1).unwrap();
        writer.write(&Vec::from_iter((0..samples).map(|n| (n % 40) as f32 / 100.0))).unwrap();
        writer.finish().unwrap();
    }
    std::fs::write(path("words.wav"), "not a sound").unwrap();
    editor.view.play.render.input = Some(path("none.wav"));
    editor.click("Render a file…");
    assert!(editor.shows("Drums"));
    let mut render = |name: &str, cancel: bool, ending: &str| {
        ["Choose…", name, "Flute to piano", "Render"].iter().for_each(|text| editor.click(text));
        if cancel {
            assert!(editor.shows("Rendering…"));
            editor.click("Cancel");
        }
        while editor.view.play.render.job.is_some() {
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
fn an_instrument_is_made_from_the_track_or_refused_or_cancelled() {
    let (mut editor, folder) = editor_in_a_folder();
    editor.view.edits.background.folder = folder.path().join("models");
    let finish = |editor: &mut Headless| {
        while editor.view.play.make.job.is_some() {
            std::thread::yield_now();
            editor.draw(Vec::new());
        }
    };
    editor.view.play.make.path = Some(folder.path().into());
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
    let (mut editor, (sender, tasks)) = (editor(), crossbeam::channel::unbounded());
    editor.view.edits.background.spawn = Box::new(move |task| sender.send(task).unwrap());
    editor.click("Open a model…");
    assert!(editor.shows("Reading…"));
    editor.click("Drives");
    assert!(editor.shows("Reading…"));
    tasks.try_iter().for_each(|task| task.run(&editor.player.parameters.user_models.0));
    assert!(!editor.shows("Reading…"));
    editor.find(if cfg!(windows) { "C: /" } else { " /" });
}

#[test]
fn a_file_is_rendered_on_any_instrument_with_the_present_settings() {
    let (mut editor, folder) = editor_in_a_folder();
    let path = |name: &str| folder.path().join(name);
    std::fs::write(path("mine.timbrel"), VIOLIN).unwrap();
    let mut writer = WavWriter::create(&path("take.wav"), 16_000, 1).unwrap();
    writer.write(&Vec::from_iter((0..8000).map(|n| (n % 50) as f32 / 250.0 - 0.1))).unwrap();
    writer.finish().unwrap();
    editor.view.play.render.input = Some(path("take.wav"));
    editor.set("Room", 0.0);
    ["Yours", "mine", "Render a file…"].iter().for_each(|text| editor.click(text));
    let names = (0..FAMILIES.len()).flat_map(members).flat_map(slots::name);
    let offered = editor.top_texts();
    assert_eq!(names.filter(|name| offered.contains(name)).count(), 24);
    let mut render = |sound: &str, file: &str| {
        [sound, "Render"].iter().for_each(|text| editor.click(text));
        while editor.view.play.render.job.is_some() {
            editor.draw(Vec::new());
        }
        let (mut reader, mut samples) = (AudioReader::open(&path(file)).unwrap(), Vec::new());
        assert_eq!((reader.rate(), reader.channels()), (48_000, 2));
        while let Some(block) = reader.next_block().unwrap() {
            samples.extend_from_slice(block);
        }
        assert!(samples.iter().any(|x| x.abs() > 0.02), "{sound}");
        samples
    };
    let violin = render("Violin", "take-violin.wav");
    assert!(violin.chunks(2).all(|frame| frame[0] == frame[1]), "Room is at 0");
    assert_eq!(render("The sound that you hear", "take-mine.wav"), violin);
    assert_ne!(render("Woodwinds", "take-woodwinds.wav"), violin);
}
