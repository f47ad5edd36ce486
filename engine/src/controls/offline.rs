//! The options of an offline render.

use std::path::{Path, PathBuf};

use super::drums::{DRUMS, Domain, DrumControls, Examples, PADS, Samples};
use super::table::Controls;
use crate::error::{Error, Result};
use crate::files::audio::Depth;
use crate::files::model::{Family, OfflineModel};
use crate::files::names::suffixed;

/// A method of turning a spectrogram back into sound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Vocoder {
    /// The new magnitudes with the source's phase.
    Phase,
    /// Starts as [`Self::Phase`], and then adjusts the phase until it fits the magnitudes.
    GriffinLim,
    /// A parallel WaveNet, which refines [`Self::GriffinLim`]. With a beam, a direction or such a
    /// vocoder model, it is an autoregressive one, at 16 kHz and in mono.
    WaveNet,
}

/// The network that synthesises a drum model's hits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Decoder {
    /// A whole hit at once, up to 20 kHz.
    Parallel,
    /// Autoregressive WaveNets, up to 10 kHz.
    WaveNet,
}

/// How to render.
#[derive(Clone)]
#[non_exhaustive]
pub struct Options {
    /// The vocoder. `None` picks the one that suits the model.
    pub vocoder: Option<Vocoder>,
    /// A WaveNet in place of the built-in one.
    pub vocoder_model: Option<OfflineModel>,
    /// The number of candidates that an autoregressive WaveNet tries for each segment, 1 to 64.
    pub beam: usize,
    /// Whether an autoregressive WaveNet runs from the start, and not from the end.
    pub forward: bool,
    /// For repainting: whether the source's muted strokes and other attacks that the model drops are
    /// put back. `None` does what suits the model.
    pub keep_attacks: Option<bool>,
    /// For drums: play the model's own sounds with this decoder, in place of a kit. With `None`, a
    /// user's own model uses [`Decoder::Parallel`].
    pub decoder: Option<Decoder>,
    /// For drums: the kit, what the input is, and each drum's level, tuning and pan.
    pub drums: DrumControls,
    /// For drums: what the user's own hits sound like.
    pub examples: Examples,
    /// For drums: the user's own sounds.
    #[doc(hidden)]
    pub samples: Samples,
    /// For drums: `[Gate, Room, Width]`, as in the plugin.
    #[doc(hidden)]
    pub gate_room_width: [f32; 3],
    /// For drums: a label file to play, in place of the hits that are found.
    pub labels: Option<PathBuf>,
    /// For drums: play every hit on these drums, whatever its label.
    pub force: Option<Domain>,
    /// For drums: the first of each pair is played as the second.
    pub remap: Vec<(Domain, Domain)>,
    /// For drums: also write `NAME-kick`, `NAME-snare`, `NAME-hihat`, and the like for any other
    /// drum that is played.
    pub stems: bool,
    /// The change of pitch in semitones, -24 to 24, and for drums -12 to 12.
    pub transpose_semitones: f32,
    /// The result's length as a multiple of the input's, 0.25 to 4.
    pub stretch: f64,
    /// Whether the result goes on until it has rung out. If not, it fades at the input's end.
    pub tail: bool,
    /// From the input alone at 0 to the model alone at 1.
    pub mix: f32,
    /// The output gain in dB, -36 to 24.
    pub output_db: f32,
    /// The bit depth. `None` picks the default for the output's format.
    pub depth: Option<Depth>,
    /// The result's sample rate. `None` keeps the input's.
    pub rate: Option<u32>,
    /// The result's channels, 1 to 8. `None` keeps the input's.
    pub channels: Option<usize>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            vocoder: None,
            vocoder_model: None,
            beam: 1,
            forward: false,
            keep_attacks: None,
            decoder: None,
            drums: DrumControls::default(),
            examples: Examples::default(),
            samples: Samples::default(),
            gate_room_width: [Controls::default().gate_db, 0.0, 1.0],
            labels: None,
            force: None,
            remap: Vec::new(),
            stems: false,
            transpose_semitones: 0.0,
            stretch: 1.0,
            tail: false,
            mix: 1.0,
            output_db: 0.0,
            depth: None,
            rate: None,
            channels: None,
        }
    }
}

impl Options {
    /// The files that a render to `output` always writes: `output` itself, and then any stems.
    pub fn files(&self, output: &Path) -> Vec<PathBuf> {
        self.files_with(&DRUMS, output)
    }

