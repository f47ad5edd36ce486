//! A small VST3 host: one mono instance, played offline.
#![allow(non_snake_case, reason = "the format names these")]

use std::cell::RefCell;
use std::collections::VecDeque;
use std::env::consts::{ARCH, OS};
use std::ffi::c_void;
use std::io::{Read, Write};
use std::mem::{ManuallyDrop, zeroed};
use std::path::Path;

use libloading::Library;
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;
use vst3::{Class, ComPtr, ComWrapper, Interface};

use crate::signal::Audio;

const BLOCK: usize = 512;

/// What is written is read back from its start.
struct Stream(RefCell<VecDeque<u8>>);

impl Class for Stream {
    type Interfaces = (IBStream,);
}

#[allow(unsafe_op_in_unsafe_fn, reason = "the plugin passes room for what it asks")]
impl IBStreamTrait for Stream {
    unsafe fn read(&self, to: *mut c_void, most: int32, count: *mut int32) -> tresult {
        let to = std::slice::from_raw_parts_mut(to.cast(), most as usize);
        *count = self.0.borrow_mut().read(to).unwrap() as int32;
        kResultOk
    }

    unsafe fn write(&self, from: *mut c_void, all: int32, count: *mut int32) -> tresult {
        let from = std::slice::from_raw_parts(from.cast(), all as usize);
        *count = self.0.borrow_mut().write(from).unwrap() as int32;
        kResultOk
    }

    /// The plugin seeks only to learn the length.
    unsafe fn seek(&self, _: int64, from: int32, place: *mut int64) -> tresult {
        let is_end = from == IBStream_::IStreamSeekMode_::kIBSeekEnd as int32;
        if let Some(place) = place.as_mut() {
            *place = if is_end { self.0.borrow().len() as int64 } else { 0 };
        }
        kResultOk
    }

    unsafe fn tell(&self, place: *mut int64) -> tresult {
        self.seek(0, 0, place)
    }
}

struct Events(Vec<Event>);

impl Class for Events {
    type Interfaces = (IEventList,);
}

impl IEventListTrait for Events {
    unsafe fn getEventCount(&self) -> int32 {
        self.0.len() as int32
    }

    unsafe fn getEvent(&self, index: int32, event: *mut Event) -> tresult {
        // SAFETY: the plugin passes room for one.
        unsafe { event.write(self.0[index as usize]) };
        kResultOk
    }

    unsafe fn addEvent(&self, _: *mut Event) -> tresult {
        kResultFalse
    }
}

pub struct Host {
    component: ComPtr<IComponent>,
    processor: ComPtr<IAudioProcessor>,
    /// For the start of the next `play`.
    events: Vec<Event>,
    /// How many of the drums' outputs are connected. Their channels follow the main one.
    pub drum_outputs: usize,
}

#[allow(
    clippy::undocumented_unsafe_blocks,
    reason = "each is the format's own call, on locals that outlive it"
)]
impl Host {
    /// Looks in the bundle where the format says to.
    pub fn load(bundle: &Path) -> Self {
        let name = bundle.file_stem().unwrap().display();
        let binary = match OS {
            "windows" => format!("{}-win/{name}.vst3", ARCH.replace("aarch", "arm")),
            "macos" => "MacOS/Timbrel".into(),
            _ => format!("{ARCH}-linux/{name}.so"),
        };
        let binary = std::path::absolute(bundle.join("Contents").join(binary)).unwrap();
        unsafe {
            let library = ManuallyDrop::new(Library::new(binary).unwrap());
            let entry =
                library.get::<extern "system" fn() -> *mut IPluginFactory>("GetPluginFactory");
            let (factory, mut class) = (ComPtr::from_raw(entry.unwrap()()).unwrap(), zeroed());
            let mut raw = std::ptr::null_mut();
            factory.getClassInfo(0, &mut class);
            factory.createInstance(class.cid.as_ptr(), IComponent::IID.as_ptr().cast(), &mut raw);
            let component = ComPtr::<IComponent>::from_raw(raw.cast()).unwrap();
            assert_eq!(component.initialize(std::ptr::null_mut()), kResultOk);
            Self {
                processor: component.cast().unwrap(),
                component,
                events: Vec::new(),
                drum_outputs: 0,
            }
        }
    }

