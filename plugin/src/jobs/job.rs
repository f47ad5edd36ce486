//! Slow work on a thread of its own, which can be watched and cancelled.

use std::sync::Arc;
use std::thread::JoinHandle;

use timbrel_engine::offline::Progress;

pub enum Ending {
    /// The file, and what the user should know about it.
    Written(std::path::PathBuf, Vec<String>),
    Cancelled,
    Failed(String),
}

/// Dropping a job cancels the work and waits for it, so that no thread outlives the plugin.
pub struct Job {
    pub progress: Arc<Progress>,
    thread: Option<JoinHandle<Ending>>,
}

impl Job {
    pub fn start(
        name: &str,
        work: impl FnOnce(&Progress) -> Ending + Send + 'static,
    ) -> std::io::Result<Self> {
        let progress = Arc::new(Progress::default());
        let watched = progress.clone();
        let thread = std::thread::Builder::new().name(name.into()).spawn(move || work(&watched))?;
        Ok(Self { progress, thread: Some(thread) })
    }

    /// How the job ended, or `None` while it runs. The ending is returned only once.
    pub fn ending(&mut self) -> Option<Ending> {
        let ended = self.thread.take_if(|thread| thread.is_finished())?.join();
        Some(ended.unwrap_or_else(|_| Ending::Failed("it stopped on an internal error".into())))
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        self.progress.cancel();
        let _ = self.thread.take().map(JoinHandle::join);
    }
}
