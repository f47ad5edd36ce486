//! The VST3 entry points. They are nice-plug's wrapper, with our own step before each block.
//!
//! On a mono track Ardour 7 agrees on one channel, and then passes two. nice-plug
//! 0.4 panics on that before the plugin is called, which aborts the host. So each
//! instance's `process` first cuts the buses down to what was agreed. It also notes
//! whether the block is offline, which nice-plug does not pass on.

#![allow(non_snake_case, reason = "the format names these")]

use std::ffi::c_void;
use std::sync::atomic::Ordering;

use nice_plug::prelude::Vst3Plugin;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::{
    AudioBusBuffers, BusDirections_, IAudioProcessor, IAudioProcessorVtbl, IComponent,
    IComponentVtbl, ProcessData, ProcessModes_,
};
use nice_plug::wrapper::vst3::vst3::Steinberg::*;
use nice_plug::wrapper::vst3::vst3::{Class, ComPtr, ComWrapper};
use nice_plug::wrapper::vst3::{PluginInfo, Wrapper};

use super::hook::{self, Hook};
use super::vst3_buses::{
    activateBus, getBusArrangement, getBusCount, getBusInfo, setBusArrangements,
};
use super::vst3_state::{getState, setState};
use crate::{Timbrel, TimbrelInstrument};

type Table = hook::Table<IAudioProcessorVtbl>;

unsafe extern "system" fn process(this: *mut IAudioProcessor, data: *mut ProcessData) -> tresult {
    // SAFETY: this function is installed only in a `Table`, so `vtbl` points to one. The host's
    // data is valid for this call, or null.
    let (Table { inner, is_offline, drums, .. }, Some(&data)) =
        (unsafe { (&*(*this).vtbl.cast(), data.as_ref()) })
    else {
        return kInvalidArgument;
    };
    is_offline.store(data.processMode == ProcessModes_::kOffline as int32, Ordering::Relaxed);
    let main_bus = |buses: *mut AudioBusBuffers, count: int32, direction, most: int32| {
        let mut speakers = 0;
        // SAFETY: as above. Asking for the arrangement only reads an atomic value.
        let mut bus = unsafe {
            (inner.getBusArrangement)(this, direction as int32, 0, &mut speakers);
            *buses.as_ref().filter(|_| count > 0)?
        };
        bus.numChannels = bus.numChannels.clamp(0, most.min(speakers.count_ones() as int32));
        Some(bus)
    };
    let mut output = main_bus(data.outputs, data.numOutputs, BusDirections_::kOutput, int32::MAX);
    let width = output.map_or(0, |bus| bus.numChannels);
    let mut input = main_bus(data.inputs, data.numInputs, BusDirections_::kInput, width);
    let mut cut = data;
    if let Some(bus) = &mut output {
        (cut.outputs, cut.numOutputs) = (bus, 1);
    }
    if let Some(bus) = &mut input {
        (cut.inputs, cut.numInputs) = (bus, 1);
    }
    let count = if data.outputs.is_null() { 0 } else { data.numOutputs.max(0) as usize };
    // SAFETY: the host has this many buses, whose channels hold the block. `cut` is its data with
    // fewer channels, and the buses outlive the call.
    unsafe {
        let buses = (1..count).map(|n| {
            let bus = &mut *data.outputs.add(n);
            bus.silenceFlags = 0;
            (bus.__field0.channelBuffers32, bus.numChannels.max(0) as usize)
        });
        drums.lend(buses, data.numSamples.max(0) as usize, || (inner.process)(this, &mut cut))
    }
}

unsafe extern "system" fn getTailSamples(this: *mut IAudioProcessor) -> uint32 {
    // SAFETY: this function is installed only in a `Table`, so `vtbl` points to one.
    unsafe { &*(*this).vtbl.cast::<Table>() }.tail.load(Ordering::Relaxed)
}

