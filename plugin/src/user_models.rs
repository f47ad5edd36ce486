//! The user's own models. The saved state holds their files whole.

use std::io::Read;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::sync::Arc;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use nice_plug::params::persist::PersistentField;
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use timbrel_engine::internal::Techniques;
use timbrel_engine::melodic::Remote;
use timbrel_engine::model::{Model, PitchRange};

use crate::slots::USER_SLOTS;

const VERSION: u64 = 1;
/// Two files of this size still fit in the state that nice-plug will load.
const LARGEST_MB: u64 = 64;

#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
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
    pub techniques: Techniques,
}

impl File {
    fn read(path: &Path) -> Result<Self, String> {
        let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        Ok(Self { base64: BASE64_STANDARD.encode(read(path)?), name, unknown: Map::new() })
    }

    fn bytes(&self) -> Result<Vec<u8>, String> {
        let name = &self.name;
        if self.base64.len() as u64 > (LARGEST_MB << 20).div_ceil(3) * 4 {
            return Err(format!(
                "the project's copy of {name} is over the limit of {LARGEST_MB} MB"
            ));
        }
        BASE64_STANDARD
            .decode(&self.base64)
            .map_err(|_| format!("the project's copy of {name} is damaged"))
    }
}

/// All that the project holds. A copy shares the files, so undo can keep many.
#[derive(Clone, Default)]
pub struct Contents {
    slots: [Option<(Arc<File>, Label)>; 2],
    /// State that this version cannot read, and why. It is saved again unchanged.
    unread: Option<Arc<(Value, String)>>,
    unknown: Map<String, Value>,
}

impl Contents {
    fn file(&self, index: usize) -> Option<Arc<File>> {
        Some(self.slots[index].as_ref()?.0.clone())
    }

    /// A slot's file, as (its name, its bytes).
    pub fn named_bytes(&self, index: usize) -> Result<(String, Vec<u8>), String> {
        let file = self.file(index).ok_or("an empty slot is chosen as an instrument")?;
        Ok((file.name.clone(), file.bytes()?))
    }

    pub fn without(mut self, index: usize) -> Self {
        self.slots[index] = None;
        self
    }
}

impl PartialEq for Contents {
    fn eq(&self, other: &Self) -> bool {
        (0..2).all(|index| self.file(index) == other.file(index)) && self.unread == other.unread
    }
}

#[derive(Default)]
struct Attached {
    remote: Option<Remote>,
    /// The file that each slot was last loaded from.
    loaded: [Option<Arc<File>>; 2],
}

impl Attached {
    /// Loads or empties a slot. A file that does not load leaves it empty.
    fn fill(&mut self, index: usize, file: Option<Arc<File>>) -> Option<(Arc<File>, Label)> {
        let label = file.as_ref().map(|file| load(self.remote.as_ref(), index, file));
        if label.as_ref().is_none_or(|label| label.range.is_err()) {
            // Emptying a slot cannot fail.
            let _ = self.remote.as_ref().map(|remote| remote.load(USER_SLOTS[index], None));
        }
        self.loaded[index] = file.clone();
        file.zip(label)
    }
}

/// The two user models, behind locks that the audio thread never takes.
#[derive(Default)]
pub struct UserModels {
    /// Held for the whole of a load, so that loads happen in order.
    engine: Mutex<Attached>,
    contents: Mutex<Contents>,
}

impl UserModels {
    /// Gives the models to an engine that has just started. `None` detaches the engine.
    pub fn attach(&self, remote: Option<Remote>) {
        let is_attached = remote.is_some();
        *self.engine.lock() = Attached { remote, ..Attached::default() };
        if is_attached {
            self.load_changed();
        }
    }

    /// Loads a file into one of the two user slots. After an error the slot is unchanged.
    pub fn open(&self, index: usize, path: &Path) -> Result<(), String> {
        self.insert(index, File::read(path)?)
    }

    /// Like [`Self::open`], into a slot that holds this model already, or else a free one, or else
    /// one that is not `taken`. Returns the slot's index.
    pub fn open_anywhere(&self, path: &Path, taken: Option<usize>) -> Result<usize, String> {
        let (file, Contents { slots, .. }) = (File::read(path)?, self.contents());
        let has_it =
            |(held, label): &(Arc<File>, Label)| held.base64 == file.base64 && label.range.is_ok();
        if let Some(index) = slots.iter().position(|slot| slot.as_ref().is_some_and(has_it)) {
            return Ok(index);
        }
        let index = slots.iter().position(Option::is_none).unwrap_or((taken == Some(0)).into());
        self.insert(index, file).map(|()| index)
    }

    fn insert(&self, index: usize, file: File) -> Result<(), String> {
        let (mut engine, file) = (self.engine.lock(), Arc::new(file));
        let label = load(engine.remote.as_ref(), index, &file);
        label.range.clone()?;
        engine.loaded[index] = Some(file.clone());
        let mut contents = self.contents.lock();
        (contents.slots[index], contents.unread) = (Some((file, label)), None);
        Ok(())
    }

    pub fn contents(&self) -> Contents {
        self.contents.lock().clone()
    }

    /// Changes what the project holds, at once. The engine follows at [`Self::load_changed`].
    pub fn put(&self, contents: Contents) {
        *self.contents.lock() = contents;
    }

    /// Loads each slot whose file the engine does not have yet.
    pub fn load_changed(&self) {
        let mut engine = self.engine.lock();
        for index in 0..2 {
            let wanted = self.contents.lock().file(index);
            if wanted != engine.loaded[index] {
                let slot = engine.fill(index, wanted);
                let mut contents = self.contents.lock();
                if contents.file(index) == engine.loaded[index] {
                    contents.slots[index] = slot;
                }
            }
        }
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
        let unread = saved.as_ref().err().map(|cause| Arc::new((state, cause.clone())));
        let ([first, second], unknown) =
            saved.map(|saved| (saved.files, saved.unknown)).unwrap_or_default();
        let mut engine = self.engine.lock();
        // A file that does not load is still kept in the state.
        let slots =
            [(0, first), (1, second)].map(|(index, file)| engine.fill(index, file.map(Arc::new)));
        self.put(Contents { slots, unread, unknown });
    }

    fn map<F: Fn(&Value) -> R, R>(&self, read: F) -> R {
        let contents = self.contents.lock();
        if let Some((state, _)) = contents.unread.as_deref() {
            return read(state);
        }
        let files = [0, 1].map(|index| contents.file(index).as_deref().cloned());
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

fn load(engine: Option<&Remote>, index: usize, file @ File { name, .. }: &File) -> Label {
    let mut techniques = Techniques::default();
    let load = || -> Result<PitchRange, Box<dyn std::error::Error>> {
        let model = Model::from_bytes(name, &file.bytes()?)?;
        engine.map(|engine| engine.load(USER_SLOTS[index], Some(&model))).transpose()?;
        techniques = Techniques::of(model.manifest());
        Ok(model.manifest().register(1.0))
    };
    let range = match catch_unwind(AssertUnwindSafe(load)) {
        Ok(result) => result.map_err(|error| error.to_string()),
        Err(_) => Err(format!("{name} did not load, on an internal error")),
    };
    Label { name: Path::new(name).with_extension("").display().to_string(), range, techniques }
}
