//! Folders, output formats and limits, through the `timbrel` command.

use std::fs;
use std::path::Path;

use timbrel_engine::audio::{AudioReader, AudioWriter, Format};
use timbrel_tests::{command, fails, succeeds};

use super::{names, note};

#[test]
fn every_family_writes_each_format_and_keeps_the_time_reference() {
    let (folder, mut format) = (tempfile::tempdir().unwrap(), Format::new(22_050, 1));
    format.time_reference = Some(5_000_000_000);
    let mut writer = AudioWriter::create(&folder.path().join("in.wav"), format).unwrap();
    writer.write(&note().channels[0]).unwrap();
    writer.finish().unwrap();
    for model in ["violin", "piano-to-flute", "drums --stems"] {
        for output in ["out.flac", "out.wav --depth 24", "out.wav --depth 16"] {
            let arguments = format!("render in.wav --model {model} -o {output}");
            succeeds(&mut command("timbrel", folder.path(), &arguments));
            let path = folder.path().join(output.split(' ').next().unwrap());
            let reader = AudioReader::open(&path).unwrap();
            assert_eq!((reader.format(), reader.declared_frames()), (format, Some(4410)));
        }
        let wav = hound::WavReader::open(folder.path().join("out.wav")).unwrap();
        assert_eq!(wav.spec().bits_per_sample, 16);
    }
    assert!(fs::read(folder.path().join("out-kick.flac")).unwrap().starts_with(b"fLaC"));
}

#[test]
fn clipping_and_a_mended_length_are_told() {
    let folder = tempfile::tempdir().unwrap();
    note().write(&folder.path().join("in.wav"));
    let whole = fs::read(folder.path().join("in.wav")).unwrap();
    fs::write(folder.path().join("in.wav"), &whole[..whole.len() - 4 * 410]).unwrap();
    for model in ["violin", "piano-to-flute"] {
        let arguments = format!("render in.wav -o out.flac --gain 24 --model {model}");
        let run = command("timbrel", folder.path(), &arguments).output().unwrap();
        let log = String::from_utf8_lossy(&run.stderr);
        assert!(
            run.status.success() && log.contains("cut short") && log.contains("clipped"),
            "{log}"
        );
        let reader = AudioReader::open(&folder.path().join("out.flac")).unwrap();
        assert_eq!(reader.declared_frames(), Some(4000));
    }
}

#[test]
fn a_folder_is_mirrored_and_a_bad_file_does_not_stop_the_rest() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join("takes").join(name);
    fs::create_dir_all(path("día 二")).unwrap();
    ["take 1.5.WAV", "día 二/نغمة", ".hidden.wav"]
        .iter()
        .for_each(|name| note().write(&path(name)));
    ["bad.wav", "notes.txt"].iter().for_each(|name| fs::write(path(name), "words").unwrap());
    // The second run must not take the first one's results for inputs.
    for jobs in [1, 3] {
        let arguments =
            format!("render takes -o takes/stems --model flute --format flac -j {jobs}");
        fails(
            &mut command("timbrel", folder.path(), &arguments),
            &["bad.wav", "1 of 3", "skipped takes"],
        );
        assert_eq!(names(&path("stems")), ["día 二", "take 1.5.flac"]);
        assert!(
            fs::read(path("stems/take 1.5.flac")).unwrap()
                == fs::read(path("stems/día 二/نغمة.flac")).unwrap()
        );
    }
    fails(
        &mut command("timbrel", folder.path(), "render takes -o takes --model flute"),
        &["is an input"],
    );
}

