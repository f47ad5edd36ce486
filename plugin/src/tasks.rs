//! The editor's slow work, done on nice-plug's background thread.

use std::path::PathBuf;

use crossbeam::channel::Sender;

use crate::library;
use crate::shelf::Shelf;

pub enum Work {
    Scan(PathBuf),
    Open(usize, PathBuf),
    Clear(usize),
}

pub enum Outcome {
    Scanned(Vec<PathBuf>),
    Opened(Result<usize, String>),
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
            Work::Clear(index) => return shelf.clear(index),
        };
        // The editor may be gone.
        let _ = self.1.send(outcome);
    }
}
