//! The bowed strings' body.

use timbrel_tests::render;
use timbrel_tests::signal::Audio;

#[test]
fn no_note_is_lifted_4_db_over_its_neighbours() {
    for (name, lowest) in [("violin", 55), ("viola", 48), ("cello", 36), ("double-bass", 28)] {
        let input = Audio::sung(0.4 * 39.0, |s| (f64::from(lowest) + (s / 0.4).floor(), 0.0));
        let output = render(&input, &format!("--model {name} --octave 0 --room 0"));
        let levels = Vec::from_iter(
            (0..39).map(|n| output.level_db(0.4 * f64::from(n) + 0.05..0.4 * f64::from(n) + 0.35)),
        );
        assert!(levels.windows(2).all(|two| (two[0] - two[1]).abs() < 4.0), "{name}: {levels:?}");
    }
}
