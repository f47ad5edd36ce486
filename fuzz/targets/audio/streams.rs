//! MP3, bare AAC, FLAC, Ogg and WebM.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    timbrel_fuzz::read_audio(bytes, 0, &[b"ID3", b"\xff", b"fLaC", b"OggS", b"\x1a"]);
});
