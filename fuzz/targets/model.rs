//! Model files: as a whole, or a manifest, or a graph, in an archive whose checksums are right.
#![no_main]

use timbrel_fuzz::{MANIFEST, packed, play};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| match bytes.first() {
    Some(b'P') => play(bytes),
    Some(b'{') => play(&packed(bytes, &[])),
    _ => play(&packed(MANIFEST.as_bytes(), bytes)),
});
