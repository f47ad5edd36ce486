//! Tells the subfolders of the recordings apart.
//!
//! Each is another player, room and microphone. Learned as one, their resonances
//! average out, and the model sounds like none of them.

use std::path::Path;

use anyhow::{Result, anyhow};

use super::Recording;

pub struct Sets {
    names: Vec<String>,
    /// Those that the model is to sound like. They count as one set, the first of them.
    liked: Vec<usize>,
}

fn subfolder(recording: &Recording) -> String {
    let parent = Path::new(&recording.name).parent().and_then(|parent| parent.iter().next());
    parent.map_or(".".into(), |name| name.to_string_lossy().into_owned())
}

impl Sets {
    /// `None` if no subfolder is named, and all are then one set.
    pub fn new(recordings: &[Recording], like: &[String]) -> Result<Option<Self>> {
        let mut names: Vec<String> = recordings.iter().map(subfolder).collect();
        names.sort();
        names.dedup();
        let find = |name: &String| {
            names.iter().position(|known| known == name.trim_end_matches(['/', '\\'])).ok_or_else(|| {
                anyhow!("--like {name} is not a subfolder with recordings; there are: {}", names.join(", "))
            })
        };
        let liked = like.iter().map(find).collect::<Result<Vec<_>>>()?;
        Ok((!liked.is_empty()).then_some(Self { names, liked }))
    }

    pub fn count(&self) -> usize {
        self.names.len()
    }

    pub fn liked(&self) -> usize {
        self.liked[0]
    }

    /// A held-out recording from some other folder is taken to be of the liked set.
    pub fn of(&self, recording: &Recording) -> usize {
        let own = self.names.binary_search(&subfolder(recording)).ok();
        own.filter(|set| !self.liked.contains(set)).unwrap_or(self.liked())
    }
}
