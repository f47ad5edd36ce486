//! Keeps track of which built-in instruments are loaded. It is real-time safe after `new`.

use crate::controls::{Controls, Section};
use crate::files::model::SHIPPED;

/// How many instruments stay loaded, so that switching between them needs no reload.
const KEPT: usize = 4;

/// The controls that say which instruments are heard.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Selection {
    instrument: usize,
    morph_to: usize,
    morph: f32,
}

impl Selection {
    pub fn of(&Controls { instrument, morph_to, morph, .. }: &Controls) -> Self {
        Self { instrument, morph_to, morph }
    }

    /// Returns `controls` with this selection applied.
    pub fn over(self, controls: &Controls) -> Controls {
        let Self { instrument, morph_to, morph } = self;
        Controls { instrument, morph_to, morph, ..*controls }
    }

    /// The slots of the built-in instruments that this selection plays.
    fn built_in(self) -> impl Iterator<Item = usize> {
        let heard =
            [self.instrument, self.morph_to].into_iter().take(1 + usize::from(self.morph > 0.0));
        heard.flat_map(|chosen| {
            let is_member = move |slot: usize| {
                Section::at(chosen).is_some_and(|all| all.members.contains(&SHIPPED[slot].name))
            };
            (0..SHIPPED.len()).filter(move |&slot| slot == chosen || is_member(slot))
        })
    }
}

pub(super) struct ModelCache {
    /// The slots that are loaded, from the least to the most recently played.
    loaded: Vec<usize>,
    playing: Selection,
    /// Whether anything has been loaded since the last eviction.
    has_grown: bool,
}

impl ModelCache {
    pub fn new(first: Selection) -> Self {
        Self { loaded: Vec::with_capacity(SHIPPED.len()), playing: first, has_grown: false }
    }

    /// The first slot that `selection` needs and that is not loaded.
    pub fn missing(&self, selection: Selection) -> Option<usize> {
        selection.built_in().find(|slot| !self.loaded.contains(slot))
    }

    pub fn add(&mut self, slot: usize) {
        self.loaded.retain(|&other| other != slot);
        self.loaded.insert(0, slot);
        self.has_grown = true;
    }

    /// The selection to play: `wanted` if all of it is loaded, and until then the previous one.
    /// `evict` is called with each slot that is to be unloaded.
    pub fn select(&mut self, wanted: Selection, evict: impl FnMut(usize)) -> Selection {
        if wanted != self.playing && self.missing(wanted).is_none() {
            // Look ahead goes on playing the previous selection for a while, so keep both loaded.
            let both = [self.playing, wanted];
            for slot in both.into_iter().flat_map(Selection::built_in) {
                self.loaded.retain(|&other| other != slot);
                self.loaded.push(slot);
            }
            if std::mem::take(&mut self.has_grown) {
                let needed = both.into_iter().flat_map(Selection::built_in).count();
                let spare = self.loaded.len().saturating_sub(KEPT.max(needed));
                self.loaded.drain(..spare).for_each(evict);
            }
            self.playing = wanted;
        }
        self.playing
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn selecting(instrument: usize, morph: f32) -> Selection {
        Selection::of(&Controls { instrument, morph, ..Controls::default() })
    }

    #[test]
    fn the_previous_selection_plays_until_all_of_the_next_is_loaded() {
        let (first, next) = (selecting(2, 0.0), selecting(3, 0.5));
        let mut cache = ModelCache::new(first);
        cache.add(2);
        for slot in [3, 1] {
            assert_eq!((cache.select(next, drop), cache.missing(next)), (first, Some(slot)));
            cache.add(slot);
        }
        assert_eq!((cache.select(next, drop), cache.missing(next)), (next, None));
    }

    #[test]
    fn the_least_recently_played_instruments_are_evicted() {
        let (mut cache, mut evicted) = (ModelCache::new(selecting(99, 0.0)), Vec::new());
        for selection in [0, 1, 2, 0, 3, 4, 5].map(|slot| selecting(slot, 0.0)) {
            cache.missing(selection).inspect(|&slot| cache.add(slot));
            assert_eq!(cache.select(selection, |slot| evicted.push(slot)), selection);
        }
        assert_eq!(evicted, [1, 2]);
    }
}
