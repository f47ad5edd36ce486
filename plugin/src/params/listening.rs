//! The ways of listening: Latency and Look ahead, as the one choice that they are to a user.

use timbrel_engine::{Controls, Latency, Mode};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Listening {
    Live,
    Studio,
    LookAhead,
}

impl Listening {
    /// The ways that a mode has, from the quickest.
    pub fn all(mode: Mode) -> &'static [Self] {
        &[Self::Live, Self::Studio, Self::LookAhead][..if mode.can_look_ahead() { 3 } else { 2 }]
    }

    pub fn of(controls: &Controls) -> Self {
        match controls.latency {
            Latency::Live => Self::Live,
            Latency::Studio if controls.look_ahead && controls.mode.can_look_ahead() => {
                Self::LookAhead
            }
            Latency::Studio => Self::Studio,
        }
    }

    /// Returns `controls` with this choice. Look ahead is left alone wherever it has no effect.
    pub fn apply(self, mut controls: Controls) -> Controls {
        controls.latency = if self == Self::Live { Latency::Live } else { Latency::Studio };
        if self != Self::Live && controls.mode.can_look_ahead() {
            controls.look_ahead = self == Self::LookAhead;
        }
        controls
    }
}

pub fn looks_ahead(controls: &Controls) -> bool {
    Listening::of(controls) == Listening::LookAhead
}
