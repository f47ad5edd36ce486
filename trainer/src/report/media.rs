//! Pictures and sounds, as HTML that needs no other file.

use std::io::Cursor;

use anyhow::Result;
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use timbrel_engine::melodic::GENERATOR_RATE;

use super::sound::Sound;
use crate::train::Point;

const RANGE_DB: f32 = 90.0;
/// From silent to loud.
const PALETTE: [[f32; 3]; 4] =
    [[0.0, 0.0, 8.0], [95.0, 25.0, 125.0], [235.0, 90.0, 80.0], [255.0, 250.0, 190.0]];

/// A spectrogram image, from 0 Hz at the bottom to 24 kHz. `peak` is the power drawn brightest.
pub fn spectrogram(sound: &Sound, peak: f32) -> Result<String> {
    let (width, height) = (sound.spectra.len(), sound.spectra.first().map_or(0, Vec::len));
    let colour = |power: f32| {
        let place =
            (1.0 + 10.0 * (power / peak + 1e-20).log10() / RANGE_DB).clamp(0.0, 0.999) * 3.0;
        let (low, high) = (PALETTE[place as usize], PALETTE[place as usize + 1]);
        [0, 1, 2].map(|c| (low[c] + (high[c] - low[c]) * place.fract()) as u8)
    };
    let row = |bin: usize| sound.spectra.iter().flat_map(move |spectrum| colour(spectrum[bin]));
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, width as u32, height as u32);
    encoder.set_color(png::ColorType::Rgb);
    encoder
        .write_header()?
        .write_image_data(&(0..height).rev().flat_map(row).collect::<Vec<_>>())?;
    Ok(format!(r#"<img alt="Spectrogram" src="data:image/png;base64,{}">"#, STANDARD.encode(file)))
}

/// An audio player. `peak` is the sample value that is played at full scale.
pub fn player(sound: &Sound, peak: f32) -> Result<String> {
    let sample_format = hound::SampleFormat::Int;
    let spec = hound::WavSpec {
        channels: 1,
        sample_rate: GENERATOR_RATE,
        bits_per_sample: 16,
        sample_format,
    };
    let mut file = Cursor::new(Vec::new());
    let mut wav = hound::WavWriter::new(&mut file, spec)?;
    sound
        .audio
        .iter()
        .try_for_each(|sample| wav.write_sample((sample / peak * 32_000.0) as i16))?;
    wav.finalize()?;
    Ok(format!(
        r#"<audio controls src="data:audio/wav;base64,{}"></audio>"#,
        STANDARD.encode(file.into_inner())
    ))
}

/// One loss over time, with a line for each stage.
pub fn curve(history: &[Point], name: &str) -> String {
    let values = || history.iter().filter_map(|point| Some((point, *point.losses.get(name)?)));
    let end_s = history.last().map_or(1.0, |point| point.seconds);
    let (least, most) =
        values().fold((f64::MAX, f64::MIN), |(a, b), (_, loss)| (a.min(loss), b.max(loss)));
    let mut path = String::new();
    let mut stage = None;
    for (point, loss) in values() {
        let (x, y) = (
            50.0 + 340.0 * point.seconds / end_s,
            130.0 - 120.0 * (loss - least) / (most - least).max(1e-9),
        );
        let pen = if stage.replace(point.stage) == Some(point.stage) { 'L' } else { 'M' };
        path += &format!("{pen}{x:.1} {y:.1}h0");
    }
    format!(
        r#"<svg viewBox="0 0 400 155" role="img"><path class="axes" d="M50 5V135H395"/><path d="{path}"/>
<text x="45" y="14">{most:.3}</text><text x="45" y="134">{least:.3}</text><text x="395" y="150">{:.1} min</text></svg>"#,
        end_s / 60.0
    )
}
