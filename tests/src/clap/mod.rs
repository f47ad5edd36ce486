//! A small CLAP host, on clack-host.

mod handlers;
mod take;
#[cfg(any(target_os = "linux", windows))]
#[cfg_attr(windows, path = "win32.rs")]
mod window;

use std::ffi::{CStr, CString};
use std::path::Path;
use std::sync::atomic::Ordering;

use clack_extensions::audio_ports::{AudioPortInfoBuffer, PluginAudioPorts};
use clack_extensions::audio_ports_config::{AudioPortsConfigBuffer, PluginAudioPortsConfig};
use clack_extensions::latency::PluginLatency;
use clack_extensions::params::{ParamInfoBuffer, PluginParams};
use clack_extensions::render::{PluginRender, RenderMode};
use clack_extensions::state::PluginState;
use clack_extensions::tail::PluginTail;
use clack_host::prelude::*;

use handlers::{Handlers, Heard, MainThread};
use take::Take;
pub use take::{Controller, Message, SentNote};
#[cfg(any(target_os = "linux", windows))]
pub use window::Window;

use crate::signal::Audio;

pub struct Host {
    instance: PluginInstance<Handlers>,
    processor: Option<StartedPluginAudioProcessor<Handlers>>,
    /// Events, by frame of the next `play`.
    messages: Vec<(usize, Message)>,
    /// The notes that the plugin sent in the last `play`.
    pub notes: Vec<SentNote>,
    /// And its other MIDI messages.
    pub controllers: Vec<Controller>,
    /// Where the next `play` lies in the song. Otherwise the transport is stopped.
    pub start_s: Option<f64>,
    /// How many of the drums' outputs are connected. Their channels follow the main ones.
    pub drum_outputs: usize,
    has_input: bool,
    outputs: usize,
}

impl Host {
    /// A host that says that it is bouncing. Every sample then waits for all that it needs, so the
    /// result does not depend on the machine's load.
    pub fn load(path: &Path) -> Self {
        Self::load_for_playback(path).offline()
    }

    /// Timbrel Instrument, bouncing. Only the length of its input counts.
    pub fn instrument() -> Self {
        Self::of(&crate::bundled("Timbrel.clap"), c"timbrel.instrument").offline()
    }

    fn offline(mut self) -> Self {
        let plugin = self.instance.plugin_handle();
        plugin.get_extension::<PluginRender>().unwrap().set(&plugin, RenderMode::Offline).unwrap();
        self
    }

    pub fn load_for_playback(path: &Path) -> Self {
        Self::of(path, c"timbrel.timbrel")
    }

    fn of(path: &Path, id: &CStr) -> Self {
        // SAFETY: the file is this project's own plugin.
        let entry = unsafe { PluginEntry::load(path) }.unwrap();
        let info = HostInfo::new("Timbrel tests", "Timbrel", "", "1").unwrap();
        let instance =
            PluginInstance::new(|_| Heard::default(), |heard| MainThread(heard), &entry, id, &info);
        Self {
            instance: instance.unwrap(),
            processor: None,
            messages: Vec::new(),
            notes: Vec::new(),
            controllers: Vec::new(),
            start_s: None,
            drum_outputs: 0,
            has_input: id != c"timbrel.instrument",
            outputs: 2,
        }
    }

    pub fn bouncing() -> Self {
        Self::load(&crate::bundled("Timbrel.clap"))
    }

    pub fn select_layout(&mut self, inputs: usize, outputs: usize) {
        let plugin = self.instance.plugin_handle();
        let layouts: PluginAudioPortsConfig = plugin.get_extension().unwrap();
        let matching = |index| {
            let mut buffer = AudioPortsConfigBuffer::new();
            let layout = layouts.get(&plugin, index, &mut buffer)?;
            let widths =
                [layout.main_input?, layout.main_output?].map(|port| port.channel_count as usize);
            (widths == [inputs, outputs]).then_some(layout.id)
        };
        layouts.select(&plugin, (0..layouts.count(&plugin)).find_map(matching).unwrap()).unwrap();
        self.outputs = outputs;
    }

    /// The names of the output ports.
    pub fn outputs(&mut self) -> Vec<String> {
        let plugin = self.instance.plugin_handle();
        let ports: PluginAudioPorts = plugin.get_extension().unwrap();
        let name = |index| {
            let mut buffer = AudioPortInfoBuffer::new();
            String::from_utf8_lossy(ports.get(&plugin, index, false, &mut buffer).unwrap().name)
                .into()
        };
        (0..ports.count(&plugin, false)).map(name).collect()
    }

    /// Activates, again if the plugin asks for it.
    pub fn activate(&mut self, rate: u32, max_block: usize) {
        self.deactivate();
        let configuration = PluginAudioConfiguration {
            sample_rate: rate.into(),
            min_frames_count: 1,
            max_frames_count: max_block as u32,
        };
        let processor = self.instance.activate(|_, _| (), configuration).unwrap();
        self.processor = Some(processor.start_processing().unwrap());
        if self.asked_for_restart() {
            self.activate(rate, max_block);
        }
    }

    pub fn asked_for_restart(&mut self) -> bool {
        self.instance.call_on_main_thread_callback();
        self.instance.access_shared_handler(|heard| heard.restart.swap(false, Ordering::SeqCst))
    }

    /// Sets Latency, and restarts the plugin if it asks, as a DAW would.
    pub fn change_latency(&mut self, name: &str, rate: u32, max_block: usize) {
        self.automate(0, "Latency", name);
        self.play_exactly(&Audio::mono(rate, [0.0]).stereo(), 1);
        if self.asked_for_restart() {
            self.activate(rate, max_block);
        }
    }

