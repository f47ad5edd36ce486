//! Mouth sounds with no lips or tongue in them: bursts of noise that differ only in their colour.
//!
//! Without them, the naming network takes any hiss that lacks a release for a hi-hat.

use super::filter::Filter::{self, LowPass, Peak};
use super::layer::{Layer, Source};
use crate::random::Random;

/// For kick, snare and hi-hat: the range of the resonance in Hz, of the level in dB, and of the
/// length in seconds.
const RANGES: [[(f32, f32); 3]; 3] = [
    [(55.0, 220.0), (-6.0, 4.0), (0.01, 0.08)],
    [(700.0, 3000.0), (-16.0, -2.0), (0.03, 0.16)],
    [(6000.0, 12e3), (-28.0, -8.0), (0.006, 0.06)],
];

/// A resonance with the gentle slopes of a single pair of poles.
fn resonance(hz: f32, random: &mut Random) -> Vec<Filter> {
    vec![Peak(hz, random.scale(0.7, 3.5), random.between(35.0, 70.0))]
}

/// `air_db` is the level of a kick's blast on this microphone.
pub fn plain(drum: usize, air_db: f32, random: &mut Random) -> Vec<Layer> {
    let [hz, level_db, hold_s] = RANGES[drum];
    let (hz, level_db) = (random.scale(hz.0, hz.1), random.between(level_db.0, level_db.1));
    let first = Layer {
        attack_s: random.scale(3e-4, 0.006),
        hold_s: random.scale(hold_s.0, hold_s.1),
        sag_db: random.between(0.0, 12.0),
        ..Layer::burst(Source::Noise, resonance(hz, random), level_db, random.scale(0.006, 0.03))
    };
    let air = Layer {
        filters: resonance(random.scale(35.0, 80.0), random),
        level_db: air_db.min(-3.0) - random.between(0.0, 12.0),
        hold_s: random.scale(0.01, 0.04),
        ..first.clone()
    };
    let mut layers = vec![first.clone(), air];
    match drum {
        0 if random.chance(0.7) => layers[0].filters.push(LowPass(random.scale(300.0, 2e3))),
        1 if random.chance(0.6) => {
            let filters = resonance((hz * random.scale(1.3, 3.0)).min(4500.0), random);
            layers.push(Layer { filters, level_db: level_db + random.between(-8.0, 4.0), ..first });
        }
        _ => {}
    }
    layers
}
