//! Waits for a window's thread to end.
//!
//! On X11, each window has a thread, and baseview 0.4 often returns from closing while that thread
//! still uses the window. The host would then destroy its parent, or unload the plugin, too soon.

use std::cell::Cell;
use std::time::Duration;

use crossbeam::channel::{self, Receiver, Sender};

use super::geometry::IS_X11;

/// A graphics driver that hangs must not hang the host.
const LONGEST_WAIT: Duration = Duration::from_secs(5);

/// The end that goes to the window. Nothing is ever sent: the thread's end closes the channel.
pub struct Token(Sender<()>);

pub struct ThreadEnd(Receiver<()>);

pub fn pair() -> (Token, ThreadEnd) {
    let (sender, receiver) = channel::bounded(0);
    (Token(sender), ThreadEnd(receiver))
}

impl Token {
    /// Call this on the window's thread.
    pub fn hold(self) {
        if IS_X11 {
            HELD.set(Some(self.0));
        }
    }
}

thread_local! {
    static HELD: Cell<Option<Sender<()>>> = Cell::default();
}

impl ThreadEnd {
    pub fn wait(&self) {
        let _ = self.0.recv_timeout(LONGEST_WAIT);
    }
}
