//! Asks the host for another size.
//!
//! baseview resizes its own window, and tells the host once that has happened. On X11, a host such
//! as Ardour refuses every such change, and so would never hear of it. It has to be asked first.

use std::cell::RefCell;
use std::error::Error;
use std::rc::Rc;
use std::sync::Arc;

use nice_plug::editor::dpi::{LogicalSize, Size};
use nice_plug::editor::{HostCallbacks, HostMainThreadCaller, HostMethods};
use nice_plug_egui::baseview::WindowSize;
use parking_lot::Mutex;

/// A request is made again in this many frames. In Ardour, the refusal of the window's own change
/// can undo the first.
const REPEATS: u8 = 4;

/// The end that the window's thread holds.
#[derive(Clone)]
pub struct Asker {
    caller: Arc<Mutex<Box<dyn HostMainThreadCaller>>>,
    wanted: Arc<Mutex<Option<LogicalSize<f32>>>>,
    /// The last size that was asked for, and how often it is yet to be repeated.
    last: (LogicalSize<f32>, u8),
}

/// The end that the main thread holds.
#[derive(Clone)]
pub struct Relay {
    callbacks: Rc<RefCell<Box<dyn HostCallbacks>>>,
    wanted: Arc<Mutex<Option<LogicalSize<f32>>>>,
}

/// Shares the host's methods between baseview and the two ends.
pub fn share(host: HostMethods) -> (HostMethods, Asker, Relay) {
    let asker = Asker {
        caller: Arc::new(host.main_thread_caller.into()),
        wanted: Arc::default(),
        last: Default::default(),
    };
    let relay = Relay { callbacks: Rc::new(host.callbacks.into()), wanted: asker.wanted.clone() };
    let shared = HostMethods {
        callbacks: Box::new(relay.clone()),
        main_thread_caller: Box::new(asker.clone()),
    };
    (shared, asker, relay)
}

impl Asker {
    pub fn ask(&mut self, size: LogicalSize<f32>) {
        self.last = (size, 1 + REPEATS);
        self.repeat();
    }

    /// Call this in every frame.
    pub fn repeat(&mut self) {
        if let (size, left @ 1..) = &mut self.last {
            (*self.wanted.lock(), *left) = (Some(*size), *left - 1);
            self.call_main_thread();
        }
    }
}

impl Relay {
    /// Passes on the last size that was asked for, unless the window has it by now.
    pub fn pass_on(&self, now: WindowSize) {
        let wanted =
            self.wanted.lock().take().map(|size| size.to_physical::<u32>(now.scale_factor));
        if let Some(size) = wanted.filter(|&size| size != now.physical) {
            // If the host refuses, the window keeps its size, and scrolls if it has to.
            let _ = self.clone().request_resize(size.into(), now.scale_factor);
        }
    }
}

impl HostMainThreadCaller for Asker {
    fn call_main_thread(&mut self) {
        self.caller.lock().call_main_thread();
    }
}

impl HostCallbacks for Relay {
    fn request_resize(&mut self, size: Size, scale_factor: f64) -> Result<(), Box<dyn Error>> {
        self.callbacks.try_borrow_mut()?.request_resize(size, scale_factor)
    }

    fn destroyed(&mut self) {
        self.callbacks.try_borrow_mut().into_iter().for_each(|mut it| it.destroyed());
    }
}
