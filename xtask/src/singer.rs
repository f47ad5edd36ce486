//! A synthetic baritone, so that the demo needs no recording.

use std::f64::consts::TAU;
use std::path::Path;

const RATE: u32 = 48_000;
const BEAT_S: f64 = 0.3;
/// MIDI notes and their beats; 0 is a rest.
#[rustfmt::skip]
const TUNE: [(u8, u8); 22] = [
    (0, 1), (50, 2), (53, 1), (55, 1), (57, 3), (58, 1), (57, 1), (55, 1), (53, 1), (55, 4), (0, 2),
    (52, 2), (53, 1), (55, 1), (60, 2), (57, 2), (55, 1), (53, 1), (52, 1), (49, 1), (50, 5), (0, 4),
];
/// The centre and the width, in Hz, of each resonance of the vowel "ah".
const FORMANTS: [(f64, f64); 3] = [(650.0, 120.0), (1100.0, 140.0), (2600.0, 250.0)];

pub fn write(path: &Path) -> hound::Result<()> {
    let format = hound::SampleFormat::Int;
    let spec = hound::WavSpec {
        channels: 1,
        sample_rate: RATE,
        bits_per_sample: 16,
        sample_format: format,
    };
    let mut wav = hound::WavWriter::create(path, spec)?;
    let step_s = 1.0 / f64::from(RATE);
    let (mut pitch, mut level, mut phase) = (f64::from(TUNE[1].0), 0.0, 0.0);
    for (note, beats) in TUNE {
        let length_s = f64::from(beats) * BEAT_S;
        for n in 0..(length_s / step_s) as u32 {
            let time_s = f64::from(n) * step_s;
            let swell = 0.6 + 0.4 * (TAU / 2.0 * time_s / length_s).sin();
            level += (if note == 0 { 0.0 } else { swell } - level) * step_s / 0.02;
            if note != 0 {
                let vibrato =
                    0.3 * (time_s - 0.2).clamp(0.0, 0.4) / 0.4 * (TAU * 5.5 * time_s).sin();
                pitch += (f64::from(note) + vibrato - pitch) * step_s / 0.015;
            }
            let hz = 440.0 * ((pitch - 69.0) / 12.0).exp2();
            phase = (phase + hz * step_s).fract();
            let harmonic = |k: f64| {
                let resonance =
                    |(centre, width): (f64, f64)| 3.0 / (1.0 + ((k * hz - centre) / width).powi(2));
                (TAU * k * phase).sin() * (1.0 + FORMANTS.map(resonance).iter().sum::<f64>())
                    / k.powf(1.3)
            };
            let wave: f64 = (1..30).map(f64::from).map(harmonic).sum();
            wav.write_sample((3500.0 * level * wave) as i16)?;
        }
    }
    wav.finalize()
}
