//! A project's saved state, with its user models and its drum examples.
#![no_main]

use timbrel_plugin::reload_state;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Some(saved) = reload_state(bytes) {
        assert!(reload_state(&saved).is_some(), "what was saved does not load");
    }
});
