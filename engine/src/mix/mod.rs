//! Last stage: the instrument's ring, the room, the width, the level, and the input beside them.

mod dry;
mod echoes;
mod limiter;
mod ring;
mod room;
mod width;

pub(crate) use dry::DryMix;
pub(crate) use limiter::Limiter;
pub(crate) use ring::Ring;
pub(crate) use room::Room;
pub(crate) use width::Width;
