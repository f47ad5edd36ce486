//! The two plugins, as nice-plug knows them.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use nice_plug::prelude::*;
use timbrel_engine::HostConfig;

use crate::formats::{self, Hook};
use crate::player::{self, Player};
use crate::role::Role;
use crate::tap::Tapped;
use crate::{editor, params, tasks, timeline};

/// The effect, which plays what it hears.
pub type Timbrel = Instance<false>;
/// The instrument, which plays MIDI.
pub type TimbrelInstrument = Instance<true>;

/// Either plugin.
pub struct Instance<const IS_INSTRUMENT: bool> {
    player: Player,
    window: Arc<editor::Geometry>,
    /// The editor's end of the audio tap, kept here until the editor takes it.
    tapped: Option<Tapped>,
    mono_input: bool,
    hook: Hook,
}

impl<const IS_INSTRUMENT: bool> Instance<IS_INSTRUMENT> {
    const ROLE: Role = if IS_INSTRUMENT { Role::Instrument } else { Role::Effect };
}

impl<const IS_INSTRUMENT: bool> Default for Instance<IS_INSTRUMENT> {
    fn default() -> Self {
        let ((mut player, tapped), hook) = (Player::new(Self::ROLE), Hook::take());
        player.drum_outputs = hook.drum_outputs();
        Self { player, window: Arc::default(), tapped: Some(tapped), mono_input: false, hook }
    }
}

/// Loads a saved state into new parameters as a host would, and returns the state to save if it
/// loaded. The fuzz target calls this.
#[doc(hidden)]
pub fn reload_state(json: &[u8]) -> Option<Vec<u8>> {
    let (unknown, mut saved) = (params::Unknown::default(), None);
    unknown.load(json, |known| {
        let Ok(mut state) = serde_json::from_slice(known) else { return false };
        Timbrel::filter_state(&mut state);
        let parameters = params::Parameters::new(Role::Effect, &Arc::default());
        parameters.deserialize_fields(&state.fields);
        state.fields = parameters.serialize_fields();
        saved = serde_json::to_vec(&state).ok();
        true
    });
    saved.map(|json| unknown.restore(json))
}

const fn layout(inputs: u32, outputs: u32) -> AudioIOLayout {
    AudioIOLayout {
        main_input_channels: NonZeroU32::new(inputs),
        main_output_channels: NonZeroU32::new(outputs),
        ..AudioIOLayout::const_default()
    }
}

