//! Groups the recordings into sets, one for each subfolder.
//!
//! Each set is a different player, room and microphone. If they are learned as one, their
//! resonances average out, and the model sounds like none of them.

use std::path::Path;

use anyhow::{Result, anyhow};

use super::recording::Recording;

pub struct Sets {
    names: Vec<String>,
    /// The set indices of each player named by `--like`. A player's sets are merged into the first.
    liked: Vec<Vec<usize>>,
}

fn subfolder(recording: &Recording) -> String {
    let parent = Path::new(&recording.name).parent().and_then(|parent| parent.iter().next());
    parent.map_or(".".into(), |name| name.to_string_lossy().into_owned())
}

impl Sets {
    /// Returns `None` if `like` is empty. All the recordings are then one set.
    pub fn new(recordings: &[Recording], like: &[String]) -> Result<Option<Self>> {
        let mut names: Vec<String> = recordings.iter().map(subfolder).collect();
        names.sort();
        names.dedup();
        let find = |name: &str| {
            names.iter().position(|known| known == name.trim_end_matches(['/', '\\'])).ok_or_else(
                || {
                    anyhow!(
                        "--like {name} is not a subfolder with recordings; there are: {}",
                        names.join(", ")
                    )
                },
            )
        };
        let player = |names: &String| names.split('+').map(find).collect();
        let liked = like.iter().map(player).collect::<Result<Vec<_>>>()?;
        Ok((!liked.is_empty()).then_some(Self { names, liked }))
    }

    pub fn count(&self) -> usize {
        self.names.len()
    }

    pub fn liked(&self) -> Vec<usize> {
        self.liked.iter().map(|player| player[0]).collect()
    }

    /// The recording's set. A held-out recording from an unknown subfolder joins the
    /// first liked set.
    pub fn of(&self, recording: &Recording) -> usize {
        let own = self.names.binary_search(&subfolder(recording)).unwrap_or(self.liked[0][0]);
        self.liked.iter().find(|player| player.contains(&own)).map_or(own, |player| player[0])
    }
}
