//! Intervals in a key.

use crate::controls::Key;

/// The semitones that a step of a scale spans, on average.
pub(super) const STEP: f32 = 12.0 / 7.0;
/// The semitones from the third of a major triad, and of a minor one, to its [root, fifth].
const TRIADS: [[i32; 2]; 2] = [[-4, 3], [-3, 4]];

/// The note that lies this many steps of the scale from `note`. Both are MIDI numbers.
///
/// A note outside the scale is taken as the third of a triad, major or minor, whichever lies more
/// within the key. So F# in C major gets D major, and Bb gets G minor. Every part then takes the
/// nearest note of that triad.
pub(super) fn in_key(key: Key, note: i32, steps: i32) -> i32 {
    let key = Key { scale: key.scale.of_seven_notes(), ..key };
    let onwards = (0..).map(|semitones| note + steps.signum() * semitones);
    if key.contains(note) {
        let mut scale = onwards.filter(|&other| key.contains(other));
        return scale.nth(steps.unsigned_abs() as usize).unwrap_or(note);
    } else if steps % 7 == 0 {
        return note + 12 * steps / 7;
    }
    let outside = |triad: &[i32; 2]| triad.iter().filter(|&&to| !key.contains(note + to)).count();
    let triad = TRIADS.into_iter().min_by_key(outside).unwrap_or(TRIADS[0]);
    let is_in_triad = |other: &i32| triad.iter().any(|to| (note + to - other) % 12 == 0);
    let away = |other: i32| ((other - note) as f32 - STEP * steps as f32).abs();
    let near = onwards.take(36).filter(is_in_triad);
    near.min_by(|&a, &b| away(a).total_cmp(&away(b))).unwrap_or(note)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::controls::Scale;

    const C_MAJOR: Key = Key { tonic: 0, scale: Scale::MAJOR };

    #[test]
    fn intervals_are_major_or_minor_as_the_key_has_them() {
        let scale = [60, 62, 64, 65, 67, 69, 71];
        assert_eq!(scale.map(|note| in_key(C_MAJOR, note, -2)), [57, 59, 60, 62, 64, 65, 67]);
        assert_eq!(scale.map(|note| in_key(C_MAJOR, note, 4)), [67, 69, 71, 72, 74, 76, 77]);
        assert_eq!(scale.map(|note| in_key(C_MAJOR, note, -7)), scale.map(|note| note - 12));
        let pentatonic = Key { tonic: 9, scale: Scale::ALL[10] };
        assert_eq!([69, 72, 74].map(|note| in_key(pentatonic, note, -2)), [65, 69, 71]);
    }

    #[test]
    fn a_note_outside_the_scale_is_the_third_of_a_triad() {
        let parts = |note| [-2, -5, 2, -7].map(|steps| in_key(C_MAJOR, note, steps));
        assert_eq!(parts(66), [62, 57, 69, 54]);
        assert_eq!(parts(70), [67, 62, 74, 58]);
        assert_eq!(parts(68), [64, 59, 71, 56]);
        assert_eq!(parts(63), [60, 55, 67, 51]);
    }

    #[test]
    fn every_third_and_sixth_is_consonant_in_every_scale() {
        for (scale, note) in Scale::ALL.into_iter().flat_map(|it| (60..72).map(move |n| (it, n))) {
            let away = |steps| (in_key(Key { tonic: 2, scale }, note, steps) - note).abs();
            assert!([away(2), away(-2)].iter().all(|it| (3..=4).contains(it)), "{scale:?} {note}");
            assert!([away(5), away(-5)].iter().all(|it| (8..=9).contains(it)), "{scale:?} {note}");
        }
    }
}
