//! Starts the engine, and plays each block through it.

use std::panic::catch_unwind;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use nice_plug::prelude::*;
use timbrel_engine::internal::midi::{DRUM_CHANNEL, Keyboard};
use timbrel_engine::internal::{
    HARMONY_PARTS, Heard, ModeKind, VOICES, shell_for_keys, shell_with_built_ins,
};
use timbrel_engine::melodic::GENERATOR_RATE;
use timbrel_engine::{Backend, Controls, HostConfig, Latency, Mode, Runtime, Shell};

use crate::drum_outputs::DrumOutputs;
use crate::health::{Health, Running};
use crate::midi::{Aligner, DrumDelay, Sender, for_the_keyboard};
use crate::params::{Parameters, looks_ahead};
use crate::role::Role;
use crate::take::{Block, Feed};
use crate::tap::{Tap, Tapped};
use crate::timeline::{Timeline, Transport, reports_the_output};

/// This many events at one frame are a host's controller dump, and not playing. When Ardour opens a
/// project, it sets every controller of every channel to its middle.
const DUMP: usize = 1024;

/// What the host offers during a block.
pub trait Ports {
    /// Where the block lies in the song.
    fn transport(&self) -> Transport;
    /// The block's next event.
    fn receive(&mut self) -> Option<NoteEvent<()>>;
    /// Sends an event, and returns whether the host took it.
    fn send(&mut self, event: NoteEvent<()>) -> bool;
}

/// The parameters that change the latency.
#[derive(Clone, Copy, Default, PartialEq)]
struct Timing {
    mode: Mode,
    latency: Latency,
    looks_ahead: bool,
    direct: bool,
    aligned: bool,
}

pub struct Player {
    pub parameters: Arc<Parameters>,
    pub health: Arc<Health>,
    pub drum_outputs: Arc<DrumOutputs>,
    /// Whether the host says that it is bouncing.
    pub offline: bool,
    /// `None` at first, and while unable to play. The input then passes through.
    shell: Option<Shell>,
    config: Option<HostConfig>,
    backend: Backend,
    timing: Timing,
    /// Whether the host has to restart the plugin for a change of timing.
    timing_is_fixed: bool,
    aligner: Aligner,
    drum_delay: DrumDelay,
    keyboard: Keyboard,
    sender: Sender,
    timeline: Timeline,
    /// Whether the host's position is behind the input by the plugin's latency.
    pub position_lags: bool,
    feed: Feed,
    tap: Tap,
}

impl Player {
    pub fn new(role: Role) -> (Self, Tapped) {
        let (health, (tap, tapped)) = (Arc::default(), Tap::new());
        let parameters = Arc::new(Parameters::new(role, &health));
        let player = Self {
            position_lags: std::env::current_exe().is_ok_and(|it| reports_the_output(&it)),
            feed: Feed::new(&parameters.take),
            parameters,
            health,
            drum_outputs: Arc::default(),
            offline: false,
            shell: None,
            config: None,
            backend: Backend::Auto,
            timing: Timing::default(),
            timing_is_fixed: false,
            aligner: Aligner::default(),
            drum_delay: DrumDelay::default(),
            keyboard: Keyboard::new(GENERATOR_RATE),
            sender: Sender::default(),
            timeline: Timeline::default(),
            tap,
        };
        (player, tapped)
    }

    /// Starts the engine on activation, which is the only time that CLAP lets the latency change.
    pub fn start(&mut self, config: HostConfig, api: PluginApi) {
        let backend = self.parameters.backend();
        (self.timing, self.timing_is_fixed) = (self.chosen_timing(), api == PluginApi::Clap);
        self.health.awaits_restart.store(false, Ordering::Relaxed);
        // Some hosts reactivate a plugin whenever they start to play.
        let failed = self.shell.as_ref().is_none_or(|shell| shell.status().failure().is_some());
        if self.config.replace(config) != Some(config) || self.backend != backend || failed {
            self.load(config, backend);
        }
        // A bounce that follows a capture has to play all of it.
        self.feed.stop();
        self.parameters.take.catch_up();
        self.keyboard = Keyboard::new(config.rate);
        *self.keyboard.zones() = self.parameters.zones.get();
        let controls = self.controls();
        if let Some(shell) = &mut self.shell {
            shell.prepare(&controls);
            shell.set_mode(self.timing.mode);
            shell.set_latency(self.timing.latency);
            shell.set_look_ahead(self.timing.looks_ahead);
            shell.set_direct(self.timing.direct);
            self.aligner = Aligner::new(config.rate);
            self.drum_delay = DrumDelay::new(&self.aligner);
        }
        self.health
            .set_latency(self.shell.as_ref().map_or(0, |s| s.latency() + self.held()) as u32);
        self.reset();
    }

