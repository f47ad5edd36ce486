//! Collects drum hits, as the plugin hears them in Studio.

use crate::backend::Runtime;
use crate::controls::{Controls, DRUM_KEYS, Examples, Print};
use crate::dsp::gain_to_db;
use crate::error::Result;
use crate::hearing::hits::Listener;
use crate::playing::take::note::{FORCE_DB, HIT_S, LEVEL_DB, TakeNote, tenths};

pub(super) struct Hits {
    rate: u32,
    listener: Listener,
    pub examples: Examples,
    hits: Vec<TakeNote>,
    strongest_db: f32,
}

impl Hits {
    pub fn new(runtime: &Runtime, rate: u32) -> Result<Self> {
        let (listener, examples) = (Listener::new(runtime, rate)?, Examples::default());
        Ok(Self { rate, listener, examples, hits: Vec::new(), strongest_db: LEVEL_DB[0] })
    }

    pub fn hear(&mut self, sample: f32, controls: &Controls) -> Result<()> {
        let strike = self.listener.push(sample);
        let Some(strike) = strike.filter(|it| gain_to_db(it.level) > controls.gate_db) else {
            return Ok(());
        };
        let domain = self.listener.label(&strike, controls.drums.source, &self.examples)?;
        let start_s = strike.at as f64 / f64::from(self.rate);
        let level_db = tenths(gain_to_db(domain.kicks_level(strike.level)), LEVEL_DB);
        self.strongest_db = self.strongest_db.max(gain_to_db(strike.level));
        // A hit of several drums is an example of none.
        let rounded = Print(strike.print.0.map(|row| row.map(|db| (10.0 * db).round() / 10.0)));
        let print = domain.only_drum().map(|_| rounded.into());
        self.hits.extend(domain.drums().map(|drum| TakeNote {
            level_db,
            print: print.clone(),
            ..TakeNote::new(start_s, start_s + HIT_S, DRUM_KEYS[drum][0])
        }));
        Ok(())
    }

    /// Each hit's force is measured against the strongest of all.
    pub fn notes(&self) -> Vec<TakeNote> {
        let force_db =
            |hit: &TakeNote| tenths(hit.level_db - self.strongest_db, [FORCE_DB[0], 0.0]);
        self.hits.iter().map(|hit| TakeNote { force_db: force_db(hit), ..hit.clone() }).collect()
    }
}
