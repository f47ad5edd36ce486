//! CLAP's state extension: nice-plug's, behind [`Unknown`](crate::params::Unknown).
//!
//! A state is its length in eight bytes, and then its JSON.

use std::ffi::c_void;
use std::io::{self, Read, Write};
use std::ptr::from_mut;
use std::slice;

use clap_sys::ext::state::{CLAP_EXT_STATE, clap_plugin_state};
use clap_sys::plugin::clap_plugin;
use clap_sys::stream::{clap_istream, clap_ostream};

use super::hook::{MOST_STATE_BYTES, Table};

pub(super) static STATE: clap_plugin_state =
    clap_plugin_state { save: Some(save), load: Some(load) };
const PREFIX: usize = size_of::<u64>();

struct Host<'a, Stream>(&'a Stream);

impl Read for Host<'_, clap_istream> {
    fn read(&mut self, to: &mut [u8]) -> io::Result<usize> {
        let read = self.0.read.ok_or(io::ErrorKind::Unsupported)?;
        // SAFETY: the host's stream is valid for the call that passed it, and `to` has that length.
        let count = unsafe { read(self.0, to.as_mut_ptr().cast(), to.len() as u64) };
        Ok(usize::try_from(count).map_err(io::Error::other)?.min(to.len()))
    }
}

impl Write for Host<'_, clap_ostream> {
    fn write(&mut self, from: &[u8]) -> io::Result<usize> {
        let write = self.0.write.ok_or(io::ErrorKind::Unsupported)?;
        // SAFETY: the host's stream is valid for the call that passed it, and `from` has that length.
        let count = unsafe { write(self.0, from.as_ptr().cast(), from.len() as u64) };
        Ok(usize::try_from(count).map_err(io::Error::other)?.min(from.len()))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

unsafe extern "C" fn read_slice(stream: *const clap_istream, to: *mut c_void, len: u64) -> i64 {
    // SAFETY: `load` points `ctx` at a slice of bytes.
    let rest = unsafe { &mut *(*stream).ctx.cast::<&[u8]>() };
    let (next, later) = rest.split_at(rest.len().min(len as usize));
    // SAFETY: nice-plug passes a buffer of `len` bytes.
    unsafe { next.as_ptr().copy_to_nonoverlapping(to.cast(), next.len()) };
    *rest = later;
    next.len() as i64
}

unsafe extern "C" fn write_vec(stream: *const clap_ostream, from: *const c_void, len: u64) -> i64 {
    // SAFETY: `save` points `ctx` at a vector of bytes, and nice-plug passes `len` bytes.
    unsafe {
        let bytes = slice::from_raw_parts(from.cast::<u8>(), len as usize);
        (*(*stream).ctx.cast::<Vec<u8>>()).extend_from_slice(bytes);
    }
    len as i64
}

fn with_length(json: &[u8]) -> Vec<u8> {
    [&(json.len() as u64).to_le_bytes(), json].concat()
}

fn read_json(mut stream: impl Read) -> Option<Vec<u8>> {
    let (mut length, mut json) = ([0; PREFIX], Vec::new());
    stream.read_exact(&mut length).ok()?;
    let length = Some(u64::from_le_bytes(length)).filter(|&length| length <= MOST_STATE_BYTES)?;
    stream.take(length).read_to_end(&mut json).ok()?;
    Some(json)
}

/// The instance's table, and nice-plug's own state extension.
///
/// # Safety
///
/// `plugin` must be null, or point to a live `Table`.
unsafe fn parts<'a>(
    plugin: *const clap_plugin,
) -> Option<(&'a Table<clap_plugin>, clap_plugin_state)> {
    // SAFETY: the caller guarantees the table, and this id gives a `clap_plugin_state`.
    unsafe {
        let table = plugin.cast::<Table<clap_plugin>>().as_ref()?;
        let inner = table.inner.get_extension?(plugin, CLAP_EXT_STATE.as_ptr());
        Some((table, *inner.cast::<clap_plugin_state>().as_ref()?))
    }
}

unsafe extern "C" fn load(plugin: *const clap_plugin, stream: *const clap_istream) -> bool {
    // SAFETY: only a `Table` gives this function out, and the host's stream is valid or null.
    let (Some((table, inner)), Some(stream)) = (unsafe { (parts(plugin), stream.as_ref()) }) else {
        return false;
    };
    let Some((json, load)) = read_json(Host(stream)).zip(inner.load) else { return false };
    table.unknown.load(&json, |known| {
        let bytes = with_length(known);
        let mut rest = &bytes[..];
        let stream = clap_istream { ctx: from_mut(&mut rest).cast(), read: Some(read_slice) };
        // SAFETY: the stream and its bytes outlive the call.
        unsafe { load(plugin, &stream) }
    })
}

unsafe extern "C" fn save(plugin: *const clap_plugin, stream: *const clap_ostream) -> bool {
    // SAFETY: only a `Table` gives this function out, and the host's stream is valid or null.
    let (Some((table, inner)), Some(stream)) = (unsafe { (parts(plugin), stream.as_ref()) }) else {
        return false;
    };
    let mut bytes = Vec::<u8>::new();
    let own = clap_ostream { ctx: from_mut(&mut bytes).cast(), write: Some(write_vec) };
    // SAFETY: the stream and its bytes outlive the call.
    if !inner.save.is_some_and(|save| unsafe { save(plugin, &own) }) {
        return false;
    }
    bytes.drain(..PREFIX.min(bytes.len()));
    Host(stream).write_all(&with_length(&table.unknown.restore(bytes))).is_ok()
}