    fn controls(&self) -> Controls {
        self.parameters.role.playing(self.parameters.controls())
    }

    fn chosen_timing(&self) -> Timing {
        let (controls, role) = (self.controls(), self.parameters.role);
        Timing {
            mode: controls.mode,
            latency: controls.latency,
            looks_ahead: looks_ahead(&controls),
            direct: self.parameters.direct.value(),
            // Look ahead's notes are on time already.
            aligned: self.parameters.align_midi.value()
                && !looks_ahead(&controls)
                && role == Role::Effect,
        }
    }

    /// The frames by which Align MIDI delays the audio.
    fn held(&self) -> usize {
        if self.timing.aligned { self.aligner.latency() } else { 0 }
    }

    /// The frames for which the output may go on after the input ends.
    pub fn tail(&self) -> u32 {
        self.shell.as_ref().map_or(0, |shell| shell.tail() + self.held()) as u32
    }

    fn load(&mut self, config: HostConfig, backend: Backend) {
        let first = self.controls();
        let new_shell = match self.parameters.role {
            Role::Effect => shell_with_built_ins,
            Role::Instrument => shell_for_keys,
        };
        let start = || new_shell(&Runtime::preferring(backend), &first, config);
        let started = match catch_unwind(start) {
            Ok(result) => result.map_err(|error| error.to_string()),
            Err(_) => Err("the engine did not start, on an internal error".to_owned()),
        };
        if let Err(cause) = &started {
            nice_error!("Timbrel passes its input through: {cause}");
        }
        let aligned = Aligner::new(config.rate).latency();
        let running = |shell: &Shell| Running::new(shell, config.rate, aligned);
        self.health.set(started.as_ref().map(running).map_err(String::clone));
        let remote = started.as_ref().ok().map(|shell| shell.remote().clone());
        self.parameters.drum_examples.attach(remote.clone());
        self.parameters.drum_samples.attach(remote.clone());
        self.parameters.take.store().attach(remote.clone());
        self.parameters.user_models.0.attach(remote);
        (self.shell, self.backend) = (started.ok(), backend);
    }

    /// Logs any failure or dropouts. The engine stays loaded, with its worker asleep.
    pub fn stop(&self) {
        let Some(shell) = &self.shell else { return };
        if let Some(cause) = shell.status().failure() {
            nice_error!("Timbrel fell silent: {cause}");
        }
        if let dropouts @ 1.. = shell.status().dropouts() {
            nice_warn!(
                "Timbrel has had {dropouts} dropouts; a larger audio buffer gives it more time"
            );
        }
    }

    pub fn reset(&mut self) {
        self.keyboard.reset();
        self.aligner.reset();
        self.drum_delay.reset();
        if let Some(shell) = &mut self.shell {
            shell.reset();
        }
    }

    /// True once for each change of latency that needs a restart.
    pub fn should_ask_for_restart(&self) -> bool {
        let needed = self.timing_is_fixed && self.timing != self.chosen_timing();
        !self.health.awaits_restart.swap(needed, Ordering::Relaxed) && needed
    }

