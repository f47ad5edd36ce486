//! Renders a MIDI file.

use std::path::Path;

use anyhow::{Result, bail, ensure};
use indicatif::ProgressBar;
use timbrel_engine::audio::Format;
use timbrel_engine::internal::drums::Samples;
use timbrel_engine::internal::midi::{Band, Part, Patch, Score};
use timbrel_engine::internal::{InstrumentChoice, Techniques, printable};
use timbrel_engine::model::OfflineModel;
use timbrel_engine::{Controls, Mode, Runtime, Technique};

use super::arguments::Arguments;
use super::sound::{Sound, is_drums};
use crate::batch::Done;
use crate::flags::tracks::Rule;

/// For a file of notes, which has no rate of its own.
pub const USUAL_RATE: u32 = 48_000;

/// The instruments and settings that every MIDI file is rendered with.
pub struct Job<'a> {
    arguments: &'a Arguments,
    runtime: Runtime,
    /// What plays a pitched track that has no rule. With none, its program chooses.
    usual: Option<Sound>,
    /// Whether every track is played on the kit.
    is_all_drums: bool,
    /// What plays each of `--track`'s tracks, if it is pitched.
    chosen: Vec<Option<Sound>>,
    samples: Samples,
}

impl<'a> Job<'a> {
    pub fn new(arguments: &'a Arguments, model: Option<&Path>) -> Result<Self> {
        let Arguments { preset, learn, output, offline, tracks, backend, flags, .. } = arguments;
        ensure!(!learn, "--learn listens to a recording, and a MIDI file has none");
        ensure!(
            offline.are_for_a_kit(),
            "of the flags for repainting and drums, a MIDI file takes only --kit, --sample, --drum-level, --drum-tuning and --drum-pan"
        );
        ensure!(
            output.channels.is_none_or(|it| it <= 2),
            "a MIDI file is played in mono or in stereo"
        );
        flags.refuse_hearing()?;
        let is_all_drums = model.map_or(flags.ask_for_drums(), is_drums)
            || preset.as_ref().is_some_and(|it| it.values.mode() == Mode::Drums);
        let pitched = |name: Option<&Path>| -> Result<Sound> {
            if let Some(model) = name.map(OfflineModel::find).transpose()?.flatten() {
                bail!("{} works on recordings, and cannot play a MIDI file", model.manifest().name);
            }
            Sound::new(arguments, name)
        };
        let is_named = !is_all_drums && (model.is_some() || preset.is_some());
        let usual = is_named.then(|| pitched(model)).transpose()?;
        usual.iter().try_for_each(Sound::check_technique)?;
        let chosen = tracks.iter().map(|rule| rule.model.as_deref().filter(|name| !is_drums(name)));
        let chosen = chosen.map(|name| name.map(|name| pitched(Some(name))).transpose());
        let (chosen, runtime) = (chosen.collect::<Result<_>>()?, backend.runtime()?);
        Ok(Self {
            arguments,
            runtime,
            usual,
            is_all_drums,
            chosen,
            samples: offline.playing.samples()?,
        })
    }

    /// The model files that it reads.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.usual.iter().chain(self.chosen.iter().flatten()).flat_map(Sound::files)
    }

    fn kit(&self) -> (Patch, String) {
        let Arguments { preset, flags, offline, .. } = self.arguments;
        let start =
            preset.as_ref().map_or(Controls::default(), |it| it.values.apply(Controls::default()));
        let mut controls = flags.over(start);
        (controls.mode, controls.drums) = (Mode::Drums, offline.playing.over(controls.drums));
        (Patch { models: Vec::new(), samples: self.samples.clone(), controls }, "the kit".into())
    }

    /// What plays a part, if anything does, and its name.
    fn patch(&self, part: &Part) -> Result<Option<(Patch, String)>> {
        let rule = self.arguments.tracks.iter().zip(&self.chosen).rfind(|it| it.0.is_for(part));
        let (mut sound, technique) = match (rule, &self.usual, part.usual_instrument()) {
            (Some((_, Some(sound))), ..) => (sound.clone(), Technique::Normal),
            (Some((Rule { model: None, .. }, _)), ..) => return Ok(None),
            (Some(_), ..) => return Ok(Some(self.kit())),
            _ if part.program.is_none() || self.is_all_drums => return Ok(Some(self.kit())),
            (None, Some(sound), _) => (sound.clone(), Technique::Normal),
            (None, None, Some((name, how))) => {
                (Sound::new(self.arguments, Some(name.as_ref()))?, how)
            }
            (None, None, None) => return Ok(None),
        };
        let (controls, flags) = (&mut sound.controls, &self.arguments.flags);
        if !controls.has_harmony() && !flags.name_the_mode() {
            controls.mode = Mode::Chords;
        }
        if controls.technique == Technique::Normal && !flags.name_the_technique() {
            controls.technique = technique;
        }
        let mut name = match &sound.instruments[0] {
            Some(InstrumentChoice::BuiltIn(slot)) => {
                InstrumentChoice::name_of(*slot).unwrap_or_default().into()
            }
            _ => sound.models[0].manifest().name.clone(),
        };
        let has_it = Techniques::of(sound.models[0].manifest()).has(controls.technique);
        if controls.technique != Technique::Normal {
            let how = controls.technique.name().to_lowercase();
            name += &if has_it { format!(", {how}") } else { format!(", which has no {how}") };
        }
        let Sound { models, controls, .. } = sound;
        Ok(Some((Patch { models, samples: Samples::default(), controls }, name)))
    }

    pub fn render(&self, input: &Path, output: &Path, bar: &ProgressBar) -> Result<Done> {
        let (score, flags) = (Score::open(input)?, &self.arguments.output);
        let title = |part: &Part| match part.name.as_str() {
            "" => format!("track {}", part.track),
            name => format!("track {} ({})", part.track, printable(name)),
        };
        if let Some(rule) = self
            .arguments
            .tracks
            .iter()
            .find(|rule| !score.parts.iter().any(|part| rule.is_for(part)))
        {
            let mut all = Vec::from_iter(score.parts.iter().map(title));
            all.dedup();
            bail!("{} has no track {}; it has {}", input.display(), rule.track, all.join(", "));
        }
        let (mut patches, mut remarks) = (Vec::new(), Vec::new());
        for part in &score.parts {
            let (patch, name) = self.patch(part)?.unzip();
            remarks.push(format!(
                "{} {}",
                title(part),
                name.map_or("is left out".into(), |name| format!("plays on {name}"))
            ));
            patches.push(patch);
        }
        ensure!(
            patches.iter().any(Option::is_some),
            "no track of {} is left to play; --model or --track gives one an instrument",
            input.display()
        );
        remarks.dedup();
        let mut format = Format::new(flags.rate.unwrap_or(USUAL_RATE), flags.channels.unwrap_or(2));
        format.depth = flags.depth();
        bar.set_length((score.length_s * f64::from(format.rate)) as u64);
        let (backend, clipped) =
            Band { runtime: &self.runtime, patches, format }.render(&score, output, |frames| {
                bar.inc(frames as u64);
                true
            })?;
        remarks.extend(score.remarks.into_iter().chain(clipped));
        Ok(Done { backend: Some(backend), remarks, ..Done::default() })
    }
}
