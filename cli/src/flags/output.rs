//! The flags that say where a render goes, and in what format.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use timbrel_engine::audio::{Depth, Format};
use timbrel_engine::internal::is_stream;

use crate::plan::{Batch, Target};

/// Under this rate, a file cannot hold all that the instruments play.
const FULL_BAND_RATE: u32 = 40_000;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Kind {
    Wav,
    Flac,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Bits {
    #[value(name = "16")]
    Sixteen,
    #[value(name = "24")]
    TwentyFour,
    #[value(name = "32", alias = "float", alias = "32f")]
    Float,
}

#[derive(clap::Args)]
pub struct Output {
    /// A .wav or .flac file, or a folder for one file per input
    #[arg(short, long, required_unless_present = "save_preset", requires = "inputs")]
    pub output: Option<PathBuf>,
    /// The kind of the files in an output folder [default: wav]
    #[arg(long)]
    format: Option<Kind>,
    /// 16 and 24 are dithered, and 32 is float [default: 32 for WAV, 24 for FLAC]
    #[arg(long, value_name = "BITS")]
    depth: Option<Bits>,
    /// The result's channels: 1 or mono, 2 or stereo, or up to 8 [default: the input's]
    #[arg(long, value_name = "N", value_parser = channels)]
    pub channels: Option<usize>,
    /// The result's sample rate, such as 48000 or 44.1k [default: the input's]
    #[arg(long, value_name = "HZ", value_parser = rate)]
    pub rate: Option<u32>,
}

fn channels(text: &str) -> Result<usize, &'static str> {
    match text.to_lowercase().as_str() {
        "mono" => Ok(1),
        "stereo" => Ok(2),
        number => (number.parse().ok())
            .filter(|channels| (1..=8).contains(channels))
            .ok_or("it has to be mono, stereo, or a number from 1 to 8"),
    }
}

fn rate(text: &str) -> Result<u32, &'static str> {
    let text = text.to_lowercase();
    let text = text.trim_end_matches("hz");
    let (number, unit) = text.strip_suffix('k').map_or((text, 1.0), |number| (number, 1e3));
    let hz = number.trim().parse().map(|number: f64| (number * unit).round() as u32);
    hz.ok().filter(|hz| (8000..=384_000).contains(hz)).ok_or("it has to be from 8000 to 384000 Hz")
}

impl Kind {
    fn extension(self) -> &'static str {
        match self {
            Self::Wav => "wav",
            Self::Flac => "flac",
        }
    }
}

impl Output {
    pub fn depth(&self) -> Option<Depth> {
        self.depth.map(|bits| match bits {
            Bits::Sixteen => Depth::Int16,
            Bits::TwentyFour => Depth::Int24,
            Bits::Float => Depth::Float32,
        })
    }

    pub fn target<'a>(&self, output: &'a Path, batch: &Batch) -> Result<Target<'a>> {
        let format = &self.format;
        let is_named = |kind: &Kind| {
            output.extension().is_some_and(|it| it.eq_ignore_ascii_case(kind.extension()))
        };
        let named = [Kind::Wav, Kind::Flac].into_iter().find(is_named);
        if batch.goes_to_a_folder(output, named.is_some())? {
            return Ok(Target::Folder(output, format.unwrap_or(Kind::Wav).extension()));
        }
        let (named, shown) = (named.or(is_stream(output).then_some(Kind::Wav)), output.display());
        ensure!(named.is_some(), "cannot write {shown}: the output must end in .wav or .flac");
        ensure!(format.is_none() || *format == named, "--format is not that of {shown}");
        Ok(Target::File(output))
    }

    /// One line of advice, if a result in the input's own format loses something. `is_wide` says that
    /// the instrument plays in stereo.
    pub fn hint(&self, format: Format, is_wide: bool) -> Option<String> {
        let width = (self.channels.is_none() && format.channels == 1 && is_wide)
            .then_some(("mono".into(), "--channels 2 gives it in stereo"));
        let band = (self.rate.is_none() && format.rate < FULL_BAND_RATE)
            .then(|| (format!("at {} Hz", format.rate), "--rate 48000 gives it its full band"));
        let (losses, cures): (Vec<String>, Vec<_>) = width.into_iter().chain(band).unzip();
        (!losses.is_empty()).then(|| {
            format!(
                "the result is {}, like its input; {}",
                losses.join(" and "),
                cures.join(", and ")
            )
        })
    }
}
