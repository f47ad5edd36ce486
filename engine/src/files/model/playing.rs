//! An instrument's way of playing.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

macro_rules! traits {
    ($($(#[$doc:meta])* $name:ident: $general:literal in $range:expr,)*) => {
        /// How a player begins, joins, holds and ends notes. The default is a general way that
        /// suits any sustained instrument, and stands in for whatever a model does not say.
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
            /// Each trait's name, the values that it can have, and its place.
            #[doc(hidden)]
            pub fn traits(
                &mut self,
            ) -> impl Iterator<Item = (&'static str, RangeInclusive<f32>, &mut f32)> {
                [$((stringify!($name), $range, &mut self.$name),)*].into_iter()
            }

            /// This way, moved by `share` towards another.
            pub(crate) fn towards(&self, other: &Self, share: f32) -> Self {
                let between = |a: f32, b: f32| if a == b { a } else { a * (1.0 - share) + b * share };
                Self { $($name: between(self.$name, other.$name),)* }
            }
        }
    };
}

traits! {
    /// How far above the middle of its range the instrument carries a tune. Auto octave aims there.
    register_semitones: 0.0 in -12.0..=12.0,
    /// The time in which a note that starts from silence reaches its level.
    attack_s: 0.04 in 0.005..=0.1,
    /// The time from one slurred note's pitch to the next.
    slur_s: 0.025 in 0.005..=0.15,
    /// The dip in level at a slur.
    slur_dip_db: 4.0 in 0.0..=15.0,
    /// The dip where a note is tongued or the bow turns.
    stroke_dip_db: 7.0 in 0.0..=24.0,
    /// The rise of breath or bow noise at either.
    noise_db: 4.0 in 0.0..=12.0,
    /// The fastest that the level falls within a phrase. A low rate bridges consonants.
    sustain_db_per_s: 150.0 in 20.0..=1000.0,
    /// The time over which the level's rises within a note are evened out.
    swell_s: 0.02 in 0.0..=0.15,
    /// How fast a plucked note dies while it is held. At 0 it is sustained.
    decay_db_per_s: 0.0 in 0.0..=60.0,
    /// The fall of the level once a note has ended.
    release_db_per_s: 300.0 in 150.0..=1000.0,
    /// The depth of the vibrato, each way.
    vibrato_cents: 10.0 in 0.0..=60.0,
    /// Its rate.
    vibrato_hz: 5.5 in 3.0..=9.0,
    /// The time in which it grows to that depth.
    vibrato_onset_s: 0.35 in 0.05..=2.0,
    /// How far the level moves with it, each way.
    tremolo_db: 0.4 in 0.0..=4.0,
    /// The level of the body's ring, against the note. At the least there is none.
    ring_db: -24.0 in -40.0..=0.0,
    /// The time in which the ring falls by 60 dB.
    ring_s: 0.3 in 0.05..=0.7,
}

impl Playing {
    /// Holds each trait to what the engine can play. NaN becomes the general value.
    pub(crate) fn in_range(mut self) -> Self {
        for ((_, range, value), (.., general)) in self.traits().zip(Self::default().traits()) {
            *value =
                if value.is_nan() { *general } else { value.clamp(*range.start(), *range.end()) };
        }
        self
    }
}
