//! What the built `timbrel` command reads and writes, and what it refuses.

mod bad_input;
mod batches;
mod channels;
mod formats;
mod outputs;

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use tempfile::TempDir;
use timbrel_tests::signal::Audio;
use timbrel_tests::{command, fails};

fn note() -> Audio {
    Audio::notes(22_050, 0.2, 8, &[(220.0, 0.2)])
}

/// A folder with a note under each of these names.
fn folder_of(names: &[&str]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for path in names.iter().map(|name| folder.path().join(name)) {
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        note().write(&path);
    }
    folder
}

fn names(folder: &Path) -> Vec<String> {
    let entries = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().file_name());
    let mut names: Vec<String> = entries.map(|name| name.to_string_lossy().into()).collect();
    names.sort();
    names
}

/// What a run that has to succeed says.
fn says(folder: &TempDir, arguments: &str) -> String {
    let run = command("timbrel", folder.path(), arguments).output().unwrap();
    let log = String::from_utf8(run.stderr).unwrap();
    assert!(run.status.success(), "{arguments}: {log}");
    log
}

/// The run has to fail, name all `causes`, and change nothing.
fn refuses(folder: &TempDir, arguments: &str, causes: &[&str]) {
    let contents = || {
        let paths = timbrel_engine::internal::walk(folder.path(), |_| true).flatten();
        BTreeSet::from_iter(paths.map(|it| (fs::read(it.path()).ok(), it.into_path())))
    };
    let before = contents();
    fails(&mut command("timbrel", folder.path(), arguments), causes);
    assert!(contents() == before, "`{arguments}` changed the folder");
}
