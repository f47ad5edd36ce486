//! Renders a recording as a stream, on the same engine as the plugin's.

use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};
use indicatif::ProgressBar;
use timbrel_engine::audio::{AudioReader, Format};
use timbrel_engine::internal::presets::PresetValues;
use timbrel_engine::internal::take::Take;
use timbrel_engine::internal::{
    Conversion, InstrumentChoice, ModeKind, Stream, Streamed, Transcriber, say,
};
use timbrel_engine::melodic::{Frame, Learner, Tally};
use timbrel_engine::offline::Options;
use timbrel_engine::{Controls, Latency, Mode, Octave};

use super::arguments::Arguments;
use super::score::USUAL_RATE;
use super::sound::Sound;
use crate::batch::Done;
use crate::files::{advice, restart};
use crate::flags::controls::{initial, key_flags, key_remark};
use crate::track::{track, track_chords};

/// The models and settings that every file is rendered with.
pub struct Job<'a> {
    arguments: &'a Arguments,
    stream: Stream,
    /// [the instrument, the instrument that --morph moves towards], if they play.
    pub instruments: [Option<InstrumentChoice>; 2],
    controls: Controls,
}

impl<'a> Job<'a> {
    /// With no `model`, the preset's is played.
    pub fn new(arguments: &'a Arguments, model: Option<&Path>) -> Result<Self> {
        let sound = Sound::new(arguments, model)?;
        sound.check_technique()?;
        let Sound { instruments, models, controls } = sound;
        ensure!(
            arguments.offline == Default::default(),
            "{} is a melodic instrument, and takes none of the flags for repainting or for drums",
            models[0].manifest().name
        );
        let stream = Stream { models, ..stream(arguments, Options::default())? };
        Ok(Self { arguments, stream, instruments, controls })
    }

    pub fn of_drums(arguments: &'a Arguments, options: Options) -> Result<Self> {
        let start = arguments.preset.as_ref().map_or(initial(), |it| it.values.apply(initial()));
        let mut controls = arguments.flags.over(start);
        (controls.mode, controls.drums) = (Mode::Drums, options.drums);
        controls.drums.tunings.iter_mut().for_each(|tuning| *tuning += options.transpose_semitones);
        let stream = stream(arguments, options)?;
        Ok(Self { arguments, stream, instruments: [None, None], controls })
    }

    /// The job's sound, as a preset.
    pub fn preset(&self) -> Result<PresetValues> {
        PresetValues::of(self.controls, self.instruments.clone()).map_err(|cause| anyhow!(cause))
    }

    fn learn(&self, reader: &mut AudioReader, input: &Path, bar: &ProgressBar) -> Result<Controls> {
        let (mut learner, mut tally) = (Learner::default(), Tally::default());
        let mut open = self.controls;
        (open.gate_db, open.latency) = (f32::MIN, Latency::Studio);
        let mut notes = Transcriber::new(open, &[]);
        let mut hear = |frame: Frame| {
            tally.hear(&frame, open.gate_db);
            learner.hear(frame);
            Ok(())
        };
        match open.mode.kind() {
            ModeKind::Chords => track_chords(reader, bar, &self.stream.runtime, &open, |chord| {
                notes.step_chord(chord);
                hear(chord.frame)
            })?,
            ModeKind::Melody => track(reader, bar, &self.stream.runtime, open.latency, |frame| {
                notes.step(&frame);
                hear(frame)
            })?,
            ModeKind::Drums => anyhow::bail!("--learn is for melodic instruments only"),
        }
        let learned = (learner
            .conclude(self.stream.models[0].manifest().register(1.0), self.controls))
        .with_context(|| {
            let advice = tally.unplayed().map(|cause| format!(": {}", advice(cause, open.mode)));
            format!(
                "{} has too few notes to learn from{}",
                input.display(),
                advice.unwrap_or_default()
            )
        })?;
        let mut controls = self.arguments.flags.over(learned);
        notes.finish().for_each(drop);
        let key = notes.key().filter(|_| !self.arguments.flags.name_the_key()).map(|found| found.0);
        // Snap stays chromatic unless a key is asked for, as --learn has always left the notes alone.
        if let Some(key) = key.filter(|_| controls.uses_found_key()) {
            (controls.auto_key, controls.key, controls.scale) = (false, key.tonic, key.scale);
        }
        let key =
            key.map(|key| format!("; the key is {key} ({})", key_flags(key))).unwrap_or_default();
        let Controls { octave, gate_db, output_db, .. } = controls;
        let octave = if let Octave::Fixed(octaves) = octave {
            format!("--octave {octaves} ")
        } else {
            String::new()
        };
        let (input, model) = (input.display(), &self.stream.models[0].manifest().name);
        let model =
            if self.arguments.model.len() > 1 { format!(" for {model}") } else { String::new() };
        bar.suspend(|| {
            say!("{input}: learned {octave}--gate {gate_db} --gain {output_db}{model}{key}")
        });
        Ok(controls)
    }

