//! One page, with a player and a spectrogram for each clip.

use std::f32::consts::PI;
use std::fmt::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use base64::prelude::*;
use realfft::RealFftPlanner;

const WIDTH: usize = 1000;
const HEIGHT: usize = 260;
/// The (lowest, highest) frequency shown. The rows are evenly spaced in pitch, so that slurs and
/// vibrato show in any register.
const SHOWN_HZ: (f32, f32) = (50.0, 12_000.0);
const WINDOW_S: f32 = 0.05;
const RANGE_DB: f32 = 70.0;
const HEAD: &str = r#"<!doctype html><html lang="en"><meta charset="utf-8">
<meta name="viewport" content="width=device-width"><title>Timbrel</title>
<style>body{background:#15161a;color:#e8e4da;font:16px system-ui;max-width:1000px;margin:2em auto}
h2{margin:1.5em 0 .3em;text-transform:capitalize}img,audio{display:block;width:100%}</style>
<script>addEventListener("play",e=>document.querySelectorAll("audio").forEach(a=>a==e.target||a.pause()),true)</script>
<h1>One line on every instrument</h1>
<p>All have the default settings. Each spectrogram runs from 50 Hz up to 12 kHz, evenly in pitch.</p>
"#;

/// Each clip is (title, path of a float WAV file beside the page).
pub fn html(clips: &[(&str, PathBuf)]) -> Result<String> {
    let mut page = HEAD.to_owned();
    for (title, path) in clips {
        let picture =
            spectrogram(path).with_context(|| format!("cannot draw {}", path.display()))?;
        let name = path.file_name().unwrap_or_default().as_encoded_bytes().iter();
        let address = String::from_iter(name.map(|&byte| match byte {
            b'-' | b'.' | b'0'..=b'9' | b'a'..=b'z' => char::from(byte).into(),
            _ => format!("%{byte:02X}"),
        }));
        writeln!(
            page,
            r#"<h2>{}</h2><img alt="Spectrogram" src="data:image/png;base64,{}"><audio controls preload="none" src="{address}"></audio>"#,
            title.replace('-', " "),
            BASE64_STANDARD.encode(picture)
        )?;
    }
    Ok(page)
}

/// A PNG of the first channel.
fn spectrogram(path: &Path) -> Result<Vec<u8>> {
    let mut wav = hound::WavReader::open(path)?;
    let (rate, channels) = (wav.spec().sample_rate as f32, wav.spec().channels.into());
    let audio = wav.samples().step_by(channels).collect::<Result<Vec<f32>, _>>()?;
    let length = (WINDOW_S * rate) as usize;
    let fft = RealFftPlanner::new().plan_fft_forward((4 * length).next_power_of_two());
    let line = |row: usize| {
        let hz = SHOWN_HZ.1 * (SHOWN_HZ.0 / SHOWN_HZ.1).powf(row as f32 / HEIGHT as f32);
        (hz / rate * fft.len() as f32).round() as usize
    };
    let (mut powers, mut spectrum) = (vec![0.0; WIDTH * HEIGHT], fft.make_output_vec());
    for column in 0..WIDTH {
        let (mut frame, start) = (fft.make_input_vec(), column * audio.len() / WIDTH);
        for (n, (to, from)) in frame.iter_mut().zip(&audio[start..]).take(length).enumerate() {
            *to = from * (PI * n as f32 / length as f32).sin().powi(2);
        }
        fft.process(&mut frame, &mut spectrum)?;
        for row in 0..HEIGHT {
            let lines = spectrum.get(line(row + 1)..=line(row)).unwrap_or_default().iter();
            powers[row * WIDTH + column] = lines.map(|x| x.norm_sqr()).fold(0.0, f32::max);
        }
    }
    let peak = powers.iter().copied().fold(1e-9, f32::max);
    let shade = |power: f32| (255.0 * (1.0 + 10.0 * (power / peak).log10() / RANGE_DB)) as u8;
    // From black, through brass, to near white.
    let colour =
        |n: u8| [0.9, 1.6, 3.0].map(|bend| (255.0 * (f32::from(n) / 255.0).powf(bend)) as u8);
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, WIDTH as u32, HEIGHT as u32);
    encoder.set_color(png::ColorType::Indexed);
    encoder.set_palette(Vec::from_iter((0..=255).flat_map(colour)));
    encoder.write_header()?.write_image_data(&Vec::from_iter(powers.into_iter().map(shade)))?;
    Ok(file)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_clip_gets_a_player_that_finds_it_and_a_picture_of_its_pitch() {
        let folder = tempfile::tempdir().unwrap();
        let (path, sample_format) = (folder.path().join("día #2.wav"), hound::SampleFormat::Float);
        let spec =
            hound::WavSpec { channels: 1, sample_rate: 8000, bits_per_sample: 32, sample_format };
        let mut wav = hound::WavWriter::create(&path, spec).unwrap();
        // 775 Hz is halfway up.
        (0..8000)
            .for_each(|n| wav.write_sample((2.0 * PI * 775.0 * n as f32 / 8e3).sin()).unwrap());
        wav.finalize().unwrap();
        let page = html(&[("double-bass", path.clone())]).unwrap();
        assert!(
            page.contains("<h2>double bass</h2>") && page.contains(r#"src="d%C3%ADa%20%232.wav""#)
        );

        let file = std::io::Cursor::new(spectrogram(&path).unwrap());
        let mut shades = vec![0; WIDTH * HEIGHT];
        png::Decoder::new(file).read_info().unwrap().next_frame(&mut shades).unwrap();
        let brightest = (0..HEIGHT).max_by_key(|row| shades[row * WIDTH + WIDTH / 2]).unwrap();
        assert!(brightest.abs_diff(HEIGHT / 2) <= 1, "{brightest}");
    }
}
