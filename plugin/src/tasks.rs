//! The editor's slow work, done on nice-plug's background thread.

use std::path::{Path, PathBuf};

use crossbeam::channel::Sender;

use crate::jobs::listing::{self, Listing, Place};
use crate::library;
use crate::user_models::UserModels;

pub enum Work {
    Scan(PathBuf),
    Open(usize, PathBuf),
    Clear(usize),
    /// Lists a location for a dialog. The function says which files to show.
    List(Place, fn(&Path) -> bool),
}

pub enum Outcome {
    Scanned(Vec<PathBuf>),
    Opened(Result<usize, String>),
    Listed(Listing),
}

/// The work to do, and the channel for its outcome.
pub struct Task(pub(crate) Work, pub(crate) Sender<Outcome>);

/// Runs a task on another thread.
pub type Spawn = Box<dyn Fn(Task) + Send>;

impl Task {
    pub(crate) fn run(self, user_models: &UserModels) {
        let outcome = match self.0 {
            Work::Scan(folder) => Outcome::Scanned(library::scan(&folder)),
            Work::Open(index, path) => {
                Outcome::Opened(user_models.open(index, &path).map(|()| index))
            }
            Work::List(place, fits) => Outcome::Listed(listing::list(place, fits)),
            Work::Clear(index) => return user_models.clear(index),
        };
        // The editor may be gone.
        let _ = self.1.send(outcome);
    }
}
