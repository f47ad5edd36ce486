//! Names a hit's drum from the user's examples.

use super::namer::Verdict;
use super::patch::Sight;
use crate::controls::{DRUMS, Examples, PADS, Print};
use crate::hearing::hits::detect::{STRETCHES, WEIGHTS};

/// A hit this near to a drum's examples is that drum. A more distant hit may be a drum that has no
/// examples.
const NEAR_DB: f32 = 6.0;
/// Level counts for little, as examples may have been recorded at another distance from the
/// microphone.
const LEVEL_SHARE: f32 = 0.15;
/// A drum whose examples are further away by this much is less likely by a factor of e.
const DOUBT_DB: f32 = 1.0;

/// Weighs the examples against the network, which hears more of a hit than a print holds.
///
/// A user may teach any sound for any drum. So it counts what the network calls the hits that are
/// nearest to each drum's examples, and trusts the network as far as that has been consistent.
#[derive(Default)]
pub(crate) struct Pupil {
    called: [[f32; DRUMS.len()]; PADS.len()],
}

impl Pupil {
    /// The taught drum that a hit plays, if any.
    pub fn drum(
        &mut self,
        examples: &Examples,
        print: &Print,
        verdict: &Verdict,
        sight: Sight,
    ) -> Option<usize> {
        if examples.is_empty() {
            return None;
        }
        let distances = examples.0.each_ref().map(|prints| distance(print, prints, sight));
        let least =
            |of: [f32; PADS.len()]| (0..PADS.len()).min_by(|&a, &b| of[a].total_cmp(&of[b]));
        let nearest = least(distances)?;
        let is_taught = examples.count(verdict.drum()) > 0 && verdict.stray < 0.5;
        if distances[nearest] >= NEAR_DB && !is_taught {
            return None;
        }
        let costs = std::array::from_fn(|drum| {
            // At first a drum is expected to be called by its own name, if the network knows that.
            let counts: [f32; DRUMS.len()] =
                std::array::from_fn(|n| self.called[drum][n] + if n == drum { 1.5 } else { 0.15 });
            let agreed: f32 = counts.iter().zip(verdict.drums).map(|(count, it)| count * it).sum();
            distances[drum] / DOUBT_DB - (agreed / counts.iter().sum::<f32>()).ln()
        });
        self.called[nearest].iter_mut().zip(verdict.drums).for_each(|(count, it)| *count += it);
        least(costs)
    }
}

/// The mean distance to the two nearest examples, so that one stray example cannot decide.
fn distance(print: &Print, examples: &[Print], sight: Sight) -> f32 {
    let heard = if sight == Sight::Live { 1 } else { STRETCHES.len() };
    let each = examples.iter().map(|example| difference(&print.0[..heard], &example.0[..heard]));
    let [first, second] = each.fold([f32::INFINITY; 2], |[a, b], x| [a.min(x), b.min(a.max(x))]);
    if examples.len() > 1 { 0.5 * (first + second) } else { first }
}

/// The RMS difference of two prints in decibels.
fn difference(own: &[[f32; 16]], other: &[[f32; 16]]) -> f32 {
    let (own, other) = (own.as_flattened(), other.as_flattened());
    let differences = own.iter().zip(other).map(|(a, b)| a - b);
    let ignored = (1.0 - LEVEL_SHARE) * differences.clone().sum::<f32>() / own.len() as f32;
    let weighted = differences
        .zip(WEIGHTS.iter().cycle())
        .map(|(x, weight)| (x - ignored).powi(2) * (4.0 * weight).min(1.0));
    (weighted.sum::<f32>() / own.len() as f32).sqrt()
}
