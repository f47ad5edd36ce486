//! A preset's file.
#![no_main]

use std::path::Path;

use timbrel_engine::Controls;
use timbrel_engine::internal::presets::PresetValues;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (path, folder) = (Path::new("/presets/fuzz.json"), Path::new("/presets"));
    if let Ok(preset) = PresetValues::parse(path, bytes) {
        let saved = preset.to_json(path, folder);
        let again = PresetValues::parse(path, saved.as_bytes()).expect("what was saved loads");
        assert_eq!(again.apply(Controls::default()).room, preset.apply(Controls::default()).room);
    }
});
