//! The flags for repainting and for drums.

use std::path::PathBuf;

use anyhow::Result;
use timbrel_engine::drums::Domain;
use timbrel_engine::model::OfflineModel;
use timbrel_engine::offline::{Decoder, Options, Vocoder};

use super::controls::number;
use super::drums::{Hearing, Playing};

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum VocoderChoice {
    /// The source's phase, at the file's own rate and in stereo
    Phase,
    /// The source's phase, then adjusted to fit the new magnitudes
    GriffinLim,
    /// Griffin-Lim, and then a WaveNet that cleans it and sharpens its attacks
    Wavenet,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum DecoderChoice {
    /// A whole hit at once, up to 20 kHz
    Parallel,
    /// Autoregressive WaveNets, up to 10 kHz
    Wavenet,
}

#[derive(Default, PartialEq, clap::Args)]
#[group(id = "offline")]
#[command(next_help_heading = "Repainting and drums")]
pub struct Flags {
    /// The result's length against the input's, 0.25 to 4; the pitch stays
    #[arg(long, value_name = "FACTOR")]
    stretch: Option<f64>,
    /// Repainting: how the spectrogram becomes sound [default: the one that suits the model]
    #[arg(long)]
    vocoder: Option<VocoderChoice>,
    /// Repainting: a WaveNet from `timbrel-train vocoder`, or autoregressive-vocoder
    #[arg(long, value_name = "FILE")]
    vocoder_model: Option<PathBuf>,
    /// Repainting: an autoregressive WaveNet tries each segment this many times, and keeps the
    /// best, 1 to 64
    #[arg(long, value_name = "N")]
    beam: Option<usize>,
    /// Repainting: an autoregressive WaveNet runs from the start, and not from the end
    #[arg(long)]
    forward: bool,
    /// Repainting: put back the muted strokes and finger noise that the model drops [default: what
    /// suits the model]
    #[arg(long, value_name = "true|false")]
    keep_attacks: Option<bool>,
    #[command(flatten)]
    pub hearing: Hearing,
    #[command(flatten)]
    pub playing: Playing,
    /// Drums: the model's own networks make the hits, in place of a kit
    #[arg(long)]
    decoder: Option<DecoderChoice>,
    /// Drums: play this label track, from `timbrel analyze` or Audacity
    #[arg(long, value_name = "FILE")]
    pub labels: Option<PathBuf>,
    /// Drums: play every hit on these drums, such as kick or snare+hihat
    #[arg(long, value_name = "DRUMS")]
    force: Option<Domain>,
    /// Drums: play one drum as another, such as kick=snare or hihat=none; may be repeated
    #[arg(long, value_name = "FROM=TO", value_parser = rule, value_delimiter = ',')]
    remap: Vec<(Domain, Domain)>,
    /// Drums: also write NAME-kick, NAME-snare, NAME-hihat and any other drum that plays
    #[arg(long)]
    stems: bool,
    /// Drums: also write the hits as General MIDI drums
    #[arg(long, value_name = "FILE.mid")]
    pub midi: Option<PathBuf>,
    /// For --midi: the song's tempo, so that the notes line up in its project [default: 120]
    #[arg(long, value_name = "BPM", value_parser = |text: &str| number(text, [20.0, 999.0]), requires = "midi")]
    pub tempo: Option<f32>,
}

fn rule(text: &str) -> Result<(Domain, Domain), String> {
    let (from, to) = text.split_once('=').ok_or("expected FROM=TO, such as kick=snare")?;
    Ok((from.parse()?, to.parse()?))
}

impl Flags {
    /// The files that a render reads besides its input and its model.
    pub fn inputs(&self) -> impl Iterator<Item = &PathBuf> {
        [&self.labels, &self.vocoder_model, &self.hearing.examples, &self.hearing.examples_from]
            .into_iter()
            .flatten()
            .chain(self.playing.sample.iter().map(|sample| &sample.1))
    }

    /// Whether any flag needs a render of the whole file, and so rules out streaming.
    pub fn needs_the_whole_file(&self) -> bool {
        let Self { stretch, decoder, labels, force, remap, stems, midi, .. } = self;
        stretch.is_some()
            || decoder.is_some()
            || labels.is_some()
            || force.is_some()
            || !remap.is_empty()
            || *stems
            || midi.is_some()
    }

    /// Whether no flag is given but those that set up a kit.
    pub fn are_for_a_kit(&self) -> bool {
        *self == Self { playing: self.playing.clone(), ..Self::default() }
    }

    /// Returns `options` with every given flag applied.
    pub fn over(&self, mut options: Options) -> Result<Options> {
        options.drums = self.playing.over(options.drums);
        options.drums.source = self.hearing.source_or(options.drums.source);
        options.samples = self.playing.samples()?;
        options.stretch = self.stretch.unwrap_or(options.stretch);
        options.vocoder = self.vocoder.map(|choice| match choice {
            VocoderChoice::Phase => Vocoder::Phase,
            VocoderChoice::GriffinLim => Vocoder::GriffinLim,
            VocoderChoice::Wavenet => Vocoder::WaveNet,
        });
        let open = |name| OfflineModel::find(name)?.map_or_else(|| OfflineModel::open(name), Ok);
        options.vocoder_model = self.vocoder_model.as_deref().map(open).transpose()?;
        (options.beam, options.forward) = (self.beam.unwrap_or(options.beam), self.forward);
        options.keep_attacks = self.keep_attacks;
        options.decoder = self.decoder.map(|choice| match choice {
            DecoderChoice::Parallel => Decoder::Parallel,
            DecoderChoice::Wavenet => Decoder::WaveNet,
        });
        (options.labels, options.force) = (self.labels.clone(), self.force);
        (options.remap, options.stems) = (self.remap.clone(), self.stems);
        Ok(options)
    }
}
