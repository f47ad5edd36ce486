//! Loads example hits from files.

use std::path::Path;

use super::DRUM_RATE;
use super::find::{SAME_HIT_S, strikes};
use super::labels::read_labels;
use crate::controls::{Domain, Examples, PADS};
use crate::error::{Error, Result};
use crate::files::audio::is_audio;
use crate::files::folder::walk;
use crate::files::stem::Stem;
use crate::threads::Progress;

/// The single drum named in a file name such as `Kick 02`, `my_snares` or `low tom`.
fn drum_in(name: &str) -> Option<usize> {
    let words =
        Vec::from_iter(name.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty()));
    let runs = (1..=3).rev().flat_map(|length| words.windows(length)).map(|run| run.concat());
    runs.filter(|run| run.len() > 1).find_map(|run| only_drum(run.parse().ok()?))
}

fn only_drum(domain: Domain) -> Option<usize> {
    domain.drums().next().filter(|_| domain.drums().count() == 1)
}

impl Examples {
    /// Takes every hit in a folder's recordings as an example. Each recording, or its subfolder,
    /// has to be named after its drum.
    pub fn from_folder(folder: &Path) -> Result<Self> {
        let (mut examples, progress) = (Self::default(), Progress::default());
        for entry in walk(folder, |_| true) {
            let path = entry
                .map_err(|cause| Error::Read { path: folder.into(), cause: cause.into() })?
                .into_path();
            if !(path.is_file() && is_audio(&path)) {
                continue;
            }
            let refusal = |cause| Error::Audio { path: path.clone(), cause };
            let name = path.strip_prefix(folder).unwrap_or(&path).with_extension("");
            let drum = name.iter().find_map(|part| drum_in(&part.to_string_lossy()));
            let drum = drum.ok_or_else(|| {
                refusal(format!(
                    "as an example, its name or its subfolder's has to be one of {}",
                    PADS.join(", ")
                ))
            })?;
            let found = strikes(&Stem::for_render(&path, progress.whole())?, progress.whole())?;
            if found.is_empty() {
                return Err(refusal("it holds no hit to learn from".into()));
            }
            found.iter().for_each(|strike| examples.add(drum, strike.print));
        }
        match examples.is_empty() {
            true => Err(Error::Options(format!(
                "{} holds no recordings to take as examples",
                folder.display()
            ))),
            false => Ok(examples),
        }
    }

    /// Takes as examples the hits of `recording` that a label file marks with a single drum. A few
    /// of each drum are enough.
    pub fn from_labels(labels: &Path, recording: &Path) -> Result<Self> {
        let (mut examples, progress) = (Self::default(), Progress::default());
        let stem = Stem::for_render(recording, progress.whole())?;
        let found = strikes(&stem, progress.whole())?;
        let refusal = |cause| Error::Labels { path: labels.into(), cause };
        for label in read_labels(labels, stem.seconds())? {
            let Some(drum) = only_drum(label.domain) else { continue };
            let each = found.iter().map(|strike| {
                ((strike.at as f64 / f64::from(DRUM_RATE) - label.time_s).abs(), strike)
            });
            // Labels are placed by eye, so the tolerance is wide.
            let nearest =
                each.filter(|one| one.0 < 4.0 * SAME_HIT_S).min_by(|a, b| a.0.total_cmp(&b.0));
            let missing =
                || refusal(format!("{} has no hit at {:.3} s", recording.display(), label.time_s));
            examples.add(drum, nearest.ok_or_else(missing)?.1.print);
        }
        if examples.is_empty() {
            Err(refusal("none names a single drum".into()))
        } else {
            Ok(examples)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_files_drum_is_read_from_its_name() {
        let names = [
            "Kick 02",
            "example_snares",
            "my hi-hat",
            "Open Hat 1",
            "low_tom",
            "Tom's take",
            "take 1",
        ];
        assert_eq!(
            names.map(drum_in),
            [Some(0), Some(1), Some(2), Some(3), Some(4), Some(5), None]
        );
    }
}
