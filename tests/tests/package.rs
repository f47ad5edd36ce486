//! The released archive, and the command on its own, away from the checkout.

use std::env::consts::{ARCH, EXE_SUFFIX, OS};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use timbrel_tests::clap::Host;
use timbrel_tests::signal::Audio;
use timbrel_tests::{bare, bundled, fails, succeeds, target, vst3};

/// The folder that the archive holds.
fn name() -> String {
    format!("timbrel-{}-{OS}-{ARCH}", env!("CARGO_PKG_VERSION"))
}

fn archive() -> PathBuf {
    let ending = match OS {
        "windows" => "zip",
        "linux" => "tar.xz",
        _ => "tar.gz",
    };
    target(&format!("package/{}.{ending}", name()))
}

fn unpack(into: &Path) -> PathBuf {
    if cfg!(windows) {
        zip::ZipArchive::new(fs::File::open(archive()).unwrap()).unwrap().extract(into).unwrap();
    } else {
        succeeds(Command::new("tar").arg("-xf").arg(archive()).current_dir(into));
    }
    into.join(name())
}

fn render(folder: &Path, model: &str) -> Command {
    Audio::phrase(48_000).plus(&Audio::tap(48_000), 0.72).write(&folder.join("in.wav"));
    let mut command = bare(&folder.join(format!("timbrel{EXE_SUFFIX}")), folder);
    command.args(["render", "in.wav", "-o", "out.wav", "--model", model]);
    command
}

#[test]
fn the_archive_plays_in_a_host_and_renders_with_every_family() {
    let elsewhere = tempfile::Builder::new().prefix("día 二 ").tempdir().unwrap();
    let folder = unpack(elsewhere.path());
    succeeds(render(&folder, "violin").args(["--backend", "onnx"]));
    for model in ["piano-to-harpsichord", "drums", "trumpet"] {
        succeeds(&mut render(&folder, model));
        assert!(Audio::read(&folder.join("out.wav")).level_db(0.0..1.3) > -45.0, "{model}");
    }
    let (mut host, input) =
        (Host::load(&folder.join("Timbrel.clap")), Audio::phrase(48_000).stereo());
    host.activate(48_000, 512);
    host.automate(0, "Articulation", "0");
    assert!(host.play(&input, || 512).plays(0.1..0.3, 524.0));

    let notices = fs::read_to_string(folder.join("notices/Rust-crates.txt")).unwrap();
    for part in ["symphonia-core", "Mozilla Public License", "nice-plug", "UBUNTU FONT LICENCE"] {
        assert!(notices.contains(part), "{part}");
    }
    let of_nice_plug = notices.split("=====").find(|part| part.contains("licenses/ISC.html"));
    assert!(of_nice_plug.is_some_and(|part| part.contains("nice-plug 0.")));
    let models = fs::read_to_string(folder.join("notices/models.md")).unwrap();
    assert!(["3.0", "4.0"].iter().all(|it| models.contains(&format!("org/licenses/by/{it}"))));
    assert!(folder.join("notices/ONNX-Runtime.txt").exists());
    assert!(!folder.join("timbrel-train").exists());
    assert!(OS != "linux" || archive().metadata().unwrap().len() < 80_000_000);
    assert!(
        folder.join(if cfg!(windows) { "Install.cmd" } else { "completions/_timbrel" }).exists()
    );
}

#[test]
fn the_archive_installs_plugins_that_play_without_it_and_uninstalls_them() {
    let home = tempfile::Builder::new().prefix("Жанна (二) ").tempdir().unwrap();
    let folder = unpack(home.path());
    // On Windows, as a double click does it.
    let run = |task: &str| {
        let mut command = if cfg!(windows) {
            bare(&folder.join(format!("{task}.cmd")), home.path())
        } else {
            let mut command = bare(&folder.join("timbrel"), home.path());
            command.arg(task.to_lowercase());
            command
        };
        succeeds(command.envs(["HOME", "CommonProgramFiles"].map(|name| (name, home.path()))));
    };
    let [vst3, clap] = match OS {
        "windows" => ["VST3/Timbrel.vst3", "CLAP/Timbrel/Timbrel.clap"],
        "macos" => {
            ["Library/Audio/Plug-Ins/VST3/Timbrel.vst3", "Library/Audio/Plug-Ins/CLAP/Timbrel.clap"]
        }
        _ => [".vst3/Timbrel.vst3", ".clap/Timbrel/Timbrel.clap"],
    }
    .map(|path| home.path().join(path));
    run("Install");
    run("Uninstall");
    let instrument = vst3.with_file_name("Timbrel Instrument.vst3");
    assert!(!vst3.exists() && !clap.exists() && !instrument.exists());
    run("Install");
    let mut doctor = bare(&folder.join(format!("timbrel{EXE_SUFFIX}")), home.path());
    doctor.arg("doctor").envs(["HOME", "CommonProgramFiles"].map(|name| (name, home.path())));
    let report = String::from_utf8(doctor.output().unwrap().stdout).unwrap();
    for part in [
        "a file's melody on native",
        "the plugin's 8 voices on onnx",
        "repainting on onnx",
        "differs from native",
        "  installed",
    ] {
        assert!(report.contains(part), "{part}: {report}");
    }
    assert!(report.contains("gpu cannot start: no GPU") || report.contains("melody on gpu"));
    fs::remove_dir_all(folder).unwrap();
    #[cfg(target_os = "linux")]
    for path in [&clap, &clap.with_file_name("libonnxruntime.so")] {
        assert_eq!(std::os::unix::fs::MetadataExt::nlink(&path.metadata().unwrap()), 2);
    }

    let (input, mut first, mut second) =
        (Audio::phrase(48_000), vst3::Host::load(&vst3), Host::load(&clap));
    assert_eq!([first.audio_inputs(), vst3::Host::load(&instrument).audio_inputs()], [1, 0]);
    first.activate(48_000);
    assert!(first.play(&input).level_db(0.0..1.3) > -45.0);
    second.activate(48_000, 512);
    second.automate(0, "Back end", "ONNX Runtime");
    assert!(second.play(&input.stereo(), || 512).level_db(0.0..1.3) > -45.0);
    assert!(second.text("Back end").starts_with("ONNX Runtime: onnx"));
}

#[test]
fn the_command_alone_plays_every_kind_of_model_and_says_how_to_get_onnx_runtime() {
    let (folder, name) = (tempfile::tempdir().unwrap(), format!("timbrel{EXE_SUFFIX}"));
    // Another program makes the copy. A file that this one has open for writing may not be run.
    if cfg!(windows) {
        fs::copy(bundled(&name), folder.path().join(&name)).unwrap();
    } else {
        succeeds(Command::new("cp").arg(bundled(&name)).arg(folder.path()));
    }
    for model in ["violin", "drums", "piano-to-guitar"] {
        succeeds(&mut render(folder.path(), model));
    }
    fails(
        render(folder.path(), "violin").args(["--backend", "onnx"]),
        &["ONNX Runtime is missing", "pip install"],
    );
}
