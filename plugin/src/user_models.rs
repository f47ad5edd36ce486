//! The user's own models. The saved state holds their files whole.

use std::io::Read;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use nice_plug::params::persist::PersistentField;
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use timbrel_engine::melodic::Remote;
use timbrel_engine::model::{Model, PitchRange};

use crate::slots::USER_SLOTS;

const VERSION: u64 = 1;
/// Two files of this size still fit in the state that nice-plug will load.
const LARGEST_MB: u64 = 64;

#[derive(Clone, Serialize, Deserialize)]
struct File {
    name: String,
    base64: String,
    /// What a newer Timbrel saved beside these.
    #[serde(flatten)]
    unknown: Map<String, Value>,
}

#[derive(Serialize, Deserialize)]
struct Saved {
    version: u64,
    files: [Option<File>; 2],
    #[serde(flatten)]
    unknown: Map<String, Value>,
}

/// What the editor shows for a slot's model.
#[derive(Clone)]
pub struct Label {
    pub name: String,
    /// The model's range, or why it does not play.
    pub range: Result<PitchRange, String>,
}

#[derive(Default)]
struct Contents {
    slots: [Option<(File, Label)>; 2],
    /// State that this version cannot read, and why. It is saved again unchanged.
    unread: Option<(Value, String)>,
    unknown: Map<String, Value>,
}

/// The two user models, behind locks that the audio thread never takes.
#[derive(Default)]
pub struct UserModels {
    /// Held for the whole of a load, so that loads happen in order.
    engine: Mutex<Option<Remote>>,
    contents: Mutex<Contents>,
}

impl UserModels {
    /// Gives the models to an engine that has just started. `None` detaches the engine.
    pub fn attach(&self, remote: Option<Remote>) {
        let mut engine = self.engine.lock();
        *engine = remote;
        if engine.is_some() {
            let files = self.contents.lock().slots.clone().map(|slot| Some(slot?.0));
            self.restore(engine.as_ref(), files);
        }
    }

    /// Loads a file into one of the two user slots. After an error the slot is unchanged.
    pub fn open(&self, index: usize, path: &Path) -> Result<(), String> {
        let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        let file = File { base64: BASE64_STANDARD.encode(read(path)?), name, unknown: Map::new() };
        let engine = self.engine.lock();
        let label = load(engine.as_ref(), index, &file);
        label.range.clone()?;
        let mut contents = self.contents.lock();
        (contents.slots[index], contents.unread) = (Some((file, label)), None);
        Ok(())
    }

    pub fn clear(&self, index: usize) {
        unload(self.engine.lock().as_ref(), index);
        self.contents.lock().slots[index] = None;
    }

    pub fn labels(&self) -> [Option<Label>; 2] {
        self.contents.lock().slots.each_ref().map(|slot| Some(slot.as_ref()?.1.clone()))
    }

    /// Why a user slot is silent although the project has a model for it.
    pub fn fault(&self, index: usize) -> Option<String> {
        let contents = self.contents.lock();
        let own = contents.slots[index].as_ref().and_then(|slot| slot.1.range.clone().err());
        own.or_else(|| Some(contents.unread.as_ref()?.1.clone()))
    }

    /// Loads a saved project's files. A file that does not load is still kept in the state.
    fn restore(&self, engine: Option<&Remote>, files: [Option<File>; 2]) {
        for (index, file) in files.into_iter().enumerate() {
            let slot = file.map(|file| (load(engine, index, &file), file));
            if slot.as_ref().is_none_or(|slot| slot.0.range.is_err()) {
                unload(engine, index);
            }
            self.contents.lock().slots[index] = slot.map(|(label, file)| (file, label));
        }
    }
}

impl PersistentField<'_, Value> for UserModels {
    fn set(&self, state: Value) {
        let saved = match state["version"].as_u64() {
            Some(version) if version > VERSION => Err(format!(
                "this project's models need a newer Timbrel: its state is version {version}, and \
                 this one reads up to {VERSION}. They are kept"
            )),
            _ => Saved::deserialize(&state)
                .map_err(|_| "this project's list of models is damaged. It is kept".to_owned()),
        };
        let engine = self.engine.lock();
        self.contents.lock().unread = saved.as_ref().err().map(|cause| (state, cause.clone()));
        let (files, unknown) = saved.map(|saved| (saved.files, saved.unknown)).unwrap_or_default();
        self.contents.lock().unknown = unknown;
        self.restore(engine.as_ref(), files);
    }

    fn map<F: Fn(&Value) -> R, R>(&self, read: F) -> R {
        let contents = self.contents.lock();
        if let Some((state, _)) = &contents.unread {
            return read(state);
        }
        let files = contents.slots.each_ref().map(|slot| Some(slot.as_ref()?.0.clone()));
        let saved = Saved { version: VERSION, files, unknown: contents.unknown.clone() };
        read(&serde_json::to_value(saved).unwrap_or_default())
    }
}

fn read(path: &Path) -> Result<Vec<u8>, String> {
    let (shown, mut bytes) = (path.display(), Vec::new());
    let failed = |cause| format!("cannot read {shown}: {cause}");
    if !path.metadata().map_err(failed)?.is_file() {
        return Err(format!("{shown} is not a .timbrel file"));
    }
    let file = std::fs::File::open(path).map_err(failed)?;
    if file.take((LARGEST_MB << 20) + 1).read_to_end(&mut bytes).map_err(failed)? as u64
        > LARGEST_MB << 20
    {
        return Err(format!("{shown} is over the {LARGEST_MB} MB that a project can hold"));
    }
    Ok(bytes)
}

fn load(engine: Option<&Remote>, index: usize, File { name, base64, .. }: &File) -> Label {
    let load = || -> Result<PitchRange, Box<dyn std::error::Error>> {
        if base64.len() as u64 > (LARGEST_MB << 20).div_ceil(3) * 4 {
            return Err(format!(
                "the project's copy of {name} is over the limit of {LARGEST_MB} MB"
            )
            .into());
        }
        let bytes = (BASE64_STANDARD.decode(base64))
            .map_err(|_| format!("the project's copy of {name} is damaged"))?;
        let model = Model::from_bytes(name, &bytes)?;
        engine.map(|engine| engine.load(USER_SLOTS[index], Some(&model))).transpose()?;
        Ok(model.manifest().register(1.0))
    };
    let range = match catch_unwind(AssertUnwindSafe(load)) {
        Ok(result) => result.map_err(|error| error.to_string()),
        Err(_) => Err(format!("{name} did not load, on an internal error")),
    };
    Label { name: Path::new(name).with_extension("").display().to_string(), range }
}

fn unload(engine: Option<&Remote>, index: usize) {
    // Emptying a slot cannot fail.
    let _ = engine.map(|engine| engine.load(USER_SLOTS[index], None));
}
