//! How closely a render follows its source, by Timbrel's own tracker.

use timbrel_engine::melodic::Frame;

/// Frames at a note's edges in which sound is neither required nor stray: 64 ms.
const EDGE: usize = 8;

/// The share of the source's confident frames that are played within 50 cents,
/// after the commonest shift of whole octaves.
pub fn melody(source: &[Frame], render: &[Frame]) -> f64 {
    let pairs = source.iter().zip(render).filter(|(sung, _)| sung.voiced && sung.confidence > 0.7);
    let octaves: Vec<Option<f32>> = pairs
        .map(|(sung, played)| played.voiced.then(|| (played.f0_hz / sung.f0_hz).log2()))
        .collect();
    let hits = |shift: i8| {
        octaves.iter().flatten().filter(|&&by| (by - f32::from(shift)).abs() < 1.0 / 24.0).count()
    };
    (-6..=6).map(hits).max().unwrap_or(0) as f64 / octaves.len() as f64
}

/// The correlation of the levels in dB, over the top 40 dB of each.
pub fn dynamics(source: &[Frame], render: &[Frame]) -> f64 {
    let [a, b] = [source, render].map(|frames| {
        let floor_db = loudest_db(frames) - 40.0;
        let levels = frames.iter().map(|frame| f64::from(frame.level_db.max(floor_db)));
        let mean = levels.clone().sum::<f64>() / frames.len() as f64;
        levels.map(|level| level - mean).collect::<Vec<_>>()
    });
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    dot(&a, &b) / (dot(&a, &a) * dot(&b, &b)).sqrt()
}

/// The share of a dry render's audible frames that are a wrong sound: more than
/// two semitones from every confident pitch of the source around that time.
pub fn stray(source: &[Frame], render: &[Frame]) -> f64 {
    let audible_db = loudest_db(render) - 30.0;
    let audible = render.iter().enumerate().filter(|(_, f)| f.voiced && f.level_db > audible_db);
    let wrong = |&(at, played): &(usize, &Frame)| {
        let near = source.iter().skip(at.saturating_sub(EDGE)).take(2 * EDGE + 1);
        !near.filter(|sung| sung.confidence > 0.7).any(|sung| {
            let octaves = (played.f0_hz / sung.f0_hz).log2();
            (octaves - octaves.round()).abs() < 1.0 / 6.0
        })
    };
    audible.clone().filter(wrong).count() as f64 / audible.count() as f64
}

fn loudest_db(frames: &[Frame]) -> f32 {
    frames.iter().map(|frame| frame.level_db).fold(f32::MIN, f32::max)
}
