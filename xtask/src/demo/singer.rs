//! A synthetic baritone, so that the demo needs no recording. He has a singer's habits: he scoops
//! into notes, drifts on them, changes vowels, and stops for consonants.

use std::f64::consts::TAU;
use std::path::Path;

const RATE: u32 = 48_000;
const BEAT_S: f64 = 0.3;
/// Each note is (MIDI key, beats, syllable), and key 0 is a rest. A bare vowel is slurred into.
#[rustfmt::skip]
const TUNE: [(u8, u8, &str); 23] = [
    (0, 1, "a"), (50, 2, "sa"), (53, 1, "ti"), (55, 1, "i"), (57, 2, "to"), (57, 1, "ta"), (58, 1, "si"),
    (57, 1, "i"), (55, 1, "to"), (53, 1, "o"), (55, 4, "sa"), (0, 2, "a"), (52, 2, "to"), (53, 1, "ti"),
    (55, 1, "i"), (60, 2, "sa"), (57, 2, "a"), (55, 1, "to"), (53, 1, "o"), (52, 1, "ti"), (49, 1, "i"),
    (50, 5, "sa"), (0, 4, "a"),
];
/// The width, in Hz, of each of a vowel's resonances.
const WIDTHS: [f64; 3] = [120.0, 140.0, 250.0];
/// The scoop into a note after a consonant: (semitones flat at the start, time constant in
/// seconds).
const SCOOP: (f64, f64) = (1.3, 0.05);

/// The centres of the resonances, in Hz.
fn vowel(syllable: &str) -> [f64; 3] {
    match syllable.as_bytes() {
        [.., b'i'] => [320.0, 2100.0, 2900.0],
        [.., b'o'] => [450.0, 800.0, 2500.0],
        _ => [650.0, 1100.0, 2600.0],
    }
}

/// Returns (how long the voice stops before the beat, how much of that time it hisses), in seconds.
fn consonant_s(syllable: &str) -> (f64, f64) {
    match syllable.as_bytes() {
        [b's', ..] => (0.09, 0.09),
        [b't', ..] => (0.06, 0.02),
        _ => (0.0, 0.0),
    }
}

pub fn write(path: &Path) -> hound::Result<()> {
    let sample_format = hound::SampleFormat::Int;
    let spec =
        hound::WavSpec { channels: 1, sample_rate: RATE, bits_per_sample: 16, sample_format };
    let mut wav = hound::WavWriter::create(path, spec)?;
    let step_s = 1.0 / f64::from(RATE);
    let (mut pitch, mut level, mut phase, mut formants) =
        (f64::from(TUNE[1].0), 0.0, 0.0, vowel("a"));
    let (mut dice, mut last_noise, mut now_s) = (1u32, 0.0, 0.0);
    for (place, (note, beats, syllable)) in TUNE.into_iter().enumerate() {
        let length_s = f64::from(beats) * BEAT_S;
        let (stop_s, hiss_s) = TUNE.get(place + 1).map_or((0.0, 0.0), |next| consonant_s(next.2));
        if syllable.len() > 1 {
            pitch = f64::from(note) - SCOOP.0;
        }
        for n in 0..(length_s / step_s) as u32 {
            let time_s = f64::from(n) * step_s;
            now_s += step_s;
            let voiced = note != 0 && time_s < length_s - stop_s;
            let swell = 0.6 + 0.4 * (TAU / 2.0 * time_s / length_s).sin();
            level += (if voiced { swell - level } else { -2.0 * level }) * step_s / 0.016;
            if note != 0 {
                let drift = 0.12 * (TAU * 0.7 * now_s).sin() + 0.07 * (TAU * 2.3 * now_s).sin();
                let vibrato = (time_s - 0.6).clamp(0.0, 0.4) * (TAU * 5.2 * time_s).sin();
                let lag_s = if syllable.len() > 1 { SCOOP.1 } else { 0.03 };
                pitch += (f64::from(note) + drift + vibrato - pitch) * step_s / lag_s;
                for (formant, wanted) in formants.iter_mut().zip(vowel(syllable)) {
                    *formant += (wanted - *formant) * step_s / 0.03;
                }
            }
            let hz = 440.0 * ((pitch - 69.0) / 12.0).exp2();
            phase = (phase + hz * step_s).fract();
            let harmonic = |k: f64| {
                let resonance =
                    |n: usize| 3.0 / (1.0 + ((k * hz - formants[n]) / WIDTHS[n]).powi(2));
                (TAU * k * phase).sin() * (1.0 + (0..3).map(resonance).sum::<f64>()) / k.powf(1.3)
            };
            let wave: f64 = (1..30).map(f64::from).map(harmonic).sum();
            dice = dice.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
            let noise = f64::from(dice) / f64::from(u32::MAX);
            let hiss = noise - std::mem::replace(&mut last_noise, noise);
            let hissing = if time_s > length_s - hiss_s { 0.25 } else { 0.01 * level };
            wav.write_sample((3500.0 * (level * wave + hissing * hiss)) as i16)?;
        }
    }
    wav.finalize()
}
