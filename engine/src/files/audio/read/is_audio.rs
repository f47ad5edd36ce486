//! Tells the files that can be rendered from the rest of a folder.

use std::fs::File;
use std::path::Path;

use super::AudioReader;
use super::kind::Kind;
use super::source::NO_AUDIO_TRACK;

const AUDIO_EXTENSIONS: &str =
    "wav wave bwf rf64 w64 aif aiff aifc caf flac m4a aac mp3 ogg oga opus weba mka";
const VIDEO_EXTENSIONS: &str = "mp4 m4v mov 3gp webm mkv";

/// Whether a file can be read as audio, or is named or begins as if it should be.
pub fn is_audio(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    let is_among = |all: &str| all.split(' ').any(|known| extension.eq_ignore_ascii_case(known));
    if is_among(AUDIO_EXTENSIONS) || !path.is_file() {
        return is_among(AUDIO_EXTENSIONS);
    }
    let Err(fault) = AudioReader::open(path) else { return true };
    match File::open(path).and_then(|file| Kind::by_mark(&file)) {
        // Pictures and silent films begin so too.
        Ok(Some(Kind::Mp4 | Kind::Matroska | Kind::Ogg)) => {
            is_among(VIDEO_EXTENSIONS) && !fault.to_string().ends_with(NO_AUDIO_TRACK)
        }
        kind => matches!(kind, Ok(Some(_))),
    }
}
