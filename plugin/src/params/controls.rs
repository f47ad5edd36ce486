//! From parameters to the engine's controls, and back.

use nice_plug::prelude::*;
use timbrel_engine::internal::Control;
use timbrel_engine::{Controls, Latency};

use super::{Parameters, with_param};
use crate::slots::{SHORT_LIST, listed, of_listed};

/// Whether a parameter already has this normalised value. If not, any `setter` sets it.
fn reconcile_share(parameter: &impl Param, share: f32, setter: Option<&ParamSetter>) -> bool {
    let same = (parameter.unmodulated_normalized_value() - share).abs() < 1e-4;
    setter.filter(|_| !same).inspect(|setter| crate::editor::set(setter, parameter, share));
    same
}

fn set_position(list: &IntParam, position: usize, setter: &ParamSetter) {
    reconcile_share(list, list.preview_normalized(position as i32), Some(setter));
}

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

    /// Selects a slot, through the short list if possible, so that its automation works again.
    pub fn choose(self, setter: &ParamSetter, slot: usize) {
        let short = SHORT_LIST.iter().position(|&listed| listed == slot);
        short.inspect(|&position| set_position(self.short, position, setter));
        set_position(self.long, if short.is_some() { 0 } else { listed(slot) + 1 }, setter);
    }

    fn reconcile(self, slot: usize, setter: Option<&ParamSetter>) -> bool {
        let same = self.slot() == slot;
        setter.filter(|_| !same).inspect(|setter| self.choose(setter, slot));
        same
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

    /// Sets one control to the value that `edit` gives it.
    pub fn set(&self, setter: &ParamSetter, control: &Control, edit: impl FnOnce(&mut Controls)) {
        let mut controls = self.controls();
        edit(&mut controls);
        self.reconcile_one(control, &controls, Some(setter));
    }

    fn reconcile_one(
        &self,
        control: &Control,
        to: &Controls,
        setter: Option<&ParamSetter>,
    ) -> bool {
        let parameter = self.table.of(control);
        let share = parameter.normalized(control.get(to));
        with_param!(parameter, it => reconcile_share(it, share, setter))
    }

    /// Whether the instruments and the table's parameters already match `controls`. If not, any
    /// `setter` sets them to match.
    pub fn reconcile(&self, controls: &Controls, setter: Option<&ParamSetter>) -> bool {
        let [instrument, morph_to] = self.choosers();
        let same = instrument.reconcile(controls.instrument, setter)
            & morph_to.reconcile(controls.morph_to, setter);
        self.table
            .iter()
            .fold(same, |same, (control, _)| same & self.reconcile_one(control, controls, setter))
    }
}

/// Whether Look ahead is available in the mode and the latency of `controls`.
pub fn can_look_ahead(controls: &Controls) -> bool {
    controls.mode.is_monophonic() && controls.latency == Latency::Studio
}

pub fn looks_ahead(controls: &Controls) -> bool {
    controls.look_ahead && can_look_ahead(controls)
}
