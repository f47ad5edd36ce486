//! The index of an M4A file.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    timbrel_fuzz::read_audio(bytes, 4, &[b"ftyp"]);
});
