//! What an open editor costs for its own logic: layout, analysis and
//! tessellation, without OpenGL. Run by `cargo xtask bench`.

use std::f32::consts::TAU;
use std::time::Duration;

use cpu_time::ThreadTime;
use timbrel_plugin::Headless;

const FRAMES: usize = 450;

fn main() {
    let (mut editor, mut phase, mut spent) = (Headless::default(), 0.0f32, Duration::ZERO);
    let frame_s = Headless::BLOCK as f64 / 48e3;
    for frame in 0..FRAMES {
        let hz = 196.0 * ((frame / 12 % 8) as f32 / 12.0).exp2();
        let sample = |_| {
            phase = (phase + hz / 48e3).fract();
            0.1 * (TAU * phase).sin() + 0.05 * (2.0 * TAU * phase).sin()
        };
        editor.play(&mut (0..Headless::BLOCK).map(sample).collect::<Vec<_>>());
        std::thread::sleep(Duration::from_secs_f64(frame_s));
        let began = ThreadTime::now();
        std::hint::black_box(editor.frame());
        spent += began.elapsed();
    }
    let each_s = spent.as_secs_f64() / FRAMES as f64;
    println!(
        "\neditor: {:.2} ms a frame, {:.1} % of a core",
        1e3 * each_s,
        100.0 * each_s / frame_s
    );
}
