//! A VST3 component's state: nice-plug's, behind [`Unknown`](crate::params::Unknown).

#![allow(non_snake_case, reason = "the format names these")]

use std::cell::RefCell;
use std::ffi::c_void;
use std::io::{Cursor, Seek, SeekFrom, Write};

use nice_plug::wrapper::vst3::vst3::Steinberg::IBStream_::IStreamSeekMode_::{
    kIBSeekCur, kIBSeekEnd,
};
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::{IComponent, IComponentVtbl};
use nice_plug::wrapper::vst3::vst3::Steinberg::*;
use nice_plug::wrapper::vst3::vst3::{Class, ComRef, ComWrapper};

use super::hook::{self, MOST_STATE_BYTES};

type Table = hook::Table<IComponentVtbl>;
type Transfer = unsafe extern "system" fn(*mut IComponent, *mut IBStream) -> tresult;

/// A stream in memory.
struct Bytes(RefCell<Cursor<Vec<u8>>>);

impl Class for Bytes {
    type Interfaces = (IBStream,);
}

/// Writes `value` to `to`, unless that is null.
unsafe fn report<T>(to: *mut T, value: T) -> tresult {
    if !to.is_null() {
        // SAFETY: the caller has allocated a `T` there.
        unsafe { to.write(value) };
    }
    kResultOk
}

#[allow(unsafe_op_in_unsafe_fn, reason = "only nice-plug calls these, with buffers of `len` bytes")]
impl IBStreamTrait for Bytes {
    unsafe fn read(&self, to: *mut c_void, len: int32, done: *mut int32) -> tresult {
        let mut cursor = self.0.borrow_mut();
        let at = cursor.position();
        let rest = cursor.get_ref().get(at as usize..).unwrap_or_default();
        let count = rest.len().min(len.max(0) as usize);
        rest.as_ptr().copy_to_nonoverlapping(to.cast(), count);
        cursor.set_position(at + count as u64);
        report(done, count as int32)
    }

    unsafe fn write(&self, from: *mut c_void, len: int32, done: *mut int32) -> tresult {
        let bytes = std::slice::from_raw_parts(from.cast(), len.max(0) as usize);
        self.0.borrow_mut().write(bytes).map_or(kResultFalse, |count| report(done, count as int32))
    }

    unsafe fn seek(&self, by: int64, mode: int32, at: *mut int64) -> tresult {
        let to = match mode {
            _ if mode == kIBSeekCur as int32 => SeekFrom::Current(by),
            _ if mode == kIBSeekEnd as int32 => SeekFrom::End(by),
            _ => SeekFrom::Start(by as u64),
        };
        self.0.borrow_mut().seek(to).map_or(kResultFalse, |place| report(at, place as int64))
    }

    unsafe fn tell(&self, at: *mut int64) -> tresult {
        report(at, self.0.borrow().position() as int64)
    }
}

/// Calls one of nice-plug's state functions on `bytes`, and returns them as it leaves them.
///
/// # Safety
///
/// `this` must be a live component of nice-plug's.
unsafe fn through(transfer: Transfer, this: *mut IComponent, bytes: Vec<u8>) -> Option<Vec<u8>> {
    let stream = ComWrapper::new(Bytes(Cursor::new(bytes).into()));
    // SAFETY: the caller guarantees `this`, and the stream outlives the call.
    let result = unsafe { transfer(this, stream.as_com_ref::<IBStream>()?.as_ptr()) };
    (result == kResultOk).then(|| stream.0.take().into_inner())
}

pub(super) unsafe extern "system" fn setState(
    this: *mut IComponent,
    from: *mut IBStream,
) -> tresult {
    // SAFETY: this function is installed only in a `Table`, and the host's stream is valid or null.
    let (table, Some(from)) = (unsafe { (&*(*this).vtbl.cast::<Table>(), ComRef::from_raw(from)) })
    else {
        return kInvalidArgument;
    };
    let (mut json, mut buffer) = (Vec::new(), vec![0u8; 1 << 16]);
    while json.len() as u64 <= MOST_STATE_BYTES {
        let mut count = 0;
        // SAFETY: the buffer has that length. Some hosts report failure for a short read, so only
        // the count is believed.
        unsafe { from.read(buffer.as_mut_ptr().cast(), buffer.len() as int32, &mut count) };
        match buffer.get(..count as usize) {
            None | Some([]) => break,
            Some(bytes) => json.extend_from_slice(bytes),
        }
    }
    // SAFETY: `this` is the host's own argument.
    let load =
        |known: &[u8]| unsafe { through(table.inner.setState, this, known.into()) }.is_some();
    if table.unknown.load(&json, load) { kResultOk } else { kResultFalse }
}

pub(super) unsafe extern "system" fn getState(this: *mut IComponent, to: *mut IBStream) -> tresult {
    // SAFETY: this function is installed only in a `Table`, and the host's stream is valid or null.
    let (table, Some(to)) = (unsafe { (&*(*this).vtbl.cast::<Table>(), ComRef::from_raw(to)) })
    else {
        return kInvalidArgument;
    };
    // SAFETY: `this` is the host's own argument.
    let Some(json) = (unsafe { through(table.inner.getState, this, Vec::new()) }) else {
        return kResultFalse;
    };
    let mut json = table.unknown.restore(json);
    // SAFETY: the bytes have that length, which the limit on a state keeps within an `int32`.
    unsafe { to.write(json.as_mut_ptr().cast(), json.len() as int32, &mut 0) }
}
