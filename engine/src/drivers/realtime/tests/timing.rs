//! Late workers, bursts, failures and latency, with a stand-in engine.

use std::sync::atomic::Ordering;
use std::time::Duration;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;

use super::*;
use crate::drivers::realtime::conceal::Concealer;
use crate::drivers::realtime::silence::Silence;
use crate::engines::Engine;
use crate::engines::pitched::Pitched;
use crate::files::model::SHIPPED;

fn rig(is_native: bool, block: usize) -> Rig {
    Rig::around(Echo::new(is_native), HostConfig::new(HOST_RATE, block))
}

/// Whether every sample from `from` on came back in its place.
fn is_whole(rig: &Rig, samples: &[f32], from: usize) -> bool {
    (from..samples.len()).all(|n| samples[n] == late_wave(n, rig.shell.latency()))
}

#[test]
fn the_worker_computes_for_a_real_time_host_and_not_in_a_bounce_or_with_direct() {
    for (offline, direct) in [(false, false), (true, false), (false, true)] {
        let (engine, mut samples) = (Echo::new(true), waves(5120));
        let on_worker = engine.on_worker.clone();
        let mut rig = Rig::around(engine, HostConfig::new(HOST_RATE, 128));
        rig.shell.set_offline(offline);
        rig.shell.set_direct(direct);
        rig.play(&mut samples, 128, &Controls::default());
        assert!(is_whole(&rig, &samples, 200));
        assert_eq!(on_worker.load(Ordering::Relaxed), if offline || direct { 0 } else { 5120 });
    }
}

#[test]
fn a_real_time_host_that_works_in_bursts_gets_every_sample() {
    for (burst, block, is_native) in [(1024, 128, true), (8192, 512, true), (1024, 128, false)] {
        let (mut rig, mut samples) = (rig(is_native, block), waves(10 * burst));
        for burst in samples.chunks_mut(burst) {
            burst.chunks_mut(block).for_each(|block| rig.process(block, &live(), &Midi::default()));
            rig.rest(burst.len());
        }
        assert!(is_whole(&rig, &samples, 200) && rig.dropouts() == 0);
    }
}

#[test]
fn a_worker_that_never_wakes_costs_no_frame_on_the_native_back_end() {
    let (mut rig, mut samples) = (rig(true, 32), waves(5000));
    rig.starve_worker(Duration::from_secs(99));
    rig.play(&mut samples, 32, &Controls::default());
    assert!(is_whole(&rig, &samples, 0) && rig.longest_wait.is_zero());
}

#[test]
fn a_late_worker_costs_one_counted_fade_and_no_shift_in_time() {
    // The longer delay is more than the backlog that is kept, so the engine skips to the present.
    for late_ms in [100, 900] {
        let (mut rig, mut samples) = (rig(false, 480), waves(150 * 480));
        let (before, after) = samples.split_at_mut(4800);
        rig.play(before, 480, &Controls::default());
        rig.starve_worker(Duration::from_millis(late_ms));
        rig.play(after, 480, &Controls::default());
        assert!(samples[13 * 480..20 * 480].iter().all(|&x| x == 0.0));
        assert!(
            samples[..20 * 480].windows(2).all(|pair| (pair[1] - pair[0]).abs() < 0.03),
            "it clicks"
        );
        assert!(is_whole(&rig, &samples, 48 * (late_ms as usize + 150)));
        assert!(rig.dropouts() == 1 && rig.longest_wait < Duration::from_millis(1));
    }
}

#[test]
fn the_callback_gives_up_on_a_worker_that_is_stuck_within_a_sample_and_then_recovers() {
    let (mut rig, mut samples) = (rig(true, 128), waves(90 * 128));
    let (before, rest) = samples.split_at_mut(10 * 128);
    let (during, after) = rest.split_at_mut(30 * 128);
    rig.play(before, 128, &Controls::default());
    rig.while_worker_is_stuck(|rig| rig.play(during, 128, &Controls::default()));
    rig.play(after, 128, &Controls::default());
    assert!(rig.dropouts() == 1 && rig.longest_wait < Duration::from_millis(2));
    assert!(!is_whole(&rig, &samples, 30 * 128) && is_whole(&rig, &samples, 50 * 128));
}

#[test]
fn a_slow_export_waits_for_a_late_worker_only_if_the_host_declares_it() {
    for offline in [true, false] {
        let (mut rig, mut samples) = (rig(false, 128), waves(30 * 128));
        rig.shell.set_offline(offline);
        rig.starve_worker(Duration::from_secs(1));
        rig.play(&mut samples, 128, &Controls::default());
        assert_eq!((is_whole(&rig, &samples, 0), rig.dropouts() == 0), (offline, offline));
    }
}

