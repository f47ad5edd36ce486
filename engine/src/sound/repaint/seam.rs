//! Joins blocks.

use crate::dsp::dot;

/// The length of the cross-fade between two blocks.
pub const FADE_S: f64 = 0.05;

/// Fades the start of `next` in over `tail`. The level stays constant whether the two are the same
/// wave or, as from a WaveNet, uncorrelated waves of the same notes.
pub fn cross_fade(tail: &[f32], next: &mut [f32]) {
    let head = &next[..tail.len()];
    let likeness = dot(tail, head) / (dot(tail, tail) * dot(head, head)).sqrt().max(1e-18);
    for (n, (old, new)) in tail.iter().zip(next).enumerate() {
        let rise = (n as f32 + 0.5) / tail.len() as f32;
        let power = 1.0 - 2.0 * rise * (1.0 - rise) * (1.0 - likeness.max(0.0));
        *new = (old * (1.0 - rise) + *new * rise) / power.sqrt();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_level_holds_in_phase_and_out_of_it() {
        let wave = |shift: f32| (0..4000).map(|n| (n as f32 * 0.3 + shift).sin()).collect();
        for shift in [0.0, 0.8, 1.57] {
            let (tail, mut next): (Vec<f32>, Vec<f32>) = (wave(0.0), wave(shift));
            cross_fade(&tail, &mut next);
            assert!(next.chunks(400).all(|part| (dot(part, part) / 200.0 - 1.0).abs() < 0.03));
        }
    }
}
