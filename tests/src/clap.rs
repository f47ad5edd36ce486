//! A small CLAP host, on clack-host.

use std::ffi::CString;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use clack_extensions::audio_ports_config::{AudioPortsConfigBuffer, PluginAudioPortsConfig};
use clack_extensions::latency::{HostLatency, HostLatencyImpl, PluginLatency};
use clack_extensions::params::{ParamInfoBuffer, PluginParams};
use clack_extensions::render::{PluginRender, RenderMode};
use clack_extensions::state::PluginState;
use clack_host::events::event_types::ParamValueEvent;
use clack_host::prelude::*;

use crate::signal::Audio;

#[derive(Default)]
struct Heard {
    restart: AtomicBool,
    latency: AtomicBool,
}

impl SharedHandler<'_> for Heard {
    fn request_restart(&self) {
        self.restart.store(true, Ordering::SeqCst);
    }
    fn request_process(&self) {}
    fn request_callback(&self) {}
}

struct MainThread<'a>(&'a Heard);

impl<'a> MainThreadHandler<'a> for MainThread<'a> {}

impl HostLatencyImpl for MainThread<'_> {
    fn changed(&self) {
        self.0.latency.store(true, Ordering::SeqCst);
    }
}

struct Handlers;

impl HostHandlers for Handlers {
    type Shared<'a> = Heard;
    type MainThread<'a> = MainThread<'a>;
    type AudioProcessor<'a> = ();

    fn declare_extensions(builder: &mut HostExtensions<Self>, _: &Heard) {
        builder.register::<HostLatency>();
    }
}

pub struct Host {
    instance: PluginInstance<Handlers>,
    processor: Option<StartedPluginAudioProcessor<Handlers>>,
    /// Automation, by frame of the next `play`.
    automation: Vec<(usize, ClapId, f64)>,
    outputs: usize,
}

impl Host {
    pub fn load(path: &Path) -> Self {
        // SAFETY: the file is this project's own plugin.
        let entry = unsafe { PluginEntry::load(path) }.unwrap();
        let info = HostInfo::new("Timbrel tests", "Timbrel", "", "1").unwrap();
        let instance = PluginInstance::new(
            |_| Heard::default(),
            |heard| MainThread(heard),
            &entry,
            c"timbrel.timbrel",
            &info,
        );
        Self { instance: instance.unwrap(), processor: None, automation: Vec::new(), outputs: 2 }
    }

    pub fn bundled() -> Self {
        Self::load(&crate::target("bundled/Timbrel.clap"))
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

    pub fn set_offline(&mut self) {
        let plugin = self.instance.plugin_handle();
        plugin.get_extension::<PluginRender>().unwrap().set(&plugin, RenderMode::Offline).unwrap();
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

    fn deactivate(&mut self) {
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

    pub fn text(&mut self, name: &str) -> String {
        self.parameters().into_iter().find(|parameter| parameter.0 == name).unwrap().2
    }

    /// Sets a parameter to typed `text`, at `frame` of the next `play`.
    pub fn automate(&mut self, frame: usize, name: &str, text: &str) {
        let id = self.parameters().iter().find(|parameter| parameter.0 == name).unwrap().1;
        let plugin = self.instance.plugin_handle();
        let params: PluginParams = plugin.get_extension().unwrap();
        let value = params.text_to_value(&plugin, id, &CString::new(text).unwrap()).unwrap();
        self.automation.push((frame, id, value));
    }

    pub fn save(&mut self) -> Vec<u8> {
        let (plugin, mut state) = (self.instance.plugin_handle(), Vec::new());
        plugin.get_extension::<PluginState>().unwrap().save(&plugin, &mut state).unwrap();
        state
    }

    pub fn restore(&mut self, mut state: &[u8]) {
        let plugin = self.instance.plugin_handle();
        plugin.get_extension::<PluginState>().unwrap().load(&plugin, &mut state).unwrap();
    }

    /// Plays `input`, and drops the reported latency as a DAW would. `next_block`
    /// gives each block's length, and may sleep to keep to the clock.
    pub fn play(&mut self, input: &Audio, mut next_block: impl FnMut() -> usize) -> Audio {
        let latency = self.latency();
        let frames = input.frames() + latency;
        let mut inputs = input.channels.clone();
        inputs.iter_mut().for_each(|channel| channel.resize(frames, 0.0));
        let mut outputs = vec![vec![f32::NAN; frames]; self.outputs];
        let (mut in_ports, mut out_ports) =
            (AudioPorts::with_capacity(2, 1), AudioPorts::with_capacity(2, 1));
        let mut automation = std::mem::take(&mut self.automation);
        automation.sort_by_key(|event| event.0);
        let mut at = 0;
        while at < frames {
            let block = at..(at + next_block()).min(frames);
            let mut events = EventBuffer::new();
            for &(frame, id, value) in automation.iter().filter(|event| block.contains(&event.0)) {
                events.push(&ParamValueEvent::new(
                    (frame - at) as u32,
                    id,
                    Pckn::match_all(),
                    value,
                ));
            }
            let channels = inputs.iter_mut().map(|c| InputChannel::variable(&mut c[block.clone()]));
            let channels = AudioPortBufferType::f32_input_only(channels);
            let audio_in = in_ports.with_input_buffers([AudioPortBuffer { latency: 0, channels }]);
            let channels = AudioPortBufferType::f32_output_only(
                outputs.iter_mut().map(|c| &mut c[block.clone()]),
            );
            let mut audio_out =
                out_ports.with_output_buffers([AudioPortBuffer { latency: 0, channels }]);
            let processor = self.processor.as_mut().unwrap();
            processor
                .process(
                    &audio_in,
                    &mut audio_out,
                    &events.as_input(),
                    &mut OutputEvents::void(),
                    None,
                    None,
                )
                .unwrap();
            at = block.end;
        }
        Audio {
            rate: input.rate,
            channels: outputs.iter().map(|c| c[latency..].to_vec()).collect(),
        }
    }
}

impl Drop for Host {
    fn drop(&mut self) {
        self.deactivate();
    }
}
