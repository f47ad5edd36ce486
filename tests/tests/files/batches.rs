//! Several inputs, and several models.

use std::fs;

use timbrel_tests::signal::Audio;

use super::{folder_of, names, says};

#[test]
fn earlier_results_are_counted_or_left() {
    let folder = folder_of(&["takes/a.wav", "takes/b.wav"]);
    let result = |name: &str| folder.path().join("out").join(name);
    let render =
        |flags: &str| says(&folder, &format!("render takes -o out --model drums --stems {flags}"));
    assert!(!render("").contains("replaced"));
    let count = names(&result("")).len();
    assert!(render("").contains(&format!("replaced {count} earlier files")));
    let of_b = names(&result("")).into_iter().filter(|name| name.starts_with('b'));
    of_b.for_each(|name| fs::remove_file(result(&name)).unwrap());
    fs::write(result("a.wav"), "edited since").unwrap();
    let log = render("--skip-existing");
    assert!(log.contains("skipped 1 of 2") && !log.contains("replaced"), "{log}");
    assert_eq!(fs::read(result("a.wav")).unwrap(), b"edited since");
    assert_eq!(names(&result("")).len(), count);
}

#[test]
fn inputs_of_one_name_each_get_a_result() {
    let folder = folder_of(&["a/take 1.flac", "a/take 1.wav", "b/take 1.wav", "b/take 1-flac.wav"]);
    says(&folder, "render a -o one --model flute");
    assert_eq!(names(&folder.path().join("one")), ["take 1-flac.wav", "take 1.wav"]);
    says(&folder, "render a b a -o two --model flute");
    assert_eq!(
        names(&folder.path().join("two")),
        ["take 1-2.wav", "take 1-3.wav", "take 1-flac.wav", "take 1.wav"]
    );
}

#[test]
fn each_model_gives_a_file() {
    let folder = folder_of(&["in.wav"]);
    let read = |name: &str| Audio::read(&folder.path().join(name));
    says(&folder, "render in.wav -o out.wav --model cello --model drums");
    says(&folder, "render in.wav -o stems/ --model flute --model cello");
    says(&folder, "render in.wav -o alone.wav --model cello");
    assert_eq!(names(&folder.path().join("stems")), ["in-cello.wav", "in-flute.wav"]);
    assert!(
        read("out-cello.wav") == read("alone.wav")
            && read("stems/in-cello.wav") == read("alone.wav")
    );
    assert!(read("out-drums.wav") != read("alone.wav"));
}

#[test]
fn learn_names_each_file_and_analyze_mirrors_a_folder() {
    let folder = folder_of(&["takes/a.wav", "takes/day/b.wav"]);
    let path = |name: &str| folder.path().join(name);
    for (name, hz) in [("takes/a.wav", 110.0), ("takes/day/b.wav", 440.0)] {
        Audio::notes(22_050, 0.2, 8, &[(hz, 4.0)]).write(&path(name));
    }
    let log = says(&folder, "render takes -o stems --model flute --learn");
    assert!(["a.wav: learned --", "b.wav: learned --"].iter().all(|it| log.contains(it)), "{log}");
    for flags in ["-o notes", "-o notes --format mid", "--labels notes"] {
        says(&folder, &format!("analyze takes {flags}"));
    }
    assert_eq!(names(&path("notes/day")), ["b.csv", "b.mid", "b.txt"]);
    says(&folder, "analyze takes/a.wav -o alone.mid");
    assert!(fs::read(path("alone.mid")).unwrap() == fs::read(path("notes/a.mid")).unwrap());
}
