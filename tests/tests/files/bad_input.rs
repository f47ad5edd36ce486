//! Every fault gets a message that names it, and nothing is lost.

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::fs;
use std::path::Path;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;
use tempfile::TempDir;
use timbrel_tests::signal::Audio;
use timbrel_tests::{bundled, command, edited, fails, succeeds};

use super::refuses;

const MODEL: &[u8] = include_bytes!("../../../models/trumpet.timbrel");

/// A folder with a good in.wav, and an out.wav that has to survive.
fn folder() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    Audio::notes(22_050, 0.2, 8, &[(220.0, 0.2)]).write(&folder.path().join("in.wav"));
    fs::write(folder.path().join("out.wav"), "an earlier bounce").unwrap();
    folder
}

#[test]
fn bad_audio() {
    let folder = folder();
    let good = fs::read(folder.path().join("in.wav")).unwrap();
    let with_rate = |rate: u32| [&good[..24], &rate.to_le_bytes(), &good[28..]].concat();
    for (bytes, cause) in [
        (Vec::new(), "empty"),
        (b"not a sound, only some words".repeat(9), "not readable as WAV"),
        (good[..30].to_vec(), "not readable as WAV"),
        (with_rate(1000), "1000 Hz"),
        (with_rate(0), "bad.wav"),
    ] {
        fs::write(folder.path().join("bad.wav"), bytes).unwrap();
        refuses(&folder, "render bad.wav -o out.wav --model violin", &["bad.wav", cause]);
        refuses(&folder, "analyze bad.wav -o out.csv", &["bad.wav", cause]);
    }
    refuses(&folder, "render gone.wav -o out.wav --model violin", &["cannot read gone.wav"]);
    refuses(&folder, "render . -o out.wav --model violin", &["a folder"]);
}

#[test]
fn bad_models() {
    let folder = folder();
    let manifest = |key: &'static str, value: serde_json::Value| {
        edited(MODEL, "manifest.json", move |json| {
            let mut manifest: serde_json::Value = serde_json::from_slice(&json).unwrap();
            *manifest.pointer_mut(key).unwrap() = value.clone();
            serde_json::to_vec(&manifest).unwrap()
        })
    };
    let mut flipped = MODEL.to_vec();
    flipped[MODEL.len() / 2] ^= 1;
    for (bytes, cause) in [
        (Vec::new(), "not a .timbrel file"),
        (MODEL[..MODEL.len() / 2].to_vec(), "damaged"),
        (flipped, "generator.onnx is damaged"),
        (manifest("/format_version", 99.into()), "newer Timbrel"),
        (manifest("/kind", "kazoo".into()), "kazoo"),
        (manifest("/range/centre_hz", 0.into()), "pitch range"),
        (edited(MODEL, "manifest.json", |_| b"{".to_vec()), "manifest is damaged"),
        (edited(MODEL, "manifest.json", |_| vec![b' '; 2 << 20]), "over the limit"),
        (edited(MODEL, "generator.onnx", |graph| graph[..999].to_vec()), "graph does not load"),
        (
            edited(MODEL, "generator.onnx", |_| {
                include_bytes!("../../../models/crepe/tiny.onnx").to_vec()
            }),
            "f0_hz",
        ),
    ] {
        fs::write(folder.path().join("bad.timbrel"), bytes).unwrap();
        refuses(&folder, "render in.wav -o out.wav --model bad.timbrel", &["bad.timbrel", cause]);
    }
    refuses(&folder, "render in.wav -o out.wav --model kazoo", &["kazoo", "trumpet, violin"]);
}

#[test]
fn random_damage_to_a_header_never_crashes() {
    let (folder, mut random) = (folder(), Pcg32::seed_from_u64(0));
    let good = fs::read(folder.path().join("in.wav")).unwrap();
    for _ in 0..40 {
        let mut bytes = good[..2000].to_vec();
        (0..2).for_each(|_| bytes[random.random_range(0..68)] = random.random());
        fs::write(folder.path().join("bad.wav"), bytes).unwrap();
        let run =
            command("timbrel", folder.path(), "render bad.wav -o x.wav --model violin").output();
        assert!(matches!(run.unwrap().status.code(), Some(0 | 1)));
    }
}

