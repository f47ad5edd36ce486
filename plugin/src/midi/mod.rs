//! MIDI in and out. All of it runs in the audio callback.

mod aligner;
mod channels;
mod keyboard;
mod sender;

pub use aligner::Aligner;
pub use keyboard::Keyboard;
pub use sender::Sender;

type Event = nice_plug::prelude::NoteEvent<()>;
