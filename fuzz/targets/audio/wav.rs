//! WAV, RF64 and Wave64, with their metadata.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    timbrel_fuzz::read_audio(bytes, 0, &[b"RIF", b"RF64", b"BW64", b"riff"]);
});
