//! No command destroys a recording.

use std::fs;

use timbrel_tests::signal::Audio;

use super::{folder_of, refuses, says};

#[test]
fn no_output_is_an_input_or_another_output_or_another_kind_of_file() {
    let examples = ["sounds/my-kick.wav", "more/my-clap.wav"];
    let folder = folder_of(&[&["beat.wav", "take.wav", "bare"][..], &examples].concat());
    for name in examples {
        Audio::tap(22_050).write(&folder.path().join(name));
    }
    fs::hard_link(folder.path().join("beat.wav"), folder.path().join("twin.wav")).unwrap();
    let drums = "render beat.wav --model drums";
    for (arguments, cause) in [
        (format!("{drums} -o sounds/my.wav --examples sounds --stems"), "is an input"),
        (format!("{drums} -o more/my.wav --examples more --stems"), "is an input"),
        (format!("{drums} -o sounds/my-kick.wav --examples sounds --latency live"), "is an input"),
        (format!("{drums} -o twin.wav"), "is an input"),
        ("render beat.wav --model flute -o new/../".into(), "is an input"),
        (format!("{drums} -o k.wav --midi ./k.wav"), ".wav is for audio"),
        (format!("{drums} -o k.wav --midi bare"), "holds a recording"),
        (format!("{drums} -o k.wav --midi hits.txt"), ".txt is for text"),
        (format!("{drums} --model drums -o k.wav --midi k.mid"), "both be written"),
        ("analyze beat.wav -o take.wav".into(), ".wav is for audio"),
        ("analyze beat.wav -o NEW.Flac".into(), ".flac is for audio"),
        ("analyze beat.wav -o mine.timbrel".into(), "is for a model"),
        ("analyze beat.wav -o bare".into(), "holds a recording"),
        ("analyze --labels take.wav beat.wav".into(), ".wav is for audio"),
    ] {
        refuses(&folder, &arguments, &[cause]);
    }
}

#[test]
fn a_read_only_file_is_never_replaced() {
    let folder = folder_of(&["in.wav", "out.wav", "new-snare.wav"]);
    ["a.csv", "a.mid", "a.timbrel"]
        .iter()
        .for_each(|it| fs::write(folder.path().join(it), "x").unwrap());
    for name in ["out.wav", "new-snare.wav", "a.csv", "a.mid", "a.timbrel"] {
        let mut permissions = folder.path().join(name).metadata().unwrap().permissions();
        permissions.set_readonly(true);
        fs::set_permissions(folder.path().join(name), permissions).unwrap();
    }
    for arguments in [
        "render in.wav -o out.wav --model flute",
        "render in.wav -o new.wav --model drums --stems",
        "render in.wav -o new.wav --model drums --midi a.mid",
        "analyze in.wav -o a.csv",
        "fit in.wav -o a.timbrel",
    ] {
        refuses(&folder, arguments, &["read-only"]);
    }
    says(&folder, "render in.wav -o out.wav --model flute --skip-existing");
}

#[cfg(unix)]
mod unix {
    use std::os::unix::fs::{FileTypeExt, PermissionsExt, symlink};
    use std::process::Command;

    use timbrel_tests::signal::Audio;
    use timbrel_tests::{command, edited, succeeds};

    use super::*;

    #[test]
    fn a_link_is_followed_and_permissions_are_kept() {
        let folder = folder_of(&["in.wav", "kept/old.wav"]);
        let path = |name: &str| folder.path().join(name);
        fs::set_permissions(path("kept/old.wav"), fs::Permissions::from_mode(0o640)).unwrap();
        for (target, link) in [
            ("kept/old.wav", "old.wav"),
            ("kept/new.wav", "new.wav"),
            ("in.wav", "alias.wav"),
            ("kept/old.wav", "notes.csv"),
            ("round.wav", "round.wav"),
            ("out.wav", "out-kick.wav"),
        ] {
            symlink(target, path(link)).unwrap();
        }
        refuses(&folder, "render in.wav -o alias.wav --model flute", &["is an input"]);
        refuses(&folder, "analyze in.wav -o notes.csv", &[".wav is for audio"]);
        refuses(&folder, "render in.wav -o round.wav --model flute", &["circle"]);
        refuses(&folder, "render in.wav -o out.wav --model drums --stems", &["both be written"]);
        for link in ["old.wav", "new.wav"] {
            says(&folder, &format!("render in.wav -o {link} --model flute"));
            assert!(path(link).is_symlink());
        }
        assert!(Audio::read(&path("kept/old.wav")) == Audio::read(&path("kept/new.wav")));
        assert_eq!(path("kept/old.wav").metadata().unwrap().permissions().mode() & 0o777, 0o640);
    }

    #[test]
    fn pipes_are_written_to_and_learned_from() {
        let folder = folder_of(&["short.wav"]);
        let path = |name: &str| folder.path().join(name);
        Audio::notes(22_050, 0.2, 8, &[(220.0, 2.0), (247.0, 2.0)]).write(&path("in.wav"));
        succeeds(Command::new("mkfifo").args([path("from"), path("to.wav")]));
        says(&folder, "render in.wav -o out.wav --model flute --learn");
        let piped = std::thread::scope(|scope| {
            scope.spawn(|| fs::write(path("from"), fs::read(path("in.wav")).unwrap()).unwrap());
            let piped = scope.spawn(|| fs::read(path("to.wav")).unwrap());
            assert!(
                says(&folder, "render from -o to.wav --model flute --learn")
                    .contains("from: learned")
            );
            piped.join().unwrap()
        });
        assert!(piped == fs::read(path("out.wav")).unwrap());
        assert!(path("to.wav").metadata().unwrap().file_type().is_fifo());

        let run = |arguments| command("timbrel", folder.path(), arguments);
        let repainted =
            run("render short.wav -o /dev/stdout --model piano-to-flute").output().unwrap();
        assert!(repainted.status.success() && repainted.stdout.starts_with(b"RIFF"));
        fs::write(path("log"), "earlier\n").unwrap();
        let log = fs::File::options().append(true).open(path("log")).unwrap();
        succeeds(run("analyze short.wav -o /dev/stdout").stdout(log));
        assert!(fs::read_to_string(path("log")).unwrap().starts_with("earlier\ntime_s,"));
    }

    #[test]
    fn control_characters_in_names_are_shown_as_escapes() {
        let folder = folder_of(&["takes/a\x1b[2J\nb.wav"]);
        fs::write(folder.path().join("takes/c\x07.txt"), "words").unwrap();
        let model =
            edited(include_bytes!("../../../models/flute.timbrel"), "manifest.json", |json| {
                String::from_utf8(json)
                    .unwrap()
                    .replacen("\"flute\"", "\"\\u009b\\u001b]0;x\"", 1)
                    .into()
            });
        fs::write(folder.path().join("odd.timbrel"), model).unwrap();
        for (arguments, shown) in [
            ("render takes -o out --model flute", "a\\u{1b}[2J\\nb.wav"),
            ("analyze takes -o out", "c\\u{7}.txt"),
            ("render takes -o out --model odd.timbrel --stems", "\\u{9b}\\u{1b}]0;x"),
            ("fit gone\x1b.wav -o a.timbrel", "gone\\u{1b}.wav"),
            ("models \x07", "unexpected argument"),
        ] {
            let log = command("timbrel", folder.path(), arguments).output().unwrap().stderr;
            let log = String::from_utf8(log).unwrap();
            assert!(
                log.contains(shown) && !log.contains(|c: char| c.is_control() && c != '\n'),
                "{log:?}"
            );
        }
    }
}