    pub fn render_take(&self, input: &Path, output: &Path, bar: &ProgressBar) -> Result<Done> {
        let (Arguments { learn, flags, output: shape, .. }, mut controls) =
            (self.arguments, self.controls);
        ensure!(!learn, "--learn listens to a recording, and a take has none");
        ensure!(shape.channels.is_none_or(|it| it <= 2), "a take is played in mono or in stereo");
        let take = Take::open(input)?;
        ensure!(!take.notes().is_empty(), "{} has no notes", input.display());
        let holds = if take.is_drums() {
            "drum hits, for --model drums"
        } else {
            "notes, and not drum hits"
        };
        ensure!(take.suits(controls.mode), "{} holds {holds}", input.display());
        if !flags.name_the_mode() && !controls.has_harmony() {
            controls.mode = take.mode;
        }
        let format = Format::new(shape.rate.unwrap_or(USUAL_RATE), shape.channels.unwrap_or(2));
        bar.set_length((take.end_s() * f64::from(format.rate)) as u64);
        let Streamed { backend, mut remarks, key, .. } =
            self.stream.render_take(controls, take.into(), (output, format), |frames| {
                bar.inc(frames as u64);
                true
            })?;
        remarks.extend(controls.uses_found_key().then(|| key_remark(key)));
        Ok(Done { backend: Some(backend), remarks, ..Done::default() })
    }

    pub fn render(&self, input: &Path, output: &Path, bar: &ProgressBar) -> Result<Done> {
        let (flags, mut controls) = (&self.arguments.output, self.controls);
        let is_melody = controls.mode.is_monophonic();
        let conversion = Conversion { rate: flags.rate, channels: flags.channels, is_melody };
        let mut reader = AudioReader::open_as(input, conversion)?;
        if self.arguments.learn {
            controls = self.learn(&mut reader, input, bar)?;
            reader = reader.rewound()?;
        }
        restart(bar, &reader);
        let Streamed { backend, mut remarks, unplayed, key } =
            self.stream.render(controls, &mut reader, output, |frames| {
                bar.inc(frames as u64);
                true
            })?;
        remarks.extend(unplayed.map(|cause| advice(cause, controls.mode)));
        remarks.extend(controls.uses_found_key().then(|| key_remark(key)));
        let is_played = !controls.bypass && controls.mix > 0.0;
        let is_wide = match controls.mode.kind() {
            ModeKind::Melody => {
                controls.room > 0.0
                    || controls.width > 1.0
                    || controls.players > 1
                    || controls.has_harmony()
            }
            ModeKind::Chords => true,
            ModeKind::Drums => controls.drums.pans.iter().any(|&pan| pan != 0.0),
        };
        let hint =
            flags.hint(reader.format(), is_wide && controls.width > 0.0).filter(|_| is_played);
        Ok(Done { backend: Some(backend), remarks, hint, beside: Vec::new() })
    }
}

fn stream(arguments: &Arguments, Options { examples, samples, .. }: Options) -> Result<Stream> {
    let Arguments { backend, output, tail, .. } = arguments;
    let (runtime, depth) = (backend.runtime()?, output.depth());
    Ok(Stream { runtime, models: Vec::new(), examples, samples, depth, tail: *tail })
}
