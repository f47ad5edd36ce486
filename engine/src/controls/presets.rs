//! The factory presets, which `build.rs` takes from `assets/presets.json`.

use super::scale::Scale;
use super::settings::{Controls, Octave};
use crate::files::model::SHIPPED;

/// A starting point for the sound. Its instruments are places in
/// [`SHIPPED`].
pub struct Preset {
    /// What users call it.
    pub name: &'static str,
    edit: fn(&mut Controls),
}

impl Preset {
    /// `current` with this sound. What belongs to the track and the song stays:
    /// the mode, the voices, the drums, the gate, the output level, the key, the tuning, the latency,
    /// Look ahead, Auto octave's rule and bypass.
    pub fn apply(&self, current: Controls) -> Controls {
        let Controls {
            mode,
            voices,
            drums,
            gate_db,
            output_db,
            key,
            tuning_hz,
            latency,
            look_ahead,
            octave_rule,
            bypass,
            ..
        } = current;
        let mut controls = Controls {
            mode,
            voices,
            drums,
            gate_db,
            output_db,
            key,
            tuning_hz,
            latency,
            look_ahead,
            octave_rule,
            bypass,
            ..Controls::default()
        };
        (self.edit)(&mut controls);
        controls
    }
}

/// Every factory preset. The first is the default sound.
pub static PRESETS: &[Preset] = &include!(concat!(env!("OUT_DIR"), "/presets.rs"));

fn instrument(name: &str) -> usize {
    SHIPPED.iter().position(|model| model.name == name).expect("a test applies every preset")
}

fn scale(name: &str) -> Scale {
    Scale::ALL.into_iter().find(|scale| scale.name == name).expect("a test applies every preset")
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
                *sound == sound.in_range() && !sounds[..n].contains(sound),
                "{}",
                PRESETS[n].name
            );
        }
    }
}
