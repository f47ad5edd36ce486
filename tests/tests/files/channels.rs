//! The channels and the rate of a result: asked for, and surround.

use std::fs;
use std::path::Path;

use timbrel_engine::audio::{AudioReader, AudioWriter, Format};
use timbrel_tests::signal::Audio;
use timbrel_tests::{remarks, render};

use super::{folder_of, says};

/// The offset of the channel mask in an extensible WAV file that starts with its format.
const MASK_AT: usize = 40;

fn sung(rate: u32) -> Audio {
    Audio::notes(rate, 0.2, 8, &[(220.0, 0.5), (247.0, 0.5)])
}

fn level_db(audio: &Audio, channel: usize) -> f64 {
    Audio::mono(audio.rate, audio.channels[channel].clone()).level_db(0.0..1.0)
}

fn mask(path: &Path) -> u32 {
    u32::from_le_bytes(*fs::read(path).unwrap()[MASK_AT..].first_chunk().unwrap())
}

/// Writes `sound` at these gains, one for each speaker of `mask`.
fn write_surround(path: &Path, sound: &Audio, gains: &[f32], mask: u32) {
    let channel = |gain: &f32| sound.channels[0].iter().map(|x| gain * x).collect();
    Audio { rate: sound.rate, channels: gains.iter().map(channel).collect() }.write(path);
    let mut bytes = fs::read(path).unwrap();
    bytes[MASK_AT..][..4].copy_from_slice(&mask.to_le_bytes());
    fs::write(path, bytes).unwrap();
}

#[test]
fn a_mono_memo_comes_out_in_stereo_at_full_band() {
    let memo = sung(16_000);
    let hints = |flags: &str| {
        let log = remarks(&memo, &format!("--model violin {flags}"));
        ["hint: ", "--channels 2", "--rate 48000"].map(|words| log.matches(words).count())
    };
    assert_eq!(
        [hints(""), hints("--channels 1"), hints("--room 0")],
        [[1, 1, 1], [1, 0, 1], [1, 0, 1]]
    );
    assert_eq!(hints("--channels stereo --rate 44.1k"), [0; 3]);
    let flags = "--model violin --octave 1 --articulation 0";
    let output = render(&memo, &format!("{flags} --channels 2 --rate 48000"));
    let direct = render(&sung(48_000).stereo(), flags);
    assert!(output.channels[0] != output.channels[1] && output.distance(&direct) < 0.1);
    let high = |audio: &Audio| audio.power(0.2..0.4, 24.0 * 440.0);
    assert!(high(&output) > 0.25 * high(&direct));
    for model in ["drums", "piano-to-flute", "drums --latency live"] {
        let output = render(&memo, &format!("--model {model} --channels 2 --rate 44100"));
        assert_eq!((output.rate, output.channels.len(), output.frames()), (44_100, 2, 44_100));
    }
    let doubled = Audio { rate: 48_000, channels: vec![sung(48_000).channels.remove(0); 2] };
    let dry = render(&doubled, "--model violin --mix 0 --channels 1 --rate 16000");
    assert!(
        (dry.level_db(0.1..0.9) - memo.level_db(0.1..0.9)).abs() < 0.1 && dry.channels.len() == 1
    );
}

#[test]
fn a_time_reference_keeps_its_time_at_another_rate() {
    let (folder, mut format) = (folder_of(&[]), Format::new(16_000, 1));
    format.time_reference = Some(160_000);
    let mut writer = AudioWriter::create(&folder.path().join("in.wav"), format).unwrap();
    writer.write(&sung(16_000).channels[0]).unwrap();
    writer.finish().unwrap();
    says(&folder, "render in.wav -o out.wav --model flute --rate 48000");
    let written = AudioReader::open(&folder.path().join("out.wav")).unwrap();
    assert_eq!(written.format().time_reference, Some(480_000));
}

#[test]
fn surround_keeps_its_level_its_place_and_its_speakers() {
    let kick = |n: u16| 0.3 * (-f32::from(n) / 1500.0).exp() * (0.02 * f32::from(n)).sin();
    let (folder, kick) =
        (folder_of(&[]), Audio::mono(22_050, (0..22_050u16).map(|n| kick(n.saturating_sub(2000)))));
    let path = |name: &str| folder.path().join(name);
    for model in
        ["violin", "strings --mode chords", "drums", "drums --latency live", "piano-to-flute"]
    {
        let voice = if model.starts_with("drums") { kick.clone() } else { sung(22_050) };
        let alone_db = level_db(&render(&voice, &format!("--model {model}")), 0);
        for (speakers, gains, lfe) in [
            (0x3f, &[0.0, 0.0, 1.0, 0.5, 0.0, 0.0][..], Some(3)),
            (0x33, &[0.0, 0.5, 0.0, -1.0], None),
        ] {
            write_surround(&path("in.wav"), &voice, gains, speakers);
            says(&folder, &format!("render in.wav -o out.wav --model {model}"));
            let output = Audio::read(&path("out.wav"));
            assert_eq!(mask(&path("out.wav")), speakers);
            for (channel, gain) in gains.iter().enumerate() {
                let db = level_db(&output, channel);
                if *gain == 0.0 || Some(channel) == lfe {
                    assert!(db < alone_db - 60.0, "{model}, {channel}: {db}");
                } else {
                    let wanted = alone_db + 20.0 * f64::from(gain.abs()).log10();
                    assert!((db - wanted).abs() < 2.0, "{model}, {channel}: {db}, not {wanted}");
                }
            }
        }
    }
}

#[test]
fn a_voice_that_moves_is_followed_and_flac_keeps_the_speakers() {
    let (folder, silence) = (folder_of(&[]), vec![0.0; 22_050]);
    let path = |name: &str| folder.path().join(name);
    let voice = sung(22_050).channels.remove(0);
    let [early, late] = [[&voice[..], &silence].concat(), [&silence[..], &voice].concat()];
    Audio { rate: 22_050, channels: vec![early, vec![0.0; 44_100], late] }.write(&path("in.wav"));
    says(&folder, "render in.wav -o out.wav --model flute --room 0");
    let output = Audio::read(&path("out.wav"));
    let [left, _, centre] = [0, 1, 2].map(|n| Audio::mono(22_050, output.channels[n].clone()));
    assert!(left.level_db(0.1..0.9) > centre.level_db(0.1..0.9) + 40.0);
    assert!(centre.level_db(1.4..1.9) > left.level_db(1.4..1.9) + 15.0);

    write_surround(&path("in.wav"), &sung(22_050), &[1.0; 4], 0x107);
    says(&folder, "render in.wav -o out.flac --model flute");
    says(&folder, "render out.flac -o out.wav --model flute");
    assert_eq!(mask(&path("out.wav")), 0x107);
}
