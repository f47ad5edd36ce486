//! What a microphone hears of a person besides the hits.

use super::filter::Filter::{LowPass, Peak};
use super::layer::{Layer, Source};
use super::mouth::{Hiss, blast, vowel};
use crate::random::Random;

/// A breath that fits into a pause of this length.
pub fn breath(pause_s: f32, air_db: f32, random: &mut Random) -> Vec<Layer> {
    let (level_db, len_s) =
        (random.between(-44.0, -17.0), pause_s.min(0.5) * random.between(0.5, 1.0));
    let attack_s = (len_s * random.between(0.15, 0.6)).max(0.035);
    let place = *random.pick(&[Hiss::Kh, Hiss::Kh, Hiss::F]);
    let noise = Layer::burst(Source::Noise, place.filters(random), level_db, 0.015);
    let air = blast(air_db + random.between(-45.0, -15.0), 0.0, random);
    [noise, air]
        .map(|layer| Layer { attack_s, hold_s: (len_s - attack_s).max(0.0), ..layer })
        .into()
}

/// The tick of wet lips or of the tongue, as the mouth gets ready.
pub fn tick(level_db: f32, random: &mut Random) -> Vec<Layer> {
    let filters = vec![
        Peak(random.scale(500.0, 8e3), random.scale(1.0, 6.0), random.between(6.0, 24.0)),
        LowPass(random.scale(2e3, 16e3)),
    ];
    vec![Layer::burst(Source::Noise, filters, level_db, random.scale(4e-4, 0.003))]
}

/// The faint thud of a mouth that closes.
pub fn thud(level_db: f32, random: &mut Random) -> Vec<Layer> {
    let attack_s = random.scale(5e-4, 0.005);
    vec![Layer { attack_s, delay_s: 0.0, ..blast(level_db, random.scale(0.004, 0.03), random) }]
}

/// The air that is left after a hiss has been stopped.
pub fn leak(level_db: f32, random: &mut Random) -> Vec<Layer> {
    let place = *random.pick(&[Hiss::S, Hiss::S, Hiss::F, Hiss::Sh]);
    let noise = Layer::burst(Source::Noise, place.filters(random), level_db, 0.008);
    vec![Layer { attack_s: random.scale(0.002, 0.015), hold_s: random.scale(0.003, 0.03), ..noise }]
}

/// A note that is hummed under the beat, or with `is_spoken` a syllable.
pub fn voice(
    hz: f32,
    level_db: f32,
    len_s: f32,
    is_spoken: bool,
    random: &mut Random,
) -> Vec<Layer> {
    let mut filters = vowel(random);
    filters.extend((!is_spoken).then(|| LowPass(random.scale(200.0, 900.0))));
    let hz = [(); 2].map(|()| hz * random.scale(0.85, 1.2));
    let tone =
        Layer::burst(Source::Tone { hz, buzz: 1.0 }, filters, level_db, random.scale(0.008, 0.03));
    let (attack_s, sag_db) = (random.scale(0.015, 0.08), random.between(0.0, 8.0));
    let mut layers = vec![Layer { attack_s, hold_s: (len_s - attack_s).max(0.02), sag_db, ..tone }];
    if is_spoken && random.chance(0.4) {
        let place = *random.pick(&[Hiss::F, Hiss::S, Hiss::Sh, Hiss::Kh]);
        let level_db = level_db + random.between(-25.0, -8.0);
        let noise = Layer::burst(Source::Noise, place.filters(random), level_db, 0.012);
        layers.push(Layer { delay_s: 0.8 * len_s, attack_s: 0.04, hold_s: 0.04, ..noise });
    }
    layers
}

/// A knock against the microphone.
pub fn bump(level_db: f32, random: &mut Random) -> Vec<Layer> {
    let thud = Source::Tone { hz: [random.scale(40.0, 200.0); 2], buzz: 0.0 };
    let filters = vec![LowPass(random.scale(100.0, 16e3))];
    vec![
        Layer::burst(thud, Vec::new(), level_db, random.scale(0.005, 0.06)),
        Layer::burst(
            Source::Noise,
            filters,
            level_db + random.between(-15.0, 5.0),
            random.scale(0.002, 0.04),
        ),
    ]
}
