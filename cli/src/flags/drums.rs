//! The flags that say how drums are heard and played.

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Context, Result};
use timbrel_engine::drums::{Domain, DrumControls, Examples, Kit, Source};
use timbrel_engine::internal::drums::{Sample, Samples};
use timbrel_engine::internal::{DRUM_LEVEL_DB, DRUM_PAN, DRUM_TUNING, say};

use super::controls::number;
use crate::plan::Recording;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum SourceChoice {
    /// Decide from the sound
    Auto,
    /// Drums, of which several may sound at once
    Kit,
    /// A mouth or a hand, which makes one sound at a time
    #[value(alias = "beatbox", alias = "taps")]
    Voice,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum KitChoice {
    Acoustic,
    Electronic,
}

#[derive(Default, PartialEq, clap::Args)]
pub struct Hearing {
    /// Drums: what the input's hits are made with [default: auto]
    #[arg(long)]
    source: Option<SourceChoice>,
    /// Drums: your own sounds, as a folder of recordings named after their drums, or as a label
    /// file for some of the input's hits
    #[arg(long, value_name = "FOLDER_OR_LABELS")]
    pub examples: Option<PathBuf>,
    /// The recording that those labels are for, if it is not the input
    #[arg(long, value_name = "FILE", requires = "examples")]
    pub examples_from: Option<PathBuf>,
}

impl Hearing {
    pub fn source(&self) -> Source {
        self.source_or(Source::Auto)
    }

    pub fn source_or(&self, unless_given: Source) -> Source {
        match self.source {
            None => unless_given,
            Some(SourceChoice::Auto) => Source::Auto,
            Some(SourceChoice::Kit) => Source::Kit,
            Some(SourceChoice::Voice) => Source::Voice,
        }
    }

    /// Loads the drum examples for a run over `inputs`.
    pub fn examples(&self, inputs: &[Recording]) -> Result<Examples> {
        let input = inputs.first().filter(|_| inputs.len() == 1).map(|only| only.path.as_path());
        Ok(match &self.examples {
            None => Examples::default(),
            Some(folder) if folder.is_dir() => Examples::from_folder(folder)?,
            Some(labels) => {
                let recording = self.examples_from.as_deref().or(input);
                Examples::from_labels(
                    labels,
                    recording.context(
                        "with several inputs, labels for --examples need --examples-from",
                    )?,
                )?
            }
        })
    }
}

#[derive(Clone, Default, PartialEq, clap::Args)]
pub struct Playing {
    /// Drums: the kit to play [default: acoustic, or the sounds of your own model]
    #[arg(long)]
    kit: Option<KitChoice>,
    /// Drums: a drum's level, such as kick=3, from -36 dB (off) to 12; may be repeated
    #[arg(long, value_name = "DRUM=DB", value_parser = |text: &str| setting(text, DRUM_LEVEL_DB), value_delimiter = ',')]
    drum_level: Vec<(Domain, f32)>,
    /// Drums: a drum's tuning, such as snare=-2, from -12 to 12; may be repeated
    #[arg(long, value_name = "DRUM=SEMITONES", value_parser = |text: &str| setting(text, DRUM_TUNING), value_delimiter = ',')]
    drum_tuning: Vec<(Domain, f32)>,
    /// Drums: a drum's place, such as hihat=0.4, from -1 (left) to 1 (right); may be repeated
    #[arg(long, value_name = "DRUM=PLACE", value_parser = |text: &str| setting(text, DRUM_PAN), value_delimiter = ',')]
    drum_pan: Vec<(Domain, f32)>,
    /// Drums: play a recording of your own for a drum, such as kick=boom.wav; may be repeated
    #[arg(long, value_name = "DRUM=FILE", value_parser = sample)]
    pub sample: Vec<(usize, PathBuf)>,
}

fn sample(text: &str) -> Result<(usize, PathBuf), String> {
    let parts = text.split_once('=').filter(|(_, file)| !file.is_empty());
    let (drum, file) = parts.ok_or("expected a drum and a file, such as kick=boom.wav")?;
    match Vec::from_iter(drum.parse::<Domain>()?.drums())[..] {
        [drum] => Ok((drum, file.into())),
        _ => Err("a sample is for one drum".into()),
    }
}

fn setting(text: &str, range: [f32; 2]) -> Result<(Domain, f32), String> {
    let (drum, value) =
        text.split_once('=').ok_or("expected a drum and a number, such as kick=3")?;
    Ok((drum.parse()?, number(value.trim(), range)?))
}

impl Playing {
    /// Returns `controls` with every given flag applied.
    pub fn over(&self, mut controls: DrumControls) -> DrumControls {
        if let Some(kit) = self.kit {
            controls.kit =
                Some(if kit == KitChoice::Acoustic { Kit::Acoustic } else { Kit::Electronic });
        }
        for (given, all) in [
            (&self.drum_level, &mut controls.levels_db),
            (&self.drum_tuning, &mut controls.tunings),
            (&self.drum_pan, &mut controls.pans),
        ] {
            given
                .iter()
                .for_each(|(domain, value)| domain.drums().for_each(|drum| all[drum] = *value));
        }
        controls
    }

    /// Reads the samples. Of two for one drum, the later one plays.
    pub fn samples(&self) -> Result<Samples> {
        let mut samples = Samples::default();
        for (drum, file) in &self.sample {
            let (sample, remarks) = Sample::open(file)?;
            remarks.iter().for_each(|remark| say!("{}: {remark}", file.display()));
            samples[*drum] = Some(Arc::new(sample));
        }
        Ok(samples)
    }
}