    /// Like [`Self::files`], with the stems that are written only if their drums play.
    #[doc(hidden)]
    pub fn possible_files(&self, output: &Path) -> Vec<PathBuf> {
        self.files_with(&PADS, output)
    }

    fn files_with(&self, drums: &[&str], output: &Path) -> Vec<PathBuf> {
        let stems = drums.iter().filter(|_| self.stems).map(|drum| suffixed(output, drum));
        [output.to_owned()].into_iter().chain(stems).collect()
    }

    /// The controls with which a whole file's hits are heard and played.
    pub(crate) fn for_the_kit(&self) -> Controls {
        let [gate_db, room, width] = self.gate_room_width;
        Controls { gate_db, room, width, drums: self.drums, ..Controls::default() }
    }

    pub(crate) fn vocoder_for(&self, model: &OfflineModel) -> Vocoder {
        self.vocoder.unwrap_or(match model.family() {
            Family::Vocoder => Vocoder::WaveNet,
            _ if self.has_wavenet_choices() => Vocoder::WaveNet,
            _ if model.manifest().settings["vocoder"] == "phase" => Vocoder::Phase,
            _ if model.manifest().settings["vocoder"] == "wavenet" => Vocoder::WaveNet,
            _ => Vocoder::GriffinLim,
        })
    }

    pub(crate) fn keeps_attacks_with(&self, model: &OfflineModel) -> bool {
        self.keep_attacks.unwrap_or(model.manifest().settings["keep_attacks"] == true)
    }

    fn has_wavenet_choices(&self) -> bool {
        self.vocoder_model.is_some() || self.is_autoregressive()
    }

    /// Whether anything is asked for that only an autoregressive WaveNet can do.
    pub(crate) fn is_autoregressive(&self) -> bool {
        self.beam > 1 || self.forward
    }

    /// Fails if an option is out of range, or does not apply to this family of model.
    pub fn check(&self, family: Family) -> Result<()> {
        let (is_drums, Self { decoder, labels, force, remap, stems, .. }) =
            (family == Family::Drums, self);
        let for_drums =
            decoder.is_some() || labels.is_some() || force.is_some() || !remap.is_empty() || *stems;
        let for_kits = self.drums != DrumControls::default()
            || !self.examples.is_empty()
            || self.samples.iter().any(Option::is_some);
        let faults = [
            (
                for_kits && !is_drums,
                "a kit, its settings, samples and examples are for drum models only",
            ),
            (decoder.is_some() && self.drums.kit.is_some(), "choose a kit or a decoder, not both"),
            (
                self.drums != self.drums.in_range(),
                "a drum's level has to be from -36 to 12 dB, its tuning from -12 to 12, and its pan from -1 to 1",
            ),
            (
                for_drums && !is_drums,
                "a decoder, labels, remapping and stems are for drum models only",
            ),
            (
                is_drums && (self.vocoder.is_some() || self.has_wavenet_choices()),
                "a drum model has no vocoder; choose its decoder",
            ),
            (is_drums && self.keep_attacks.is_some(), "keeping attacks is for repainting only"),
            (
                is_drums && self.transpose_semitones.abs() > 12.0,
                "drums can move by 12 semitones at most",
            ),
            (!(1..=64).contains(&self.beam), "the beam has to be from 1 to 64 wide"),
            (
                !(-24.0..=24.0).contains(&self.transpose_semitones),
                "the pitch can move by 24 semitones at most",
            ),
            (!(0.25..=4.0).contains(&self.stretch), "the stretch has to be from 0.25 to 4"),
            (!(0.0..=1.0).contains(&self.mix), "the mix has to be from 0 to 1"),
            (!(-36.0..=24.0).contains(&self.output_db), "the gain has to be from -36 to 24 dB"),
            (
                self.mix < 1.0 && self.stretch != 1.0,
                "a stretched result cannot be mixed with its input",
            ),
            (
                self.has_wavenet_choices() && self.vocoder.is_some_and(|v| v != Vocoder::WaveNet),
                "a beam, a direction and a vocoder model are for the wavenet vocoder only",
            ),
        ];
        faults.iter().find(|fault| fault.0).map_or(Ok(()), |f| Err(Error::Options(f.1.into())))
    }
}
