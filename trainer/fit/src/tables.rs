//! The frequency layout of a generator's tables. The trainer builds them, and a fit adjusts them.

/// The (lowest, highest) frequency of the envelope and body tables. Rows are evenly
/// spaced in pitch.
pub const TABLE_HZ: (f32, f32) = (50.0, 20_000.0);
/// Scales the body's table, so that it learns as fast as the deeper weights do together.
pub const BODY_GAIN: f32 = 4.0;
/// The flutter's depth is stored at this frequency, and at each octave above.
pub const FIRST_BAND_HZ: f32 = 125.0;

/// The two rows that are interpolated at `hz` in a table of `rows`, each as (index, weight).
pub(crate) fn rows_at(hz: f32, rows: usize) -> [(usize, f32); 2] {
    let place = (hz / TABLE_HZ.0).ln() / (TABLE_HZ.1 / TABLE_HZ.0).ln();
    let place = place.clamp(0.0, 0.99999) * (rows - 1) as f32;
    [(place as usize, 1.0 - place.fract()), (place as usize + 1, place.fract())]
}
