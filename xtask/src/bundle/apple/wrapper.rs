//! Makes the copy of the clap-wrapper crate that the Audio Units are built from.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use crate::commands::{metadata, root, target};
use crate::files::copy;

/// Our headers in plugin/audio-unit, which go beside `FACTORIES`.
const HEADERS: [&str; 4] = ["gate.h", "layouts.h", "mailbox.h", "unit.h"];
const FACTORIES: &str = "src/auv2-cpp/generated_entrypoints.hxx";
const CLASS: &str = "external/clap-wrapper/src/detail/auv2/auv2_base_classes.h";
const UNIT: &str = "external/clap-wrapper/src/wrapasauv2.cpp";
const PROCESS: &str = "external/clap-wrapper/src/detail/auv2/process.cpp";
const TIMER: &str = "external/clap-wrapper/src/detail/os/macos.mm";

/// [a file, an anchor that occurs in it exactly once, what replaces the anchor]. In the replacement,
/// `@` stands for the anchor.
const EDITS: [[&str; 3]; 14] = [
    // The factories build our class, which may use the private parts of its base.
    [FACTORIES, "#pragma once", "@\n#include \"unit.h\""],
    [FACTORIES, "##n : free_audio::auv2_wrapper::WrapAsAUV2", "##n : timbrel::Unit"],
    [FACTORIES, "free_audio::auv2_wrapper::WrapAsAUV2(", "timbrel::Unit("],
    [CLASS, "#pragma once", "@\nnamespace timbrel { class Unit; }"],
    [CLASS, "using Base = ausdk::AUBase;", "@ friend class ::timbrel::Unit;"],
    // An effect that takes MIDI is still an effect.
    [FACTORIES, "== 'aufx'", "@ || desc.componentType == 'aumf'"],
    // A host may save and restore the state before `Initialize`.
    [
        UNIT,
        "!IsInitialized()) return kAudioUnitErr_Uninitialized;\n\n  auto",
        "false) {}\n\n  auto",
    ],
    [UNIT, "!IsInitialized()) return kAudioUnitErr_Uninitialized;\n\n  CF", "false) {}\n\n  CF"],
    // An input that is not connected is silent, as when a MIDI track has no side chain.
    [PROCESS, "_silent_input = new float[numMaxSamples]", "@()"],
    // The list of held notes has room for every key of every channel, so it does not allocate.
    [PROCESS, "_activeNotes.reserve(32)", "_activeNotes.reserve(16 * 128)"],
    // Restarts need the timer, and a thread that opens a unit may never run its own loop.
    [TIMER, "CFRunLoopGetCurrent()", "CFRunLoopGetMain()"],
    // The notes that come in are not copied to the MIDI output.
    [PROCESS, "&n.note);\n      this->output", "&n.note);\n      if (false) this->output"],
    [PROCESS, "&n.note);\n\n      this->output", "&n.note);\n\n      if (false) this->output"],
    // The C++ has no assertions, and no logging.
    ["build.rs", "cc.include(\"./src/auv2-cpp\")", "@.define(\"NDEBUG\", \"1\")"],
];

/// Makes the copy, and gives the `--config` value with which cargo builds it in the crate's place.
/// Unlike a `[patch]`, that leaves Cargo.lock as it is.
pub fn mended() -> Result<String> {
    let folder = make_copy(&source()?, &target("clap-wrapper"))?;
    Ok(format!("paths=[{}]", serde_json::to_string(&folder)?))
}

/// The folder in which cargo has unpacked the crate.
fn source() -> Result<PathBuf> {
    let metadata = metadata(&["--filter-platform=host-tuple"])?;
    let mut packages = metadata["packages"].as_array().into_iter().flatten();
    let manifest = packages.find(|package| package["name"] == "clap-wrapper");
    let manifest = manifest.and_then(|package| package["manifest_path"].as_str());
    Ok(Path::new(manifest.context("cargo does not list clap-wrapper")?).with_file_name(""))
}

/// The copy is named by a checksum of what differs, so cargo compiles it again only after a change.
fn make_copy(source: &Path, parent: &Path) -> Result<PathBuf> {
    let files = changed_files(source)?;
    let checksum = crc32fast::hash(format!("{source:?}{files:?}").as_bytes());
    let (folder, unfinished) = (parent.join(format!("{checksum:08x}")), parent.join("unfinished"));
    if !folder.exists() {
        let _ = fs::remove_dir_all(parent);
        copy(source, &unfinished)?;
        files.iter().try_for_each(|(file, text)| fs::write(unfinished.join(file), text))?;
        fs::rename(unfinished, &folder)?;
    }
    Ok(folder)
}

/// The text of each file that is edited or added, by its path in the crate.
fn changed_files(source: &Path) -> Result<BTreeMap<PathBuf, String>> {
    let read = |path: PathBuf| {
        fs::read_to_string(&path).with_context(|| format!("cannot read {}", path.display()))
    };
    let mut files = BTreeMap::new();
    for [file, anchor, replacement] in EDITS {
        let text = files.remove(Path::new(file)).map_or_else(|| read(source.join(file)), Ok)?;
        let count = text.matches(anchor).count();
        ensure!(
            count == 1,
            "clap-wrapper's {file} has {anchor:?} {count} times, and an edit needs it once. \
             Bring the edits in {} up to date with the crate",
            file!()
        );
        files.insert(file.into(), text.replace(anchor, &replacement.replace('@', anchor)));
    }
    for header in HEADERS {
        let text = read(root().join("plugin/audio-unit").join(header))?;
        files.insert(Path::new(FACTORIES).with_file_name(header), text);
    }
    Ok(files)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_edit_applies_to_the_crate_and_the_copy_is_made_once() {
        let (source, parent) = (source().unwrap(), tempfile::tempdir().unwrap());
        let folder = make_copy(&source, parent.path()).unwrap();
        let read = |folder: &Path, file| fs::read_to_string(folder.join(file)).unwrap();
        let refusals = |folder| read(folder, UNIT).matches("kAudioUnitErr_Uninitialized").count();
        assert_eq!([refusals(&source), refusals(&folder)], [2, 0]);
        assert!(!read(&folder, FACTORIES).contains("WrapAsAUV2"));
        assert!(read(&folder, "build.rs").contains("NDEBUG"));
        assert!(read(&folder, "src/auv2-cpp/unit.h").contains("class Unit"));

        fs::write(folder.join("mark"), "").unwrap();
        assert!(make_copy(&source, parent.path()).unwrap().join("mark").exists());
    }

    #[test]
    fn an_anchor_that_is_missing_or_repeated_is_named() {
        let ([file, anchor, _], source) = (EDITS[0], tempfile::tempdir().unwrap());
        let path = source.path().join(file);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        for count in [0, 2] {
            fs::write(&path, anchor.repeat(count)).unwrap();
            let error = changed_files(source.path()).unwrap_err().to_string();
            assert!(error.contains(&format!("{file} has {anchor:?} {count} times")), "{error}");
        }
    }
}
