//! Last stage: the instrument's body, the room, the width, the limiter and the dry mix.

mod blend;
mod body;
mod dry;
mod echoes;
mod limiter;
mod placement;
mod response;
mod room;
mod width;

pub(crate) use blend::Blend;
pub(crate) use body::Body;
pub(crate) use dry::DryMix;
pub(crate) use limiter::Limiter;
pub(crate) use placement::{Placement, sides};
pub(crate) use room::{Room, RoomTuning};
pub(crate) use width::Width;
