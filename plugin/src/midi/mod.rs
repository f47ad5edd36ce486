//! MIDI in and out. All of it runs in the audio callback.

mod aligner;
mod input;
mod keyswitch;
mod pads;
mod sender;

pub use aligner::{Aligner, DrumDelay};
pub use input::for_the_keyboard;
pub use keyswitch::Keyswitch;
pub use pads::PressedPads;
pub use sender::Sender;

type Event = nice_plug::prelude::NoteEvent<()>;
