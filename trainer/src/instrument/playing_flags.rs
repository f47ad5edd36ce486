//! The flags that set an instrument's playing traits, gestures and range. None needs training.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use timbrel_engine::internal::{Gestures, gestures_of, say};
use timbrel_engine::model::{Compass, Manifest, Playing};
use timbrel_engine::{Runtime, Scale};
use timbrel_fit::data::playing::{self, MOST_GESTURES};

use crate::data::read_folder;

#[derive(clap::Args)]
pub struct PlayingFlags {
    /// Take the gestures from the phrases in this folder, which may be of a related instrument; may
    /// be repeated [default: FOLDER]
    #[arg(long, value_name = "FOLDER")]
    phrases: Vec<PathBuf>,
    /// The instrument's lowest and highest notes, such as G3-A6 [default: the recordings']
    #[arg(long, value_name = "NOTE-NOTE", value_parser = keys)]
    range: Option<[u8; 2]>,
    /// Where Auto octave puts a tune's median, such as D4-A5 [default: around --centre]
    #[arg(long, value_name = "NOTE-NOTE", value_parser = keys)]
    tunes: Option<[u8; 2]>,
    /// Set playing traits, in place of what is measured; docs/developer/model-format.md lists them
    #[arg(long, value_name = "NAME=VALUE", value_delimiter = ',', value_parser = playing::parse)]
    playing: Vec<playing::Setting>,
}

/// Parses two notes as MIDI keys. C4 is middle C.
fn keys(text: &str) -> Result<[u8; 2]> {
    let key = |note: &str| {
        let (name, octave) = note.trim().split_at(note.trim().find(|c: char| c.is_ascii_digit())?);
        let key =
            12 * (u32::from(octave.parse::<u8>().ok()?) + 1) + u32::from(Scale::parse_key(name)?);
        u8::try_from(key).ok().filter(|&key| key < 128)
    };
    let keys = text.split_once('-').and_then(|(low, high)| Some([key(low)?, key(high)?]));
    let keys = keys.context("it has to be two notes from C0 to G9, such as G3-A#6")?;
    ensure!(keys[0] <= keys[1], "the lower note comes first");
    Ok(keys)
}

impl PlayingFlags {
    /// The gestures from the `--phrases` folders, or `None` if there are no such folders.
    pub fn gestures(
        &self,
        runtime: &Runtime,
        cache: &Path,
        skipped: &mut Vec<String>,
    ) -> Result<Option<Gestures>> {
        if self.phrases.is_empty() {
            return Ok(None);
        }
        let mut recordings = Vec::new();
        for folder in &self.phrases {
            recordings.extend(read_folder(runtime, folder, cache, skipped)?);
        }
        let gestures = gestures_of(recordings.iter().map(|one| &one.frames[..]), MOST_GESTURES);
        ensure!(
            gestures.are_enough(),
            "--phrases gave {} clear notes, and too few of them in phrases; half a minute of a tune is enough",
            gestures.all().len()
        );
        Ok(Some(gestures))
    }

    /// Overrides the manifest's measured values with those that the flags give.
    pub fn apply(&self, manifest: &mut Manifest, gestures: Option<Gestures>) -> Result<()> {
        let depth = gestures.as_ref().map(playing::vibrato);
        let settings = depth.into_iter().chain(self.playing.iter().copied());
        manifest.playing = Some(playing::apply(manifest.playing.unwrap_or_default(), settings));
        manifest.gestures = gestures.unwrap_or_else(|| manifest.gestures.clone());
        if self.range.is_some() || self.tunes.is_some() {
            let usual = manifest.compass();
            let range = self.range.unwrap_or(usual.range);
            let tunes = self.tunes.unwrap_or(usual.tunes.map(|key| key.clamp(range[0], range[1])));
            let compass =
                Compass::new(range, tunes).context("--tunes must lie within the range")?;
            manifest.stated_compass = Some(compass);
        }
        Ok(())
    }

    pub fn warn_of_unplayed(&self) {
        for (name, _) in self.playing.iter().filter(|(name, _)| Playing::UNPLAYED.contains(name)) {
            say!("--playing {name} has no effect, as notes are played with real gestures");
        }
    }
}

#[cfg(test)]
mod tests {
    use super::keys;

    #[test]
    fn two_notes_are_read_and_anything_else_is_refused() {
        assert_eq!(keys("G3-A#6").unwrap(), [55, 94]);
        assert_eq!(keys(" bb0 - c4").unwrap(), [22, 60]);
        for text in ["", "G3", "G-A", "H3-A6", "A6-G3", "C0-A9", "C4-C999", "é4-C5"] {
            assert!(keys(text).is_err(), "{text}");
        }
    }
}
