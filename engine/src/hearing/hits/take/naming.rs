//! Names a take's groups of hits as kick, snare and hi-hat.
//!
//! A group's traits are modelled as its drum's usual traits, plus an offset from the microphone
//! that all groups share, plus this person's offset for that drum, plus noise. All are taken as
//! normally distributed. Every assignment of drums to groups is tried, and the likeliest wins.

use super::print::{LEVEL, Traits};
use crate::controls::{DRUMS, Latency};

pub(super) const MOST_GROUPS: usize = 6;
/// The usual traits, by latency and then by drum. A kick is low and short, a snare has lasting
/// mids, and a hi-hat is thin and soft. In Live's few milliseconds the lows have hardly begun.
const USUAL: [[Traits; 3]; 2] = [
    [[-22.0, -8.0, 0.0, -14.0], [-3.0, -7.0, 1.0, -5.0], [5.0, 6.0, -7.0, -9.0]],
    [[-12.0, -8.0, 0.0, 0.0], [-1.0, -8.0, 0.0, 0.0], [8.0, 4.0, -6.0, 0.0]],
];
/// The standard deviations of the microphone's offset, the person's offset and the noise.
const MICROPHONE: Traits = [7.0, 7.0, 30.0, 7.0];
const PERSON: f32 = 6.0;
const CHANCE: Traits = [7.0, 3.5, 5.0, 5.0];
/// (threshold, limit). Groups whose prints are further apart than the threshold are seldom one
/// drum. The distance above or below the threshold counts only up to the limit.
const UNLIKE_DB: (f32, f32) = (5.0, 4.0);

#[derive(Clone, Copy, Default)]
pub(super) struct Evidence {
    pub hits: f32,
    pub traits: Traits,
    /// The distance from this group's print to each group's.
    pub distances: [f32; MOST_GROUPS],
}

/// An index into [`DRUMS`] for each group.
pub(super) fn name(groups: &[Evidence], latency: Latency) -> [usize; MOST_GROUPS] {
    let naming =
        |code: usize| std::array::from_fn(|n| code / DRUMS.len().pow(n as u32) % DRUMS.len());
    let all = (0..DRUMS.len().pow(groups.len() as u32)).map(naming);
    let costs = all.map(|drums: [usize; MOST_GROUPS]| (cost(groups, &drums, latency), drums));
    costs.min_by(|a, b| a.0.total_cmp(&b.0)).map_or([0; _], |best| best.1)
}

/// Twice the negative log-likelihood of an assignment of drums, up to a constant.
fn cost(groups: &[Evidence], drums: &[usize], latency: Latency) -> f32 {
    let mean_level =
        groups.iter().map(|group| group.traits[LEVEL]).sum::<f32>() / groups.len() as f32;
    let (mut cost, mut spread) = (0.0, 1.0f64);
    for n in 0..if latency == Latency::Live { 3 } else { 4 } {
        let mut sums = [(0.0, 0.0); DRUMS.len()];
        for (group, &drum) in groups.iter().zip(drums) {
            let own = group.traits[n] - if n == LEVEL { mean_level } else { 0.0 };
            let (weight, off) =
                (group.hits / CHANCE[n].powi(2), own - USUAL[latency as usize][drum][n]);
            sums[drum] = (sums[drum].0 + weight, sums[drum].1 + weight * off);
            cost += weight * off * off;
        }
        // Marginalises out an offset that several groups share, and returns the remaining sums.
        let mut explain = |deviation: f32, (weight, off): (f32, f32)| {
            let widened = 1.0 + deviation.powi(2) * weight;
            cost -= (deviation * off).powi(2) / widened;
            spread *= f64::from(widened);
            (weight / widened, off / widened)
        };
        let left = sums.map(|sums| explain(PERSON, sums));
        explain(
            MICROPHONE[n],
            left.iter().fold((0.0, 0.0), |all, one| (all.0 + one.0, all.1 + one.1)),
        );
    }
    let mut hits = [1.0; DRUMS.len()];
    for (n, group) in groups.iter().enumerate() {
        hits[drums[n]] += group.hits;
        for other in (0..n).filter(|&other| drums[other] == drums[n]) {
            let sure = (1.0 / group.hits + 1.0 / groups[other].hits).powf(-0.5);
            cost += (group.distances[other] - UNLIKE_DB.0).clamp(-UNLIKE_DB.1, UNLIKE_DB.1) * sure;
        }
    }
    // The last term favours spreading the hits among the drums, as a groove does.
    cost + spread.ln() as f32 - hits.iter().product::<f32>().ln()
}
