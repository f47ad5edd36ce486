//! The released archive, and the command on its own, away from the checkout.

use std::env::consts::EXE_SUFFIX;
use std::fs;
use std::path::Path;
use std::process::Command;

use timbrel_tests::clap::Host;
use timbrel_tests::signal::Audio;
use timbrel_tests::{fails, succeeds, target};

fn first_entry(folder: &Path) -> std::path::PathBuf {
    fs::read_dir(folder).unwrap().next().unwrap().unwrap().path()
}

fn render(folder: &Path, model: &str) -> Command {
    Audio::phrase(48_000).write(&folder.join("in.wav"));
    let mut command = Command::new(folder.join(format!("timbrel{EXE_SUFFIX}")));
    command
        .env_clear()
        .current_dir(folder)
        .args(["render", "in.wav", "-o", "out.wav", "--model", model]);
    command
}

#[test]
fn the_archive_plays_in_a_host_and_renders_with_every_family() {
    let elsewhere = tempfile::Builder::new().prefix("día 二 ").tempdir().unwrap();
    succeeds(
        Command::new("tar").arg("-xf").arg(first_entry(&target("package"))).current_dir(&elsewhere),
    );
    let folder = first_entry(elsewhere.path());
    for model in ["piano-to-harpsichord", "models/drums.timbrel", "trumpet"] {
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
    for name in ["Timbrel.vst3/Contents", "notices/ONNX-Runtime.txt", "completions/_timbrel-train"]
    {
        assert!(folder.join(name).exists(), "{name}");
    }
}

#[test]
fn the_command_alone_plays_every_kind_of_model_and_says_how_to_get_onnx_runtime() {
    let (folder, name) = (tempfile::tempdir().unwrap(), format!("timbrel{EXE_SUFFIX}"));
    // Another program makes the copy. A file that this one has open for writing may not be run.
    succeeds(Command::new("cp").arg(target("bundled").join(&name)).arg(folder.path()));
    for model in ["violin", "drums", "piano-to-guitar"] {
        succeeds(&mut render(folder.path(), model));
    }
    fails(
        render(folder.path(), "violin").args(["--backend", "onnx"]),
        &["ONNX Runtime is missing", "pip install"],
    );
}
