//! CAF.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    timbrel_fuzz::read_audio(bytes, 0, &[b"caff"]);
});
