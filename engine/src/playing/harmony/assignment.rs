//! Gives each line of a harmony to a member of a section.

use crate::controls::HARMONY_PARTS;
use crate::playing::styles::Styles;

/// The melody, and then the harmony's parts.
pub(super) const LINES: usize = 1 + HARMONY_PARTS;
const MEMBERS: usize = 4;
/// A line is expected to move this many semitones each way from its centre.
const MOVES: f32 = 5.0;
/// An assignment's cost is 1 for each semitone by which a line lies outside where its member plays
/// tunes, and these: for each by which it would leave the member's range, for two lines on one
/// instrument, and for a lower instrument above a higher one.
const OUT_OF_RANGE: f32 = 4.0;
const SHARED: f32 = 3.0;
const UPSIDE_DOWN: f32 = 20.0;

/// The slot that plays each line, whose centre is given as a MIDI number if it is on. A slot that is
/// no section plays them all.
pub(super) fn assign(
    slot: usize,
    centres: [Option<f32>; LINES],
    styles: &Styles,
) -> [usize; LINES] {
    let mut members = styles.members(slot).filter_map(|slot| Some((slot, styles.compass(slot)?.0)));
    let members = [(); MEMBERS].map(|()| members.next());
    let outside = |[low, high]: [u8; 2], pitch: f32, margin: f32| {
        (f32::from(low) - pitch + margin).max(pitch + margin - f32::from(high)).max(0.0)
    };
    let cost = |assignment: [usize; LINES]| {
        let mut cost = 0.0;
        for (line, centre) in centres.into_iter().enumerate() {
            let compass = members[assignment[line]]?.1;
            let Some(centre) = centre else { continue };
            cost += outside(compass.tunes, centre, 0.0);
            cost += OUT_OF_RANGE * outside(compass.range, centre, MOVES);
            for (other, other_centre) in
                (0..line).filter_map(|n| Some((assignment[n], centres[n]?)))
            {
                let is_upside_down =
                    (assignment[line] as f32 - other as f32) * (centre - other_centre) < 0.0;
                cost += SHARED * f32::from(other == assignment[line])
                    + UPSIDE_DOWN * f32::from(is_upside_down);
            }
        }
        Some((cost, assignment))
    };
    // The higher members come first, and so win a tie.
    let assignment = |n: usize| std::array::from_fn(|line| n / MEMBERS.pow(line as u32) % MEMBERS);
    let all = (0..MEMBERS.pow(LINES as u32)).rev().map(assignment);
    let best = members[0].and_then(|_| all.filter_map(cost).min_by(|a, b| a.0.total_cmp(&b.0)));
    best.map_or([slot; _], |best| best.1.map(|member| members[member].map_or(slot, |it| it.0)))
}
