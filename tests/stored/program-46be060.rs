//! A program written against the engine of commit 46be060, with the names that it added. It must
//! compile and pass as it is: never edit it to suit a later engine.

use std::f32::consts::TAU;
use std::path::Path;

use timbrel_engine::audio::{AudioReader, AudioWriter, Format, Metadata};
use timbrel_engine::drums::{DrumControls, Examples, Kit, PADS, Source, find_hits_with};
use timbrel_engine::melodic::{Analyzer, Inflection, RATE, Tally, Touch, Unplayed};
use timbrel_engine::model::{Model, OfflineModel, Playing};
use timbrel_engine::offline::Options;
use timbrel_engine::{
    Backend, Controls, HostConfig, Latency, Mode, Renderer, Result, Runtime, Section, Shell,
};

/// Uses `folder` for its files.
pub fn run(folder: &Path) -> Result<()> {
    let runtime = Runtime::new(Backend::Native)?;
    let harmonics = |n: u32| [1.0, 2.0, 3.0].map(|k| (TAU * 220.0 * k * n as f32 / 48e3).sin() / k);
    let tone: Vec<f32> = (0..RATE).map(|n| 0.1 * harmonics(n).iter().sum::<f32>()).collect();
    sections(&runtime, &tone)?;
    shell(&runtime, &tone)?;
    drums(&runtime, folder)
}

fn peak(samples: &[f32]) -> f32 {
    samples.iter().fold(0.0, |peak, sample| sample.abs().max(peak))
}

fn sections(runtime: &Runtime, tone: &[f32]) -> Result<()> {
    let strings = Section::ALL[0];
    assert_eq!((strings.name, Section::at(strings.place)), ("strings", Some(strings)));
    let members = strings.members.iter().map(|name| Model::find(name.as_ref()));
    let models = members.collect::<Result<Vec<_>>>()?;
    let manifest = models[3].manifest();
    let playing: Playing = manifest.playing.unwrap_or_default();
    assert!(playing.attack_s > 0.0 && playing.slur_s > 0.0 && playing.vibrato_hz > 0.0);
    assert!(manifest.register(1.0).centre_hz > 300.0);

    let mut controls = Controls::default();
    (controls.instrument, controls.mode, controls.voices) = (strings.place, Mode::Chords, Some(4));
    (controls.articulation, controls.tuning_hz) = (0.5, 442.0);
    assert_eq!(controls.most_notes(), 4);
    let mut renderer = Renderer::with_models(runtime, &models, RATE, 1, controls)?;
    let played = renderer.process(tone)?;
    assert!(peak(&played) > 0.02 && renderer.unplayed().is_none());
    assert!(played.len() + renderer.ring_out()?.len() > tone.len());

    let (mut analyzer, mut tally) = (Analyzer::new(runtime, RATE)?, Tally::default());
    for &sample in tone.iter().cycle().take(4 * tone.len()) {
        analyzer.push(sample)?.inspect(|frame| tally.hear(frame, 0.0));
    }
    assert!(matches!(tally.unplayed(), Some(Unplayed::UnderGate)));
    Ok(())
}

fn shell(runtime: &Runtime, tone: &[f32]) -> Result<()> {
    let flute = Model::find("flute".as_ref())?;
    let mut shell = Shell::new(runtime, &[flute], HostConfig::new(RATE, 128))?;
    assert!(shell.status().is_native() && !shell.status().fell_back());
    assert_eq!(shell.latency(), 2582);
    shell.set_offline(true);
    shell.set_direct(true);
    shell.set_latency(Latency::Live);
    assert!(shell.latency() < 300);

    let (mut controls, mut last) = (Controls::default(), Inflection::default());
    shell.process_with_inflection(&mut [&mut tone.to_vec()], &controls, |_, _, now| last = now);
    assert!((last.pitch - 57.0).abs() < 0.2 && last.strength > 0.0);
    assert_eq!(last.settled.map(|note| note.key), Some(57));

    // MIDI is given within the controls: one key, a chord, and a drum.
    let mut key = Touch::default();
    (key.note, key.force, key.pan) = (Some(72), 0.9, 0.2);
    let play = |shell: &mut Shell, controls: &Controls| {
        let mut samples = vec![0.0; 12_000];
        shell.reset();
        shell.process(&mut [&mut samples], controls);
        assert!(peak(&samples) > 0.02);
        shell.remote().traces()
    };
    controls.touch = key;
    assert!(play(&mut shell, &controls).last().unwrap().played_hz.is_some_and(|hz| hz > 500.0));
    let mut chord = [Touch::default(); 8];
    chord[0] = key;
    (controls.touch, controls.chord, controls.voices) = (Touch::default(), Some(chord), Some(3));
    let trace = *play(&mut shell, &controls).last().unwrap();
    assert_eq!(trace.voices_hz.iter().flatten().count(), 1);
    assert_eq!((trace.voices_hz.len(), trace.chord_hz), (16, [None; 8]));
    (controls.chord, controls.mode, controls.drums.strikes[1]) = (None, Mode::Drums, 100);
    shell.set_mode(Mode::Drums);
    shell.remote().teach(Examples::default());
    let struck = play(&mut shell, &controls).into_iter().filter_map(|trace| trace.struck);
    assert_eq!(Vec::from_iter(struck.map(|drums| drums.to_string())), [PADS[1]]);
    Ok(())
}

fn drums(runtime: &Runtime, folder: &Path) -> Result<()> {
    let kick = |time_s: f32| 0.5 * (TAU * 60.0 * time_s).sin() * (-20.0 * time_s).exp();
    let beats: Vec<f32> = (0..RATE).map(|n| kick((n % 24_000) as f32 / 48e3)).collect();
    let path = folder.join("clap.wav");
    let metadata = Metadata::default().moved(1.0, 0.0);
    let mut writer = AudioWriter::with_metadata(&path, Format::new(RATE, 1), &metadata)?;
    writer.fade_at_end();
    writer.write(&beats)?;
    writer.finish()?;
    let _: &Metadata = AudioReader::open(&path)?.metadata();

    let examples = Examples::from_folder(folder)?;
    assert!(!examples.is_empty() && examples.count(7) == 2);
    assert!(Examples::from_labels(&folder.join("absent.txt"), &path).is_err());
    let mut drums = DrumControls::default();
    (drums.kit, drums.source) = (Some(Kit::Electronic), Source::Voice);
    (drums.levels_db[7], drums.tunings[7]) = (3.0, -2.0);
    let mut options = Options::default();
    (options.drums, options.examples, options.tail) = (drums, examples.clone(), true);
    let model = OfflineModel::find("drums".as_ref())?.unwrap();
    let hits = find_hits_with(runtime, &model, &path, &options)?;
    assert!(hits.len() == 2 && hits[0].domain.to_string() == "clap" && hits[0].level > 0.0);

    let mut controls = Controls::default();
    controls.drums = drums;
    let mut renderer = Renderer::with_drums(runtime, examples, RATE, 1, controls)?;
    assert!(peak(&renderer.process(&beats)?) > 0.02);
    Ok(())
}
