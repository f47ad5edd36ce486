//! From parameters to the engine's controls, and back.

use nice_plug::prelude::*;
use timbrel_engine::Controls;
use timbrel_engine::internal::{Control, TABLE};

use super::choices::{Share, share};
use super::{Parameters, with_param};
use crate::slots::{SHORT_LIST, listed, of_listed};

/// The two parameters that together select one slot. The long list wins, unless it is Off.
#[derive(Clone, Copy)]
pub struct Chooser<'a> {
    short: &'a IntParam,
    long: &'a IntParam,
}

impl Chooser<'_> {
    pub fn slot(self) -> usize {
        let short = SHORT_LIST[(self.short.value() as usize).min(SHORT_LIST.len() - 1)];
        (self.long.value() as usize).checked_sub(1).map_or(short, of_listed)
    }

    /// The values that select a slot: through the short list if possible, so that its automation
    /// works again.
    pub fn shares(self, slot: usize) -> impl Iterator<Item = Share> + use<> {
        let short = SHORT_LIST.iter().position(|&listed| listed == slot);
        let long = share(self.long, if short.is_some() { 0 } else { listed(slot) as i32 + 1 });
        short.map(|position| share(self.short, position as i32)).into_iter().chain([long])
    }
}

impl Parameters {
    /// The choosers for [the instrument, the instrument that Morph moves towards].
    pub fn choosers(&self) -> [Chooser<'_>; 2] {
        [(&self.instrument, &self.any_instrument), (&self.morph_to, &self.morph_to_any)]
            .map(|(short, long)| Chooser { short, long })
    }

    /// Real-time safe.
    pub fn controls(&self) -> Controls {
        let mut controls = self.table.controls();
        [controls.instrument, controls.morph_to] = self.choosers().map(Chooser::slot);
        (controls.drums, controls.octave_rule) = (self.drums.controls(), self.octave_rule.get());
        controls
    }

    /// A control's parameter, with the value that it has in `controls`.
    pub fn share(&self, control: &Control, controls: &Controls) -> Share {
        let parameter = self.table.of(control);
        (with_param!(parameter, it => it.as_ptr()), parameter.normalized(control.get(controls)))
    }

    /// The values in `controls` of all that a preset holds, but for the instruments.
    pub fn preset_shares(&self, controls: &Controls) -> impl Iterator<Item = Share> {
        let held = TABLE.iter().filter(|control| !control.row.is_kept_by_presets);
        held.map(|control| self.share(control, controls)).chain(self.drums.shares(&controls.drums))
    }
}
