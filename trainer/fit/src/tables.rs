//! Where a generator's tables lie in frequency. The trainer builds them, and a fit moves them.

/// The envelope and the body are spread over these frequencies, evenly in pitch.
pub const TABLE_HZ: (f32, f32) = (50.0, 20_000.0);
/// Lets the body's table move as fast as the deeper weights do together.
pub const BODY_GAIN: f32 = 4.0;
/// The depth of the flutter is kept at this frequency, and at each octave above.
pub const FIRST_BAND_HZ: f32 = 125.0;

/// The two rows of a table of `rows` that are read at `hz`, each with its share.
pub(crate) fn rows_at(hz: f32, rows: usize) -> [(usize, f32); 2] {
    let place = (hz / TABLE_HZ.0).ln() / (TABLE_HZ.1 / TABLE_HZ.0).ln();
    let place = place.clamp(0.0, 0.99999) * (rows - 1) as f32;
    [(place as usize, 1.0 - place.fract()), (place as usize + 1, place.fract())]
}
