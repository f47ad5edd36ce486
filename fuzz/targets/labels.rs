//! Label tracks and sheets.
#![no_main]

use timbrel_engine::internal::drums::read_labels;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    timbrel_fuzz::as_file(bytes, |path| match read_labels(path, 9.0) {
        Ok(hits) => {
            assert!(hits.is_sorted_by(|a, b| a.time_s < b.time_s));
            assert!(hits.iter().all(|hit| (0.0..9.0).contains(&hit.time_s)));
        }
        Err(error) => assert!(error.to_string().contains(": line ")),
    });
});
