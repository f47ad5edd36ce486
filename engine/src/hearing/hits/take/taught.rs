//! Labels a hit's drum from the user's examples.

use crate::controls::{Examples, Latency, Print};

/// A hit this near to a drum's examples is that drum. A more distant hit may be a drum that has no
/// examples.
const NEAR_DB: f32 = 6.0;
/// Level counts for little, as examples may have been recorded at another distance from the
/// microphone.
const LEVEL_SHARE: f32 = 0.15;

/// `guess` is the drum that the hit would get without examples.
pub(crate) fn taught_drum(
    examples: &Examples,
    print: &Print,
    guess: usize,
    latency: Latency,
) -> usize {
    // Average the two nearest examples, so that one stray example cannot decide.
    let distance = |prints: &[Print]| {
        let each = prints.iter().map(|example| print.distance(example, latency, LEVEL_SHARE));
        let [first, second] =
            each.fold([f32::INFINITY; 2], |[a, b], x| [a.min(x), b.min(a.max(x))]);
        if prints.len() > 1 { 0.5 * (first + second) } else { first }
    };
    let all = examples.0.iter().map(|prints| distance(prints)).enumerate();
    match all.min_by(|a, b| a.1.total_cmp(&b.1)) {
        Some((drum, distance)) if distance < NEAR_DB || examples.count(guess) > 0 => drum,
        _ => guess,
    }
}
