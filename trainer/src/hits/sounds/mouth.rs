//! The sounds that people make for a kick, a snare and a hi-hat.
//!
//! Each call makes up one person's version of one sound. The ranges are wide on purpose: a network
//! that has to cope with all of them copes with real mouths too. Levels are against a kick's lows.

use super::filter::Filter::{self, HighPass, LowPass, Peak, Shelf};
use super::layer::{Layer, Source};
use crate::random::Random;

/// The place in the mouth where a hiss is made.
#[derive(Clone, Copy)]
pub enum Hiss {
    F,
    S,
    Sh,
    /// As in "loch", or a breathy "h".
    Kh,
}

impl Hiss {
    pub fn filters(self, random: &mut Random) -> Vec<Filter> {
        // (where it begins, its strongest resonance, how far its lows lie under the rest).
        let (edge_hz, peak_hz, lows_db) = match self {
            Self::F => {
                (random.scale(300.0, 2e3), random.scale(1500.0, 9e3), random.between(-14.0, 0.0))
            }
            Self::S => {
                (random.scale(2500.0, 7e3), random.scale(4500.0, 11e3), random.between(-30.0, -6.0))
            }
            Self::Sh => {
                (random.scale(1e3, 2600.0), random.scale(2e3, 4500.0), random.between(-26.0, -5.0))
            }
            Self::Kh => (
                random.scale(400.0, 1300.0),
                random.scale(900.0, 2800.0),
                random.between(-20.0, 0.0),
            ),
        };
        let top_hz = match self {
            Self::F | Self::S => random.scale(8e3, 20e3),
            Self::Sh | Self::Kh => random.scale(3500.0, 16e3),
        };
        let mut filters = vec![
            Shelf(0.6 * edge_hz, lows_db),
            Peak(peak_hz, random.scale(1.0, 6.0), random.between(3.0, 16.0)),
            Peak(
                peak_hz * random.scale(0.35, 2.5),
                random.scale(2.0, 8.0),
                random.between(0.0, 12.0),
            ),
            LowPass(top_hz),
        ];
        filters.extend(random.chance(0.5).then(|| HighPass(edge_hz * random.scale(0.2, 1.0))));
        filters
    }
}

/// The filters that make a vowel of a buzz.
pub fn vowel(random: &mut Random) -> Vec<Filter> {
    let mut formant = |least, most| {
        Peak(random.scale(least, most), random.scale(3.0, 8.0), random.between(8.0, 22.0))
    };
    vec![
        formant(280.0, 850.0),
        formant(850.0, 2400.0),
        formant(2400.0, 3500.0),
        LowPass(random.scale(1500.0, 5e3)),
    ]
}

fn held(layer: Layer, attack_s: f32, hold_s: f32, random: &mut Random) -> Layer {
    let (sag_db, release_s) = (random.between(0.0, 16.0), random.scale(0.004, 0.025));
    Layer { attack_s, hold_s, sag_db, release_s, ..layer }
}

fn hiss(place: Hiss, level_db: f32, attack_s: f32, hold_s: f32, random: &mut Random) -> Layer {
    let source =
        if random.chance(0.1) { Source::Flutter(random.scale(60.0, 300.0)) } else { Source::Noise };
    held(Layer::burst(source, place.filters(random), level_db, 0.0), attack_s, hold_s, random)
}

/// The burst as the lips or the tongue let go.
fn release(place: Hiss, level_db: f32, random: &mut Random) -> Layer {
    Layer::burst(Source::Noise, place.filters(random), level_db, random.scale(0.001, 0.008))
}

/// The lips' parting, which is darker than any hiss.
fn pop(level_db: f32, random: &mut Random) -> Layer {
    let filters = vec![
        Shelf(random.scale(300.0, 2500.0), random.between(6.0, 30.0)),
        Peak(random.scale(300.0, 2500.0), random.scale(1.0, 4.0), random.between(0.0, 10.0)),
        LowPass(random.scale(2e3, 16e3)),
    ];
    Layer::burst(Source::Noise, filters, level_db, random.scale(0.001, 0.012))
}

