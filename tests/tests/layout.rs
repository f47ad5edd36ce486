//! The source's layout, which `docs/developer/architecture.md` describes.

use std::fs;
use std::path::Path;

use timbrel_tests::{fails, python, succeeds};

#[test]
fn imports_run_one_way_and_no_folder_is_crowded() {
    succeeds(python("layout.py", Path::new(env!("CARGO_MANIFEST_DIR"))).arg(".."));
}

#[test]
fn each_fault_of_layout_is_found() {
    let root = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| {
        let path = root.path().join("engine").join(name);
        fs::create_dir_all(path.parent().unwrap()).and_then(|()| fs::write(path, text)).unwrap();
    };
    write("Cargo.toml", "");
    write("src/lib.rs", "mod dsp; mod mix; pub use mix::Room;");
    write("src/dsp.rs", "use crate::Room; pub struct Delay(Room);");
    write("src/mix.rs", "pub struct Room(crate::dsp::Delay);");
    (0..13).for_each(|n| write(&format!("tests/{n}.rs"), ""));
    fails(python("layout.py", root.path()).arg("."), &["a circle", "lies above", "more than 12"]);
}
