//! The user's own drum samples, which are saved in the plugin's state.

use std::sync::Arc;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use nice_plug::params::persist::PersistentField;
use parking_lot::Mutex;
use serde_json::{Value, json};
use timbrel_engine::drums::PADS;
use timbrel_engine::internal::drums::{Sample, Samples};
use timbrel_engine::melodic::Remote;

const VERSION: u64 = 1;

/// All that a project saves of its samples.
#[derive(Clone, Default, PartialEq)]
pub struct StoredSamples {
    pub samples: Samples,
    /// The state without the samples that could be read, if that leaves anything. It is saved again.
    rest: Option<Arc<Value>>,
}

fn is_ours(state: &Value) -> bool {
    state["version"] == VERSION && state["drums"].is_object()
}

fn sample_of(entry: &Value) -> Option<Arc<Sample>> {
    let number = |key: &str| u32::try_from(entry[key].as_u64()?).ok();
    let (name, pcm) =
        (entry["name"].as_str()?, BASE64_STANDARD.decode(entry["pcm"].as_str()?).ok()?);
    Sample::from_parts(name.into(), number("rate")?, number("channels")? as usize, pcm)
        .map(Arc::new)
}

impl StoredSamples {
    fn empty() -> Value {
        json!({ "version": VERSION, "drums": {} })
    }

    fn read(state: Value) -> Self {
        let read = |name| sample_of(&state["drums"][name]).filter(|_| is_ours(&state));
        let (samples, mut stored) = (PADS.map(read), Self::default());
        stored.rest = Some(state).filter(|state| *state != Self::empty()).map(Arc::new);
        let each = samples.into_iter().enumerate().filter(|it| it.1.is_some());
        each.fold(stored, |stored, (drum, sample)| stored.with(drum, sample))
    }

    /// The same, with another sample for one drum, or with none. That replaces whatever could not be
    /// read for the drum.
    pub fn with(mut self, drum: usize, sample: Option<Arc<Sample>>) -> Self {
        self.samples[drum] = sample;
        let mut rest = self.rest.take().map(Arc::unwrap_or_clone).filter(is_ours);
        rest.as_mut().and_then(|rest| rest["drums"].as_object_mut()?.remove(PADS[drum]));
        Self { rest: rest.filter(|rest| *rest != Self::empty()).map(Arc::new), ..self }
    }

    fn state(&self) -> Value {
        let mut state = self.rest.as_deref().cloned().unwrap_or_else(Self::empty);
        for (drum, sample) in PADS.into_iter().zip(&self.samples) {
            let Some((name, rate, channels, pcm)) = sample.as_deref().map(Sample::parts) else {
                continue;
            };
            let pcm = BASE64_STANDARD.encode(pcm);
            state["drums"][drum] =
                json!({ "name": name, "rate": rate, "channels": channels, "pcm": pcm });
        }
        state
    }

    pub fn fault(&self) -> Option<String> {
        let words = "some of this project's drum samples are damaged, or need a newer Timbrel. They are kept until you choose others";
        let is_unread = |rest: &Value| !is_ours(rest) || rest["drums"] != json!({});
        self.rest.as_deref().is_some_and(is_unread).then(|| words.into())
    }
}

/// The samples and the engine that plays them, behind a lock that the audio thread never takes.
#[derive(Default)]
pub struct DrumSamples(Mutex<(StoredSamples, Option<Remote>)>);

impl DrumSamples {
    fn change(&self, change: impl FnOnce(&mut (StoredSamples, Option<Remote>))) {
        let mut contents = self.0.lock();
        change(&mut contents);
        contents.1.iter().for_each(|engine| engine.set_samples(contents.0.samples.clone()));
    }

    /// Gives the samples to an engine that has just started. `None` detaches the engine.
    pub fn attach(&self, engine: Option<Remote>) {
        self.change(|contents| contents.1 = engine);
    }

    pub fn get(&self) -> StoredSamples {
        self.0.lock().0.clone()
    }

    pub fn put(&self, stored: StoredSamples) {
        self.change(|contents| contents.0 = stored);
    }
}

impl PersistentField<'_, Value> for DrumSamples {
    fn set(&self, state: Value) {
        self.put(StoredSamples::read(state));
    }

    fn map<F: Fn(&Value) -> R, R>(&self, read: F) -> R {
        read(&self.get().state())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_cannot_be_read_is_saved_again_until_its_drum_gets_another_sample() {
        let good = json!({ "name": "a.wav", "rate": 44_100, "channels": 1, "pcm": "AAB/" });
        let drums = json!({ "kick": good, "snare": { "pcm": "?" }, "cowbell": good });
        let state = json!({ "version": 1, "drums": drums });
        let stored = StoredSamples::read(state.clone());
        let kick = stored.samples[0].clone();
        assert!(kick.is_some() && stored.fault().is_some() && stored.state() == state);
        let mended = stored.with(1, kick.clone()).state();
        assert_eq!(mended["drums"], json!({ "kick": good, "snare": good, "cowbell": good }));

        for state in
            [json!({ "version": 2, "drums": drums }), json!("text"), json!({ "version": 1 })]
        {
            let stored = StoredSamples::read(state.clone());
            assert!(
                stored.samples[0].is_none() && stored.fault().is_some() && stored.state() == state
            );
            assert_eq!(stored.with(0, kick.clone()).fault(), None);
        }
        assert!(StoredSamples::read(StoredSamples::empty()) == StoredSamples::default());
    }
}
