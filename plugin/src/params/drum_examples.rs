//! The user's drum examples, which are saved in the plugin's state.

use nice_plug::params::persist::PersistentField;
use parking_lot::Mutex;
use serde::Deserialize;
use serde_json::{Value, json};
use timbrel_engine::drums::Examples;
use timbrel_engine::melodic::Remote;

const VERSION: u64 = 1;

#[derive(Default)]
struct Contents {
    examples: Examples,
    /// State that this version cannot read. It is saved again unchanged.
    unread: Option<Value>,
    engine: Option<Remote>,
}

/// The examples behind a lock, which the audio thread never takes.
#[derive(Default)]
pub struct DrumExamples(Mutex<Contents>);

impl DrumExamples {
    fn change(&self, change: impl FnOnce(&mut Contents)) {
        let mut contents = self.0.lock();
        change(&mut contents);
        contents.engine.iter().for_each(|engine| engine.teach(contents.examples.clone()));
    }

    /// Gives the examples to an engine that has just started. `None` detaches the engine.
    pub fn attach(&self, engine: Option<Remote>) {
        self.change(|contents| contents.engine = engine);
    }

    pub fn edit(&self, edit: impl FnOnce(&mut Examples)) {
        self.change(|contents| {
            contents.unread = None;
            edit(&mut contents.examples);
        });
    }

    pub fn examples(&self) -> Examples {
        self.0.lock().examples.clone()
    }

    pub fn count(&self, drum: usize) -> usize {
        self.0.lock().examples.count(drum)
    }

    pub fn fault(&self) -> Option<String> {
        let words = "this project's drum examples are damaged, or need a newer Timbrel. They are kept until you teach again";
        self.0.lock().unread.as_ref().map(|_| words.into())
    }
}

impl PersistentField<'_, Value> for DrumExamples {
    fn set(&self, state: Value) {
        let examples =
            Examples::deserialize(&state["drums"]).ok().filter(|_| state["version"] == VERSION);
        self.change(|contents| {
            contents.unread = examples.is_none().then_some(state);
            contents.examples = examples.unwrap_or_default();
        });
    }

    fn map<F: Fn(&Value) -> R, R>(&self, read: F) -> R {
        let contents = self.0.lock();
        read(
            &contents
                .unread
                .clone()
                .unwrap_or_else(|| json!({ "version": VERSION, "drums": contents.examples })),
        )
    }
}
