//! Timbrel as a VST3 and CLAP plugin: a thin shell around the engine's.

mod health;
mod params;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use health::Health;
use nice_plug::prelude::*;
use params::Parameters;
use timbrel_engine::model::Model;
use timbrel_engine::{Backend, HostConfig, Runtime, Shell};

struct Timbrel {
    parameters: Arc<Parameters>,
    health: Health,
    /// `None` while inactive or unable to play. The input then passes through.
    shell: Option<Shell>,
    backend: Backend,
    mono_input: bool,
}

impl Default for Timbrel {
    fn default() -> Self {
        let health = Health::default();
        let parameters = Arc::new(Parameters::new(&health));
        Self { parameters, health, shell: None, backend: Backend::Auto, mono_input: false }
    }
}

const fn layout(inputs: u32, outputs: u32) -> AudioIOLayout {
    AudioIOLayout {
        main_input_channels: NonZeroU32::new(inputs),
        main_output_channels: NonZeroU32::new(outputs),
        ..AudioIOLayout::const_default()
    }
}

fn start(backend: Backend, config: HostConfig) -> timbrel_engine::Result<Shell> {
    let models = Model::shipped()?;
    Shell::new(&Runtime::preferring(backend), &models, config)
}

impl Plugin for Timbrel {
    const NAME: &'static str = "Timbrel";
    const VENDOR: &'static str = "Timbrel";
    const URL: &'static str = "";
    const EMAIL: &'static str = "";
    const VERSION: &'static str = env!("CARGO_PKG_VERSION");
    const AUDIO_IO_LAYOUTS: &'static [AudioIOLayout] = &[layout(2, 2), layout(1, 1), layout(1, 2)];
    // Otherwise automation would move with the block size.
    const SAMPLE_ACCURATE_AUTOMATION: bool = true;

    type Editor = ();
    type SysExMessage = ();
    type BackgroundTask = ();

    fn params(&self) -> Arc<dyn Params> {
        self.parameters.clone()
    }

    fn activate(
        &mut self,
        layout: &AudioIOLayout,
        buffers: &BufferConfig,
        context: &mut impl ActivateContext<Self>,
    ) -> bool {
        self.deactivate();
        self.mono_input = layout.main_input_channels == NonZeroU32::new(1);
        let rate = buffers.sample_rate.round() as u32;
        let mut config = HostConfig::new(rate, buffers.max_buffer_size as usize);
        // nice-plug 0.4's VST3 wrapper reports the mode before last, and a stale
        // "offline" would let a late worker hold up live playback.
        config.offline =
            context.plugin_api() == PluginApi::Clap && buffers.process_mode == ProcessMode::Offline;
        let backend = self.parameters.backend();
        let mut started = match catch_unwind(|| start(backend, config)) {
            Ok(result) => result.map_err(|error| error.to_string()),
            Err(_) => Err("the engine did not start, on an internal error".to_owned()),
        };
        match &mut started {
            Ok(shell) => shell.set_latency(self.parameters.controls().latency),
            Err(cause) => nice_error!("Timbrel passes its input through: {cause}"),
        }
        let status = started.as_ref().map(|shell| shell.status().clone());
        self.health.set(Some(status.map_err(String::clone)));
        (self.shell, self.backend) = (started.ok(), backend);
        context.set_latency_samples(self.shell.as_ref().map_or(0, Shell::latency) as u32);
        // Refusing would make a host drop the plugin, and its settings with it.
        true
    }

    fn reset(&mut self) {
        if let Some(shell) = &mut self.shell {
            shell.reset();
        }
    }

    fn process(
        &mut self,
        buffer: &mut Buffer,
        _: &mut AuxiliaryBuffers,
        context: &mut impl ProcessContext<Self>,
    ) -> ProcessStatus {
        let channels = buffer.as_slice();
        if let ([left, right], true) = (&mut *channels, self.mono_input) {
            right.iter_mut().zip(left.iter()).for_each(|(right, left)| *right = *left);
        }
        let Some(shell) = &mut self.shell else { return ProcessStatus::Normal };
        let (controls, backend) = (self.parameters.controls(), self.parameters.backend());
        if std::mem::replace(&mut self.backend, backend) != backend {
            shell.set_backend(backend);
        }
        if catch_unwind(AssertUnwindSafe(|| shell.process(channels, &controls))).is_err() {
            channels.iter_mut().for_each(|channel| channel.fill(0.0));
        }
        context.set_latency_samples(shell.latency() as u32);
        ProcessStatus::Tail(shell.tail() as u32)
    }

    fn deactivate(&mut self) {
        let Some(shell) = self.shell.take() else { return };
        if let Some(cause) = shell.status().failure() {
            nice_error!("Timbrel fell silent: {cause}");
        }
        if let dropouts @ 1.. = shell.status().dropouts() {
            nice_warn!("Timbrel had {dropouts} dropouts; a larger audio buffer gives it more time");
        }
    }
}

impl ClapPlugin for Timbrel {
    const CLAP_ID: &'static str = "timbrel.timbrel";
    const CLAP_DESCRIPTION: Option<&'static str> =
        Some("Plays what you sing or play on another instrument");
    const CLAP_MANUAL_URL: Option<&'static str> = None;
    const CLAP_SUPPORT_URL: Option<&'static str> = None;
    const CLAP_FEATURES: &'static [ClapFeature] =
        &[ClapFeature::AudioEffect, ClapFeature::Stereo, ClapFeature::Mono];
}

impl Vst3Plugin for Timbrel {
    const VST3_CLASS_ID: [u8; 16] = *b"TimbrelTransfer1";
    const VST3_SUBCATEGORIES: &'static [Vst3SubCategory] = &[Vst3SubCategory::Fx];
}

nice_export_clap!(Timbrel);
nice_export_vst3!(Timbrel);
