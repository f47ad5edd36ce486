//! The editor's window, and unloading. These count the process's threads, so
//! they have a process to themselves.
#![cfg(target_os = "linux")]

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use timbrel_tests::clap::{Host, Window};
use timbrel_tests::render_unfaded;
use timbrel_tests::signal::Audio;

/// The names of the threads, but for those that OpenGL's driver keeps.
fn threads() -> Vec<String> {
    let tasks = std::fs::read_dir("/proc/self/task").unwrap().flatten();
    let names = tasks.flat_map(|task| std::fs::read_to_string(task.path().join("comm")));
    names.filter(|name| !name.starts_with("llvmpipe") && !name.contains(":disk$")).collect()
}

/// The system lists a thread for a moment after it has been joined.
fn settles_at(count: usize) {
    let began = Instant::now();
    while threads().len() > count {
        assert!(began.elapsed() < Duration::from_secs(5), "{:?}", threads());
        std::thread::sleep(Duration::from_millis(10));
    }
}

#[test]
fn unloading_while_the_worker_is_busy_leaves_no_thread() {
    let (input, before) =
        (Audio::notes(48_000, 0.1, 8, &[(220.0, 0.08)]).stereo(), threads().len());
    for backend in ["Auto", "ONNX Runtime"].repeat(5) {
        let mut host = Host::bundled();
        host.activate(48_000, 4096);
        assert!(threads().len() > before);
        // One block, of which the worker has done nothing when it returns. With
        // another back end, it is still loading models.
        host.automate(0, "Back end", backend);
        host.play_exactly(&input, 4096);
        drop(host);
        settles_at(before);
    }
}

#[test]
#[ignore = "needs a screen; `cargo xtask validate` runs it under Xvfb"]
fn two_editors_draw_at_once_and_resize() {
    let mut hosts = [Host::bundled(), Host::bundled()];
    hosts[0].activate(48_000, 256);
    let [mut left, right] = [0, 1].map(|n| Window::open(&mut hosts[n], 1400 * n as i16));
    left.wait_until_drawn(&mut hosts[0]);
    right.wait_until_drawn(&mut hosts[1]);
    right.close(&mut hosts[1]);
    for (asked, given) in [((1380, 900), (1380, 900)), ((200, 200), (1000, 580))] {
        left.resize(&mut hosts[0], asked.0, asked.1);
        assert_eq!((left.size.width, left.size.height), given);
        left.wait_until_drawn(&mut hosts[0]);
    }
    left.close(&mut hosts[0]);
}

#[test]
#[ignore = "needs a screen; `cargo xtask validate` runs it under Xvfb"]
fn a_hundred_openings_disturb_no_sample_and_leave_no_thread() {
    let input = Audio::notes(48_000, 0.1, 8, &[(220.0, 0.5), (330.0, 0.5)].repeat(60)).stereo();
    let (before, done) = (threads().len(), AtomicBool::new(false));
    let mut host = Host::bundled();
    host.set_offline();
    host.activate(48_000, 128);
    // Slow enough to outlast the openings on any machine, and then flat out.
    let blocks = || {
        if !done.load(Ordering::Relaxed) {
            std::thread::sleep(Duration::from_millis(20));
        }
        128
    };
    let output = host.play_while(&input, blocks, |host| {
        for cycle in 0..100 {
            let window = Window::open(host, 0);
            // Some are closed before their first frame.
            if cycle % 3 > 0 {
                window.wait_until_drawn(host);
            }
            window.close(host);
        }
        done.store(true, Ordering::Relaxed);
    });
    assert_eq!(output.distance(&render_unfaded(&input, "--model trumpet")), 0.0);
    drop(host);
    settles_at(before);
}
