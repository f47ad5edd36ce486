//! The editor's window, and unloading. These count the process's threads, so
//! they have a process to themselves.
#![cfg(target_os = "linux")]

use std::ffi::OsStr;
use std::sync::mpsc::channel;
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
        assert!(began.elapsed() < Duration::from_secs(60), "{:?}", threads());
        std::thread::yield_now();
    }
}

#[test]
fn unloading_while_the_loader_is_busy_leaves_no_thread() {
    let (input, before) =
        (Audio::notes(48_000, 0.1, 8, &[(220.0, 0.08)]).stereo(), threads().len());
    for backend in ["Auto", "ONNX Runtime"].repeat(5) {
        // This is no bounce, so the block returns while the loader is at work.
        let mut host = Host::load_for_playback(&timbrel_tests::bundled("Timbrel.clap"));
        host.activate(48_000, 4096);
        assert!(threads().len() > before);
        host.automate(0, "Back end", backend);
        host.play_exactly(&input, 4096);
        drop(host);
        settles_at(before);
    }
}

#[test]
#[ignore = "needs a screen; `cargo xtask test` runs it under Xvfb"]
fn two_editors_draw_at_once_and_resize() {
    let mut hosts = [Host::bouncing(), Host::bouncing()];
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
#[ignore = "needs a screen; `cargo xtask test` runs it under Xvfb"]
fn a_hundred_openings_disturb_no_sample_and_leave_no_thread() {
    let input = Audio::notes(48_000, 0.1, 8, &[(220.0, 0.5), (330.0, 0.5)].repeat(60)).stereo();
    let (before, (allow_block, allowed)) = (threads().len(), channel());
    let mut host = Host::bouncing();
    host.activate(48_000, 128);
    // Each opening lets some blocks play beside it. After the last, the rest play freely.
    let blocks = move || {
        let _ = allowed.recv();
        128
    };
    let output = host.play_while(&input, blocks, move |host| {
        for cycle in 0..100 {
            (0..200).for_each(|_| allow_block.send(()).unwrap());
            let window = Window::open(host, 0);
            // Some are closed before their first frame.
            if cycle % 3 > 0 {
                window.wait_until_drawn(host);
            }
            window.close(host);
        }
    });
    assert_eq!(output.distance(&render_unfaded(&input, "--model trumpet")), 0.0);
    drop(host);
    settles_at(before);
}

#[test]
#[ignore = "needs a screen; `cargo xtask test` runs it under Xvfb"]
fn an_editor_that_a_busy_host_shows_late_is_drawn() {
    // The pause is the case under test, and nothing waits for it to be long enough.
    let mut host = Host::bouncing();
    let window = Window::open_after(&mut host, 0, Duration::from_millis(200));
    window.wait_until_drawn(&mut host);
    window.close(&mut host);
}

/// Calls `run` with an environment variable changed.
fn with_variable<T>(name: &str, value: &OsStr, run: impl FnOnce() -> T) -> T {
    let before = std::env::var_os(name);
    // SAFETY: the window tests run one at a time, and no window is open.
    unsafe { std::env::set_var(name, value) };
    let result = run();
    // SAFETY: as above.
    unsafe { before.map_or_else(|| std::env::remove_var(name), |it| std::env::set_var(name, it)) };
    result
}

#[test]
#[ignore = "needs a screen; `cargo xtask test` runs it under Xvfb"]
fn after_a_window_that_cannot_be_drawn_the_next_one_is() {
    let mut host = Host::bouncing();
    assert!(!with_variable("DISPLAY", "".as_ref(), || Window::can_open(&mut host)));
    let window = Window::open(&mut host, 0);
    window.wait_until_drawn(&mut host);
    window.close(&mut host);
}

#[test]
#[ignore = "needs a screen; `cargo xtask test` runs it under Xvfb"]
fn a_new_instance_opens_at_the_remembered_zoom() {
    let folder = tempfile::tempdir().unwrap();
    for (percent, usual, least) in [(75, (870, 533), (750, 435)), (125, (1450, 888), (1250, 725))] {
        let settings = format!(r#"{{"version": 1, "zoom_percent": {percent}}}"#);
        std::fs::write(folder.path().join("settings.json"), settings).unwrap();
        with_variable("TIMBREL_MODELS", folder.path().as_ref(), || {
            let mut host = Host::bouncing();
            let mut window = Window::open(&mut host, 0);
            assert_eq!((window.size.width, window.size.height), usual);
            window.resize(&mut host, 200, 200);
            assert_eq!((window.size.width, window.size.height), least);
            window.wait_until_drawn(&mut host);
            window.close(&mut host);
        });
    }
}
