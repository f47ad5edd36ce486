//! The `analyze` command.

use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use indicatif::ProgressBar;
use timbrel_engine::audio::AudioReader;
use timbrel_engine::drums::{find_hits_with, write_labels};
use timbrel_engine::internal::take::{Capture, LONGEST_S, Tempo};
use timbrel_engine::internal::{
    Chord, Contents, InstrumentChoice, ModeKind, RunFiles, Transcriber, say,
};
use timbrel_engine::melodic::{Frame, Tally};
use timbrel_engine::model::{Model, OfflineModel};
use timbrel_engine::offline::Options;
use timbrel_engine::{Controls, Latency, Mode, OutputFile, Runtime};

use crate::batch::{Done, run_all};
use crate::files::{advice, read_all};
use crate::flags::backend::BackendFlag;
use crate::flags::controls::{Flags, ForAnalyze, key_remark, number};
use crate::flags::drums::Hearing;
use crate::flags::library;
use crate::midi::{self, Score};
use crate::plan::{Batch, Product, Recording, Target};
use crate::track::{track, track_chords};

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Kind {
    /// CSV, or labels for drum hits
    #[value(alias = "txt")]
    Csv,
    #[value(alias = "midi")]
    Mid,
    /// Notes and their expression, to edit and to render
    Take,
}

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub struct Arguments {
    #[command(flatten)]
    batch: Batch,
    /// A .mid or .take file of notes, or else a CSV file: time_s,f0_hz,confidence,loudness_db, or for chords
    /// a row of time_s,key,cents,level_db for each note; or a folder for one file per input
    #[arg(
        short,
        long,
        value_name = "OUT.csv|OUT.mid|OUT.take",
        required_unless_present = "labels"
    )]
    output: Option<PathBuf>,
    /// The kind of the files in an output folder [default: csv]
    #[arg(long)]
    format: Option<Kind>,
    /// Write the drum hits to this file or folder, as an Audacity label track
    #[arg(long, value_name = "OUT.txt", conflicts_with = "output")]
    labels: Option<PathBuf>,
    /// With `drums`, or a drum model's file, the output holds hits: MIDI, or else labels. With an
    /// instrument, it holds the notes as that plays them
    #[arg(long, value_name = "NAME_OR_FILE", value_parser = library::model())]
    model: Option<PathBuf>,
    /// For MIDI and takes: the song's tempo, so that the notes lie on its beats [default: 120 for MIDI]
    #[arg(long, value_name = "BPM", value_parser = |text: &str| number(text, [20.0, 999.0]))]
    tempo: Option<f32>,
    #[command(flatten)]
    hearing: Hearing,
    #[command(flatten)]
    flags: Flags<ForAnalyze>,
    #[command(flatten)]
    backend: BackendFlag,
}

/// The settings that every file is analysed with.
struct Analysis {
    runtime: Runtime,
    controls: Controls,
    /// The instruments that the notes are played on, for Auto octave.
    models: Vec<Model>,
    /// The model and options that find hits, if hits are wanted and not notes.
    drums: Option<(OfflineModel, Options)>,
    kind: Kind,
    tempo: Option<f32>,
}

impl Product for Analysis {
    fn label(&self) -> &str {
        ""
    }