#[test]
fn bad_runtimes() {
    let folder = folder();
    let name = format!("{DLL_PREFIX}onnxruntime{DLL_SUFFIX}");
    let (good, path) = (fs::read(bundled(&name)).unwrap(), folder.path().join("runtime"));
    let refuses = |causes: &[&str]| {
        let render = |backend: &str| {
            let arguments = format!("render in.wav -o out.wav --model violin --backend {backend}");
            let mut render = command("timbrel", folder.path(), &arguments);
            render.env("TIMBREL_ONNXRUNTIME", &path);
            render
        };
        fails(&mut render("onnx"), causes);
        fails(&mut render("gpu"), causes);
        succeeds(&mut render("auto"));
    };
    refuses(&["ONNX Runtime is missing", path.to_str().unwrap()]);
    for bytes in [&[][..], &[7; 5000], &good[..good.len() / 2]] {
        fs::write(&path, bytes).unwrap();
        refuses(&["ONNX Runtime", "damaged"]);
    }
    let mut overwritten = good;
    overwritten[1 << 16..1 << 24].fill(0);
    fs::write(&path, overwritten).unwrap();
    fs::copy(bundled(&format!("{name}.crc32")), path.with_extension("crc32")).unwrap();
    refuses(&["ONNX Runtime", "checksum"]);
}

#[test]
fn a_gpu_or_an_instruction_set_that_is_not_there() {
    let folder = folder();
    let library = |name: &str| format!("{DLL_PREFIX}{name}{DLL_SUFFIX}");
    let [runtime, provider] = ["onnxruntime", "onnxruntime_providers_webgpu"].map(library);
    fs::copy(bundled(&runtime), folder.path().join(&runtime)).unwrap();
    let render = |backend: &str| {
        let arguments = format!("render in.wav -o out.wav --model violin --backend {backend}");
        let mut render = command("timbrel", folder.path(), &arguments);
        render.env("TIMBREL_ONNXRUNTIME", &runtime).env("VK_ICD_FILENAMES", "none");
        render
    };
    fails(&mut render("gpu"), &["no GPU", "WebGpu: there is no", "Timbrel's archive"]);
    fs::write(folder.path().join(&provider), [7; 9]).unwrap();
    fails(&mut render("gpu"), &["no GPU", "damaged"]);
    if cfg!(target_os = "linux") {
        fs::copy(bundled(&provider), folder.path().join(&provider)).unwrap();
        fails(&mut render("gpu"), &["no GPU", "no graphics adapter"]);
        // This lists an adapter, as a graphics card with no driver does.
        let listed = "ORT_WEBGPU_EP_ALLOW_SOFTWARE_ADAPTER";
        fails(render("gpu").env(listed, "1"), &["no GPU", "no driver", "Vulkan"]);
    }
    fails(render("native").env("TIMBREL_SIMD", "mmx"), &["TIMBREL_SIMD", "reference"]);
    assert_eq!(fs::read(folder.path().join("out.wav")).unwrap(), b"an earlier bounce");
}

#[test]
fn bad_arguments_and_outputs() {
    let folder = folder();
    for (arguments, cause) in [
        ("-o ./in.wav", "is an input"),
        ("-o .", "is an input"),
        ("-o out.mp3", "must end in .wav or .flac"),
        ("-o out.flac --depth 32", "FLAC has 16 or 24 bits"),
        ("-o out.wav --format flac", "--format"),
        ("-o nowhere/out.wav", "folder does not exist"),
        ("in.wav -o out.wav", "need a folder"),
        ("-o out.wav --channels 0", "mono, stereo"),
        ("-o out.wav --rate 48", "8000 to 384000"),
        ("-o out.wav --room 2", "from 0 to 1"),
        ("-o out.wav --mix NaN", "from 0 to 1"),
        ("-o out.wav --octave 1.5", "one of auto, -3"),
        ("-o out.wav --morph 0.5", "needs --morph-to"),
        ("-o out.wav --morph-to kazoo", "kazoo"),
        ("-o out.wav --key H", "one of c, c#"),
        ("-o out.wav --scale jazz", "minor-pentatonic"),
        ("-o out.wav --preset nice", "warm-cello"),
        ("-o out.wav --learn", "too few notes"),
    ] {
        refuses(&folder, &format!("render --model violin in.wav {arguments}"), &[cause]);
    }
    refuses(&folder, "analyze in.wav -o in.wav", &["is an input"]);
}

