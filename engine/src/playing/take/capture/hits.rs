//! Collects drum hits, as the plugin hears them with Look ahead.

use crate::backend::Runtime;
use crate::controls::{BALANCE, Controls, DRUM_KEYS, Examples, Print};
use crate::dsp::gain_to_db;
use crate::error::Result;
use crate::files::model::OfflineModel;
use crate::hearing::hits::{Accents, Hit, Listener, Named, Sight, levels};
use crate::playing::take::note::{FORCE_DB, HIT_S, LEVEL_DB, TakeNote, tenths};

pub(super) struct Hits {
    rate: u32,
    listener: Listener,
    pub examples: Examples,
    hits: Vec<Hit>,
    /// One for each drum of each hit, in the same order.
    notes: Vec<TakeNote>,
}

impl Hits {
    pub fn new(runtime: &Runtime, rate: u32) -> Result<Self> {
        let listener =
            Listener::new(runtime, &OfflineModel::shipped("drums")?, rate, Sight::Ahead)?;
        let (examples, hits, notes) = Default::default();
        Ok(Self { rate, listener, examples, hits, notes })
    }

    pub fn hear(&mut self, sample: f32, controls: &Controls) -> Result<()> {
        let Some(Named { strike, domain }) =
            self.listener.push(sample, controls, &self.examples)?
        else {
            return Ok(());
        };
        let (time_s, levels) =
            (strike.at as f64 / f64::from(self.rate), levels(domain, &strike.attack, &[]));
        self.hits.push(Hit { time_s, domain, level: strike.level() });
        // A hit of several drums is an example of none.
        let rounded = Print(strike.print.0.map(|row| row.map(|db| (10.0 * db).round() / 10.0)));
        let print = domain.only_drum().map(|_| rounded.into());
        self.notes.extend(domain.drums().map(|drum| TakeNote {
            level_db: tenths(gain_to_db(levels[drum] / BALANCE[drum]), LEVEL_DB),
            print: print.clone(),
            ..TakeNote::new(time_s, time_s + HIT_S, DRUM_KEYS[drum][0])
        }));
        Ok(())
    }

    /// Each hit's force is measured against the strong ones of all.
    pub fn notes(&self) -> Vec<TakeNote> {
        let accents = &Accents::of(&self.hits);
        let strengths = self.hits.iter().flat_map(|hit| {
            hit.domain.drums().map(move |drum| accents.strength(drum, hit.domain, hit.level))
        });
        let forced = |(note, strength): (&TakeNote, f32)| TakeNote {
            force_db: tenths(gain_to_db(strength), [FORCE_DB[0], 0.0]),
            ..note.clone()
        };
        self.notes.iter().zip(strengths).map(forced).collect()
    }
}