    fn contents(&self) -> Contents {
        match self.kind {
            Kind::Csv => Contents::Text,
            Kind::Mid => Contents::Midi,
            Kind::Take => Contents::Take,
        }
    }
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let Arguments { batch, output, format, labels, model, tempo, hearing, flags, backend } =
        arguments;
    let output = output.as_ref().or(labels.as_ref()).context("there is no output")?;
    let is_offline = |name: &&PathBuf| OfflineModel::find(name).is_ok_and(|it| it.is_some());
    let instrument = model.as_ref().filter(|name| labels.is_none() && !is_offline(name));
    ensure!(
        instrument.is_none() || !flags.ask_for_drums(),
        "--mode drums finds hits, and needs no instrument"
    );
    let wants_hits = (model.is_some() && instrument.is_none())
        || labels.is_some()
        || flags.ask_for_drums()
        || *hearing != Hearing::default();
    let named = match output.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
        Some("mid" | "midi") => Some(Kind::Mid),
        Some("take") => Some(Kind::Take),
        Some("csv" | "txt") => Some(Kind::Csv),
        _ => None,
    };
    let (target, kind) = match (batch.goes_to_a_folder(output, named.is_some())?, format) {
        (true, Some(Kind::Mid)) => (Target::Folder(output, "mid"), *format),
        (true, Some(Kind::Take)) => (Target::Folder(output, "take"), *format),
        (true, _) => (Target::Folder(output, if wants_hits { "txt" } else { "csv" }), *format),
        (false, _) => (Target::File(output), named.or(*format)),
    };
    ensure!(format.is_none() || *format == kind, "--format is not that of {}", output.display());
    let recordings = batch.recordings(output)?;
    let (mut controls, mut models) = (flags.controls(), Vec::new());
    flags.check(&controls)?;
    if let Some(name) = instrument {
        controls.instrument = InstrumentChoice::named(name).load(&mut models)?;
    }
    let as_played =
        flags.for_played_notes().or(instrument.map(|_| "an instrument's --model".into()));
    if let Some(flag) = &as_played {
        let writes_notes = kind == Some(Kind::Mid) && !wants_hits;
        ensure!(
            writes_notes,
            "{flag} is for the notes of a .mid file, and not for CSV, a take or drum hits"
        );
    }
    ensure!(!(wants_hits && controls.auto_key), "drum hits have no key for --key auto to find");
    controls.midi_as_played = as_played.is_some();
    let analysis = [Analysis {
        runtime: backend.runtime()?,
        controls,
        models,
        drums: wants_hits.then(|| drums(arguments, &recordings)).transpose()?,
        kind: kind.unwrap_or(Kind::Csv),
        tempo: *tempo,
    }];
    let mut files = RunFiles::default();
    files.reads(model.iter().filter(|name| !name.is_dir()));
    files.reads(&hearing.examples).reads(&hearing.examples_from);
    let tasks = batch.tasks(&recordings, &analysis, &target, files)?;
    run_all(&tasks, batch.jobs, "analysed", |task, bar| {
        let remarks = task.product.write(task.input, &task.output, bar)?;
        Ok(Done { remarks, ..Done::default() })
    })
}

fn drums(arguments: &Arguments, inputs: &[Recording]) -> Result<(OfflineModel, Options)> {
    let Arguments { model, hearing, flags, .. } = arguments;
    flags.refuse_notes(true)?;
    if flags.controls().latency == Latency::Live {
        say!(
            "Hits in a file are heard with Look ahead or more, so --latency live changes nothing here."
        );
    }
    let name = model.as_deref().unwrap_or("drums".as_ref());
    let model = OfflineModel::find(name)?
        .with_context(|| format!("{} is not a drum model", name.display()))?;
    let mut options = Options::default();
    options.gate_room_width[0] = flags.controls().gate_db;
    (options.drums.source, options.examples) = (hearing.source(), hearing.examples(inputs)?);
    Ok((model, options))
}

impl Analysis {
    fn bpm(&self) -> f32 {
        self.tempo.unwrap_or(midi::USUAL_BPM)
    }

    /// Returns remarks for the user.
    fn write(&self, input: &Path, output: &Path, bar: &ProgressBar) -> Result<Vec<String>> {
        if self.kind == Kind::Take {
            return self.take(input, output, bar);
        }
        let (mut reader, file) = (AudioReader::open(input)?, OutputFile::create(output)?);
        let mut writer = BufWriter::new(file.handle()?);
        let mut key = None;
        let remark = if let Some((model, options)) = &self.drums {
            let hits = find_hits_with(&self.runtime, model, input, options)?;
            read_all(&mut reader, bar, |_| Ok(()))?;
            let count =
                if hits.is_empty() { "no hits".into() } else { format!("{} hits", hits.len()) };
            if self.kind != Kind::Mid {
                write_labels(output, &hits)?;
                return Ok([&[count], reader.remarks()].concat());
            }
            midi::write_hits(&hits, &mut writer, self.bpm()).map_err(|cause| file.error(cause))?;
            Some(count)
        } else {
            // Only the writer gives bare I/O errors.
            let named = |error: anyhow::Error| match error.downcast::<std::io::Error>() {
                Ok(cause) => file.error(cause).into(),
                Err(other) => other,
            };
            let notes = &mut Transcriber::new(self.controls, &self.models);
            let tally = match self.controls.mode.kind() {
                ModeKind::Chords => self.chords(&mut reader, notes, &mut writer, bar),
                ModeKind::Melody | ModeKind::Drums => {
                    self.melody(&mut reader, notes, &mut writer, bar)
                }
            };
            key = self.controls.uses_found_key().then(|| key_remark(notes.key().map(|it| it.0)));
            tally.map_err(named)?.unplayed().map(|cause| advice(cause, self.controls.mode))
        };
        writer.flush().map_err(|cause| file.error(cause))?;
        file.commit()?;
        Ok(reader.remarks().iter().cloned().chain(remark).chain(key).collect())
    }

