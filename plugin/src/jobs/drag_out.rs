//! Drags a file out of the window, by X11's XDND protocol.
//!
//! baseview can only receive a drop. So a connection of our own follows the pointer, which the
//! editor's window has grabbed, and offers the file to whichever window lies under it.

use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::Result;
use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::xproto::*;
use x11rb::rust_connection::RustConnection;
use x11rb::wrapper::ConnectionExt as _;
use x11rb::{COPY_DEPTH_FROM_PARENT, CURRENT_TIME, NONE};

const VERSION: u32 = 5;
const POLL: Duration = Duration::from_millis(15);
/// How long the window that took the drop has to ask for the file's name.
const PATIENCE: Duration = Duration::from_secs(5);

x11rb::atom_manager! {
    Atoms: AtomsCookie {
        XdndAware, XdndSelection, XdndEnter, XdndPosition, XdndStatus, XdndLeave, XdndDrop,
        XdndFinished, XdndActionCopy, TARGETS,
        UriList: b"text/uri-list",
    }
}

struct Source {
    connection: RustConnection,
    atoms: Atoms,
    root: Window,
    window: Window,
    uri: String,
    /// The window under the pointer, and whether it would take the file.
    target: Option<(Window, bool)>,
}

/// Offers the file until the pointer's button comes up, or `goes_on` returns false.
pub fn drag_out(path: &Path, goes_on: impl Fn() -> bool) -> Result<()> {
    let mut source = Source::new(path)?;
    while goes_on() {
        let pointer = source.connection.query_pointer(source.root)?.reply()?;
        if !pointer.mask.contains(KeyButMask::BUTTON1) {
            break;
        }
        source.hover(pointer.root_x, pointer.root_y)?;
        source.answer()?;
    }
    if !(goes_on() && source.target.is_some_and(|target| target.1)) {
        source.send(source.atoms.XdndLeave, [0; 4])?;
        return source.answer().map(drop);
    }
    source.send(source.atoms.XdndDrop, [0, CURRENT_TIME, 0, 0])?;
    let dropped = Instant::now();
    while goes_on() && dropped.elapsed() < PATIENCE && !source.answer()? {}
    Ok(())
}

fn uri(path: &Path) -> String {
    let escaped = |&byte: &u8| match byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) {
        true => char::from(byte).to_string(),
        false => format!("%{byte:02X}"),
    };
    format!("file://{}\r\n", String::from_iter(path.as_os_str().as_bytes().iter().map(escaped)))
}

impl Source {
    fn new(path: &Path) -> Result<Self> {
        let (connection, screen) = RustConnection::connect(None)?;
        let (root, window) = (connection.setup().roots[screen].root, connection.generate_id()?);
        let (class, none) = (WindowClass::INPUT_ONLY, CreateWindowAux::new());
        connection.create_window(
            COPY_DEPTH_FROM_PARENT,
            window,
            root,
            0,
            0,
            1,
            1,
            0,
            class,
            0,
            &none,
        )?;
        let atoms = Atoms::new(&connection)?.reply()?;
        connection.set_selection_owner(window, atoms.XdndSelection, CURRENT_TIME)?;
        Ok(Self { connection, atoms, root, window, uri: uri(path), target: None })
    }

    /// The outermost window under the pointer that takes drops, and the version that it speaks.
    fn aware_window(&self) -> Option<(Window, u32)> {
        let mut window = self.root;
        loop {
            window = Some(self.connection.query_pointer(window).ok()?.reply().ok()?.child)
                .filter(|&it| it != NONE)?;
            let aware = self.connection.get_property(
                false,
                window,
                self.atoms.XdndAware,
                AtomEnum::ATOM,
                0,
                1,
            );
            if let Some(version) = aware.ok()?.reply().ok()?.value32().and_then(|mut it| it.next())
            {
                return Some((window, version.min(VERSION)));
            }
        }
    }

    fn hover(&mut self, x: i16, y: i16) -> Result<()> {
        let under = self.aware_window();
        if under.map(|it| it.0) != self.target.map(|it| it.0) {
            self.send(self.atoms.XdndLeave, [0; 4])?;
            self.target = under.map(|it| (it.0, false));
            self.send(
                self.atoms.XdndEnter,
                [under.map_or(0, |it| it.1 << 24), self.atoms.UriList, 0, 0],
            )?;
        }
        let place = u32::from(x as u16) << 16 | u32::from(y as u16);
        self.send(self.atoms.XdndPosition, [0, place, CURRENT_TIME, self.atoms.XdndActionCopy])
    }

    fn send(&self, kind: Atom, [a, b, c, d]: [u32; 4]) -> Result<()> {
        if let Some((target, _)) = self.target {
            let event = ClientMessageEvent::new(32, target, kind, [self.window, a, b, c, d]);
            self.connection.send_event(false, target, EventMask::NO_EVENT, event)?;
        }
        Ok(())
    }

    /// Waits a moment, and answers what has come. Returns whether the target has finished.
    fn answer(&mut self) -> Result<bool> {
        self.connection.flush()?;
        std::thread::sleep(POLL);
        let mut has_finished = false;
        while let Some(event) = self.connection.poll_for_event()? {
            match event {
                Event::SelectionRequest(request) => self.give(request)?,
                Event::ClientMessage(message) if message.type_ == self.atoms.XdndStatus => {
                    let [window, flags, ..] = message.data.as_data32();
                    self.target
                        .iter_mut()
                        .filter(|it| it.0 == window)
                        .for_each(|it| it.1 = flags & 1 == 1);
                }
                Event::ClientMessage(message) => {
                    has_finished |= message.type_ == self.atoms.XdndFinished
                }
                _ => {}
            }
        }
        self.connection.flush()?;
        Ok(has_finished)
    }

    fn give(&self, request: SelectionRequestEvent) -> Result<()> {
        let SelectionRequestEvent { time, requestor, selection, target, mut property, .. } =
            request;
        let (to, mode) = (&self.connection, PropMode::REPLACE);
        if target == self.atoms.UriList {
            to.change_property8(mode, requestor, property, target, self.uri.as_bytes())?;
        } else if target == self.atoms.TARGETS {
            to.change_property32(mode, requestor, property, AtomEnum::ATOM, &[self.atoms.UriList])?;
        } else {
            property = NONE;
        }
        let response_type = SELECTION_NOTIFY_EVENT;
        let reply = SelectionNotifyEvent {
            response_type,
            sequence: 0,
            time,
            requestor,
            selection,
            target,
            property,
        };
        to.send_event(false, requestor, EventMask::NO_EVENT, reply)?;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_name_with_spaces_and_accents_is_escaped() {
        assert_eq!(super::uri("/a b/día#1.mid".as_ref()), "file:///a%20b/d%C3%ADa%231.mid\r\n");
    }
}
