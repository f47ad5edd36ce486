//! A MIDI file.
#![no_main]

use timbrel_engine::internal::midi::Score;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(score) = Score::parse(bytes) {
        assert!(score.length_s.is_finite() && !score.parts.is_empty());
    }
});
