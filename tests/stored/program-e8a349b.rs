//! A program written against the engine of commit e8a349b, with every name that was documented
//! there. It must compile and pass as it is: never edit it to suit a later engine.

use std::f32::consts::TAU;
use std::io::Write;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::Path;

use timbrel_engine::audio::{
    AudioReader, AudioWriter, Depth, Format, Mono, WavWriter, downmix, is_audio,
};
use timbrel_engine::drums::{Domain, Hit, find_hits, write_labels};
use timbrel_engine::melodic::{
    Analyzer, Articulator, Crepe, Excitation, Frame, GENERATOR_DELAY, Generator, Gesture, HOP,
    Learner, NOISE_PER_HOP, Note, NoteTracker, RATE, Remote, Touch, Trace,
};
use timbrel_engine::model::{Family, Manifest, Model, OfflineModel, PitchRange, SHIPPED, Shipped};
use timbrel_engine::offline::{self, Decoder, Options, Outcome, Progress, Vocoder};
use timbrel_engine::{
    Backend, Controls, Error, HostConfig, Latency, Octave, OutputFile, PRESETS, Preset, Renderer,
    Resampler, Result, Runtime, Scale, Shell, Status, hz_to_pitch, windowed_sinc,
};

/// Uses `folder` for its files.
pub fn run(folder: &Path) -> Result<()> {
    let runtime = Runtime::new(Backend::Native)?;
    let harmonics = |n: u32| [1.0, 2.0, 3.0].map(|k| (TAU * 220.0 * k * n as f32 / 48e3).sin() / k);
    let tone: Vec<f32> = (0..RATE).map(|n| 0.1 * harmonics(n).iter().sum::<f32>()).collect();
    let violin = models(folder)?;
    files(folder, &tone)?;
    analysis(&runtime, &violin, &tone)?;
    playing(&runtime, &violin, &tone)?;
    drums(&runtime, folder)
}

fn peak(samples: &[f32]) -> f32 {
    samples.iter().fold(0.0, |peak, sample| sample.abs().max(peak))
}

fn models(folder: &Path) -> Result<Model> {
    let (shipped, path): (&Shipped, _) = (&SHIPPED[1], folder.join("mine.timbrel"));
    let violin = shipped.load()?;
    assert_eq!([shipped.name, &Model::shipped()?[1].manifest().name], ["violin"; 2]);
    let range = PitchRange { lowest_hz: 100.0, ..violin.manifest().range };
    Model::new(Manifest::melodic("mine", range), violin.generator().to_vec()).save(&path)?;
    assert_eq!(Model::open(&path)?.manifest().range, range);
    assert!(matches!(Model::from_bytes("bad", b"bad"), Err(Error::Model { .. })));

    let manifest = Manifest::offline(Family::Vocoder, "empty", Default::default());
    OfflineModel::new(manifest, Vec::new())?.save(&path)?;
    assert_eq!(OfflineModel::open(&path)?.family().kind(), "vocoder");
    assert!(OfflineModel::shipped_names().any(|name| name == "piano-to-flute"));
    Model::find("violin".as_ref())
}

fn files(folder: &Path, tone: &[f32]) -> Result<()> {
    let (path, mut format) = (folder.join("tone.flac"), Format::new(RATE, 1));
    format.depth = Some(Depth::Int24);
    let mut writer = AudioWriter::create(&path, format)?;
    writer.write(tone)?;
    assert_eq!(writer.finish()?, None);
    let (mut reader, mut read) = (AudioReader::open_in_time(&path)?, Vec::<f32>::new());
    while let Some(block) = reader.next_block()? {
        read.extend(block);
    }
    assert!(read.len() == tone.len() && read.iter().zip(tone).all(|(a, b)| (a - b).abs() < 1e-5));
    assert_eq!((reader.rate(), reader.channels(), reader.format().rate), (RATE, 1, RATE));
    assert_eq!(reader.declared_frames(), Some(RATE.into()));
    assert!(is_audio(&path) && !reader.starts_late() && reader.remarks().is_empty());
    assert_eq!([downmix(&[0.25, 0.75]), Mono::new(RATE).step(&[0.5])], [0.5; 2]);

    assert!(OutputFile::spare(&path, &path).is_err());
    let file = OutputFile::create(&folder.join("note.txt"))?;
    file.handle()?.write_all(b"a").map_err(|cause| file.error(cause))?;
    file.commit()?;

    let (mut resampler, mut count) = (Resampler::new(RATE, RATE / 2)?, 0);
    tone.iter().for_each(|&sample| resampler.push(sample, |_| count += 1));
    resampler.reset();
    assert!((23_900..=24_000).contains(&count) && resampler.look_ahead_s() > 0.0);
    assert!(windowed_sinc(0.0, 0.5, 8.0, 6.0) > windowed_sinc(0.5, 0.5, 8.0, 6.0));
    Ok(())
}

