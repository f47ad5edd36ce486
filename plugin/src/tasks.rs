//! The editor's slow work, done on nice-plug's background thread.

use std::path::{Path, PathBuf};

use crossbeam::channel::Sender;

use crate::jobs::listing::{self, Listing, Place};
use crate::library;
use crate::shelf::Shelf;

pub enum Work {
    Scan(PathBuf),
    Open(usize, PathBuf),
    Clear(usize),
    /// With the files to show.
    List(Place, fn(&Path) -> bool),
}

pub enum Outcome {
    Scanned(Vec<PathBuf>),
    Opened(Result<usize, String>),
    Listed(Listing),
}

/// Something to do, and where to say how it went.
pub struct Task(pub(crate) Work, pub(crate) Sender<Outcome>);

/// Runs a task on another thread.
pub type Spawn = Box<dyn Fn(Task) + Send>;

impl Task {
    pub(crate) fn run(self, shelf: &Shelf) {
        let outcome = match self.0 {
            Work::Scan(folder) => Outcome::Scanned(library::scan(&folder)),
            Work::Open(index, path) => Outcome::Opened(shelf.open(index, &path).map(|()| index)),
            Work::List(place, fits) => Outcome::Listed(listing::list(place, fits)),
            Work::Clear(index) => return shelf.clear(index),
        };
        // The editor may be gone.
        let _ = self.1.send(outcome);
    }
}