    /// Real-time safe. The block is split at each MIDI event.
    pub fn play(
        &mut self,
        channels: &mut [&mut [f32]],
        host: &mut impl Ports,
        watched: bool,
    ) -> ProcessStatus {
        let sends = self.parameters.role == Role::Effect;
        if !sends {
            // The instrument has no input, and has the same latency in every mode.
            channels.iter_mut().for_each(|channel| channel.fill(0.0));
            self.timing.mode = self.chosen_timing().mode;
        }
        if !self.timing_is_fixed && self.timing != self.chosen_timing() {
            self.timing = self.chosen_timing();
            self.aligner.reset();
            self.drum_delay.reset();
        }
        let (held, mut controls, backend) =
            (self.held(), self.controls(), self.parameters.backend());
        let Some(shell) = &mut self.shell else {
            self.sender.follow(0, &[], 0, false, |event| host.send(event));
            return ProcessStatus::Normal;
        };
        (controls.mode, controls.latency) = (self.timing.mode, self.timing.latency);
        controls.look_ahead = self.timing.looks_ahead;
        shell.set_direct(self.timing.direct);
        shell.set_offline(self.offline);
        if std::mem::replace(&mut self.backend, backend) != backend {
            shell.set_backend(backend);
        }
        if watched {
            self.tap.input(channels);
        }
        let (frames, mut at) = (channels.iter().map(|channel| channel.len()).min().unwrap_or(0), 0);
        let (reported, rate) = (host.transport(), self.config.map_or(GENERATOR_RATE, |it| it.rate));
        let has_jumped = self.timeline.starts(reported.playing().map(|it| it.frame), frames);
        if has_jumped {
            shell.restart_if_silent();
        }
        let lag = if self.position_lags { self.health.latency() as usize } else { 0 };
        let transport = reported.later(lag, rate);
        self.health.transport.store(transport);
        if sends {
            let (place, is_bouncing) =
                (transport.playing(), self.offline || shell.status().is_bouncing());
            self.feed.follow(
                shell,
                channels,
                Block { place, has_jumped, rate, is_bouncing },
                &controls,
            );
        }
        let is_melody = controls.mode.is_monophonic();
        // A bend acts on the whole channel, so it would put a harmony out of tune with the keys.
        let is_alone = is_melody && !(controls.midi_as_played && controls.harmony_keys);
        let expressive = self.parameters.midi_expression.value() && !controls.bypass && is_alone;
        let channel = match controls.mode.kind() {
            ModeKind::Melody | ModeKind::Chords => 0,
            ModeKind::Drums => DRUM_CHANNEL,
        };
        if self.parameters.keyswitch.was_cancelled() {
            self.keyboard.forget_keyswitch();
        }
        self.parameters.zones.give(self.keyboard.zones());
        let (zones, chosen) = (*self.keyboard.zones(), controls);
        let (mut event, mut count, mut is_held) = (host.receive(), 0, false);
        while at < frames || event.is_some() {
            while let Some(due) = event.filter(|event| (event.timing() as usize).min(frames) <= at)
            {
                for_the_keyboard(due).into_iter().for_each(|due| self.keyboard.take(due, &chosen));
                (event, count) = (host.receive(), count + 1);
            }
            if std::mem::take(&mut count) >= DUMP {
                self.keyboard.rest_wheels();
            }
            let next = event.map_or(frames, |event| frames.min(event.timing() as usize));
            controls.technique = self.keyboard.technique(&chosen);
            let (mut midi, length) = self.keyboard.play(&controls, next - at);
            if length > 0
                && midi.strikes == [0; _]
                && let Some(strikes) = self.parameters.pressed_pads.take()
                // A pad that was clicked while the host was not playing must not end up in a bounce.
                && !self.offline
            {
                (midi.strikes, midi.is_audition) = (strikes, true);
            }
            let end = at + length;
            is_held = midi.holds_a_key();
            let heard = |n, all: &[Heard; VOICES]| {
                let (mut now, mut due) =
                    (&all[..if is_melody { 1 + HARMONY_PARTS } else { VOICES }], None);
                if held > 0 {
                    let due = &mut due.insert(*all)[..now.len()];
                    self.aligner.align(due);
                    now = due;
                }
                if sends {
                    self.sender.follow(at + n, now, channel, expressive, |event| host.send(event));
                }
            };
            let apart = |n, drums| {
                let drums = if held > 0 { self.drum_delay.step(drums) } else { drums };
                self.drum_outputs.write(at + n, drums);
            };
            match channels {
                _ if at == end => {}
                [] => {}
                [one] => shell.process_with_midi(
                    &mut [&mut one[at..end]],
                    &controls,
                    &midi,
                    heard,
                    apart,
                ),
                [left, right, ..] => {
                    let both = &mut [&mut left[at..end], &mut right[at..end]];
                    shell.process_with_midi(both, &controls, &midi, heard, apart);
                }
            }
            at = end;
        }
        self.drum_outputs.advance(frames);
        if *self.keyboard.zones() != zones {
            self.parameters.zones.keep(self.keyboard.zones());
        }
        self.parameters
            .keyswitch
            .report(Some(controls.technique).filter(|&it| it != chosen.technique));
        if held > 0 {
            self.aligner.delay(channels, frames);
        }
        if watched {
            self.tap.output(channels);
        }
        self.health.set_latency((shell.latency() + held) as u32);
        match is_held || (sends && self.feed.is_active()) {
            true => ProcessStatus::KeepAlive,
            false => ProcessStatus::Tail(self.tail()),
        }
    }
}
