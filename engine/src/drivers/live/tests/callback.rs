//! The callback running the engine: for a bounce, for a late worker, and directly.

use super::*;
use crate::controls::Examples;
use crate::drivers::live::shell_with_stock;
use crate::drivers::live::worker::Help;

fn live() -> Controls {
    Controls { latency: Latency::Live, ..Controls::default() }
}

/// Plays `bursts` of blocks with a pause after each, and says whether every sample came back in its place.
fn is_whole(shell: &mut Shell, [bursts, burst, block]: [usize; 3], pause: Duration) -> bool {
    let mut samples: Vec<f32> = (0..bursts * burst).map(wave).collect();
    for burst in samples.chunks_mut(burst) {
        assert_no_alloc(|| {
            burst.chunks_mut(block).for_each(|block| shell.process(&mut [block], &live()))
        });
        sleep(pause);
    }
    // The change to Live fades in.
    (200..samples.len()).all(|n| samples[n] == late_wave(n, shell.latency()))
}

#[test]
fn a_bounce_leaves_the_worker_asleep_and_a_paced_host_uses_it() {
    for offline in [true, false] {
        let engine = native_echo();
        let on_worker = engine.on_worker.clone();
        let mut shell = Shell::around(remote(), engine, HostConfig::new(RATE, 128)).unwrap();
        shell.set_offline(offline);
        assert!(is_whole(&mut shell, [40, 128, 128], Duration::from_millis(10)));
        assert_eq!(on_worker.load(Ordering::Relaxed) == 0, offline);
    }
}

#[test]
fn a_live_host_that_works_in_bursts_gets_every_sample() {
    reset_violation_count();
    for (bursts, burst, block) in [(30, 1024, 128), (5, 8192, 512)] {
        let mut shell =
            Shell::around(remote(), native_echo(), HostConfig::new(RATE, block)).unwrap();
        let pause = Duration::from_secs_f64(burst as f64 / f64::from(RATE));
        assert!(is_whole(&mut shell, [bursts, burst, block], pause));
        assert_eq!((violation_count(), shell.status().dropouts()), (0, 0));
    }
}

#[test]
fn chores_that_are_done_before_the_start_cost_a_live_host_no_dropout() {
    let engine = Echo { has_chores: true, ..native_echo() };
    let mut shell = Shell::around(remote(), engine, HostConfig::new(RATE, 4096)).unwrap();
    shell.prepare(&live());
    assert!(is_whole(&mut shell, [3, 4096, 4096], Duration::from_millis(150)));
    assert_eq!(shell.status().dropouts(), 0);
}

#[test]
fn a_slow_export_waits_for_a_held_worker_only_if_the_host_says_that_it_is_one() {
    for offline in [true, false] {
        let (engine, held) = echo();
        let mut shell = Shell::around(remote(), engine, HostConfig::new(RATE, 128)).unwrap();
        shell.set_offline(offline);
        let pause = Duration::from_millis(10);
        held.store(true, Ordering::Release);
        let whole = std::thread::scope(|scope| {
            let status = shell.status().clone();
            scope.spawn(move || {
                // It lets go at a dropout, or when one would long have come.
                (0..100).take_while(|_| status.dropouts() == 0).for_each(|_| sleep(pause));
                held.store(false, Ordering::Release);
            });
            is_whole(&mut shell, [30, 128, 128], pause)
        });
        assert_eq!((whole, shell.status().dropouts() == 0), (offline, offline));
    }
}

#[test]
fn a_worker_that_never_wakes_costs_no_frame() {
    let mut link = Link::new(native_echo(), HostConfig::new(RATE, 32), 50, 200).unwrap();
    for n in 0..5000 {
        let frame = link.exchange(wave(n), |link| link.worker.help() == Help::Given);
        assert_eq!(frame.unwrap().wet[0], late_wave(n, 50 + LATENCY));
    }
}

#[test]
fn the_callback_gives_up_on_a_sample_that_the_worker_is_stuck_at_and_then_recovers() {
    let engine = native_echo();
    let (held, on_worker) = (engine.held.clone(), engine.on_worker.clone());
    let mut shell = Shell::around(remote(), engine, HostConfig::new(RATE, 128)).unwrap();
    held.store(true, Ordering::Release);
    let pause = Duration::from_millis(10);
    assert!(!is_whole(&mut shell, [40, 128, 128], pause));
    assert_eq!((shell.status().dropouts(), on_worker.load(Ordering::Relaxed)), (1, 1));
    held.store(false, Ordering::Release);
    shell.reset();
    assert!(is_whole(&mut shell, [10, 128, 128], pause));
}

#[test]
fn direct_adds_no_latency_for_any_block_and_is_only_for_the_native_back_end() {
    for block in [32, 1024] {
        let engine = native_echo();
        let on_worker = engine.on_worker.clone();
        let [mut shell, mut other] = [engine, echo().0]
            .map(|engine| Shell::around(remote(), engine, HostConfig::new(RATE, block)).unwrap());
        [&mut shell, &mut other].into_iter().for_each(|shell| shell.set_direct(true));
        assert!(shell.latency() == LATENCY && other.latency() > LATENCY + block);
        assert!(is_whole(&mut shell, [12, block, block], Duration::from_millis(25)));
        assert_eq!(on_worker.load(Ordering::Relaxed), 0);
    }
}

#[test]
fn direct_gives_the_workers_samples_in_every_mode_and_never_allocates() {
    let runtime = Runtime::new(Backend::Native).unwrap();
    let input = Vec::from_iter(
        (0..24_000).map(|n| 0.3 * wave(4 * n) * (-((n % 6000) as f32) / 1500.0).exp()),
    );
    let [mut worker, mut direct] = [false, true].map(|direct| {
        let mut shell = shell_with_stock(&runtime, &live(), HostConfig::new(RATE, 4096)).unwrap();
        shell.set_direct(direct);
        shell.set_offline(true);
        shell
    });
    reset_violation_count();
    for (Timing { mode, latency, looks_ahead }, first) in TIMINGS.into_iter().zip(0..) {
        let [through, own] = [&mut worker, &mut direct].map(|shell| {
            shell.remote().teach(Examples::default());
            shell.remote().load(200, Some(&SHIPPED[0].load().unwrap())).unwrap();
            let mut samples = [&input[..], &[0.0; 20_000]].concat();
            for (n, block) in samples.chunks_mut(100).enumerate() {
                // Each instrument has to be loaded, and pushes another out.
                let controls = Controls {
                    mode,
                    latency,
                    look_ahead: looks_ahead,
                    instrument: (2 * first + n / 120).min(15),
                    ..Controls::default()
                };
                assert_no_alloc(|| shell.process(&mut [block], &controls));
            }
            samples[shell.latency()..][..input.len()].to_vec()
        });
        assert!(
            own.iter().any(|x| x.abs() > 0.01) && own[200..] == through[200..],
            "{mode:?} {latency:?}"
        );
        assert!((mode, latency) != (Mode::Melody, Latency::Live) || direct.latency() <= 6 * 48);
    }
    assert_eq!(violation_count(), 0);
}
