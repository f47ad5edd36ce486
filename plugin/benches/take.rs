//! How a take's cost grows with its length. Run by `cargo xtask bench`.

use std::f64::consts::TAU;
use std::hint::black_box;

use cpu_time::ProcessTime;
use timbrel_engine::audio::Format;
use timbrel_engine::internal::take::{Capture, Take};
use timbrel_engine::{Backend, Controls, Runtime};
use timbrel_plugin::Headless;

const RATE: u32 = 16_000;
const MINUTES: [usize; 3] = [4, 40, 60];
const FRAMES: u32 = 200;
/// Memory is measured over this many copies of a take, as one would fit in what has been freed.
const COPIES: u32 = 100;

/// Four seconds of a tune with a vibrato: eleven notes and a rest.
fn phrase() -> Vec<f32> {
    let mut phase = 0.0;
    let sample = |n: u32| {
        let time_s = f64::from(n) / f64::from(RATE);
        let note = (3.0 * time_s) as u32;
        let pitch = f64::from(note * 7 % 12) + 0.3 * (TAU * 5.5 * time_s).sin();
        phase += 196.0 * (pitch / 12.0).exp2() / f64::from(RATE);
        let wave = 0.1 * (TAU * phase).sin() + 0.05 * (2.0 * TAU * phase).sin();
        if note < 11 { wave as f32 } else { 0.0 }
    };
    (0..4 * RATE).map(sample).collect()
}

/// (The result, the milliseconds of processor time that it took, in all threads).
fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let began = ProcessTime::now();
    (black_box(work()), 1e3 * began.elapsed().as_secs_f64())
}

/// The resident memory, on Linux.
fn memory_mb() -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let line = status.lines().find_map(|line| line.strip_prefix("VmRSS:"));
    line.and_then(|it| it.trim_end_matches("kB").trim().parse().ok()).unwrap_or(f64::NAN) / 1024.0
}

fn main() -> timbrel_engine::Result<()> {
    let (runtime, phrase, mut copies) = (Runtime::new(Backend::Auto)?, phrase(), Vec::new());
    println!("\n| Minutes | Notes | Capture | Memory | File | Save | Open | An edit | A frame |");
    for minutes in MINUTES {
        let mut capture = Capture::new(&runtime, Format::new(RATE, 1), &Controls::default(), 0.0)?;
        let (take, capture_ms) = timed(|| {
            (0..15 * minutes)
                .try_for_each(|_| capture.hear(&phrase))
                .and_then(|()| capture.finish())
        });
        let take = take?;
        let (text, save_ms) = timed(|| take.to_text());
        let open_ms = timed(|| Take::parse(text.as_bytes())).1;
        // The copies are kept, so that the next take cannot use their memory again.
        let before_mb = memory_mb();
        copies.extend((0..COPIES).map(|_| Take::parse(text.as_bytes())));
        let memory_mb = (memory_mb() - before_mb) / f64::from(COPIES);
        let (mut editor, selection) = (Headless::default(), [take.notes()[0].id].into());
        editor.show_take(take.clone());
        editor.frame();
        let frame_ms = timed(|| (0..FRAMES).for_each(|_| _ = black_box(editor.frame()))).1;
        let edit = |n: u32| {
            editor.show_take(take.moved(&selection, n as i32 % 12, 0.0));
            // This bounce waits until the engine has the take.
            editor.play(&mut [0.0]);
        };
        let edit_ms = timed(|| (0..FRAMES).for_each(edit)).1;
        let [edit_ms, frame_ms] = [edit_ms, frame_ms].map(|it| it / f64::from(FRAMES));
        println!(
            "| {minutes} | {} | {:.1} s | {memory_mb:.1} MB | {:.1} MB | {save_ms:.0} ms | {open_ms:.0} ms | {edit_ms:.2} ms | {frame_ms:.1} ms |",
            take.notes().len(),
            capture_ms / 1e3,
            text.len() as f64 / 1e6,
        );
    }
    Ok(())
}
