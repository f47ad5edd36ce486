//! Adds the drums' outputs to the ports that nice-plug's CLAP wrapper has.

use std::ffi::{CStr, c_char};

use clap_sys::ext::audio_ports::*;
use clap_sys::ext::audio_ports_config::*;
use clap_sys::id::CLAP_INVALID_ID;
use clap_sys::plugin::clap_plugin;
use clap_sys::process::{CLAP_PROCESS_ERROR, clap_process, clap_process_status};
use timbrel_engine::drums::PADS;

use super::hook::Table;
use crate::slots::title;

/// Hosts store their routing by these ids, which lie well clear of the main ports'.
const FIRST_ID: u32 = 100;

pub(super) static PORTS: clap_plugin_audio_ports =
    clap_plugin_audio_ports { count: Some(count), get: Some(port) };
pub(super) static LAYOUTS: clap_plugin_audio_ports_config = clap_plugin_audio_ports_config {
    count: Some(layouts),
    get: Some(layout),
    select: Some(select),
};

/// nice-plug's own extension.
///
/// # Safety
///
/// `plugin` must be null, or point to a live `Table`. `T` must be the extension that `id` names.
unsafe fn inner<T: Copy>(plugin: *const clap_plugin, id: &CStr) -> Option<T> {
    // SAFETY: the caller guarantees both types.
    unsafe {
        let get = plugin.cast::<Table<clap_plugin>>().as_ref()?.inner.get_extension?;
        get(plugin, id.as_ptr()).cast::<T>().as_ref().copied()
    }
}

#[allow(unsafe_op_in_unsafe_fn, reason = "it passes the host's call on")]
unsafe extern "C" fn count(plugin: *const clap_plugin, is_input: bool) -> u32 {
    let main =
        inner::<clap_plugin_audio_ports>(plugin, CLAP_EXT_AUDIO_PORTS).and_then(|it| it.count);
    main.map_or(0, |main| main(plugin, is_input) + if is_input { 0 } else { PADS.len() as u32 })
}

#[allow(unsafe_op_in_unsafe_fn, reason = "it passes the host's call on, or answers in its place")]
unsafe extern "C" fn port(
    plugin: *const clap_plugin,
    index: u32,
    is_input: bool,
    info: *mut clap_audio_port_info,
) -> bool {
    let Some(drum) = index.checked_sub(1).filter(|_| !is_input) else {
        let main = inner::<clap_plugin_audio_ports>(plugin, CLAP_EXT_AUDIO_PORTS);
        return main.and_then(|it| it.get).is_some_and(|main| main(plugin, index, is_input, info));
    };
    let Some(own) = PADS.get(drum as usize).filter(|_| !info.is_null()) else { return false };
    let mut name = [0; _];
    name.iter_mut().zip(title(own).bytes()).for_each(|(to, byte)| *to = byte as c_char);
    info.write(clap_audio_port_info {
        id: FIRST_ID + drum,
        name,
        flags: 0,
        channel_count: 2,
        port_type: CLAP_PORT_STEREO.as_ptr(),
        in_place_pair: CLAP_INVALID_ID,
    });
    true
}

#[allow(unsafe_op_in_unsafe_fn, reason = "it passes the host's call on")]
unsafe extern "C" fn layouts(plugin: *const clap_plugin) -> u32 {
    let all = inner::<clap_plugin_audio_ports_config>(plugin, CLAP_EXT_AUDIO_PORTS_CONFIG);
    all.and_then(|it| it.count).map_or(0, |count| count(plugin))
}

#[allow(unsafe_op_in_unsafe_fn, reason = "it passes the host's call on, and adds to the answer")]
unsafe extern "C" fn layout(
    plugin: *const clap_plugin,
    index: u32,
    layout: *mut clap_audio_ports_config,
) -> bool {
    let all = inner::<clap_plugin_audio_ports_config>(plugin, CLAP_EXT_AUDIO_PORTS_CONFIG);
    let exists = all.and_then(|it| it.get).is_some_and(|get| get(plugin, index, layout));
    if exists {
        (*layout).output_port_count += PADS.len() as u32;
    }
    exists
}

#[allow(unsafe_op_in_unsafe_fn, reason = "it passes the host's call on")]
unsafe extern "C" fn select(plugin: *const clap_plugin, id: u32) -> bool {
    let all = inner::<clap_plugin_audio_ports_config>(plugin, CLAP_EXT_AUDIO_PORTS_CONFIG);
    all.and_then(|it| it.select).is_some_and(|select| select(plugin, id))
}

pub(super) unsafe extern "C" fn process(
    plugin: *const clap_plugin,
    block: *const clap_process,
) -> clap_process_status {
    // SAFETY: this function is installed only in a `Table`, so `plugin` points to one. The host's
    // block and its buffers are valid for this call, or null.
    unsafe {
        let (Some(table), Some(block)) =
            (plugin.cast::<Table<clap_plugin>>().as_ref(), block.as_ref())
        else {
            return CLAP_PROCESS_ERROR;
        };
        let count = if block.audio_outputs.is_null() { 0 } else { block.audio_outputs_count };
        let buses = (1..count as usize).map(|n| {
            let bus = &mut *block.audio_outputs.add(n);
            bus.constant_mask = 0;
            (bus.data32, bus.channel_count as usize)
        });
        table.drums.lend(buses, block.frames_count as usize, || {
            table.inner.process.map_or(CLAP_PROCESS_ERROR, |process| process(plugin, block))
        })
    }
}
