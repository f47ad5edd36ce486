//! Holds the project's take, and keeps the engine's copy up to date.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};

use parking_lot::Mutex;
use serde_json::{Value, json};
use timbrel_engine::internal::take::{Audition, Take};
use timbrel_engine::melodic::Remote;

const VERSION: u64 = 1;

/// All that a project saves of its take.
#[derive(Clone)]
pub struct Stored {
    pub take: Arc<Take>,
    /// Whether it is played in place of the input.
    pub plays: bool,
    /// A state that cannot be used, and why. It is saved again as it was.
    unreadable: Option<Arc<(Value, String)>>,
}

impl Default for Stored {
    fn default() -> Self {
        Self::playing(Take::default())
    }
}

impl PartialEq for Stored {
    fn eq(&self, other: &Self) -> bool {
        let is_same_take = Arc::ptr_eq(&self.take, &other.take) || self.take == other.take;
        self.plays == other.plays && self.unreadable == other.unreadable && is_same_take
    }
}

impl Stored {
    pub fn playing(take: Take) -> Self {
        Self { take: take.into(), plays: true, unreadable: None }
    }

    /// The same take, played or not. One that cannot be read stays as it is.
    pub fn with_plays(&self, plays: bool) -> Self {
        Self { plays, ..self.clone() }
    }

    pub fn read(state: Value) -> Self {
        let take = match (state["version"].as_u64(), state.get("file")) {
            (Some(VERSION), Some(Value::Null)) => Ok(Take::default()),
            (Some(VERSION), Some(Value::String(text))) => Take::parse(text.as_bytes()),
            (Some(newer), _) if newer > VERSION => Err("it needs a newer Timbrel".into()),
            _ => Err("it is damaged".into()),
        };
        match take {
            Ok(take) => Self { plays: state["plays"] != false, ..Self::playing(take) },
            Err(cause) => Self { unreadable: Some(Arc::new((state, cause))), ..Self::default() },
        }
    }

    pub fn state(&self) -> Value {
        let file = || (!self.take.is_empty()).then(|| self.take.to_text());
        match &self.unreadable {
            Some(unreadable) => unreadable.0.clone(),
            None => json!({ "version": VERSION, "plays": self.plays, "file": file() }),
        }
    }

    pub fn fault(&self) -> Option<String> {
        self.unreadable.as_ref().map(|it| {
            format!("this project's take does not play: {}. It is kept until you capture, open or clear a take", it.1)
        })
    }
}

#[derive(Default)]
struct Contents {
    stored: Stored,
    /// What a capture has replaced, until the editor has made an undo step of it.
    replaced: Option<Stored>,
    audition: Option<Audition>,
    engine: Option<Remote>,
}

/// The audio thread reads only the atomics.
#[derive(Default)]
pub struct Store {
    contents: Mutex<Contents>,
    plays: AtomicBool,
    auditions: AtomicU32,
}

impl Store {
    fn change(&self, change: impl FnOnce(&mut Contents)) {
        let mut contents = self.contents.lock();
        change(&mut contents);
        let Contents { stored, audition, engine, .. } = &*contents;
        engine.iter().for_each(|engine| engine.set_take(stored.take.clone(), *audition));
        self.plays.store(stored.plays && !stored.take.is_empty(), Ordering::Release);
    }

    /// Gives the take to an engine that has just started. `None` detaches the engine.
    pub fn attach(&self, engine: Option<Remote>) {
        self.change(|contents| (contents.engine, contents.audition) = (engine, None));
    }

    pub fn get(&self) -> Stored {
        self.contents.lock().stored.clone()
    }

    pub fn put(&self, stored: Stored) {
        self.change(|contents| contents.stored = stored);
    }

    /// Puts a capture in place of what the take had there.
    pub fn overdub(&self, captured: &Take) {
        self.change(|contents| {
            let merged = Stored::playing(contents.stored.take.overdubbed(captured));
            let before = std::mem::replace(&mut contents.stored, merged);
            contents.replaced.get_or_insert(before);
        });
    }

    /// What the take was before the captures since the last call, if there were any.
    pub fn take_replaced(&self) -> Option<Stored> {
        self.contents.lock().replaced.take()
    }

    /// Sounds the note of this id now.
    pub fn audition(&self, id: u64) {
        let count = self.auditions.fetch_add(1, Ordering::Relaxed);
        self.change(|contents| contents.audition = Some(Audition { id, count }));
    }

    /// It changes with each audition. Real-time safe.
    pub fn auditions(&self) -> u32 {
        self.auditions.load(Ordering::Relaxed)
    }

    /// Whether there is a take, and it is to be played. Real-time safe.
    pub fn plays(&self) -> bool {
        self.plays.load(Ordering::Acquire)
    }
}
