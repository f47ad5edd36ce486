//! Each mode, technique and source of notes as it is played: in the built plugin, and by the command.

mod chords;
mod drums;
mod harmony;
mod instrument;
mod keys;
mod look_ahead;
mod players;
mod plucked;
mod scores;
mod take;

use timbrel_tests::clap::Host;

/// The plugin at 48 kHz with blocks of 128, and with these parameters.
fn host_with(latency: &str, parameters: &[(&str, &str)]) -> Host {
    let mut host = Host::bouncing();
    host.activate(48_000, 128);
    parameters.iter().for_each(|(name, text)| host.automate(0, name, text));
    host.change_latency(latency, 48_000, 128);
    host.reset();
    host
}
