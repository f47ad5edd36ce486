//! Measures the residual after a hit's modes are removed, as the level of each band over time.

use timbrel_engine::internal::FftPlanner;
use timbrel_engine::internal::drums::modal::{SILENT_DB, TIMES, band_gain, time_sample};
use timbrel_engine::internal::drums::{BANDS, DRUM_RATE};

pub fn measure(rest: &[f32]) -> Vec<[i8; TIMES]> {
    let (size, mut planner) = ((rest.len() + 4096).next_power_of_two(), FftPlanner::default());
    let (forward, inverse) = (planner.forward(size), planner.inverse(size));
    let (mut wave, mut spectrum) = (rest.to_vec(), forward.make_output_vec());
    wave.resize(size, 0.0);
    forward.process(&mut wave, &mut spectrum).expect("the lengths are the plan's");
    let band = |band: usize| {
        let gain = |line: usize| {
            band_gain(band, line as f32 * DRUM_RATE as f32 / size as f32) / size as f32
        };
        let mut own =
            Vec::from_iter(spectrum.iter().enumerate().map(|(line, value)| value * gain(line)));
        inverse.process(&mut own, &mut wave).expect("both ends are real");
        std::array::from_fn(|time| {
            // A triangular window, centred on this point in time.
            let [from, at, to] =
                [time.saturating_sub(1), time, time + 1].map(|time| time_sample(time, rest.len()));
            let weight = |n: usize| {
                1.0 - n.abs_diff(at) as f32 / (if n < at { at - from } else { to - at }) as f32
            };
            let energy: f32 = (from..to.min(size)).map(|n| weight(n) * wave[n] * wave[n]).sum();
            let db = 10.0 * (energy / (from..to).map(weight).sum::<f32>()).log10();
            db.round().max(SILENT_DB.into()) as i8
        })
    };
    (0..BANDS).map(band).collect()
}