impl<const IS_INSTRUMENT: bool> Plugin for Instance<IS_INSTRUMENT> {
    const NAME: &'static str = if IS_INSTRUMENT { "Timbrel Instrument" } else { "Timbrel" };
    const VENDOR: &'static str = "Timbrel";
    const URL: &'static str = "";
    const EMAIL: &'static str = "";
    const VERSION: &'static str = env!("CARGO_PKG_VERSION");
    const AUDIO_IO_LAYOUTS: &'static [AudioIOLayout] = match Self::ROLE {
        Role::Effect => &[layout(2, 2), layout(1, 1), layout(1, 2)],
        Role::Instrument => &[layout(0, 2), layout(0, 1)],
    };
    const MIDI_INPUT: MidiConfig = MidiConfig::MidiCCs;
    const MIDI_OUTPUT: MidiConfig =
        if IS_INSTRUMENT { MidiConfig::None } else { MidiConfig::MidiCCs };
    // VST3 carries controllers as 2,080 parameters, and Ardour sends all at once.
    const INPUT_EVENT_CAPACITY: usize = 4096;
    // Otherwise the timing of automation would depend on the block size.
    const SAMPLE_ACCURATE_AUTOMATION: bool = true;

    type Editor = editor::Window;
    type SysExMessage = ();
    type BackgroundTask = tasks::Task;

    fn params(&self) -> Arc<dyn Params> {
        Arc::new(params::InReleasedOrder(self.player.parameters.clone()))
    }

    fn task_executor(&mut self) -> TaskExecutor<Self> {
        let user_models = self.player.parameters.user_models.0.clone();
        Box::new(move |task| task.run(&user_models))
    }

    fn editor(&mut self, executor: AsyncExecutor<Self>) -> Option<Self::Editor> {
        if !editor::can_open() {
            return None;
        }
        let spawn = Box::new(move |task| executor.execute_background(task));
        Some(editor::Window::new(self.window.clone(), &self.player, self.tapped.take()?, spawn))
    }

    fn filter_state(state: &mut PluginState) {
        params::Parameters::complete(Self::ROLE, state);
    }

    fn activate(
        &mut self,
        layout: &AudioIOLayout,
        buffers: &BufferConfig,
        context: &mut impl ActivateContext<Self>,
    ) -> bool {
        self.mono_input = layout.main_input_channels == NonZeroU32::new(1);
        let rate = buffers.sample_rate.round() as u32;
        self.player
            .start(HostConfig::new(rate, buffers.max_buffer_size as usize), context.plugin_api());
        self.player.offline = buffers.process_mode == ProcessMode::Offline;
        context.set_latency_samples(self.player.health.latency());
        self.hook.set_tail(self.player.tail());
        // Always succeed. Failing would make a host drop the plugin, and its settings with it.
        true
    }

    fn reset(&mut self) {
        self.player.reset();
    }

    fn process(
        &mut self,
        buffer: &mut Buffer,
        _: &mut AuxiliaryBuffers,
        context: &mut impl ProcessContext<Self>,
    ) -> ProcessStatus {
        // nice-plug 0.4's VST3 wrapper reports an out-of-date process mode, so use the hook's.
        let vst3_is_offline = self.hook.is_offline();
        self.player.offline = vst3_is_offline.unwrap_or(self.player.offline);
        let channels = buffer.as_slice();
        if let ([left, right], true) = (&mut *channels, self.mono_input) {
            right.iter_mut().zip(left.iter()).for_each(|(right, left)| *right = *left);
        }
        let ports = &mut Ports::<_, IS_INSTRUMENT> { context, is_vst3: vst3_is_offline.is_some() };
        let play = || self.player.play(channels, ports, self.window.is_open());
        let status = catch_unwind(AssertUnwindSafe(play)).unwrap_or_else(|_| {
            channels.iter_mut().for_each(|channel| channel.fill(0.0));
            ProcessStatus::Normal
        });
        context.set_latency_samples(self.player.health.latency());
        let is_held = status == ProcessStatus::KeepAlive;
        self.hook.set_tail(if is_held { u32::MAX } else { self.player.tail() });
        if self.player.should_ask_for_restart() {
            context.request_restart();
        }
        status
    }

    fn deactivate(&mut self) {
        self.player.stop();
    }
}

struct Ports<'a, C, const IS_INSTRUMENT: bool> {
    context: &'a mut C,
    is_vst3: bool,
}

impl<C, const IS_INSTRUMENT: bool> player::Ports for Ports<'_, C, IS_INSTRUMENT>
where
    C: ProcessContext<Instance<IS_INSTRUMENT>>,
{
    fn transport(&self) -> timeline::Transport {
        timeline::Transport::of(self.context.transport())
    }

    fn receive(&mut self) -> Option<NoteEvent<()>> {
        let event = self.context.next_event()?;
        Some(if self.is_vst3 { formats::as_meant(event) } else { event })
    }

    fn send(&mut self, event: NoteEvent<()>) -> bool {
        self.context.try_send_event(event).is_ok()
    }
}

impl<const IS_INSTRUMENT: bool> ClapPlugin for Instance<IS_INSTRUMENT> {
    const CLAP_ID: &'static str =
        if IS_INSTRUMENT { "timbrel.instrument" } else { "timbrel.timbrel" };
    const CLAP_DESCRIPTION: Option<&'static str> = Some(match Self::ROLE {
        Role::Effect => "Plays what you sing or play on another instrument",
        Role::Instrument => "Plays bowed, blown, plucked and struck instruments from MIDI",
    });
    const CLAP_MANUAL_URL: Option<&'static str> = None;
    const CLAP_SUPPORT_URL: Option<&'static str> = None;
    const CLAP_FEATURES: &'static [ClapFeature] = match Self::ROLE {
        Role::Effect => &[ClapFeature::AudioEffect, ClapFeature::Stereo, ClapFeature::Mono],
        Role::Instrument => &[
            ClapFeature::Instrument,
            ClapFeature::Synthesizer,
            ClapFeature::Stereo,
            ClapFeature::Mono,
        ],
    };
}

impl<const IS_INSTRUMENT: bool> Vst3Plugin for Instance<IS_INSTRUMENT> {
    const VST3_CLASS_ID: [u8; 16] =
        if IS_INSTRUMENT { *b"TimbrelKeyboard1" } else { *b"TimbrelTransfer1" };
    const VST3_SUBCATEGORIES: &'static [Vst3SubCategory] = match Self::ROLE {
        Role::Effect => &[Vst3SubCategory::Fx],
        Role::Instrument => &[Vst3SubCategory::Instrument, Vst3SubCategory::Synth],
    };
}
