//! The driver under a simulated host. No test here sleeps, or depends on the machine's load.

mod bounce;
mod playback;
mod rig;
mod stand_ins;
mod timing;

use assert_no_alloc::{AllocDisabler, assert_no_alloc, reset_violation_count, violation_count};
use rig::Rig;
use stand_ins::{Echo, LATENCY, Mapping, POISON};

use super::host::HostConfig;
use super::shell::Shell;
use crate::backend::{Backend, Runtime};
use crate::controls::{Controls, Latency, Midi, Mode, Timing};

#[global_allocator]
static ALLOCATOR: AllocDisabler = AllocDisabler;

const HOST_RATE: u32 = 48_000;

fn wave(n: usize) -> f32 {
    (n as f32 * 0.01).sin()
}

fn late_wave(n: usize, latency: usize) -> f32 {
    n.checked_sub(latency).map_or(0.0, wave)
}

fn waves(frames: usize) -> Vec<f32> {
    (0..frames).map(wave).collect()
}

fn native() -> Runtime {
    Runtime::new(Backend::Native).unwrap()
}

fn live() -> Controls {
    Controls { latency: Latency::Live, ..Controls::default() }
}

fn bouncing(max_block: usize) -> HostConfig {
    HostConfig { offline: true, ..HostConfig::new(HOST_RATE, max_block) }
}

#[test]
fn the_allocation_counter_fires() {
    reset_violation_count();
    assert_no_alloc(|| drop(std::hint::black_box(vec![1])));
    assert_eq!(violation_count(), 2);
}
