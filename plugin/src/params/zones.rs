//! The MPE zones and bend ranges, which are saved in the plugin's state.

use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};

use nice_plug::params::persist::PersistentField;
use parking_lot::Mutex;
use serde::Deserialize;
use serde_json::{Value, json};
use timbrel_engine::internal::midi::Zones;

const VERSION: u64 = 1;

/// The audio thread touches only the atomics.
pub struct SharedZones {
    /// The bits of each range, and then each zone's members.
    numbers: [AtomicU32; 18],
    /// Whether a state has been loaded that the keyboard has yet to take.
    is_loaded: AtomicBool,
    /// The state as it was last set, and what it was read as. Until the zones change, it is saved
    /// again unchanged, even if it could not be read.
    loaded: Mutex<Option<(Value, Zones)>>,
}

impl Default for SharedZones {
    fn default() -> Self {
        let (numbers, is_loaded, loaded) = Default::default();
        let shared = Self { numbers, is_loaded, loaded };
        shared.store(&Zones::default());
        shared
    }
}

impl SharedZones {
    pub fn get(&self) -> Zones {
        let number = |n: usize| self.numbers[n].load(Ordering::Relaxed);
        let ranges = std::array::from_fn(|n| f32::from_bits(number(n)));
        Zones { ranges, members: [16, 17].map(|n| number(n) as usize) }
    }

    fn store(&self, zones: &Zones) {
        let numbers =
            zones.ranges.map(f32::to_bits).into_iter().chain(zones.members.map(|it| it as u32));
        self.numbers
            .iter()
            .zip(numbers)
            .for_each(|(to, number)| to.store(number, Ordering::Relaxed));
    }

    /// Gives the keyboard's zones those of a state that has just been loaded. Real-time safe.
    pub fn give(&self, zones: &mut Zones) {
        if self.is_loaded.swap(false, Ordering::Acquire) {
            *zones = self.get();
        }
    }

    /// Keeps zones that MIDI has changed. Real-time safe.
    pub fn keep(&self, zones: &Zones) {
        if !self.is_loaded.load(Ordering::Acquire) {
            self.store(zones);
        }
    }
}

impl PersistentField<'_, Value> for SharedZones {
    fn set(&self, state: Value) {
        let zones = Zones::deserialize(&state)
            .ok()
            .filter(|it| state["version"] == VERSION && it.are_possible());
        self.store(&zones.unwrap_or_default());
        self.is_loaded.store(true, Ordering::Release);
        *self.loaded.lock() = Some((state, zones.unwrap_or_default()));
    }

    fn map<F: Fn(&Value) -> R, R>(&self, read: F) -> R {
        match (&*self.loaded.lock(), self.get()) {
            (Some((state, was)), now) if *was == now => read(state),
            (_, Zones { ranges, members }) => {
                read(&json!({ "version": VERSION, "ranges": ranges, "members": members }))
            }
        }
    }
}
