//! Tells the files that can be rendered from the rest of a folder.

use std::fs::File;
use std::path::Path;

use super::AudioReader;
use super::kind::Kind;
use super::source::NO_AUDIO_TRACK;

pub const AUDIO_EXTENSIONS: &str =
    "wav wave bwf rf64 w64 aif aiff aifc caf flac m4a aac mp3 ogg oga opus weba mka";
pub const VIDEO_EXTENSIONS: &str = "mp4 m4v mov 3gp webm mkv";

/// Whether a file can be read as audio, or has an audio file's extension or signature.
pub fn is_audio(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    let is_among = |all: &str| all.split(' ').any(|known| extension.eq_ignore_ascii_case(known));
    if is_among(AUDIO_EXTENSIONS) || !path.is_file() {
        return is_among(AUDIO_EXTENSIONS);
    }
    let Err(fault) = AudioReader::open(path) else { return true };
    match File::open(path).and_then(|file| Kind::by_mark(&file)) {
        // Images and videos with no sound have these signatures too.
        Ok(Some(Kind::Mp4 | Kind::Matroska | Kind::Ogg)) => {
            is_among(VIDEO_EXTENSIONS) && !fault.to_string().ends_with(NO_AUDIO_TRACK)
        }
        kind => matches!(kind, Ok(Some(_))),
    }
}
