//! What can go wrong while setting up, loading or saving.

use std::io;
use std::path::PathBuf;

/// The engine's result type.
pub type Result<T> = std::result::Result<T, Error>;

/// A failure, worded for the person who has to fix it.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum Error {
    #[error("cannot read {path}: {cause}")]
    Read { path: PathBuf, cause: io::Error },
    #[error("cannot write {path}: {cause}")]
    Write { path: PathBuf, cause: io::Error },
    #[error("cannot use the audio file {path}: {cause}")]
    Audio { path: PathBuf, cause: String },
    #[error("a sample rate of {0} Hz is outside the supported 8000 to 384000 Hz")]
    SampleRate(u32),
    #[error("cannot use the model {name}: {cause}")]
    Model { name: String, cause: String },
    #[error(
        "ONNX Runtime is missing, and the onnx and gpu back ends need it: copy it to {0} from Timbrel's \
         archive, or `pip install onnxruntime` and set TIMBREL_ONNXRUNTIME to its library's full path"
    )]
    RuntimeMissing(PathBuf),
    #[error("ONNX Runtime at {path} is damaged or unusable: {cause}")]
    RuntimeUnusable { path: PathBuf, cause: String },
    #[error("{0}")]
    Backend(String),
    #[error("cannot start the worker thread: {0}")]
    Thread(io::Error),
    #[error("{0}")]
    Options(String),
    #[error("cannot use the labels in {path}: {cause}")]
    Labels { path: PathBuf, cause: String },
    #[error("cannot use the preset {path}: {cause}")]
    Preset { path: PathBuf, cause: String },
    #[error("cannot use the MIDI file {path}: {cause}")]
    Score { path: PathBuf, cause: String },
    #[error("cannot use the take {path}: {cause}")]
    Take { path: PathBuf, cause: String },
    #[error("the render was cancelled")]
    Cancelled,
}

impl Error {
    pub(crate) fn model(name: &str, cause: impl ToString) -> Self {
        Self::Model { name: name.to_owned(), cause: cause.to_string() }
    }
}
