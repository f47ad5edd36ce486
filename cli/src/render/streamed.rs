//! Renders a recording as a stream, on the same engine as the plugin's.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use indicatif::ProgressBar;
use timbrel_engine::audio::{AudioReader, AudioWriter};
use timbrel_engine::drums::Examples;
use timbrel_engine::internal::{Conversion, ModeKind, say};
use timbrel_engine::melodic::{Frame, Learner, Tally};
use timbrel_engine::model::{Model, SHIPPED};
use timbrel_engine::offline::Options;
use timbrel_engine::{Controls, Latency, Mode, Octave, PRESETS, Renderer, Runtime, Section};

use super::arguments::Arguments;
use crate::batch::Done;
use crate::files::{advice, read_all};
use crate::flags::controls::initial;
use crate::track::{track, track_chords};

/// The models and settings that every file is rendered with.
pub struct Job<'a> {
    arguments: &'a Arguments,
    runtime: Runtime,
    models: Vec<Model>,
    examples: Examples,
    controls: Controls,
}

/// Adds the named model or section to `models`. With no name, adds the built-in model at `slot`.
/// Returns the slot that selects what was added.
fn load(name: Option<&Path>, slot: usize, models: &mut Vec<Model>) -> Result<usize> {
    let name = name.unwrap_or_else(|| SHIPPED[slot].name.as_ref());
    let is_it = |section: &Section| name.as_os_str().eq_ignore_ascii_case(section.name);
    let Some(section) = Section::ALL.into_iter().find(is_it).filter(|_| !name.is_file()) else {
        models.push(Model::find(name)?);
        return Ok(models.len() - 1);
    };
    for member in section.members.iter().rev() {
        models.push(Model::find(member.as_ref())?);
    }
    Ok(section.place)
}

impl<'a> Job<'a> {
    /// With no `model`, the preset's is played.
    pub fn new(arguments: &'a Arguments, model: Option<&Path>) -> Result<Self> {
        let Arguments { morph_to, preset, flags, backend, .. } = arguments;
        let mut controls = preset.unwrap_or(&PRESETS[0]).apply(initial());
        if morph_to.is_some() && controls.morph == 0.0 {
            controls.morph = 0.5;
        }
        let has_partner = controls.morph > 0.0;
        controls = flags.over(controls);
        ensure!(has_partner || controls.morph == 0.0, "--morph needs --morph-to");
        let mut models = Vec::new();
        controls.instrument = load(model, controls.instrument, &mut models)?;
        controls.morph_to = match has_partner {
            true => load(morph_to.as_deref(), controls.morph_to, &mut models)?,
            false => models.len(),
        };
        ensure!(
            arguments.offline == Default::default(),
            "{} is a melodic instrument, and takes none of the flags for repainting or for drums",
            models[0].manifest().name
        );
        Ok(Self {
            arguments,
            runtime: backend.runtime()?,
            models,
            examples: Examples::default(),
            controls,
        })
    }

    pub fn of_drums(arguments: &'a Arguments, options: Options) -> Result<Self> {
        let mut controls = arguments.flags.controls();
        (controls.mode, controls.drums) = (Mode::Drums, options.drums);
        controls.drums.tunings.iter_mut().for_each(|tuning| *tuning += options.transpose_semitones);
        Ok(Self {
            arguments,
            runtime: arguments.backend.runtime()?,
            models: Vec::new(),
            examples: options.examples,
            controls,
        })
    }

    fn learn(&self, reader: &mut AudioReader, input: &Path, bar: &ProgressBar) -> Result<Controls> {
        let (mut learner, mut tally) = (Learner::default(), Tally::default());
        let mut open = self.controls;
        (open.gate_db, open.latency) = (f32::MIN, Latency::Studio);
        let mut hear = |frame: Frame| {
            tally.hear(&frame, open.gate_db);
            learner.hear(frame);
            Ok(())
        };
        match open.mode.kind() {
            ModeKind::Chords => {
                track_chords(reader, bar, &self.runtime, &open, |chord| hear(chord.frame))?
            }
            ModeKind::Melody => track(reader, bar, &self.runtime, open.latency, hear)?,
            ModeKind::Drums => anyhow::bail!("--learn is for melodic instruments only"),
        }
        let learned = (learner.conclude(self.models[0].manifest().register(1.0), self.controls))
            .with_context(|| {
                let advice =
                    tally.unplayed().map(|cause| format!(": {}", advice(cause, open.mode)));
                format!(
                    "{} has too few notes to learn from{}",
                    input.display(),
                    advice.unwrap_or_default()
                )
            })?;
        let controls = self.arguments.flags.over(learned);
        let Controls { octave, gate_db, output_db, .. } = controls;
        let octave = if let Octave::Fixed(octaves) = octave {
            format!("--octave {octaves} ")
        } else {
            String::new()
        };
        let (input, model) = (input.display(), &self.models[0].manifest().name);
        let model =
            if self.arguments.model.len() > 1 { format!(" for {model}") } else { String::new() };
        bar.suspend(|| say!("{input}: learned {octave}--gate {gate_db} --gain {output_db}{model}"));
        Ok(controls)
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
        let (mut format, is_played) = (reader.format(), !controls.bypass && controls.mix > 0.0);
        format.depth = flags.depth();
        let (runtime, rate, channels) = (&self.runtime, format.rate, format.channels);
        let renderer = match controls.mode.kind() {
            ModeKind::Drums => {
                Renderer::with_drums(runtime, self.examples.clone(), rate, channels, controls)?
            }
            ModeKind::Melody | ModeKind::Chords => {
                Renderer::with_models(runtime, &self.models, rate, channels, controls)?
            }
        };
        let mut renderer = renderer.with_speakers_of(format);
        let octaves = if let Octave::Fixed(octaves) = controls.octave { octaves } else { 0 };
        let semitones = controls.transpose_semitones + 12.0 * f32::from(octaves);
        let metadata = reader.metadata().moved(1.0, if is_played { semitones } else { 0.0 });
        let mut writer = AudioWriter::with_metadata(output, format, &metadata)?;
        if is_played {
            writer.fade_at_end();
        }
        read_all(&mut reader, bar, |block| Ok(writer.write(&renderer.process(block)?)?))?;
        let (backend, mut remarks) = (renderer.backend(), reader.remarks().to_vec());
        remarks.extend(
            renderer.unplayed().filter(|_| is_played).map(|cause| advice(cause, controls.mode)),
        );
        writer.write(&if self.arguments.tail {
            renderer.ring_out()
        } else {
            renderer.finish()
        }?)?;
        remarks.extend(writer.finish()?);
        let is_wide = match controls.mode.kind() {
            ModeKind::Melody => controls.room > 0.0 || controls.width > 1.0,
            ModeKind::Chords => true,
            ModeKind::Drums => false,
        };
        let hint = flags.hint(format, is_wide && controls.width > 0.0).filter(|_| is_played);
        Ok(Done { backend: Some(backend), remarks, hint, beside: Vec::new() })
    }
}