#[test]
fn an_undeclared_bounce_straight_after_a_dropout_gets_its_sound() {
    let (mut rig, mut samples) = (rig(false, 480), waves(500 * 480));
    let (played, bounced) = samples.split_at_mut(43 * 480);
    rig.starve_worker(Duration::from_secs(2));
    rig.play(played, 480, &Controls::default());
    for block in bounced.chunks_mut(480) {
        rig.process(block, &Controls::default(), &Midi::default());
    }
    assert!(rig.dropouts() > 0 && is_whole(&rig, &samples, 200 * 480));
}

#[test]
fn an_engine_that_panics_on_either_thread_leaves_the_dry_signal_and_a_reason() {
    for is_native in [false, true] {
        let (mut rig, mut samples) =
            (Rig::around(Echo::new(is_native), bouncing(128)), waves(100_000));
        let controls = Controls { mix: 0.5, ..Controls::default() };
        samples[1000] = POISON;
        samples.chunks_mut(128).for_each(|block| rig.shell.process(&mut [block], &controls));
        assert!(rig.shell.status().failure().unwrap().contains("internal error"));
        assert!((5000..100_000).all(|n| samples[n] == 0.5 * late_wave(n, rig.shell.latency())));
    }
}

#[test]
fn a_change_of_latency_takes_effect_at_once() {
    let mut rig = rig(false, 128);
    let slacks = [Latency::Live, Latency::Studio, Latency::Live].map(|latency| {
        let mut samples = waves(6400);
        rig.play(&mut samples, 128, &Controls { latency, mix: 0.25, ..Controls::default() });
        assert!((150..6400).all(|n| (samples[n] - late_wave(n, rig.shell.latency())).abs() < 1e-6));
        rig.shell.latency() - LATENCY - 128
    });
    assert_eq!((slacks, rig.dropouts()), ([86, 384, 86], 0));
}

#[test]
fn direct_adds_no_latency_and_is_only_for_the_native_back_end() {
    for block in [32, 1024] {
        let [native, other] = [true, false].map(|is_native| {
            let mut rig = rig(is_native, block);
            rig.shell.set_direct(true);
            rig.shell.latency()
        });
        assert!(native == LATENCY && other > LATENCY + block);
    }
}

#[test]
fn an_inflated_block_size_adds_bounded_latency() {
    let latency = |block| rig(false, block).shell.latency();
    assert_eq!(latency(1024) - latency(128), 896);
    assert_eq!(latency(1 << 20), latency(4096));
}

/// This is what lets the callback do without the worker in silence.
#[test]
fn the_engine_gives_exact_zeros_whenever_its_output_is_taken_to_be_silent() {
    // The cello has the slowest release and the strongest ring.
    let cello = [SHIPPED[2].load().unwrap()];
    let engine = Pitched::new(Some(&native()), HOST_RATE, &Timing::all(), Default::default());
    let mut engine = engine.unwrap().with_models(&native(), &cello).unwrap();
    let (tail, midi) = ((engine.tail_s(Mode::Melody) * HOST_RATE as f32) as usize, Midi::default());
    for latency in [Latency::Studio, Latency::Live] {
        let controls = Controls { latency, room: 1.0, ..Controls::default() };
        let (mut silence, mut silent_frames) = (Silence::new(HOST_RATE, tail), 0);
        silence.set(&controls, &midi, 0);
        for n in 0..230_000 {
            let sample = wave(4 * n) * if n < 20_000 { 1.0 } else { 2e-5 };
            let frame = engine.step(sample, &controls, &midi).unwrap();
            if silence.step([sample; 2]) {
                assert_eq!(frame.wet, [0.0; 2]);
                silent_frames += 1;
            }
        }
        assert!(silent_frames > 20_000);
    }
}

#[test]
fn frames_that_come_and_go_make_no_click() {
    let (mut concealer, mut random) = (Concealer::new(HOST_RATE), Pcg32::seed_from_u64(2));
    let (mut last, mut present) = (0.0, true);
    for n in 0..50_000 {
        present ^= random.random_bool(0.02);
        let now = concealer.step(present.then_some([wave(n); 2])).0[0];
        assert!((now - last).abs() < 0.03 && now.abs() <= 1.0001);
        last = now;
    }
}