    pub fn deactivate(&mut self) {
        if let Some(processor) = self.processor.take() {
            self.instance.deactivate(processor.stop_processing());
        }
    }

    pub fn reset(&mut self) {
        self.processor.as_mut().unwrap().reset();
    }

    pub fn latency(&mut self) -> usize {
        let plugin = self.instance.plugin_handle();
        plugin.get_extension::<PluginLatency>().unwrap().get(&plugin) as usize
    }

    /// Whether a change of latency was announced since the last call.
    pub fn heard_of_latency(&self) -> bool {
        self.instance.access_shared_handler(|heard| heard.latency.swap(false, Ordering::SeqCst))
    }

    /// Each parameter's name, id and present value as text.
    pub fn parameters(&mut self) -> Vec<(String, ClapId, String)> {
        let plugin = self.instance.plugin_handle();
        let params: PluginParams = plugin.get_extension().unwrap();
        let describe = |index| {
            let (mut buffer, mut text) = (ParamInfoBuffer::new(), [0; 1024]);
            let info = params.get_info(&plugin, index, &mut buffer).unwrap();
            let value = params.get_value(&plugin, info.id).unwrap();
            let text = params.value_to_text(&plugin, info.id, value, &mut text).unwrap();
            (
                String::from_utf8_lossy(info.name).into(),
                info.id,
                String::from_utf8_lossy(text).into(),
            )
        };
        (0..params.count(&plugin)).map(describe).collect()
    }

    /// The text of each value of a stepped parameter.
    pub fn choices(&mut self, name: &str) -> Vec<String> {
        let index = self.parameters().iter().position(|parameter| parameter.0 == name).unwrap();
        let (plugin, mut buffer) = (self.instance.plugin_handle(), ParamInfoBuffer::new());
        let params: PluginParams = plugin.get_extension().unwrap();
        let info = params.get_info(&plugin, index as u32, &mut buffer).unwrap();
        let text = |value: i32| {
            let mut text = [0; 1024];
            let text = params.value_to_text(&plugin, info.id, value.into(), &mut text).unwrap();
            String::from_utf8_lossy(text).into()
        };
        (0..=info.max_value as i32).map(text).collect()
    }

    pub fn text(&mut self, name: &str) -> String {
        self.parameters().into_iter().find(|parameter| parameter.0 == name).unwrap().2
    }

    /// Sets a parameter to typed `text`, at `frame` of the next `play`.
    pub fn automate(&mut self, frame: usize, name: &str, text: &str) {
        let id = self.parameters().iter().find(|parameter| parameter.0 == name).unwrap().1;
        let plugin = self.instance.plugin_handle();
        let params: PluginParams = plugin.get_extension().unwrap();
        let value = params.text_to_value(&plugin, id, &CString::new(text).unwrap()).unwrap();
        self.send(frame, Message::Parameter(id, value));
    }

    pub fn save(&mut self) -> Vec<u8> {
        let (plugin, mut state) = (self.instance.plugin_handle(), Vec::new());
        plugin.get_extension::<PluginState>().unwrap().save(&plugin, &mut state).unwrap();
        state
    }

    /// Loads state that is given as the JSON inside it.
    pub fn restore_json(&mut self, json: &str) {
        self.restore(&[&(json.len() as u64).to_le_bytes(), json.as_bytes()].concat());
    }

    pub fn restore(&mut self, mut state: &[u8]) {
        let plugin = self.instance.plugin_handle();
        plugin.get_extension::<PluginState>().unwrap().load(&plugin, &mut state).unwrap();
    }

    /// Sends an event at `frame` of the next `play`.
    pub fn send(&mut self, frame: usize, message: Message) {
        self.messages.push((frame, message));
    }

    pub fn tail(&mut self) -> usize {
        let tail: PluginTail = self.instance.plugin_handle().get_extension().unwrap();
        tail.get(&self.processor.as_mut().unwrap().plugin_handle()).to_raw() as usize
    }

    /// Plays `input`, and drops the reported latency as a DAW would. `next_block`
    /// gives each block's length.
    pub fn play(&mut self, input: &Audio, next_block: impl FnMut() -> usize + Send) -> Audio {
        self.play_while(input, next_block, |_| ())
    }

    /// The same, on an audio thread of its own, while `meanwhile` has the main thread.
    pub fn play_while(
        &mut self,
        input: &Audio,
        next_block: impl FnMut() -> usize + Send,
        meanwhile: impl FnOnce(&mut Self),
    ) -> Audio {
        let latency = self.latency();
        self.run(input, latency, next_block, meanwhile)
    }

    /// Stops where `input` does, with its end still on its way through the plugin.
    pub fn play_exactly(&mut self, input: &Audio, block: usize) {
        self.run(input, 0, || block, |_| ());
    }

    fn run(
        &mut self,
        input: &Audio,
        latency: usize,
        next_block: impl FnMut() -> usize + Send,
        meanwhile: impl FnOnce(&mut Self),
    ) -> Audio {
        let (has_input, outputs, start_s) = (self.has_input, self.outputs, self.start_s.take());
        let messages = std::mem::take(&mut self.messages);
        let mut processor = self.processor.take().unwrap();
        let (audio, notes, controllers) = std::thread::scope(|scope| {
            let drum_outputs = self.drum_outputs;
            let take = Take { input, has_input, latency, outputs, drum_outputs, start_s, messages };
            let playing = scope.spawn(|| take.play(&mut processor, next_block));
            meanwhile(self);
            playing.join().unwrap()
        });
        (self.processor, self.notes, self.controllers) = (Some(processor), notes, controllers);
        audio
    }
}

impl Drop for Host {
    fn drop(&mut self) {
        self.deactivate();
    }
}
