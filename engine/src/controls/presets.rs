//! The factory presets, which `build.rs` takes from `assets/presets.json`.

use super::table::{Control, Controls, TABLE};
use crate::files::model::SHIPPED;

/// A starting point for the sound. Its instruments are slots in [`SHIPPED`].
pub struct Preset {
    /// The name that users see.
    pub name: &'static str,
    edit: fn(&mut Controls),
}

impl Preset {
    /// Returns `current` with this preset applied. Settings that belong to the track or the song
    /// are kept: the mode, the voices, the drums, the gate, the output level, the key, the tuning,
    /// the latency, Look ahead, Auto octave's rule and bypass.
    pub fn apply(&self, current: Controls) -> Controls {
        let Controls { drums, octave_rule, .. } = current;
        let mut controls = Controls { drums, octave_rule, ..Controls::default() };
        for control in TABLE.iter().filter(|control| control.row.is_kept_by_presets) {
            control.copy(&current, &mut controls);
        }
        (self.edit)(&mut controls);
        controls
    }
}

/// Every factory preset. The first is the default sound.
pub static PRESETS: &[Preset] = &include!(concat!(env!("OUT_DIR"), "/presets.rs"));

fn instrument(name: &str) -> usize {
    SHIPPED.iter().position(|model| model.name == name).expect("a test applies every preset")
}

fn choose(control: &Control, controls: &mut Controls, name: &str) {
    let position = control.row.parse_choice(name).expect("a test applies every preset");
    control.set(controls, position as f32);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_preset_is_in_range_and_has_a_sound_of_its_own() {
        let sounds = Vec::from_iter(PRESETS.iter().map(|preset| preset.apply(Controls::default())));
        assert_eq!(sounds[0], Controls::default());
        for (n, sound) in sounds.iter().enumerate() {
            assert!(
                *sound == sound.checked().0 && !sounds[..n].contains(sound),
                "{}",
                PRESETS[n].name
            );
        }
    }
}
