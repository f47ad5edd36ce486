//! Voice leading: gives each part a note of a chord, as near to its last as the chord allows.

use super::held_chord::Classes;
use super::intervals::STEP;
use crate::controls::HARMONY_PARTS;

/// A part's note lies within this many semitones of where its interval would put it.
const REACH: i32 = 6;
/// A voicing's cost is 1 for each semitone that a part moves, and these: for each semitone between
/// a part and its interval, for each note of the chord that is left out, for two lines on one note
/// or a semitone apart, and for two lines that cross.
const STRAYS: f32 = 0.45;
const LEFT_OUT: f32 = 4.0;
const UNISON: f32 = 12.0;
const CLASH: f32 = 5.0;
const CROSSING: f32 = 6.0;

pub(super) type Notes = [Option<i32>; HARMONY_PARTS];

/// Each part's MIDI number. A part whose `steps` from the melody are 0 gets none.
pub(super) fn voice(
    chord: Classes,
    melody: i32,
    steps: [i32; HARMONY_PARTS],
    last: Notes,
) -> Notes {
    let wanted = steps.map(|steps| melody as f32 + STEP * steps as f32);
    let choices = |part: usize| {
        let centre = wanted[part].round() as i32;
        let near = (centre - REACH..=centre + REACH).filter(move |&note| chord.contains(note));
        let is_on = steps[part] != 0;
        near.filter(move |_| is_on).map(Some).chain((!is_on).then_some(None))
    };
    let cost = |notes: &Notes| {
        let (mut cost, sounding) = (0.0, notes.iter().flatten().copied().chain([melody]));
        for (part, &note) in notes.iter().enumerate() {
            let Some(note) = note else { continue };
            cost += last[part].map_or(0, |last| (note - last).abs()) as f32;
            cost += STRAYS * (note as f32 - wanted[part]).abs();
            let earlier = (0..part).filter_map(|other| Some((notes[other]?, steps[other])));
            for (other, other_steps) in earlier.chain([(melody, 0)]) {
                cost += match note - other {
                    0 => UNISON,
                    -1 | 1 => CLASH,
                    apart => CROSSING * f32::from(apart * (steps[part] - other_steps) < 0),
                };
            }
        }
        cost + LEFT_OUT * chord.without(Classes::of(sounding)) as f32
    };
    let all =
        choices(0).flat_map(|a| choices(1).flat_map(move |b| choices(2).map(move |c| [a, b, c])));
    let best = all.map(|notes| (cost(&notes), notes)).min_by(|a, b| a.0.total_cmp(&b.0));
    best.map_or([None; _], |best| best.1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_parts_keep_common_notes_and_move_by_step() {
        let mut last = [None; _];
        let progression = [([0, 4, 7], 72), ([5, 9, 0], 72), ([7, 11, 2], 71), ([0, 4, 7], 72)];
        let voiced = progression.map(|(chord, melody)| {
            last = voice(Classes::of(chord), melody, [-2, -5, 0], last);
            [last[0].unwrap(), last[1].unwrap()]
        });
        assert_eq!((voiced, last[2]), ([[67, 64], [69, 65], [67, 62], [67, 64]], None));
    }

    #[test]
    fn no_chord_gives_no_notes() {
        assert_eq!(voice(Classes::default(), 60, [-2, -4, -7], [Some(57); _]), [None; _]);
    }
}
