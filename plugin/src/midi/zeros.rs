//! Tells a host that sets every controller to zero, as some do when they load a project, from a player.

/// The wheel's place after the controllers.
pub const BEND: u8 = 128;
/// No player zeroes this many different controllers in a row.
const MANY: usize = 24;

/// The controllers that one channel has zeroed since it last did anything else.
#[derive(Clone, Copy)]
pub struct Zeros([bool; BEND as usize + 1]);

impl Zeros {
    pub const NONE: Self = Self([false; _]);

    /// Whether this change is part of such a run, in whatever order and over however many blocks.
    pub fn swallows(&mut self, number: u8, value: f32) -> bool {
        let number = usize::from(number.min(BEND));
        if value != 0.0 || self.0[number] {
            *self = Self::NONE;
        }
        self.0[number] = value == 0.0;
        self.0.iter().filter(|&&zeroed| zeroed).count() >= MANY
    }
}