#[test]
fn a_folder_takes_every_file_that_renders_alone() {
    let folder = tempfile::tempdir().unwrap();
    let stored = Path::new(env!("CARGO_MANIFEST_DIR")).join("stored/audio");
    fs::create_dir(folder.path().join("in")).unwrap();
    for (from, to) in [
        ("film.mov", "a.MOV"),
        ("film.mov", "b.mp4"),
        ("opus.webm", "c.webm"),
        ("bare.aac", "d"),
        ("fragmented.m4a", "e.bin"),
        ("silent-film.mp4", "f.mp4"),
        ("README.md", "g.md"),
    ] {
        fs::copy(stored.join(from), folder.path().join("in").join(to)).unwrap();
    }
    succeeds(&mut command("timbrel", folder.path(), "render in -o out --model flute"));
    assert_eq!(names(&folder.path().join("out")), ["a.wav", "b.wav", "c.wav", "d.wav", "e.wav"]);
}

#[test]
fn tempo_loops_and_markers_go_with_the_stem_and_move_with_a_stretch() {
    let words = |words: &[u32]| Vec::from_iter(words.iter().flat_map(|word| word.to_le_bytes()));
    let chunk = |id: &str, contents: &[u8]| {
        [id.as_bytes(), &words(&[contents.len() as u32]), contents].concat()
    };
    let chunks = |times: u32| {
        let xml =
            format!("<SYNC_POINT><SYNC_POINT_LOW>{}</SYNC_POINT_LOW></SYNC_POINT>", 1000 * times);
        let region = chunk("ltxt", &words(&[1, 500 * times, 0, 0, 0]));
        [
            chunk("acid", &words(&[0, 60, 0, 4, 0x4_0004, (96.0 / times as f32).to_bits()])),
            chunk(
                "smpl",
                &words(&[
                    0,
                    0,
                    45_351,
                    57,
                    0,
                    0,
                    0,
                    1,
                    0,
                    0,
                    0,
                    100 * times,
                    4000 * times - 1,
                    0,
                    0,
                ]),
            ),
            chunk("cue ", &words(&[1, 1, 900 * times, 0, 0, 0, 900 * times])),
            chunk("LIST", &[b"adtl", &chunk("labl", b"\x01\0\0\0one\0")[..], &region].concat()),
            chunk("iXML", &[xml.as_bytes(), &b" "[..xml.len() % 2]].concat()),
        ]
    };
    let folder = tempfile::tempdir().unwrap();
    note().write(&folder.path().join("in.wav"));
    let plain = fs::read(folder.path().join("in.wav")).unwrap();
    fs::write(
        folder.path().join("in.wav"),
        chunk("RIFF", &[&plain[8..], &chunks(1).concat()].concat()),
    )
    .unwrap();
    for (arguments, times) in [
        ("in.wav -o out.wav --model violin", 1),
        ("in.wav -o out.flac --model piano-to-flute --stretch 2", 2),
        ("out.flac -o out.wav --model drums --stretch 1.5", 3),
    ] {
        succeeds(&mut command("timbrel", folder.path(), &format!("render {arguments}")));
        let written = fs::read(folder.path().join(arguments.split(' ').nth(2).unwrap())).unwrap();
        for chunk in chunks(times) {
            assert!(
                written.windows(chunk.len()).any(|bytes| bytes == chunk),
                "{arguments}: {}",
                chunk.escape_ascii()
            );
        }
    }
}

#[test]
fn help_has_examples_and_shells_have_completions() {
    let run = |arguments: &str| succeeds(&mut command("timbrel", ".".as_ref(), arguments));
    for name in ["", "render", "analyze", "completions"] {
        assert!(run(&format!("{name} --help")).contains("Examples:\n"));
    }
    assert!(
        ["bash", "zsh", "fish"]
            .iter()
            .all(|shell| run(&format!("completions {shell}")).contains("griffin-lim"))
    );
}

#[cfg(target_os = "linux")]
mod limits {
    use std::io::{Cursor, Write};
    use std::process::Command;

    use timbrel_engine::internal::onnx;
    use timbrel_tests::signal::Audio;
    use timbrel_tests::{bundled, edited};

    use super::*;

    const MODEL: &[u8] = include_bytes!("../../../models/trumpet.timbrel");
    /// 200 MB of address space.
    const MEMORY_CAP: &str = "ulimit -v 200000";

