//! The CLAP entry point: nice-plug's wrapper, with our own ports, tail and state.

use std::ffi::{CStr, c_char, c_void};
use std::ptr::{from_ref, null};
use std::sync::atomic::Ordering;
use std::sync::{Arc, LazyLock};

use clap_sys::ext::audio_ports::CLAP_EXT_AUDIO_PORTS;
use clap_sys::ext::audio_ports_config::CLAP_EXT_AUDIO_PORTS_CONFIG;
use clap_sys::ext::state::CLAP_EXT_STATE;
use clap_sys::ext::tail::{CLAP_EXT_TAIL, clap_plugin_tail};
use nice_plug::wrapper::clap::*;

use super::clap_ports::{LAYOUTS, PORTS, process};
use super::clap_state::STATE;
use super::hook::{Hook, Table};
use crate::{Timbrel, TimbrelInstrument};

/// The Audio Units find their plugins by these positions.
static DESCRIPTORS: LazyLock<[PluginDescriptor; 2]> = LazyLock::new(|| {
    [PluginDescriptor::for_plugin::<Timbrel>(), PluginDescriptor::for_plugin::<TimbrelInstrument>()]
});
static TAIL: clap_plugin_tail = clap_plugin_tail { get: Some(tail) };
static FACTORY: clap_plugin_factory = clap_plugin_factory {
    get_plugin_count: Some(count),
    get_plugin_descriptor: Some(describe),
    create_plugin: Some(create),
};

/// What a CLAP host, or the Audio Unit, looks for in the library.
#[unsafe(no_mangle)]
#[used]
#[allow(non_upper_case_globals, reason = "the format names it")]
pub static clap_entry: clap_plugin_entry = clap_plugin_entry {
    clap_version: CLAP_VERSION,
    init: Some(enter),
    deinit: Some(leave),
    get_factory: Some(factory),
};

/// # Safety
///
/// `id` must be null, or point to a NUL-terminated string.
unsafe fn is(id: *const c_char, wanted: &CStr) -> bool {
    // SAFETY: the caller guarantees that a non-null `id` is NUL-terminated.
    !id.is_null() && unsafe { CStr::from_ptr(id) } == wanted
}

extern "C" fn enter(_: *const c_char) -> bool {
    nice_plug::wrapper::setup_logger::<Timbrel>();
    true
}

extern "C" fn leave() {}

unsafe extern "C" fn factory(id: *const c_char) -> *const c_void {
    // SAFETY: the host's ids are NUL-terminated.
    if unsafe { is(id, CLAP_PLUGIN_FACTORY_ID) } { from_ref(&FACTORY).cast() } else { null() }
}

extern "C" fn count(_: *const clap_plugin_factory) -> u32 {
    DESCRIPTORS.len() as u32
}

extern "C" fn describe(_: *const clap_plugin_factory, index: u32) -> *const clap_plugin_descriptor {
    DESCRIPTORS.get(index as usize).map_or(null(), |it| it.clap_plugin_descriptor())
}

unsafe extern "C" fn create(
    _: *const clap_plugin_factory,
    host: *const clap_host,
    id: *const c_char,
) -> *const clap_plugin {
    // SAFETY: the host's ids are NUL-terminated.
    let index = DESCRIPTORS.iter().position(|it| unsafe { is(id, it.clap_id()) });
    let Some(index) = index.filter(|_| !host.is_null()) else { return null() };
    let tables = Hook::offer();
    // SAFETY: the host outlives the instance. The wrapper's `destroy` releases this `Arc` count.
    let inner = unsafe {
        match index {
            0 => *(*Arc::into_raw(Wrapper::<Timbrel>::new(host))).clap_plugin.borrow(),
            _ => *(*Arc::into_raw(Wrapper::<TimbrelInstrument>::new(host))).clap_plugin.borrow(),
        }
    };
    // nice-plug's functions find the instance by `plugin_data` alone, so they work on a copy.
    let ours = clap_plugin { get_extension: Some(extension), process: Some(process), ..inner };
    // The tail starts at 0, as the Audio Unit would turn an infinite tail into one of many hours.
    from_ref(tables.clap.get_or_init(|| tables.table(ours, inner, 0))).cast()
}

unsafe extern "C" fn extension(plugin: *const clap_plugin, id: *const c_char) -> *const c_void {
    // SAFETY: this function is installed only in a `Table`, so `plugin` points to one. The rest is
    // the host's own call, passed on.
    unsafe {
        let table = plugin.cast::<Table<clap_plugin>>().as_ref();
        match table.and_then(|table| table.inner.get_extension) {
            Some(_) if is(id, CLAP_EXT_TAIL) => from_ref(&TAIL).cast(),
            Some(_) if is(id, CLAP_EXT_STATE) => from_ref(&STATE).cast(),
            Some(_) if is(id, CLAP_EXT_AUDIO_PORTS) => from_ref(&PORTS).cast(),
            Some(_) if is(id, CLAP_EXT_AUDIO_PORTS_CONFIG) => from_ref(&LAYOUTS).cast(),
            Some(inner) => inner(plugin, id),
            None => null(),
        }
    }
}

unsafe extern "C" fn tail(plugin: *const clap_plugin) -> u32 {
    // SAFETY: only `extension` gives this function out, so `plugin` points to a `Table`.
    let table = unsafe { plugin.cast::<Table<clap_plugin>>().as_ref() };
    table.map_or(0, |table| table.tail.load(Ordering::Relaxed))
}