    pub fn activate(&mut self, rate: u32) {
        let mut setup = ProcessSetup {
            processMode: ProcessModes_::kOffline as int32,
            symbolicSampleSize: 0,
            maxSamplesPerBlock: BLOCK as int32,
            sampleRate: rate.into(),
        };
        unsafe {
            self.processor.setProcessing(0);
            self.component.setActive(0);
            let (mono, outputs) = (&mut [1; 11], 1 + self.drum_outputs as int32);
            assert_eq!(
                self.processor.setBusArrangements(&mut 1, 1, mono.as_mut_ptr(), outputs),
                kResultOk
            );
            self.processor.setupProcessing(&mut setup);
            assert_eq!(self.component.setActive(1), kResultOk);
            self.processor.setProcessing(1);
        }
    }

    pub fn audio_inputs(&self) -> i32 {
        unsafe { self.component.getBusCount(MediaTypes_::kAudio as _, BusDirections_::kInput as _) }
    }

    /// Each output's name, and whether it is active at first.
    pub fn outputs(&self) -> Vec<(String, bool)> {
        let (kind, direction) = (MediaTypes_::kAudio as _, BusDirections_::kOutput as _);
        let describe = |index| unsafe {
            let mut info: BusInfo = zeroed();
            assert_eq!(self.component.getBusInfo(kind, direction, index, &mut info), kResultOk);
            (
                String::from_utf16_lossy(&info.name).trim_end_matches('\0').into(),
                info.flags & 1 == 1,
            )
        };
        (0..unsafe { self.component.getBusCount(kind, direction) }).map(describe).collect()
    }

    pub fn tail(&self) -> u32 {
        unsafe { self.processor.getTailSamples() }
    }

    pub fn save(&self) -> Vec<u8> {
        let stream = ComWrapper::new(Stream(RefCell::default()));
        assert_eq!(
            unsafe { self.component.getState(stream.as_com_ref().unwrap().as_ptr()) },
            kResultOk
        );
        stream.0.take().into()
    }

    pub fn restore(&mut self, state: &[u8]) {
        let stream = ComWrapper::new(Stream(RefCell::new(state.to_vec().into())));
        assert_eq!(
            unsafe { self.component.setState(stream.as_com_ref().unwrap().as_ptr()) },
            kResultOk
        );
    }

    /// Presses a key, and sets one of its note's expressions.
    pub fn press(&mut self, pitch: i16, expression: NoteExpressionTypeID, value: f64) {
        let [mut note, mut change]: [Event; 2] = unsafe { zeroed() };
        note.r#type = Event_::EventTypes_::kNoteOnEvent as u16;
        note.__field0.noteOn =
            NoteOnEvent { pitch, velocity: 0.5, noteId: 1, ..unsafe { zeroed() } };
        change.r#type = Event_::EventTypes_::kNoteExpressionValueEvent as u16;
        change.__field0.noteExpressionValue =
            NoteExpressionValueEvent { typeId: expression, noteId: 1, value };
        self.events = vec![note, change];
    }

    /// Plays the first channel, and drops the reported latency as a DAW would.
    pub fn play(&mut self, input: &Audio) -> Audio {
        let latency = unsafe { self.processor.getLatencySamples() } as usize;
        let samples = [&input.channels[0][..], &vec![0.0; latency]].concat();
        let (frames, mut channels) = (samples.len(), vec![samples; 1 + self.drum_outputs]);
        for at in (0..frames).step_by(BLOCK) {
            let events = ComWrapper::new(Events(std::mem::take(&mut self.events)));
            let mut pointers = Vec::from_iter(channels.iter_mut().map(|it| it[at..].as_mut_ptr()));
            let mut buses = Vec::from_iter(pointers.iter_mut().map(|channel| {
                let mut bus = unsafe { zeroed::<AudioBusBuffers>() };
                (bus.numChannels, bus.__field0.channelBuffers32) = (1, channel);
                bus
            }));
            let mut data = ProcessData {
                processMode: ProcessModes_::kOffline as int32,
                numSamples: BLOCK.min(frames - at) as int32,
                numInputs: 1,
                numOutputs: buses.len() as int32,
                inputs: buses.as_mut_ptr(),
                outputs: buses.as_mut_ptr(),
                inputEvents: events.as_com_ref().unwrap().as_ptr(),
                ..unsafe { zeroed() }
            };
            assert_eq!(unsafe { self.processor.process(&mut data) }, kResultOk);
        }
        Audio {
            rate: input.rate,
            channels: channels.iter().map(|it| it[latency..].to_vec()).collect(),
        }
    }
}

impl Drop for Host {
    fn drop(&mut self) {
        // SAFETY: it is the format's order of ending.
        unsafe {
            self.processor.setProcessing(0);
            self.component.setActive(0);
            self.component.terminate();
        }
    }
}
