//! Detects a host setting every controller to zero, as some do when they load a project, so that
//! this is not mistaken for playing.

/// The pitch bend's pseudo controller number, after the 128 real ones.
pub const BEND: u8 = 128;
/// No player zeroes this many different controllers in a row.
const MANY: usize = 24;

/// The controllers that one channel has zeroed since it last did anything else.
#[derive(Clone, Copy)]
pub struct Zeros([bool; BEND as usize + 1]);

impl Zeros {
    pub const NONE: Self = Self([false; _]);

    /// Records a change, and returns whether it is part of a host's run of zeros. The run may come
    /// in any order, and over any number of blocks.
    pub fn swallows(&mut self, number: u8, value: f32) -> bool {
        let number = usize::from(number.min(BEND));
        if value != 0.0 || self.0[number] {
            *self = Self::NONE;
        }
        self.0[number] = value == 0.0;
        self.0.iter().filter(|&&zeroed| zeroed).count() >= MANY
    }
}