#[test]
fn one_bad_file_does_not_stop_the_rest() {
    let folder = folder();
    let mut batch =
        command("timbrel", folder.path(), "render gone.wav in.wav -o stems --model Violin");
    fails(&mut batch, &["gone.wav", "1 of 2"]);
    assert_eq!(Audio::read(&folder.path().join("stems/in.wav")).frames(), 4410);
}

#[test]
fn a_model_of_format_1_still_plays() {
    let folder = folder();
    let stored = Path::new(env!("CARGO_MANIFEST_DIR")).join("stored/format-1.timbrel");
    let mut render =
        command("timbrel", folder.path(), "render in.wav -o out.wav --room 0 --octave 1");
    succeeds(render.arg("--model").arg(stored));
    assert!(Audio::read(&folder.path().join("out.wav")).plays(0.08..0.16, 440.0));
}

/// The runtime's telemetry starts by writing an identifier under the home folder.
#[test]
fn nothing_is_written_to_the_home_folder() {
    let (folder, home) = (folder(), tempfile::tempdir().unwrap());
    let mut render = command("timbrel", folder.path(), "render in.wav -o out.wav --model violin");
    succeeds(render.args(["--backend", "onnx"]).env("HOME", home.path()));
    assert_eq!(fs::read_dir(&home).unwrap().count(), 0);
}

#[test]
fn flags_that_do_not_suit_an_offline_model() {
    let folder = folder();
    fs::write(folder.path().join("out-kick.wav"), "not a stem of ours").unwrap();
    for (flags, cause) in [
        ("violin --stretch 2", "melodic instrument"),
        ("piano-to-flute --room 0.5", "melodic"),
        ("piano-to-flute --stretch nan", "0.25 to 4"),
        ("piano-to-flute --stretch 2 --mix 0.5", "cannot be mixed"),
        ("piano-to-flute --beam 0", "1 to 64"),
        ("piano-to-flute --beam 2 --vocoder phase", "wavenet vocoder only"),
        ("piano-to-flute --stems", "drum models only"),
        ("piano-to-flute --midi out.mid", "drum models only"),
        ("piano-to-flute --kit electronic", "drum models only"),
        ("drums --kit acoustic --decoder wavenet", "not both"),
        ("drums --drum-level kick=20", "-36 to 12"),
        ("drums --vocoder phase", "no vocoder"),
        ("drums --keep-attacks true", "repainting only"),
        ("drums --force cowbell", "cowbell"),
        ("drums --remap kick", "FROM=TO"),
        ("drums --labels gone.txt", "gone.txt"),
        ("drums --midi in.wav", "input"),
        ("drums --stems --labels out-kick.wav", "input"),
    ] {
        refuses(&folder, &format!("render in.wav -o out.wav --model {flags}"), &[cause]);
    }
    refuses(&folder, "render in.wav -o out.wav --model violin --morph-to drums", &["whole files"]);
    refuses(&folder, "analyze in.wav -o out.txt --model vocoder", &["not a drum model"]);
}

#[test]
fn a_bad_offline_model() {
    const MODEL: &[u8] = include_bytes!("../../../models/piano-to-flute.timbrel");
    let with = |key: &str, value: serde_json::Value| {
        edited(MODEL, "manifest.json", |json| {
            let mut manifest: serde_json::Value = serde_json::from_slice(&json).unwrap();
            *manifest.pointer_mut(key).unwrap() = value.clone();
            manifest.to_string().into()
        })
    };
    let folder = folder();
    for (bytes, cause) in [
        (with("/settings/bins", 1_000_000.into()), "impossible"),
        (with("/settings/bins", 336.into()), "image"),
        (with("/settings", "none".into()), "settings are damaged"),
        (with("/kind", "drums".into()), "no classifier.onnx"),
        (edited(MODEL, "generator.onnx", |graph| graph[..graph.len() / 2].into()), "bad.timbrel"),
    ] {
        fs::write(folder.path().join("bad.timbrel"), bytes).unwrap();
        refuses(&folder, "render in.wav -o out.wav --model bad.timbrel", &["bad.timbrel", cause]);
    }
}