/// Makes instances of one plugin.
struct Factory {
    class: PluginInfo,
    create: fn() -> Option<ComPtr<IComponent>>,
}

impl Class for Factory {
    type Interfaces = (IPluginFactory, IPluginFactory2, IPluginFactory3);
}

impl Factory {
    /// Writes to `to` the answer to a query about the class at `index`.
    unsafe fn answer<T>(&self, index: int32, to: *mut T, value: fn(&PluginInfo) -> T) -> tresult {
        if index != 0 || to.is_null() {
            return kInvalidArgument;
        }
        // SAFETY: `to` is not null, and the host has allocated a `T` there.
        unsafe { to.write(value(&self.class)) };
        kResultOk
    }
}

#[allow(unsafe_op_in_unsafe_fn, reason = "each passes the host's pointers straight on")]
impl IPluginFactoryTrait for Factory {
    unsafe fn getFactoryInfo(&self, info: *mut PFactoryInfo) -> tresult {
        self.answer(0, info, PluginInfo::create_factory_info)
    }

    unsafe fn countClasses(&self) -> int32 {
        1
    }

    unsafe fn getClassInfo(&self, index: int32, info: *mut PClassInfo) -> tresult {
        self.answer(index, info, PluginInfo::create_class_info)
    }

    unsafe fn createInstance(
        &self,
        class: FIDString,
        interface: FIDString,
        to: *mut *mut c_void,
    ) -> tresult {
        let is_ours = class.cast::<[u8; 16]>().as_ref() == Some(self.class.cid);
        if !is_ours || interface.is_null() || to.is_null() {
            return kInvalidArgument;
        }
        let tables = Hook::offer();
        let instance = (self.create)();
        let both = instance.and_then(|it| Some((it.cast::<IAudioProcessor>()?, it)));
        let Some((processor, component)) = both.as_ref().map(|it| (it.0.as_ptr(), it.1.as_ptr()))
        else {
            return kNoInterface;
        };
        // Replacing the vtables is sound: no one else has the instance yet, and nice-plug's
        // functions find it by `this` alone.
        let inner = *(*component).vtbl;
        let ours =
            IComponentVtbl { setState, getState, getBusCount, getBusInfo, activateBus, ..inner };
        let table = tables.vst3_component.get_or_init(|| tables.table(ours, inner, 0));
        (*component).vtbl = std::ptr::from_ref(table).cast();
        let inner = *(*processor).vtbl;
        let ours = IAudioProcessorVtbl {
            process,
            getTailSamples,
            setBusArrangements,
            getBusArrangement,
            ..inner
        };
        // The tail is infinite until the first activation gives a sample rate.
        let table = tables.vst3.get_or_init(|| tables.table(ours, inner, u32::MAX));
        (*processor).vtbl = std::ptr::from_ref(table).cast();
        (inner.base.queryInterface)(processor.cast(), interface.cast(), to)
    }
}

#[allow(unsafe_op_in_unsafe_fn, reason = "it passes the host's pointer straight on")]
impl IPluginFactory2Trait for Factory {
    unsafe fn getClassInfo2(&self, index: int32, info: *mut PClassInfo2) -> tresult {
        self.answer(index, info, PluginInfo::create_class_info_2)
    }
}

#[allow(unsafe_op_in_unsafe_fn, reason = "it passes the host's pointer straight on")]
impl IPluginFactory3Trait for Factory {
    unsafe fn getClassInfoUnicode(&self, index: int32, info: *mut PClassInfoW) -> tresult {
        self.answer(index, info, PluginInfo::create_class_info_unicode)
    }

    unsafe fn setHostContext(&self, _: *mut FUnknown) -> tresult {
        kResultOk
    }
}

fn factory<P: Vst3Plugin>() -> *mut IPluginFactory {
    let create = || ComWrapper::new(Wrapper::<P>::new()).to_com_ptr();
    let factory = ComWrapper::new(Factory { class: PluginInfo::for_plugin::<P>(), create });
    factory.to_com_ptr().map_or(std::ptr::null_mut(), |factory| factory.into_raw())
}

