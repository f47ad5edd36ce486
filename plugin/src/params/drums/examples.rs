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
    /// The state as it was last set. It is saved again unchanged.
    loaded: Option<Value>,
    is_unreadable: bool,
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

    /// The state that holds the examples after `edit`.
    pub fn edited(&self, edit: impl FnOnce(&mut Examples)) -> Value {
        let mut examples = self.examples();
        edit(&mut examples);
        state_of(&examples)
    }

    pub fn examples(&self) -> Examples {
        self.0.lock().examples.clone()
    }

    pub fn count(&self, drum: usize) -> usize {
        self.0.lock().examples.count(drum)
    }

    pub fn fault(&self) -> Option<String> {
        let words = "this project's drum examples are damaged, or need a newer Timbrel. They are kept until you teach again";
        self.0.lock().is_unreadable.then(|| words.into())
    }
}

impl PersistentField<'_, Value> for DrumExamples {
    fn set(&self, state: Value) {
        let examples =
            Examples::deserialize(&state["drums"]).ok().filter(|_| state["version"] == VERSION);
        self.change(|contents| {
            (contents.loaded, contents.is_unreadable) = (Some(state), examples.is_none());
            contents.examples = examples.unwrap_or_default();
        });
    }

    fn map<F: Fn(&Value) -> R, R>(&self, read: F) -> R {
        let contents = self.0.lock();
        read(&contents.loaded.clone().unwrap_or_else(|| state_of(&contents.examples)))
    }
}

fn state_of(examples: &Examples) -> Value {
    json!({ "version": VERSION, "drums": examples })
}
