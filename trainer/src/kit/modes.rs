//! Finds a hit's modes greedily. Each is the decaying sine that removes most of the residual.

use timbrel_engine::internal::FftPlanner;
use timbrel_engine::internal::drums::DRUM_RATE;
use timbrel_engine::internal::drums::modal::Resonance;

const MODES: usize = 80;
/// A hit's ringing tail has little power but is heard longest, so every other mode is fitted to the
/// tail alone. The elements are (the tail's first sample, the share of a short hit at which it
/// starts instead, the most nepers that such a mode may fall before then).
const RING: (usize, f32, f32) = (11_000, 0.25, 2.5);
/// This many modes at the start are the drumhead's, and may glide. They are chosen by power alone.
const GLIDING: usize = 8;
/// The decay rates, in nepers a second, at which peaks are searched for: a ring, a thud
/// and a click.
const DECAYS: [f32; 3] = [4.0, 40.0, 400.0];
/// No mode may outlast its hit, so each falls by at least this many nepers over the hit's length.
const LEAST_FALL: f32 = 2.5;
/// A mode is fitted to at most this many samples.
const JUDGED: usize = 1 << 16;
const ROUNDS: usize = 7;

/// Sets the mode's least-squares amplitudes, and returns the energy that it removes from `rest`.
fn project(mode: &mut Resonance, rest: &mut [f32], mut from: usize) -> f32 {
    let (mut own, mut shared, length) = ([0.0; 3], [0.0; 2], rest.len().min(JUDGED));
    mode.trace(&mut rest[..length], |sample, now| {
        if from > 0 {
            return from -= 1;
        }
        own = [own[0] + now.re * now.re, own[1] + now.im * now.im, own[2] + now.re * now.im];
        shared = [shared[0] + *sample * now.re, shared[1] + *sample * now.im];
    });
    let determinant = (own[0] * own[1] - own[2] * own[2]).max(1e-6);
    mode.amplitudes =
        [shared[0] * own[1] - shared[1] * own[2], shared[1] * own[0] - shared[0] * own[2]]
            .map(|x| x / determinant);
    mode.amplitudes[0] * shared[0] + mode.amplitudes[1] * shared[1]
}

/// A first guess at a mode, from the strongest peak. `tilt` favours the highs, as the ear does.
fn seed(rest: &[f32], decays: &[f32], tilt: f32, planner: &mut FftPlanner) -> Resonance {
    let (fft, mut best) = (planner.forward(JUDGED), (0.0, 100.0, DECAYS[0]));
    for &decay in decays {
        let (mut wave, mut spectrum) = (fft.make_input_vec(), fft.make_output_vec());
        let (mut weight, mut energy, fall) = (1.0, 0.0, (-decay / DRUM_RATE as f32).exp());
        for (to, sample) in
            wave.iter_mut().zip(rest).take((9.0 * DRUM_RATE as f32 / decay) as usize)
        {
            (*to, energy, weight) = (sample * weight, energy + weight * weight, weight * fall);
        }
        fft.process(&mut wave, &mut spectrum).expect("the lengths are the plan's");
        for (line, value) in spectrum.iter().enumerate().skip(JUDGED * 30 / DRUM_RATE as usize) {
            let hz = line as f32 * DRUM_RATE as f32 / JUDGED as f32;
            let score = value.norm_sqr() / energy * (1.0 + tilt * hz.min(6000.0) / 300.0);
            best = if score > best.0 { (score, hz, decay) } else { best };
        }
    }
    Resonance { hz: best.1, decay: best.2, glide: [0.0, 0.03], amplitudes: [0.0; 2] }
}

/// Refines a mode by coordinate search: a step each way in each parameter, with ever smaller steps.
fn refine(mut mode: Resonance, glides: bool, rest: &mut [f32], from: usize) -> Resonance {
    let least_decay = LEAST_FALL * DRUM_RATE as f32 / rest.len() as f32;
    let most_decay = (RING.2 * DRUM_RATE as f32 / from as f32).clamp(least_decay, 3000.0);
    mode.decay = mode.decay.clamp(least_decay, most_decay);
    let (mut taken, rounds) =
        (project(&mut mode, rest, from), if glides { 3 * ROUNDS } else { ROUNDS });
    for round in 0..rounds {
        let size = 0.1f32.powf(round as f32 / rounds as f32);
        for (value, step) in
            (0..if glides { 4 } else { 2 }).flat_map(|value| [(value, size), (value, -size)])
        {
            let mut other = mode;
            match value {
                0 => other.hz = (mode.hz + 0.15 * step * mode.decay).clamp(25.0, 20_000.0),
                1 => other.decay = (mode.decay * (0.7 * step).exp()).clamp(least_decay, most_decay),
                2 => other.glide[0] = (mode.glide[0] + 0.2 * step).clamp(0.0, 3.0),
                _ => other.glide[1] = (mode.glide[1] * step.exp()).clamp(0.002, 0.4),
            }
            // When the glide changes, move the final pitch so that the loud part keeps its pitch.
            let heard =
                |one: &Resonance| 1.0 + one.glide[0] * (-1.0 / (one.decay * one.glide[1])).exp();
            other.hz *= if value >= 2 { heard(&mode) / heard(&other) } else { 1.0 };
            let takes = project(&mut other, rest, from);
            if takes > taken {
                (mode, taken) = (other, takes);
            }
        }
    }
    mode
}

/// Finds the modes, and subtracts them from `rest`.
pub fn take_modes(rest: &mut [f32]) -> Vec<Resonance> {
    let mut planner = FftPlanner::default();
    let take = |n: usize| {
        let (from, decays) = match n >= GLIDING && n.is_multiple_of(2) {
            true => (RING.0.min((RING.1 * rest.len() as f32) as usize), &DECAYS[..1]),
            false => (0, &DECAYS[..]),
        };
        let first = seed(&rest[from..], decays, f32::from(n >= GLIDING), &mut planner);
        let mode = refine(first, n < GLIDING && first.hz < 500.0, rest, from);
        mode.trace(rest, |sample, now| {
            *sample -= mode.amplitudes[0] * now.re + mode.amplitudes[1] * now.im
        });
        mode
    };
    (0..MODES).map(take).collect()
}