    /// `timbrel render`, after a line of the shell's.
    fn render_after(line: &str, folder: &Path, arguments: &str) -> Command {
        let mut shell = Command::new("sh");
        shell.current_dir(folder).arg("-c").arg(format!("{line}; exec \"$0\" render {arguments}"));
        shell.arg(bundled("timbrel"));
        shell
    }

    #[test]
    fn a_write_that_fails_or_is_killed_leaves_the_folder_as_it_was() {
        let folder = tempfile::tempdir().unwrap();
        Audio::notes(48_000, 0.2, 8, &[(220.0, 1.0)]).write(&folder.path().join("in.wav"));
        for output in ["out.flac", "out.wav"] {
            fs::write(folder.path().join(output), "an earlier bounce").unwrap();
            let (before, arguments) =
                (names(folder.path()), format!("in.wav -o {output} --model violin"));
            // Past this size a write kills the program, or fails as on a full disk.
            fails(
                &mut render_after("trap '' XFSZ; ulimit -f 9", folder.path(), &arguments),
                &["cannot write", output],
            );
            let killed =
                render_after("ulimit -c 0; ulimit -f 9", folder.path(), &arguments).status();
            assert_eq!((killed.unwrap().code(), names(folder.path())), (None, before));
            assert_eq!(fs::read(folder.path().join(output)).unwrap(), b"an earlier bounce");
        }
    }

    #[test]
    fn audio_past_a_limit_is_refused_in_little_memory() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("in.wav");
        Audio::mono(8000, []).write(&path);
        fs::File::options().write(true).open(&path).unwrap().set_len(25 * 3600 * 32_000).unwrap();
        let render = |model: &str| {
            render_after(MEMORY_CAP, folder.path(), &format!("in.wav -o out.wav --model {model}"))
        };
        fails(&mut render("violin"), &["24 hours"]);
        Audio { rate: 384_000, channels: vec![vec![0.1; 9]; 9] }.write(&path);
        fails(&mut render("piano-to-flute"), &["channels times its rate"]);
    }

    #[test]
    fn a_model_past_a_limit_is_refused_in_little_memory() {
        let folder = tempfile::tempdir().unwrap();
        note().write(&folder.path().join("in.wav"));
        let mut bomb = zip::ZipWriter::new_append(Cursor::new(MODEL.to_vec())).unwrap();
        for n in 0..1000 {
            bomb.start_file(n.to_string(), zip::write::SimpleFileOptions::default()).unwrap();
            bomb.write_all(b"0").unwrap();
        }
        // A second graph field adds to the first.
        let adding = |graph: Vec<u8>| {
            let mut field = Vec::new();
            prost::encoding::bytes::encode(7, &graph, &mut field);
            edited(MODEL, "generator.onnx", |own| [own, field.clone()].concat())
        };
        let huge = onnx::Tensor { dims: vec![1 << 20; 2], ..Default::default() };
        let huge = onnx::Graph { initializer: vec![huge], ..Default::default() };
        let mut overstated = MODEL.to_vec();
        let last_entry = MODEL.windows(4).rposition(|mark| mark == b"PK\x01\x02").unwrap();
        overstated[last_entry + 27] = 0x7f;
        for (bytes, cause) in [
            (bomb.finish().unwrap().into_inner(), "1000 entries"),
            (overstated, "limit of 256 MB"),
            (adding(prost::Message::encode_to_vec(&huge)), "a tensor is over"),
            (adding(b"\x0a\0".repeat(3_000_000)), "fields"),
            (adding(b"\x2a\x08\x6a\x06\x12\x04../w".into()), "outside the model"),
        ] {
            fs::write(folder.path().join("bad.timbrel"), bytes).unwrap();
            let mut render =
                render_after(MEMORY_CAP, folder.path(), "in.wav -o out.wav --model bad.timbrel");
            fails(&mut render, &["bad.timbrel", cause]);
        }
    }
}
