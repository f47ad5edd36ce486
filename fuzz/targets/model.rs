//! Model files. The input is a whole file, or else a manifest or a graph that is packed into an
//! archive with valid checksums.
#![no_main]

use timbrel_fuzz::{MANIFEST, packed, play};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| match bytes.first() {
    Some(b'P') => play(bytes),
    Some(b'{') => play(&packed(bytes, &[])),
    _ => play(&packed(MANIFEST.as_bytes(), bytes)),
});
