//! MIDI in and out. All of it runs in the audio callback.

mod aligner;
mod channels;
mod finger;
mod keyboard;
mod pads;
mod sender;
mod zeros;

pub use aligner::Aligner;
pub use keyboard::Keyboard;
pub use pads::Pads;
pub use sender::Sender;

type Event = nice_plug::prelude::NoteEvent<()>;
