//! Finds where hits begin.

use super::DRUM_RATE;
use super::bands::{BANDS, BandMeter, Powers};

const WINDOW: usize = 512;
const HOP: usize = 128;
/// (furthest, nearest) frames back. A frame is compared with each band's maximum over that span,
/// which is longer than a period of the lowest kick, whose ripple would otherwise be a row of hits.
const PAST: (usize, usize) = (14, 3);
/// How far a band's natural-log power has to rise before it counts. Noise seldom rises this far.
const SLACK: f32 = 0.35;
/// The mean rise over the bands that makes a hit.
const THRESHOLD: f32 = 0.16;
/// In frames: hits closer than 40 ms count as one.
const APART: usize = 14;
/// (relative to the file's power, absolute). Power below either floor counts as none.
const FLOORS: (f32, f32) = (1e-6, 1e-10);

/// The samples at which hits begin. `level` is the whole file's RMS.
pub fn onsets(sound: &[f32], level: f32) -> Vec<usize> {
    let (band_meter, floor) = (BandMeter::new(WINDOW), (FLOORS.0 * level * level).max(FLOORS.1));
    let frame = |t: usize| band_meter.powers(sound, (t * HOP) as isize);
    let frames: Vec<Powers> = (0..sound.len() / HOP).map(frame).collect();
    let rise = |t: usize| {
        let past = &frames[t.saturating_sub(PAST.0)..t.saturating_sub(PAST.1)];
        let before: Powers =
            std::array::from_fn(|n| past.iter().fold(0.0, |most, f| f[n].max(most)));
        let of_band = |n: usize| {
            // Include the neighbouring bands, so that a falling pitch is not a new hit.
            let near = before[n.saturating_sub(1)..BANDS.min(n + 2)].iter().sum::<f32>() / 3.0;
            (((frames[t][n] + floor) / (before[n].max(near) + floor)).ln() - SLACK).max(0.0)
        };
        (0..BANDS).map(of_band).sum::<f32>() / BANDS as f32
    };
    let rises: Vec<f32> = (0..frames.len()).map(rise).collect();
    let is_peak = |&t: &usize| {
        let (earlier, later) =
            (&rises[t.saturating_sub(APART)..t], &rises[t..rises.len().min(t + APART)]);
        rises[t] > THRESHOLD
            && earlier.iter().all(|&x| x < rises[t])
            && later.iter().all(|&x| x <= rises[t])
    };
    // Reject the click of a sound being cut off, after which there is far less power than before.
    let adds = |&t: &usize| {
        let later = &frames[frames.len().min(t + 4)..frames.len().min(t + 8)];
        later.iter().flatten().sum::<f32>() > 0.02 * frames[t.saturating_sub(4)].iter().sum::<f32>()
    };
    (0..rises.len()).filter(is_peak).filter(adds).map(|t| pinpoint(sound, t * HOP, floor)).collect()
}

/// The first sample near `rough` at which the wave and its slope clearly grow. The largest
/// growth may come later: a snare's wires answer 12 ms after the stick.
fn pinpoint(sound: &[f32], rough: usize, floor: f32) -> usize {
    const BEFORE: usize = 600;
    const AFTER: usize = 200;
    /// (before, after): how many samples from `rough` the onset may lie.
    const NEAR: (usize, usize) = (600, 440);
    let (first, places) = (rough as isize - (NEAR.0 + BEFORE) as isize, NEAR.0 + NEAR.1);
    let sample = |n: isize| f64::from(sound.get(n as usize).copied().unwrap_or(0.0));
    let mut growths = vec![0.0; places];
    for share_of_last in [0.0, 1.0] {
        let mut sums = vec![0.0];
        for n in (first..).take(BEFORE + places + AFTER) {
            sums.push(sums[sums.len() - 1] + (sample(n) - share_of_last * sample(n - 1)).powi(2));
        }
        let power = |from: usize, len: usize| (sums[from + len] - sums[from]) / len as f64;
        // The floor scales with the hit, or the faintest noise before it would be taken for its
        // start.
        let most = (0..places).map(|n| power(n + BEFORE, AFTER)).fold(0.0, f64::max);
        let least = f64::from(floor) + 1e-4 * most;
        for (n, growth) in growths.iter_mut().enumerate() {
            *growth += (power(n + BEFORE, AFTER) / (power(n, BEFORE) + least)).max(1.0).ln();
        }
    }
    let most = growths.iter().copied().fold(0.0, f64::max);
    let clear = growths.iter().position(|&growth| growth >= most / 2.0).unwrap_or(0);
    let peak =
        (clear..places.min(clear + AFTER + 50)).max_by(|&a, &b| growths[a].total_cmp(&growths[b]));
    (rough + peak.unwrap_or(clear)).saturating_sub(NEAR.0)
}

/// Whether the sound that starts at sample `at` dies away, if only in the highs over a held bass
/// note. Hiss or hum at the start of a file does not.
pub fn fades(sound: &[f32], at: usize) -> bool {
    [0.0, 1.0].iter().any(|share_of_last| {
        let power =
            |part: &[f32]| part.windows(2).map(|x| (x[1] - share_of_last * x[0]).powi(2)).sum();
        let powers: Vec<f32> =
            sound[at..].chunks(DRUM_RATE as usize / 20).take(10).map(power).collect();
        powers.iter().any(|&power| power < 0.5 * powers[0])
    })
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn a_snare_begins_at_the_stick_and_not_at_the_wires() {
        let mut random = rand_pcg::Pcg32::seed_from_u64(1);
        let sample = |n: u16| {
            let fall =
                |from: u16| n.checked_sub(from).map_or(0.0, |n| (f32::from(n) / -1500.0).exp());
            0.3 * fall(9000) * ((f32::from(n) - 9000.0) * 0.03).sin()
                + (0.02 * fall(9000) + 0.2 * fall(9500)) * random.random_range(-1.0..1.0)
        };
        let found = onsets(&Vec::from_iter((0..30_000).map(sample)), 0.1);
        assert!(found.len() == 1 && found[0].abs_diff(9000) < 44, "{found:?}");
    }
}
