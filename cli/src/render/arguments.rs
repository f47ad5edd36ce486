//! The arguments of `render`.

use std::path::PathBuf;

use crate::flags::backend::BackendFlag;
use crate::flags::controls::{Flags, ForRender};
use crate::flags::library::{self, Preset};
use crate::flags::offline;
use crate::flags::output::Output;
use crate::flags::tracks::Rule;
use crate::plan::Batch;

const INPUTS: &str = "MIDI files, takes or recordings, or folders of them: WAV, AIFF, CAF, FLAC, M4A, AAC, MP3, Ogg, Opus, WebM, or a video's sound";

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
#[command(mut_arg("inputs", |it| it.required(false).required_unless_present("save_preset").requires("output").help(INPUTS)))]
pub struct Arguments {
    #[command(flatten)]
    pub batch: Batch,
    #[command(flatten)]
    pub output: Output,
    /// A name from `timbrel models`, such as violin or strings, or a .timbrel file; may be repeated,
    /// for one result from each. Without it, a MIDI file's programs choose
    #[arg(long, value_name = "NAME_OR_FILE", value_parser = library::model())]
    pub model: Vec<PathBuf>,
    /// The instrument for a MIDI file's track, such as 2=cello, Bass=tuba, 3=drums or 4=none; may be
    /// repeated
    #[arg(long = "track", value_name = "TRACK=MODEL", value_parser = Rule::parse)]
    pub tracks: Vec<Rule>,
    /// A second model, which --morph moves towards
    #[arg(long, value_name = "NAME_OR_FILE", value_parser = library::model())]
    pub morph_to: Option<PathBuf>,
    /// Start from a preset: a name, such as warm-cello, or a file; a wrong name lists them
    #[arg(long, value_name = "NAME_OR_FILE", value_parser = library::preset())]
    pub preset: Option<Preset>,
    /// Save the sound as a preset, in FILE.json or by name in your Timbrel folder; it needs no input
    #[arg(long, value_name = "NAME_OR_FILE", value_parser = library::new_preset())]
    pub save_preset: Option<PathBuf>,
    /// Set --octave, --gate and --gain from each recording, unless they are given, and find its key
    #[arg(long)]
    pub learn: bool,
    /// Let the last note and the room ring out; without it the result fades at the input's end
    #[arg(long)]
    pub tail: bool,
    #[command(flatten)]
    pub flags: Flags<ForRender>,
    #[command(flatten)]
    pub backend: BackendFlag,
    #[command(flatten)]
    pub offline: offline::Flags,
}
