//! Sounds that only ring and die: hands on a table, and a simple drum machine.

use super::filter::Filter::{HighPass, LowPass, Peak};
use super::layer::{Layer, Source};
use crate::random::Random;

fn mode(hz: f32, level_db: f32, release_s: f32) -> Layer {
    Layer::burst(Source::Tone { hz: [hz; 2], buzz: 0.0 }, Vec::new(), level_db, release_s)
}

/// A fist for the kick, a knuckle or a slap for the snare, and a nail or a pen for the hi-hat.
pub fn tap(drum: usize, random: &mut Random) -> Vec<Layer> {
    let (level_db, [lowest, highest], top_hz, click_db) = match drum {
        0 => (0.0, [60.0, 220.0], random.scale(250.0, 1500.0), -12.0),
        1 => (-4.0, [220.0, 1500.0], random.scale(2e3, 9e3), -2.0),
        _ => (-15.0, [1500.0, 7e3], 16e3, 3.0),
    };
    let level_db = level_db + random.between(-5.0, 5.0);
    let mut layers = Vec::from_iter((0..3).map(|_| {
        let hz = random.scale(lowest, highest);
        mode(
            hz,
            level_db - random.between(0.0, 12.0),
            (random.scale(1.0, 8.0) / hz).clamp(0.002, 0.04),
        )
    }));
    let filters = vec![HighPass(lowest * random.scale(0.3, 1.5)), LowPass(top_hz)];
    let click_db = level_db + click_db + random.between(-8.0, 6.0);
    layers.push(Layer::burst(Source::Noise, filters, click_db, random.scale(0.001, 0.008)));
    layers.push(mode(random.scale(70.0, 300.0), level_db - random.between(8.0, 35.0), 0.015));
    layers
}

/// A kick, a snare or a hi-hat, and for any other number a piece of percussion.
pub fn machine(drum: usize, random: &mut Random) -> Vec<Layer> {
    let noise =
        |filters, level_db, release_s| Layer::burst(Source::Noise, filters, level_db, release_s);
    match drum {
        0 => {
            let hz = random.scale(42.0, 80.0);
            let buzz = random.between(-0.3, 0.2).max(0.0);
            let source = Source::Tone { hz: [hz * random.scale(1.0, 4.0), hz], buzz };
            vec![
                Layer::burst(source, Vec::new(), 0.0, random.scale(0.02, 0.2)),
                noise(vec![LowPass(random.scale(500.0, 8e3))], random.between(-50.0, -8.0), 0.004),
            ]
        }
        1 => {
            let filters =
                vec![HighPass(random.scale(50.0, 1500.0)), LowPass(random.scale(2e3, 40e3))];
            vec![
                mode(
                    random.scale(150.0, 280.0),
                    random.between(-8.0, 0.0),
                    random.scale(0.02, 0.08),
                ),
                noise(filters, random.between(-10.0, 6.0), random.scale(0.015, 0.1)),
            ]
        }
        2 => {
            let release_s = random.scale(0.006, 0.05);
            let mut layers = vec![noise(vec![HighPass(random.scale(3e3, 14e3))], 0.0, release_s)];
            let metal_db = random.between(-30.0, 5.0);
            layers.extend((0..5).map(|_| mode(random.scale(3e3, 15e3), metal_db, 1.5 * release_s)));
            layers
        }
        _ => {
            let (hz, release_s) = (random.scale(70.0, 3e3), random.scale(0.008, 0.2));
            let filters = vec![Peak(random.scale(500.0, 9e3), 2.0, 15.0), HighPass(hz)];
            let sweep = if random.chance(0.2) { random.scale(1.0, 4.0) } else { 1.0 };
            let rattle = noise(filters, random.between(-25.0, 8.0), random.scale(0.003, 0.1));
            vec![
                Layer {
                    source: Source::Tone { hz: [hz * sweep, hz], buzz: 0.0 },
                    ..mode(hz, 0.0, release_s)
                },
                mode(hz * random.between(1.3, 2.8), random.between(-20.0, 0.0), 0.6 * release_s),
                Layer { attack_s: random.scale(2e-4, 0.015), ..rattle },
            ]
        }
    }
}
