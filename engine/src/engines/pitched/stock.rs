//! The built-in instruments, each loaded only once it is chosen.

use std::panic::catch_unwind;
use std::sync::Arc;
use std::thread::JoinHandle;

use parking_lot::{Condvar, Mutex};

use crate::backend::Runtime;
use crate::controls::{Controls, Section};
use crate::error::{Error, Result};
use crate::files::model::SHIPPED;
use crate::sound::instrument::{Instrument, Morph};

/// The instruments that stay loaded, so that going back and forth costs nothing.
const KEPT: usize = 4;

/// The controls that say what is heard.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Choice {
    instrument: usize,
    morph_to: usize,
    morph: f32,
}

impl Choice {
    pub fn of(&Controls { instrument, morph_to, morph, .. }: &Controls) -> Self {
        Self { instrument, morph_to, morph }
    }

    fn built_in(self) -> impl Iterator<Item = usize> {
        let heard =
            [self.instrument, self.morph_to].into_iter().take(1 + usize::from(self.morph > 0.0));
        heard.flat_map(|chosen| {
            let is_member = move |place: usize| {
                Section::at(chosen).is_some_and(|all| all.members.contains(&SHIPPED[place].name))
            };
            (0..SHIPPED.len()).filter(move |&place| place == chosen || is_member(place))
        })
    }

    pub fn over(self, controls: &Controls) -> Controls {
        let Self { instrument, morph_to, morph } = self;
        Controls { instrument, morph_to, morph, ..*controls }
    }
}

/// What passes between the worker and the loading thread.
#[derive(Default)]
enum Order {
    #[default]
    None,
    Wanted(usize),
    Loading,
    Ready(usize, Result<Instrument>),
    Closed,
}

/// Dropping it stops and joins its thread.
pub(super) struct Stock {
    order: Arc<(Mutex<Order>, Condvar)>,
    thread: Option<JoinHandle<()>>,
    /// The places that are loaded, the one that was heard last at the end.
    loaded: Vec<usize>,
    pub heard: Choice,
}

impl Stock {
    /// Loads what `first` needs into `morph`.
    pub fn new(runtime: &Runtime, first: Choice, morph: &mut Morph) -> Result<Self> {
        let order = Arc::<(Mutex<Order>, Condvar)>::default();
        let (shared, runtime) = (order.clone(), runtime.clone());
        let thread = std::thread::Builder::new().name("timbrel-loader".into());
        let thread =
            thread.spawn(move || serve(&runtime, &shared.0, &shared.1)).map_err(Error::Thread)?;
        let loaded = Vec::with_capacity(SHIPPED.len());
        let mut stock = Self { order, thread: Some(thread), loaded, heard: first };
        stock.provide(first, morph, true)?;
        Ok(stock)
    }

    pub fn has(&self, choice: Choice) -> bool {
        choice.built_in().all(|place| self.loaded.contains(&place))
    }

    /// While what `controls` choose is not loaded, gives the last choice. Real-time safe.
    pub fn stand_in(&mut self, controls: &Controls) -> Option<Choice> {
        let choice = Choice::of(controls);
        if choice != self.heard && self.has(choice) {
            self.hear(choice);
        }
        (choice != self.heard).then_some(self.heard)
    }

    fn hear(&mut self, choice: Choice) {
        for place in choice.built_in() {
            self.loaded.retain(|&other| other != place);
            self.loaded.push(place);
        }
        self.heard = choice;
    }

    /// Orders what `choice` lacks, and takes in what has come. A bounce `waits` for all of it.
    pub fn provide(&mut self, choice: Choice, morph: &mut Morph, waits: bool) -> Result<()> {
        if self.has(choice) {
            return Ok(());
        }
        while let Some(missing) = choice.built_in().find(|place| !self.loaded.contains(place)) {
            let Some((place, instrument)) = self.fetch(missing, waits) else { return Ok(()) };
            morph.replace(place, Some(instrument?));
            self.loaded.insert(0, place);
        }
        // Look ahead goes on playing the last choice for a while.
        let needed = self.heard.built_in().count() + choice.built_in().count();
        self.hear(self.heard);
        self.hear(choice);
        let spare = self.loaded.len().saturating_sub(KEPT.max(needed));
        self.loaded.drain(..spare).for_each(|place| morph.replace(place, None));
        Ok(())
    }

    /// What has been loaded, which may be an earlier order.
    fn fetch(&self, place: usize, waits: bool) -> Option<(usize, Result<Instrument>)> {
        let (order, changed) = &*self.order;
        let mut order = if waits { order.lock() } else { order.try_lock()? };
        if matches!(*order, Order::None) {
            *order = Order::Wanted(place);
            changed.notify_all();
        }
        changed.wait_while(&mut order, |order| waits && !matches!(order, Order::Ready(..)));
        match std::mem::take(&mut *order) {
            Order::Ready(place, instrument) => Some((place, instrument)),
            unfinished => {
                *order = unfinished;
                None
            }
        }
    }
}

impl Drop for Stock {
    fn drop(&mut self) {
        *self.order.0.lock() = Order::Closed;
        self.order.1.notify_all();
        let _ = self.thread.take().map(JoinHandle::join);
    }
}

fn serve(runtime: &Runtime, order: &Mutex<Order>, changed: &Condvar) {
    loop {
        let mut now = order.lock();
        changed.wait_while(&mut now, |now| !matches!(now, Order::Wanted(_) | Order::Closed));
        let Order::Wanted(place) = *now else { return };
        *now = Order::Loading;
        drop(now);
        let broken = || Error::model(SHIPPED[place].name, "it did not load, on an internal error");
        let instrument = catch_unwind(|| Instrument::new(runtime, &SHIPPED[place].load()?));
        let mut now = order.lock();
        if matches!(*now, Order::Loading) {
            *now = Order::Ready(place, instrument.unwrap_or_else(|_| Err(broken())));
            changed.notify_all();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::backend::Backend;

    #[test]
    fn only_what_is_heard_is_loaded_and_live_the_last_choice_stands_in() {
        let runtime = Runtime::new(Backend::Native).unwrap();
        let choosing = |instrument, morph| Controls { instrument, morph, ..Controls::default() };
        let morph = &mut Morph::new(&runtime, &[]).unwrap();
        let mut stock = Stock::new(&runtime, Choice::of(&choosing(2, 0.0)), morph).unwrap();
        assert_eq!((&stock.loaded[..], morph.backends().count()), (&[2][..], 1));

        let wanted = choosing(3, 0.5);
        stock.provide(Choice::of(&wanted), morph, false).unwrap();
        assert_eq!(stock.stand_in(&wanted), Some(Choice::of(&choosing(2, 0.0))));
        while stock.stand_in(&wanted).is_some() {
            stock.provide(Choice::of(&wanted), morph, false).unwrap();
            std::thread::yield_now();
        }
        assert_eq!(stock.loaded, [2, 3, 1]);

        for place in [0, 4, 99] {
            stock.provide(Choice::of(&choosing(place, 0.0)), morph, true).unwrap();
            assert_eq!(stock.stand_in(&choosing(place, 0.0)), None);
        }
        assert_eq!((&stock.loaded[..], morph.backends().count()), (&[3, 1, 0, 4][..], KEPT));
    }
}
