//! The editor's slow work, done on nice-plug's background thread.

use std::path::PathBuf;
use std::sync::mpsc;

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
pub struct Task(pub(crate) Work, pub(crate) mpsc::Sender<Outcome>);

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
