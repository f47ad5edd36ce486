//! The settings of the harmony's parts.

/// The most parts besides the melody.
pub const HARMONY_PARTS: usize = 3;
/// The widest interval: two octaves.
const WIDEST: i8 = 15;
/// A unison is no harmony, so Off takes its place.
pub(super) const INTERVALS: &[&str; 2 * WIDEST as usize - 1] = &[
    "-15", "-14", "-13", "-12", "-11", "-10", "-9", "-8", "-7", "-6", "-5", "-4", "-3", "-2",
    "Off", "+2", "+3", "+4", "+5", "+6", "+7", "+8", "+9", "+10", "+11", "+12", "+13", "+14",
    "+15",
];

/// One part's settings.
#[derive(Clone, Copy)]
pub(crate) struct HarmonyPart {
    /// The steps of the scale from the melody, so 2 for a third above. It is 0 if the part is off.
    pub steps: i32,
    pub level_db: f32,
    pub pan: f32,
}

/// The steps of the scale that an interval spans.
pub(super) fn steps(interval: i8) -> i32 {
    i32::from(interval.clamp(-WIDEST, WIDEST) - interval.signum())
}

/// An interval's position in [`INTERVALS`].
pub(super) fn position(interval: i8) -> f32 {
    (steps(interval) + i32::from(WIDEST - 1)) as f32
}

pub(super) fn at_position(position: f32) -> i8 {
    let steps = (position as i8).clamp(0, 2 * (WIDEST - 1)) - (WIDEST - 1);
    steps + steps.signum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_name_stands_at_its_intervals_position() {
        for (n, name) in INTERVALS.iter().enumerate() {
            let interval = name.parse().unwrap_or(0);
            assert_eq!((position(interval), at_position(n as f32)), (n as f32, interval));
        }
        assert_eq!([-128, -3, -1, 1, 8, 127].map(steps), [-14, -2, 0, 0, 7, 14]);
    }
}