    fn take(&self, input: &Path, output: &Path, bar: &ProgressBar) -> Result<Vec<String>> {
        let mut reader = AudioReader::open(input)?;
        let (mut controls, mut examples) = (self.controls, Default::default());
        if let Some((_, options)) = &self.drums {
            (controls.mode, controls.drums, examples) =
                (Mode::Drums, options.drums, options.examples.clone());
        }
        let mut capture =
            Capture::new(&self.runtime, reader.format(), &controls, 0.0)?.taught(&examples);
        read_all(&mut reader, bar, |block| {
            capture.hear(block)?;
            let hours = LONGEST_S / 3600.0;
            ensure!(capture.end_s() < LONGEST_S - 1e-3, "a take lasts at most {hours} hours");
            Ok(())
        })?;
        let unplayed = capture.unplayed().map(|cause| advice(cause, self.controls.mode));
        // A tempo of 96.1 is stored as that, and not as the nearest 32-bit number.
        let tempo = self.tempo.map(|bpm| Tempo::steady((1e3 * f64::from(bpm)).round() / 1e3));
        let take = capture.finish()?.in_tempo(tempo.unwrap_or_default());
        OutputFile::write(output, take.to_text().as_bytes())?;
        let key = self.controls.auto_key.then(|| key_remark(take.key().map(|it| it.0)));
        Ok(reader.remarks().iter().cloned().chain(unplayed).chain(key).collect())
    }

    fn chords(
        &self,
        reader: &mut AudioReader,
        transcriber: &mut Transcriber,
        mut to: impl Write,
        bar: &ProgressBar,
    ) -> Result<Tally> {
        let (mut tally, mut score) = (Tally::default(), Score::default());
        if self.kind != Kind::Mid {
            writeln!(to, "time_s,key,cents,level_db")?;
        }
        track_chords(reader, bar, &self.runtime, &self.controls, |chord| {
            let Chord { frame, notes } = chord;
            tally.hear(frame, self.controls.gate_db);
            let heard = transcriber.step_chord(chord);
            if self.kind == Kind::Mid {
                score.push(heard);
                return Ok(());
            }
            for note in notes.iter().flatten() {
                let cents = 100.0 * (note.pitch - f32::from(note.key));
                writeln!(to, "{:.3},{},{cents:.1},{:.2}", frame.time_s, note.key, note.level_db)?;
            }
            Ok(())
        })?;
        if self.kind == Kind::Mid {
            score.write(to, self.bpm())?;
        }
        Ok(tally)
    }

    fn melody(
        &self,
        reader: &mut AudioReader,
        transcriber: &mut Transcriber,
        mut to: impl Write,
        bar: &ProgressBar,
    ) -> Result<Tally> {
        let (mut tally, Controls { latency, gate_db, .. }) = (Tally::default(), self.controls);
        if self.kind == Kind::Mid {
            let mut score = Score::default();
            let mut write = |heard| score.push(heard);
            track(reader, bar, &self.runtime, latency, |frame| {
                tally.hear(&frame, gate_db);
                transcriber.step(&frame).map(&mut write);
                Ok(())
            })?;
            transcriber.finish().for_each(write);
            score.write(to, self.bpm())?;
        } else {
            writeln!(to, "time_s,f0_hz,confidence,loudness_db")?;
            track(reader, bar, &self.runtime, latency, |frame| {
                tally.hear(&frame, f32::MIN);
                if self.controls.auto_key {
                    transcriber.step(&frame);
                }
                let Frame { time_s, f0_hz, confidence, loudness_db, .. } = frame;
                Ok(writeln!(to, "{time_s:.3},{f0_hz:.3},{confidence:.4},{loudness_db:.2}")?)
            })?;
            transcriber.finish().for_each(drop);
        }
        Ok(tally)
    }
}
