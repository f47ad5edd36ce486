//! Loads example hits from files.

use std::path::Path;

use super::detect::{Detector, Strike};
use super::drum_names::drum_in;
use super::find::strikes;
use super::labels::read_labels;
use crate::controls::{Examples, Latency};
use crate::error::{Error, Result};
use crate::files::audio::is_audio;
use crate::files::folder::walk;
use crate::files::stem::Stem;
use crate::threads::Progress;

/// How far a label may lie from its hit. Labels are placed by eye, so it is wide.
const LABEL_REACH_S: f64 = 0.1;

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
            let drum = drum_in(&name.to_string_lossy()).map_err(refusal)?;
            let stem = Stem::for_render(&path, Default::default(), progress.whole())?;
            let mut found = strikes(&stem, Detector::new(stem.rate, Latency::Studio)?)?;
            Strike::drop_strays(&mut found);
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
        let stem = Stem::for_render(recording, Default::default(), progress.whole())?;
        let detector = || Detector::new(stem.rate, Latency::Studio);
        let found = [strikes(&stem, detector()?)?, strikes(&stem, detector()?.credulous())?];
        let refusal = |cause| Error::Labels { path: labels.into(), cause };
        for label in read_labels(labels, stem.seconds())? {
            let Some(drum) = label.domain.only_drum() else { continue };
            let off_s = |it: &Strike| (it.at as f64 / f64::from(stem.rate) - label.time_s).abs();
            // A doubtful hit counts only if no clear one is about as near.
            let each = found.iter().zip([0.0, 0.04]).flat_map(|(found, doubt_s)| {
                let near = found.iter().filter(|it| off_s(it) < LABEL_REACH_S);
                near.map(move |it| (off_s(it) + doubt_s, it))
            });
            let nearest = each.min_by(|a, b| a.0.total_cmp(&b.0));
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