/// The lips' or the throat's own tone, which falls.
fn boom(hz: f32, level_db: f32, hold_s: f32, random: &mut Random) -> Layer {
    let buzz = if random.chance(0.3) { 0.0 } else { random.scale(0.05, 1.0) };
    let source = Source::Tone { hz: [hz, hz * random.between(0.4, 1.0)], buzz };
    let mut filters = vec![Peak(random.scale(150.0, 600.0), 3.0, random.between(0.0, 12.0))];
    filters.extend(random.chance(0.7).then(|| LowPass(random.scale(250.0, 3e3))));
    held(Layer::burst(source, filters, level_db, 0.0), random.scale(5e-4, 0.01), hold_s, random)
}

/// Air that strikes the microphone.
pub fn blast(level_db: f32, hold_s: f32, random: &mut Random) -> Layer {
    let hz = random.scale(35.0, 220.0);
    let filters = if random.chance(0.5) {
        vec![LowPass(hz)]
    } else {
        vec![LowPass(1.5 * hz), LowPass(4.0 * hz)]
    };
    let layer = Layer::burst(Source::Noise, filters, level_db, 0.0);
    let delay_s = random.scale(2e-4, 0.015);
    Layer { delay_s, ..held(layer, random.scale(0.001, 0.02), hold_s, random) }
}

/// The vowel of a "boom" or a "ka".
fn voiced(level_db: f32, is_dark: bool, random: &mut Random) -> Layer {
    let (hz, mut filters) = (random.scale(80.0, 240.0), vowel(random));
    filters.extend(is_dark.then(|| LowPass(random.scale(200.0, 700.0))));
    let source = Source::Tone { hz: [hz, hz * random.between(0.6, 1.05)], buzz: 1.0 };
    let (attack_s, hold_s) = (random.scale(0.003, 0.02), random.scale(0.04, 0.2));
    let layer = held(Layer::burst(source, filters, level_db, 0.0), attack_s, hold_s, random);
    Layer { delay_s: random.between(0.0, if is_dark { 0.015 } else { 0.05 }), ..layer }
}

/// `air_db` is the level of a kick's blast on this microphone.
pub fn kick(air_db: f32, random: &mut Random) -> Vec<Layer> {
    let (level_db, hold_s) = (random.between(-6.0, 4.0), random.scale(0.012, 0.11));
    let mut layers = vec![
        pop(level_db + random.between(-24.0, 0.0), random),
        blast(air_db + random.between(-4.0, 4.0), random.scale(0.015, 0.12), random),
    ];
    match random.index(10) {
        0..6 => layers.push(boom(random.scale(60.0, 280.0), level_db, hold_s, random)),
        6..9 => {
            let hz = random.scale(70.0, 330.0);
            let filters =
                vec![Peak(hz, random.scale(1.0, 4.0), 12.0), LowPass(hz * random.scale(1.0, 3.0))];
            let puff = Layer::burst(Source::Noise, filters, level_db, 0.0);
            layers.push(held(puff, random.scale(5e-4, 0.006), 0.6 * hold_s, random));
        }
        _ => layers.push(voiced(level_db, true, random)),
    }
    if random.chance(0.75) {
        let place = *random.pick(&[Hiss::F, Hiss::F, Hiss::Kh]);
        let level_db = level_db + random.between(-42.0, -15.0);
        let mut breath = hiss(place, level_db, 0.002, random.scale(0.015, 0.1), random);
        if random.chance(0.4) {
            breath.source = Source::Flutter(random.scale(45.0, 140.0));
        }
        layers.push(breath);
    }
    layers
}

