//! An instrument's playing traits.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

macro_rules! traits {
    ($($(#[$doc:meta])* $name:ident: $general:literal in $range:expr,)*) => {
        /// Playing traits: how a player begins, joins, holds and ends notes. The defaults suit any
        /// sustained instrument, and fill in any trait that a model leaves out.
        #[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
        #[serde(default)]
        #[non_exhaustive]
        pub struct Playing {
            $($(#[$doc])* pub $name: f32,)*
        }

        impl Default for Playing {
            fn default() -> Self {
                Self { $($name: $general,)* }
            }
        }

        impl Playing {
            /// Each trait's name, its allowed range, and a reference to its value.
            #[doc(hidden)]
            pub fn traits(
                &mut self,
            ) -> impl Iterator<Item = (&'static str, RangeInclusive<f32>, &mut f32)> {
                [$((stringify!($name), $range, &mut self.$name),)*].into_iter()
            }

            /// These traits, interpolated by `share` towards `other`.
            pub(crate) fn towards(&self, other: &Self, share: f32) -> Self {
                let between = |a: f32, b: f32| if a == b { a } else { a * (1.0 - share) + b * share };
                Self { $($name: between(self.$name, other.$name),)* }
            }
        }
    };
}

traits! {
    /// How far above the middle of its recordings the instrument best carries a tune. Auto octave
    /// aims there.
    register_semitones: 0.0 in -12.0..=12.0,
    /// Has no effect: the gestures hold the attacks.
    attack_s: 0.04 in 0.005..=0.1,
    /// The time from one slurred note's pitch to the next.
    slur_s: 0.025 in 0.005..=0.15,
    /// Has no effect: the gestures hold the dips.
    slur_dip_db: 4.0 in 0.0..=15.0,
    /// Has no effect: the gestures hold the dips.
    stroke_dip_db: 7.0 in 0.0..=24.0,
    /// Has no effect: the gestures hold the noise of a stroke.
    noise_db: 4.0 in 0.0..=12.0,
    /// Has no effect: every instrument bridges consonants alike.
    sustain_db_per_s: 150.0 in 20.0..=1000.0,
    /// Has no effect: every instrument follows swells alike.
    swell_s: 0.02 in 0.0..=0.15,
    /// How fast a plucked note dies while it is held. At 0 it is sustained.
    decay_db_per_s: 0.0 in 0.0..=60.0,
    /// The fall of the level once a note has ended.
    release_db_per_s: 300.0 in 150.0..=1000.0,
    /// The depth, each way, to which the gestures' vibrato is scaled.
    vibrato_cents: 10.0 in 0.0..=60.0,
    /// Has no effect: the gestures hold the vibrato's rate.
    vibrato_hz: 5.5 in 3.0..=9.0,
    /// Has no effect: the gestures hold the vibrato's growth.
    vibrato_onset_s: 0.35 in 0.05..=2.0,
    /// Has no effect: the gestures hold the tremolo.
    tremolo_db: 0.4 in 0.0..=4.0,
    /// The level of the body's resonance, relative to the direct sound. The minimum turns it off.
    ring_db: -24.0 in -40.0..=20.0,
    /// The time in which the resonance falls by 60 dB at 200 Hz. Higher frequencies decay sooner.
    ring_s: 0.3 in 0.05..=0.8,
    /// The level of breath and bow noise, relative to the generator's own.
    breath_db: 0.0 in -24.0..=6.0,
    /// How much harder than the singer the instrument plays. This changes its timbre, not its
    /// level.
    force_db: 0.0 in -18.0..=6.0,
    /// The factor on the depth of the gestures' dips.
    contrast: 1.0 in 0.0..=2.0,
    /// The strokes a second in a tremolo. At 0 the instrument has no tremolo.
    strokes_hz: 0.0 in 0.0..=20.0,
    /// How much faster a plucked note dies once it has been let go.
    damping_db_per_s: 30.0 in 15.0..=400.0,
    /// How far a plucked note can be bent each way. To go further, it is plucked again.
    bend_semitones: 2.0 in 0.0..=12.0,
}

impl Playing {
    /// The traits that older files and programs may set, and that have no effect.
    #[doc(hidden)]
    pub const UNPLAYED: [&str; 9] = [
        "attack_s",
        "slur_dip_db",
        "stroke_dip_db",
        "noise_db",
        "sustain_db_per_s",
        "swell_s",
        "vibrato_hz",
        "vibrato_onset_s",
        "tremolo_db",
    ];

    /// Clamps each trait to its range. NaN becomes the default.
    pub(crate) fn in_range(mut self) -> Self {
        for ((_, range, value), (.., general)) in self.traits().zip(Self::default().traits()) {
            *value =
                if value.is_nan() { *general } else { value.clamp(*range.start(), *range.end()) };
        }
        self
    }
}