fn analysis(runtime: &Runtime, violin: &Model, tone: &[f32]) -> Result<()> {
    let (mut analyzer, mut frames) = (Analyzer::new(runtime, RATE)?, Vec::<Frame>::new());
    for &sample in tone {
        frames.extend(analyzer.push(sample)?);
    }
    frames.extend(analyzer.finish()?);
    assert!(frames[60].voiced && (hz_to_pitch(frames[60].f0_hz) - 57.0).abs() < 0.1);
    assert!(Analyzer::with_latency(runtime, RATE, Latency::Live)?.push(0.0)?.is_none());
    let at_16_khz: Vec<f32> = tone.iter().step_by(3).take(1024).copied().collect();
    assert!(peak(&Crepe::new(runtime)?.activation(&at_16_khz)?) > 0.5 && !Crepe::GRAPH.is_empty());

    let (mut articulator, mut tracker) =
        (Articulator::with_latency(Latency::Studio), NoteTracker::default());
    let (mut learner, mut note): (_, Option<Note>) = (Learner::default(), None);
    for frame in &frames[..100] {
        let gesture: Gesture = articulator.step(frame, -20.0, -80.0);
        note = tracker.step(frame, &gesture);
        learner.hear(*frame);
    }
    assert_eq!(note.map(|note| note.key), Some(57));
    let learned = learner.conclude(violin.manifest().range, Controls::default());
    assert!(learner.sung_s() > 0.5 && learned.is_some_and(|it| it.octave != Octave::Auto));

    let (mut generator, mut excitation) = (Generator::new(runtime, violin)?, Excitation::new(0));
    let mut hop = [0.0; HOP];
    for _ in 0..GENERATOR_DELAY / HOP + 9 {
        excitation.advance(440.0);
        hop = generator.step(440.0, 0.0, &excitation)?;
    }
    assert!(peak(&hop) > 0.3 && excitation.noise.len() == NOISE_PER_HOP);
    Ok(())
}

fn playing(runtime: &Runtime, violin: &Model, tone: &[f32]) -> Result<()> {
    fn shared<T: Send + Sync + UnwindSafe + RefUnwindSafe>(it: &T) -> &T {
        it
    }
    let preset: &Preset = &PRESETS[3];
    let mut controls = preset.apply(Controls::default());
    assert_eq!((preset.name, controls.instrument, controls.snap), ("Concert Violin", 1, 0.5));
    (controls.instrument, controls.touch) = (0, Touch::default());
    (controls.key, controls.scale) = (Scale::parse_key(Scale::KEYS[9]).unwrap(), Scale::ALL[1]);
    assert!(controls.scale.contains(controls.key, 57));

    let mut renderer = Renderer::new(runtime, violin, RATE, 1, controls)?;
    assert!(renderer.backend().starts_with("native"));
    let mut rendered = renderer.process(tone)?;
    rendered.extend(renderer.finish()?);
    assert!(rendered.len() == tone.len() && peak(&rendered) > 0.02);
    assert!(Renderer::with_models(runtime, &[], 1, 1, controls).is_err());

    let mut config = HostConfig::new(RATE, 256);
    config.offline = true;
    let mut shell = Shell::new(runtime, std::slice::from_ref(violin), config)?;
    shell.set_latency(Latency::Studio);
    shell.restart_if_silent();
    let (mut played, mut key) = (tone.to_vec(), None);
    let (first, second) = played.split_at_mut(20_000);
    shell.process(&mut [first], &controls);
    shell.process_with_notes(&mut [second], &controls, |_, note| key = note.map(|note| note.key));
    assert_eq!(key, Some(57));
    assert!(played[shell.latency()..].iter().zip(&rendered).all(|(a, b)| a == b));

    let (status, remote): (&Status, &Remote) = (shared(&**shell.status()), shared(shell.remote()));
    assert_eq!((status.dropouts(), status.failure()), (0, None));
    assert_eq!(status.asked_for(), Backend::Native);
    let _: (std::time::Duration, bool, String) =
        (status.busy(), status.has_priority(), status.backend());
    let traces: Vec<Trace> = remote.traces();
    assert!(traces.iter().any(|trace| trace.frame.voiced && trace.played_hz.is_some()));
    remote.listen_under_gate();
    remote.load(1, Some(violin))?;
    shell.set_backend(Backend::Auto);
    shell.reset();
    assert!(shell.tail() > shell.latency());
    let _: (fn() -> Result<Runtime>, Runtime) = (Runtime::load, Runtime::preferring(Backend::Gpu));
    Ok(())
}

fn drums(runtime: &Runtime, folder: &Path) -> Result<()> {
    let [input, output, labels] = ["in.wav", "out.wav", "hits.txt"].map(|name| folder.join(name));
    let kick = |time_s: f32| 0.5 * (TAU * 60.0 * time_s).sin() * (-20.0 * time_s).exp();
    let beats: Vec<f32> = (0..RATE).map(|n| kick((n % 24_000) as f32 / 48e3)).collect();
    let mut writer = WavWriter::create(&input, RATE, 1)?;
    writer.write(&beats)?;
    writer.finish()?;

    let kit = OfflineModel::find("drums".as_ref())?.unwrap();
    let hits: Vec<Hit> = find_hits(runtime, &kit, &input)?;
    assert_eq!(hits.len(), 2);
    write_labels(&labels, &hits)?;
    let (mut options, progress) = (Options::default(), Progress::default());
    (options.decoder, options.labels) = (Some(Decoder::Parallel), Some(labels));
    options.force = "snare".parse::<Domain>().ok();
    let outcome: Outcome = offline::render(runtime, &kit, &input, &output, &options, &progress)?;
    assert!(outcome.hits.len() == 2 && outcome.hits[1].domain == Domain::ALL[1]);
    assert!(options.files(&output)[0].is_file() && progress.share() > 0.99);
    progress.cancel();
    let cancelled = offline::render(runtime, &kit, &input, &output, &options, &progress);
    assert!(matches!(cancelled, Err(Error::Cancelled)));
    options.vocoder = Some(Vocoder::Phase);
    assert!(options.check(Family::Drums).is_err());
    Ok(())
}