pub fn snare(air_db: f32, random: &mut Random) -> Vec<Layer> {
    let level_db = random.between(-15.0, 1.0);
    let (attack_s, mut hold_s) = (random.scale(5e-4, 0.015), random.scale(0.05, 0.3));
    let mut layers = match random.index(20) {
        // "pf", "psh" and "bs": much like a kick, until the hiss.
        0..8 => {
            let place = *random.pick(&[Hiss::F, Hiss::F, Hiss::F, Hiss::Sh, Hiss::Sh, Hiss::S]);
            let mut rest = hiss(place, level_db - 3.0, attack_s, hold_s.max(0.07), random);
            rest.delay_s = if random.chance(0.5) { random.between(0.0, 0.035) } else { 0.0 };
            let (hz, lips_db) = (random.scale(110.0, 520.0), random.between(-14.0, 4.0));
            let lips = boom(hz, lips_db, random.scale(0.008, 0.055), random);
            let air = blast(
                air_db + random.between(-10.0, 4.0),
                hold_s * random.between(0.15, 1.0),
                random,
            );
            return with_ending(
                vec![rest, pop(random.between(-16.0, 2.0), random), lips, air],
                air_db,
                random,
            );
        }
        // "k" and "kch", breathed in or out.
        8..15 => {
            hold_s = random.scale(0.015, 0.25);
            let place = *random.pick(&[Hiss::Kh, Hiss::Kh, Hiss::Sh]);
            vec![
                hiss(place, level_db - random.between(0.0, 8.0), attack_s, hold_s, random),
                release(Hiss::Kh, level_db + random.between(-2.0, 10.0), random),
            ]
        }
        // "tsh".
        15..18 => vec![
            hiss(Hiss::Sh, level_db, attack_s, hold_s, random),
            release(Hiss::Sh, level_db + random.between(-8.0, 6.0), random),
        ],
        // "ka" and "cha".
        18 => vec![
            hiss(
                *random.pick(&[Hiss::Kh, Hiss::Sh]),
                level_db,
                0.001,
                random.scale(0.02, 0.08),
                random,
            ),
            voiced(level_db + random.between(-6.0, 6.0), false, random),
        ],
        // A click of the tongue, for a rim shot.
        _ => {
            let ring = Source::Tone { hz: [random.scale(700.0, 2400.0); 2], buzz: 0.0 };
            hold_s = 0.02;
            vec![
                Layer::burst(ring, Vec::new(), level_db + 4.0, random.scale(0.003, 0.015)),
                release(Hiss::Kh, level_db + random.between(-6.0, 6.0), random),
            ]
        }
    };
    layers.push(blast(air_db + random.between(-35.0, -3.0), hold_s, random));
    with_ending(layers, air_db, random)
}

/// Some people stop a hiss with their lips or their tongue, which makes a second burst.
fn with_ending(mut layers: Vec<Layer>, air_db: f32, random: &mut Random) -> Vec<Layer> {
    if random.chance(0.2) && layers[0].hold_s > 0.05 {
        let level_db = air_db.max(-20.0) + random.between(-18.0, -3.0);
        let mut thump = blast(level_db, random.scale(0.005, 0.02), random);
        thump.delay_s = layers[0].hold_s * random.between(0.6, 1.0);
        layers.push(thump);
    }
    layers
}

/// "t", "ts" and "ch", or with `is_open` a long "tsss". The hiss is the first layer.
pub fn hihat(is_open: bool, air_db: f32, random: &mut Random) -> Vec<Layer> {
    let level_db = random.between(-30.0, -5.0);
    let hold_s = if is_open { random.scale(0.17, 0.4) } else { random.scale(0.008, 0.1) };
    let place = match random.index(10) {
        0 if !is_open => Hiss::F,
        1 if !is_open => Hiss::Sh,
        _ => Hiss::S,
    };
    let level_db = if matches!(place, Hiss::S) { level_db } else { level_db.min(-14.0) - 3.0 };
    // A lazy "s" has no "t" before it, and swells.
    let is_lazy = matches!(place, Hiss::S) && random.chance(0.2);
    let attack_s = if is_lazy { random.between(0.015, 0.05) } else { random.scale(5e-4, 0.025) };
    let mut layers = vec![
        hiss(place, level_db, attack_s, hold_s, random),
        blast(air_db + random.between(-32.0, -4.0), hold_s.min(0.1) + 0.015, random),
    ];
    if !is_lazy && random.chance(0.85) {
        let place = *random.pick(&[Hiss::S, Hiss::S, Hiss::F, Hiss::Sh]);
        layers.push(release(place, level_db + random.between(-10.0, 6.0), random));
    }
    if random.chance(0.4) {
        let breath_db = level_db + random.between(-22.0, -5.0);
        layers.push(hiss(Hiss::Kh, breath_db, 0.003, hold_s.min(0.08), random));
    }
    layers
}

/// A click, a scratch or a grunt, which stands for no one drum.
pub fn oddity(air_db: f32, random: &mut Random) -> Vec<Layer> {
    let mut all =
        [kick(air_db, random), snare(air_db, random), hihat(false, air_db, random)].concat();
    let mut layers = vec![pop(random.between(-22.0, -4.0), random)];
    layers.extend((0..2).map(|_| all.swap_remove(random.index(all.len()))));
    layers.retain(|layer| layer.delay_s < 0.03);
    layers.iter_mut().for_each(|layer| layer.level_db -= random.between(0.0, 10.0));
    layers
}
