//! Finds a note's modes by matching pursuit. Each is the decaying sine that removes most of what is
//! left, as the ear weighs it.

use std::f32::consts::TAU;

use realfft::num_complex::{Complex32, Complex64};
use timbrel_engine::internal::{FftPlanner, MOST_MODES};
use timbrel_engine::melodic::GENERATOR_RATE;

pub(super) const RATE: f32 = GENERATOR_RATE as f32;
/// The decay rates, in nepers a second, at which peaks are searched for: from a ring to a click.
const DECAYS: [f32; 4] = [2.0, 12.0, 70.0, 400.0];
const LOWEST_HZ: f32 = 25.0;
const FASTEST: f32 = 2000.0;
/// A note's end is faint, but is heard for longest. So the fit is made to the note with this share of
/// its decay undone, though by no more than `MOST_UNDONE` nepers.
const UNDONE: f32 = 0.7;
const MOST_UNDONE: f32 = 3.0;
/// No mode decays more slowly than this many nepers a second, and one more for each `DULLING_HZ`.
/// That keeps a recording's steady noise out.
const SLOWEST: f32 = 0.3;
const DULLING_HZ: f32 = 2500.0;
/// The pursuit ends at a mode that takes less than this share of what the first took.
const FAINTEST: f32 = 3e-7;
/// After this many modes, and at the end, every mode is fitted again to what the others leave.
const REVISED_AT: [usize; 2] = [12, 48];
const ROUNDS: usize = 6;
const LANES: usize = 16;

#[derive(Clone, Copy)]
struct Mode {
    hz: f32,
    decay: f32,
    /// Of [the cosine, the sine].
    amplitudes: [f32; 2],
}

type Lanes = [f32; LANES];

impl Mode {
    /// Calls `take` with each run of samples, and the decaying (cosines, sines) there, until those
    /// have died away.
    fn trace(&self, wave: &mut [f32], mut take: impl FnMut(&mut Lanes, &Lanes, &Lanes)) {
        let after =
            |n: usize| (Complex32::new(-self.decay, TAU * self.hz) * (n as f32 / RATE)).exp();
        let (mut cosines, mut sines): (Lanes, Lanes) =
            (std::array::from_fn(|n| after(n).re), std::array::from_fn(|n| after(n).im));
        let (turn, heard) = (after(LANES), (9.0 * RATE / self.decay.max(1e-3)) as usize);
        for run in wave.as_chunks_mut().0.iter_mut().take(heard / LANES + 1) {
            take(run, &cosines, &sines);
            (cosines, sines) = (
                std::array::from_fn(|n| cosines[n] * turn.re - sines[n] * turn.im),
                std::array::from_fn(|n| cosines[n] * turn.im + sines[n] * turn.re),
            );
        }
    }

    /// Sets the least-squares amplitudes, and returns the energy that they remove from `rest`.
    fn project(&mut self, rest: &mut [f32]) -> f32 {
        let (mut sums, mut count) = ([[0.0; LANES]; 2], 0);
        self.trace(rest, |run, cosines, sines| {
            for n in 0..LANES {
                sums[0][n] += run[n] * cosines[n];
                sums[1][n] += run[n] * sines[n];
            }
            count += LANES;
        });
        // The sums of the mode's own products are geometric series.
        let series = |hz: f32| {
            let exponent =
                Complex64::new((-2.0 * self.decay).min(-1e-4).into(), f64::from(TAU * hz))
                    / f64::from(RATE);
            (1.0 - (exponent * count as f64).exp()) / (1.0 - exponent.exp()) / 2.0
        };
        let (steady, turning) = (series(0.0).re, series(2.0 * self.hz));
        let own = [steady + turning.re, steady - turning.re, turning.im].map(|it| it as f32);
        let shared = sums.map(|lanes| lanes.iter().sum::<f32>());
        // The slight excess keeps a mode of a fraction of a cycle from growing huge.
        let determinant = 1.0001 * own[0] * own[1] - own[2] * own[2];
        self.amplitudes =
            [shared[0] * own[1] - shared[1] * own[2], shared[1] * own[0] - shared[0] * own[2]]
                .map(|it| it / determinant);
        self.amplitudes[0] * shared[0] + self.amplitudes[1] * shared[1]
    }

    fn add(&self, wave: &mut [f32], sign: f32) {
        let [cosine, sine] = self.amplitudes.map(|it| sign * it);
        self.trace(wave, |run, cosines, sines| {
            (0..LANES).for_each(|n| run[n] += cosine * cosines[n] + sine * sines[n])
        });
    }
}

struct Pursuit {
    /// What the modes so far leave of the note, with part of its decay undone.
    rest: Vec<f32>,
    undone: f32,
    planner: FftPlanner,
}

