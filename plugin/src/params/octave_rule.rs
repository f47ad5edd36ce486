//! How Auto octave chooses in this project. The saved state holds it, and no host shows it.

use std::sync::atomic::{AtomicU8, Ordering};

use nice_plug::params::persist::PersistentField;
use timbrel_engine::internal::OctaveRule;

/// The codes of the rules that carry no MIDI key. A learned rule is coded as its key, 0 to 127.
const TUNES: u8 = 128;
const CENTRE: u8 = 129;
const REGISTER: u8 = 130;

/// Real-time safe.
pub struct SharedRule(AtomicU8);

impl Default for SharedRule {
    fn default() -> Self {
        Self(TUNES.into())
    }
}

impl SharedRule {
    pub fn get(&self) -> OctaveRule {
        match self.0.load(Ordering::Relaxed) {
            TUNES => OctaveRule::Tunes,
            CENTRE => OctaveRule::Centre,
            REGISTER => OctaveRule::Register,
            key => OctaveRule::Learned(key),
        }
    }
}

impl PersistentField<'_, OctaveRule> for SharedRule {
    fn set(&self, rule: OctaveRule) {
        let code = match rule {
            OctaveRule::Tunes => TUNES,
            OctaveRule::Centre => CENTRE,
            OctaveRule::Register => REGISTER,
            OctaveRule::Learned(key) => key.min(TUNES - 1),
        };
        self.0.store(code, Ordering::Relaxed);
    }

    fn map<F: Fn(&OctaveRule) -> R, R>(&self, read: F) -> R {
        read(&self.get())
    }
}
