//! Adds the drums' outputs to the buses that nice-plug's VST3 wrapper has. They are inactive until
//! the user turns them on in the host.

#![allow(non_snake_case, reason = "the format names these")]
#![allow(
    unsafe_op_in_unsafe_fn,
    reason = "each passes the host's call on, or answers in its place"
)]

use std::sync::atomic::Ordering::Relaxed;

use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::*;
use nice_plug::wrapper::vst3::vst3::Steinberg::*;
use timbrel_engine::drums::PADS;

use super::hook::Table;
use crate::drum_outputs::DrumOutputs;
use crate::slots::title;

const AUDIO: MediaType = MediaTypes_::kAudio as _;
const OUTPUT: BusDirection = BusDirections_::kOutput as _;

/// The drum whose output a bus is, if it is one's.
fn drum(kind: MediaType, direction: BusDirection, index: int32) -> Option<usize> {
    let drum = usize::try_from(index).ok()?.checked_sub(1)?;
    ((kind, direction) == (AUDIO, OUTPUT) && drum < PADS.len()).then_some(drum)
}

fn speakers(outputs: &DrumOutputs, drum: usize) -> SpeakerArrangement {
    if outputs.is_mono[drum].load(Relaxed) { SpeakerArr::kMono } else { SpeakerArr::kStereo }
}

/// # Safety
///
/// `functions` must point to a live `Table`. The functions below are installed only in one.
unsafe fn table<'a, Functions>(functions: *const Functions) -> &'a Table<Functions> {
    &*functions.cast()
}

pub(super) unsafe extern "system" fn getBusCount(
    this: *mut IComponent,
    kind: MediaType,
    direction: BusDirection,
) -> int32 {
    let drums = if (kind, direction) == (AUDIO, OUTPUT) { PADS.len() as int32 } else { 0 };
    (table((*this).vtbl).inner.getBusCount)(this, kind, direction) + drums
}

pub(super) unsafe extern "system" fn getBusInfo(
    this: *mut IComponent,
    kind: MediaType,
    direction: BusDirection,
    index: int32,
    info: *mut BusInfo,
) -> tresult {
    let table = table((*this).vtbl);
    let Some(drum) = drum(kind, direction, index).filter(|_| !info.is_null()) else {
        return (table.inner.getBusInfo)(this, kind, direction, index, info);
    };
    let mut name: String128 = [0; _];
    name.iter_mut().zip(title(PADS[drum]).bytes()).for_each(|(to, byte)| *to = byte.into());
    let (channelCount, busType) =
        (speakers(&table.drums, drum).count_ones() as int32, BusTypes_::kAux as _);
    info.write(BusInfo { mediaType: kind, direction, channelCount, name, busType, flags: 0 });
    kResultOk
}

pub(super) unsafe extern "system" fn activateBus(
    this: *mut IComponent,
    kind: MediaType,
    direction: BusDirection,
    index: int32,
    state: TBool,
) -> tresult {
    match drum(kind, direction, index) {
        Some(_) => kResultOk,
        None => (table((*this).vtbl).inner.activateBus)(this, kind, direction, index, state),
    }
}

/// A host may leave out any of the drums' buses, or give them no speakers.
pub(super) unsafe extern "system" fn setBusArrangements(
    this: *mut IAudioProcessor,
    inputs: *mut SpeakerArrangement,
    input_count: int32,
    outputs: *mut SpeakerArrangement,
    output_count: int32,
) -> tresult {
    let table = table((*this).vtbl);
    let result =
        (table.inner.setBusArrangements)(this, inputs, input_count, outputs, output_count.min(1));
    if result != kResultOk {
        return result;
    }
    let widths = (1..output_count as usize).map(|n| (*outputs.add(n)).count_ones());
    table
        .drums
        .is_mono
        .iter()
        .zip(widths.clone())
        .for_each(|(it, width)| it.store(width == 1, Relaxed));
    if widths.len() <= PADS.len() && widths.max() <= Some(2) { kResultOk } else { kResultFalse }
}

pub(super) unsafe extern "system" fn getBusArrangement(
    this: *mut IAudioProcessor,
    direction: BusDirection,
    index: int32,
    answer: *mut SpeakerArrangement,
) -> tresult {
    let table = table((*this).vtbl);
    let Some(drum) = drum(AUDIO, direction, index).filter(|_| !answer.is_null()) else {
        return (table.inner.getBusArrangement)(this, direction, index, answer);
    };
    answer.write(speakers(&table.drums, drum));
    kResultOk
}