#[unsafe(no_mangle)]
extern "system" fn GetPluginFactory() -> *mut IPluginFactory {
    factory::<Timbrel>()
}

/// The library in `Timbrel Instrument.vst3` calls this.
#[unsafe(no_mangle)]
extern "system" fn GetTimbrelInstrumentFactory() -> *mut IPluginFactory {
    enter();
    factory::<TimbrelInstrument>()
}

include!("vst3_module.rs");

fn enter() -> bool {
    nice_plug::wrapper::setup_logger::<Timbrel>();
    true
}

#[cfg(test)]
mod tests {
    use nice_plug::wrapper::vst3::vst3::Interface;
    use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::*;

    use super::*;

    /// Plays a tone, and returns the first output channel's peak. `agreed` and `passed` are the
    /// [input, output] channel counts that the host negotiates and then really passes.
    fn play(agreed: [u32; 2], passed: [int32; 2]) -> f32 {
        let wave: Vec<f32> = (0..24_000).map(|n| 0.1 * (n as f32 * 0.05).sin()).collect();
        let mut buffers = [wave.clone(), wave, vec![0.0; 24_000], vec![0.0; 24_000]];
        let mut pointers = buffers.each_mut().map(|buffer| buffer.as_mut_ptr());
        // SAFETY: every pointer is to a local that outlives the instance's use of it.
        unsafe {
            let (factory, mut raw) =
                (ComPtr::from_raw(GetPluginFactory()).unwrap(), std::ptr::null_mut());
            let (class, interface) = (Timbrel::PLATFORM_VST3_CLASS_ID, IComponent::IID);
            factory.createInstance(class.as_ptr().cast(), interface.as_ptr().cast(), &mut raw);
            let component = ComPtr::<IComponent>::from_raw(raw.cast()).unwrap();
            let processor = component.cast::<IAudioProcessor>().unwrap();
            let [mut ins, mut outs] = agreed.map(|width| (1 << width) - 1);
            assert_eq!(processor.setBusArrangements(&mut ins, 1, &mut outs, 1), kResultOk);
            let setup =
                ProcessSetup { maxSamplesPerBlock: 24_000, sampleRate: 48e3, ..std::mem::zeroed() };
            processor.setupProcessing(&mut { setup });
            component.setActive(1);
            processor.setProcessing(1);
            let mut buses: [AudioBusBuffers; 2] = std::mem::zeroed();
            for (n, bus) in buses.iter_mut().enumerate() {
                (bus.numChannels, bus.__field0.channelBuffers32) =
                    (passed[n], pointers.as_mut_ptr().add(2 * n));
            }
            let [inputs, outputs] = buses.each_mut().map(std::ptr::from_mut);
            let data = ProcessData {
                numSamples: 24_000,
                numInputs: 1,
                numOutputs: 1,
                inputs,
                outputs,
                ..std::mem::zeroed()
            };
            for offline in [true, false] {
                let mode = if offline { ProcessModes_::kOffline } else { ProcessModes_::kRealtime };
                let mut data = ProcessData { processMode: mode as int32, ..data };
                assert_eq!(processor.process(&mut data), kResultOk);
                let table = &*(*processor.as_ptr()).vtbl.cast::<Table>();
                assert_eq!(table.is_offline.load(Ordering::Relaxed), offline);
            }
            component.setActive(0);
        }
        buffers[2].iter().fold(0.0, |peak, x| x.abs().max(peak))
    }

    #[test]
    fn a_host_may_pass_more_channels_than_it_agreed_to_and_each_blocks_mode_is_noted() {
        for agreed in [[1, 1], [1, 2], [2, 2]] {
            assert!(play(agreed, [2, 2]) > 0.05, "{agreed:?}");
        }
    }
}
