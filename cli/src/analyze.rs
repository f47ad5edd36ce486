//! The `analyze` command.

use std::io::{BufWriter, Write};
use std::path::PathBuf;

use anyhow::{Context, Result};

use crate::flags::drums::Hearing;
use timbrel_engine::audio::AudioReader;
use timbrel_engine::drums::{find_hits_with, write_labels};
use timbrel_engine::internal::{Chord, Heard, ModeKind, Transcriber};
use timbrel_engine::melodic::{Frame, Tally};
use timbrel_engine::model::OfflineModel;
use timbrel_engine::offline::Options;
use timbrel_engine::{Controls, Latency, OutputFile};

use crate::files::{advice, progress_bar, read_all};
use crate::flags::backend::BackendFlag;
use crate::flags::controls::{Flags, ForAnalyze, number};
use crate::midi::{self, Score};
use crate::track::{track, track_chords};

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub struct Arguments {
    /// The recording
    input: PathBuf,
    /// A .mid file of notes, or else a CSV file: time_s,f0_hz,confidence,loudness_db, or for chords
    /// a row of time_s,key,cents,level_db for each note
    #[arg(short, long, value_name = "OUT.csv|OUT.mid", required_unless_present = "labels")]
    output: Option<PathBuf>,
    /// Write the drum hits to this file, as an Audacity label track
    #[arg(long, value_name = "OUT.txt", conflicts_with = "output")]
    labels: Option<PathBuf>,
    /// With `drums`, or a drum model's file, the output holds hits: MIDI, or else labels
    #[arg(long, value_name = "NAME_OR_FILE")]
    model: Option<PathBuf>,
    /// For MIDI: the song's tempo, so that the notes line up in its project
    #[arg(long, value_name = "BPM", default_value_t = midi::USUAL_BPM, value_parser = |text: &str| number(text, [20.0, 999.0]))]
    tempo: f32,
    #[command(flatten)]
    hearing: Hearing,
    #[command(flatten)]
    flags: Flags<ForAnalyze>,
    #[command(flatten)]
    backend: BackendFlag,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let Arguments { input, output, labels, model, tempo, hearing, flags, backend } = arguments;
    flags.check_mode()?;
    let output = output.as_ref().or(labels.as_ref()).context("there is no output")?;
    model
        .iter()
        .chain([input])
        .chain(&hearing.examples)
        .chain(&hearing.examples_from)
        .try_for_each(|input| OutputFile::spare(input, output))?;
    let (reader, bar) = (&mut AudioReader::open(input)?, &progress_bar(String::new()));
    let tell = |remark: &String| bar.suspend(|| eprintln!("{}: {remark}", input.display()));
    let mut tally = Tally::default();
    let (runtime, controls) = (backend.runtime()?, flags.controls());
    let Controls { latency, gate_db, .. } = controls;
    let file = OutputFile::create(output)?;
    let mut writer = BufWriter::new(file.handle()?);
    let failed = |cause: std::io::Error| file.error(cause);
    let extension = output.extension().unwrap_or_default().to_ascii_lowercase();
    let is_midi = extension == "mid" || extension == "midi";
    let is_chords = match controls.mode.kind() {
        ModeKind::Chords => true,
        ModeKind::Melody | ModeKind::Drums => false,
    };
    if model.is_some() || labels.is_some() || *hearing != Hearing::default() {
        flags.refuse_notes()?;
        if latency == Latency::Live {
            eprintln!(
                "Hits are named from the whole file, so --latency live changes nothing here."
            );
        }
        let name = model.as_deref().unwrap_or("drums".as_ref());
        let model = OfflineModel::find(name)?
            .with_context(|| format!("{} is not a drum model", name.display()))?;
        let mut options = Options::default();
        (options.drums.source, options.examples) =
            (hearing.source(), hearing.examples(Some(input))?);
        let hits = find_hits_with(&runtime, &model, input, &options)?;
        read_all(reader, bar, |_| Ok(()))?;
        eprintln!(
            "{}: {} hits",
            input.display(),
            if hits.is_empty() { "no".into() } else { hits.len().to_string() }
        );
        if !is_midi {
            reader.remarks().iter().for_each(tell);
            return Ok(write_labels(output, &hits)?);
        }
        midi::write_hits(&hits, &mut writer, *tempo).map_err(failed)?;
    } else if is_chords && is_midi {
        let mut score = Score::default();
        track_chords(reader, bar, &runtime, &controls, |Chord { frame, notes }| {
            tally.hear(frame, gate_db);
            for (voice, note) in notes.iter().enumerate() {
                score.push(
                    voice,
                    frame.time_s,
                    note.and_then(|note| Heard::of(&note).inflection.settled),
                );
            }
            Ok(())
        })?;
        score.write(&mut writer, *tempo).map_err(failed)?;
    } else if is_chords {
        writeln!(writer, "time_s,key,cents,level_db").map_err(failed)?;
        track_chords(reader, bar, &runtime, &controls, |Chord { frame, notes }| {
            tally.hear(frame, gate_db);
            for note in notes.iter().flatten() {
                let cents = 100.0 * (note.pitch - f32::from(note.key));
                writeln!(
                    writer,
                    "{:.3},{},{cents:.1},{:.2}",
                    frame.time_s, note.key, note.level_db
                )
                .map_err(failed)?;
            }
            Ok(())
        })?;
    } else if is_midi {
        let (mut transcriber, mut score) = (Transcriber::new(controls), Score::default());
        let mut write = |(time_s, note)| score.push(0, time_s, Some(note));
        track(reader, bar, &runtime, latency, |frame| {
            tally.hear(&frame, gate_db);
            transcriber.step(&frame).map(&mut write);
            Ok(())
        })?;
        transcriber.finish().for_each(write);
        score.write(&mut writer, *tempo).map_err(failed)?;
    } else {
        writeln!(writer, "time_s,f0_hz,confidence,loudness_db").map_err(failed)?;
        track(
            reader,
            bar,
            &runtime,
            latency,
            |frame @ Frame { time_s, f0_hz, confidence, loudness_db, .. }| {
                tally.hear(&frame, f32::MIN);
                let row =
                    writeln!(writer, "{time_s:.3},{f0_hz:.3},{confidence:.4},{loudness_db:.2}");
                Ok(row.map_err(failed)?)
            },
        )?;
    }
    reader
        .remarks()
        .iter()
        .chain(&tally.unplayed().map(|cause| advice(cause, controls.mode)))
        .for_each(tell);
    writer.flush().map_err(failed)?;
    Ok(file.commit()?)
}