/// How much more a mode counts than its energy says: the ear favours the highs.
fn weight(hz: f32) -> f32 {
    1.0 + (hz.min(5000.0) / 400.0).powi(2)
}

impl Pursuit {
    fn slowest(&self, hz: f32) -> f32 {
        (SLOWEST + hz / DULLING_HZ - self.undone).max(0.05)
    }

    /// A first guess at the next mode, from the highest peak.
    fn seed(&mut self) -> Mode {
        let mut best = (0.0, LOWEST_HZ, DECAYS[0]);
        for decay in DECAYS {
            let heard = self.rest.len().min((5.0 * RATE / decay) as usize);
            let fft = self.planner.forward(heard.next_power_of_two().max(2048));
            let (mut wave, mut spectrum) = (fft.make_input_vec(), fft.make_output_vec());
            let (mut window, mut energy, fall) = (1.0, 0.0, (-decay / RATE).exp());
            for (to, sample) in wave.iter_mut().zip(&self.rest[..heard]) {
                (*to, energy, window) = (sample * window, energy + window * window, window * fall);
            }
            fft.process(&mut wave, &mut spectrum).expect("the lengths are the plan's");
            for (line, value) in spectrum.iter().enumerate() {
                let hz = line as f32 * RATE / wave.len() as f32;
                let score = value.norm_sqr() / energy * weight(hz);
                if score > best.0 && (LOWEST_HZ..18_000.0).contains(&hz) {
                    best = (score, hz, decay);
                }
            }
        }
        Mode { hz: best.1, decay: best.2.max(self.slowest(best.1)), amplitudes: [0.0; 2] }
    }

    /// Refines a mode by ever smaller steps in its frequency and its decay, and takes it from the
    /// rest. Returns the energy that it took.
    fn take(&mut self, mode: &mut Mode) -> f32 {
        let (mut taken, least_width) =
            (mode.project(&mut self.rest), 2.0 * RATE / self.rest.len() as f32);
        for size in (0..ROUNDS).map(|round| 0.5f32.powi(round as i32)) {
            for is_hz in [true, false] {
                for step in [size, -size] {
                    let (mut other, width) = (*mode, mode.decay + least_width);
                    match is_hz {
                        true => {
                            other.hz = (mode.hz + 0.12 * step * width).clamp(LOWEST_HZ, 20_000.0)
                        }
                        false => {
                            other.decay = (mode.decay + 0.6 * step * width)
                                .clamp(self.slowest(mode.hz), FASTEST)
                        }
                    }
                    let takes = other.project(&mut self.rest);
                    if takes > taken {
                        (*mode, taken) = (other, takes);
                        break;
                    }
                }
            }
        }
        mode.add(&mut self.rest, -1.0);
        taken
    }

    fn revise(&mut self, modes: &mut [Mode]) {
        for mode in modes {
            mode.add(&mut self.rest, 1.0);
            self.take(mode);
        }
    }
}

/// The modes of a note that starts at the first sample, as [Hz, decay, cosine, sine].
pub(super) fn of(wave: &[f32]) -> Vec<[f32; 4]> {
    let (length_s, part) = (wave.len() as f32 / RATE, wave.len() / 8);
    let fall = (rms(&wave[..part]) / rms(&wave[7 * part..]).max(1e-6)).ln();
    let undone = (UNDONE * fall).clamp(0.0, MOST_UNDONE) / length_s;
    let rest = wave.iter().enumerate().map(|(n, x)| x * (undone * n as f32 / RATE).exp()).collect();
    let (mut pursuit, mut modes) =
        (Pursuit { rest, undone, planner: FftPlanner::default() }, Vec::new());
    let mut most = 0f32;
    while modes.len() < MOST_MODES {
        let mut mode = pursuit.seed();
        let taken = pursuit.take(&mut mode) * weight(mode.hz);
        modes.push(mode);
        most = most.max(taken);
        if taken < FAINTEST * most {
            break;
        } else if REVISED_AT.contains(&modes.len()) {
            pursuit.revise(&mut modes);
        }
    }
    pursuit.revise(&mut modes);
    modes.iter().map(|it| [it.hz, it.decay + undone, it.amplitudes[0], it.amplitudes[1]]).collect()
}

pub(super) fn rms(wave: &[f32]) -> f32 {
    (wave.iter().map(|x| x * x).sum::<f32>() / wave.len() as f32).sqrt()
}

/// The first samples of such modes' sound.
pub(super) fn play(modes: &[[f32; 4]], samples: usize) -> Vec<f32> {
    let mut wave = vec![0.0; samples];
    for &[hz, decay, cosine, sine] in modes {
        Mode { hz, decay, amplitudes: [cosine, sine] }.add(&mut wave, 1.0);
    }
    wave
}
