//! The arguments of `render`.

use std::path::PathBuf;

use timbrel_engine::Preset;

use crate::flags::backend::BackendFlag;
use crate::flags::controls::{Flags, ForRender, preset};
use crate::flags::offline;
use crate::flags::output::Output;
use crate::plan::Batch;

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub struct Arguments {
    #[command(flatten)]
    pub batch: Batch,
    #[command(flatten)]
    pub output: Output,
    /// A name from `timbrel models`, such as violin or strings, or a .timbrel file; may be repeated,
    /// for one result from each
    #[arg(long, value_name = "NAME_OR_FILE", required_unless_present = "preset")]
    pub model: Vec<PathBuf>,
    /// A second model, which --morph moves towards
    #[arg(long, value_name = "NAME_OR_FILE")]
    pub morph_to: Option<PathBuf>,
    /// Start from a factory preset, such as warm-cello; a wrong name lists them
    #[arg(long, value_name = "NAME", value_parser = preset)]
    pub preset: Option<&'static Preset>,
    /// Set --octave, --gate and --gain from each recording, unless they are given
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
