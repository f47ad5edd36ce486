//! Lets every instance in a process use the same loaded weights.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::{Arc, Weak};

use parking_lot::Mutex;

use super::Failure;

/// A cache of values, each of which lasts as long as someone holds it.
pub(super) struct Shared<T>(Mutex<Vec<(u64, Weak<T>)>>);

impl<T> Shared<T> {
    pub const fn new() -> Self {
        Self(Mutex::new(Vec::new()))
    }

    /// Builds a new value for `key` until `copies` of them exist. From then on it returns the copy
    /// with the fewest holders.
    pub fn get(
        &self,
        key: impl Hash,
        copies: usize,
        build: impl FnOnce() -> Result<T, Failure>,
    ) -> Result<Arc<T>, Failure> {
        let mut hasher = DefaultHasher::new();
        key.hash(&mut hasher);
        let key = hasher.finish();
        let mut entries = self.0.lock();
        entries.retain(|(_, value)| value.strong_count() > 0);
        let found: Vec<Arc<T>> =
            entries.iter().filter(|entry| entry.0 == key).filter_map(|e| e.1.upgrade()).collect();
        if let Some(value) = found.iter().min_by_key(|value| Arc::strong_count(value))
            && found.len() >= copies
        {
            return Ok(value.clone());
        }
        let value = Arc::new(build()?);
        entries.push((key, Arc::downgrade(&value)));
        Ok(value)
    }
}
