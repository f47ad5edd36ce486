//! What a preset holds.

use super::instrument::InstrumentChoice;
use crate::controls::choices::Mode;
use crate::controls::drums::{DrumControls, Source};
use crate::controls::table::{Control, Controls, TABLE};

/// The settings of a preset. It leaves alone whatever is `None` here.
#[derive(Clone, Debug, PartialEq)]
pub struct PresetValues {
    /// [the instrument, the instrument that Morph moves towards].
    pub instruments: [Option<InstrumentChoice>; 2],
    /// Only the controls of [`held`] count.
    pub(super) controls: Controls,
    /// The kit, and each drum's level, tuning and pan.
    pub(super) drums: Option<DrumControls>,
    pub(super) source: Option<Source>,
}

/// The controls that presets hold.
pub(super) fn held() -> impl Iterator<Item = &'static Control> {
    TABLE.iter().filter(|control| !control.row.is_kept_by_presets)
}

/// Whether [the instrument, the instrument that Morph moves towards] can be heard.
pub(super) fn are_heard(controls: &Controls) -> [bool; 2] {
    match controls.mode {
        Mode::Melody | Mode::Chords => [true, controls.morph > 0.0],
        Mode::Drums => [false; 2],
    }
}

impl PresetValues {
    /// The preset of these settings. A user's model that is not heard is left out, so that the
    /// preset does not need its file.
    pub fn of(
        controls: Controls,
        mut instruments: [Option<InstrumentChoice>; 2],
    ) -> Result<Self, &'static str> {
        for (instrument, is_heard) in instruments.iter_mut().zip(are_heard(&controls)) {
            if is_heard && instrument.is_none() {
                return Err("an empty slot is chosen as an instrument");
            }
            instrument.take_if(|instrument| !is_heard && instrument.file().is_some());
        }
        let (drums, source) = (Some(controls.drums), Some(controls.drums.source));
        Ok(Self { instruments, controls, drums, source })
    }

    /// Returns `current` with this preset applied, except that the caller has to load and choose
    /// any user's model.
    pub fn apply(&self, mut current: Controls) -> Controls {
        held().for_each(|control| control.copy(&self.controls, &mut current));
        let slots = [&mut current.instrument, &mut current.morph_to];
        for (slot, instrument) in slots.into_iter().zip(&self.instruments) {
            if let Some(InstrumentChoice::BuiltIn(built_in)) = instrument {
                *slot = *built_in;
            }
        }
        let source = self.source.unwrap_or(current.drums.source);
        current.drums = DrumControls { source, ..self.drums.unwrap_or(current.drums) };
        current
    }

    /// The mode that the preset chooses.
    pub fn mode(&self) -> Mode {
        self.controls.mode
    }
}
