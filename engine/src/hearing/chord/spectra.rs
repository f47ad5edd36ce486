//! The input features of the chord tracker's network: spectra of the newest sound, on a pitch axis.
//!
//! Every window ends at or before the newest sample. The long ones resolve low notes, the short
//! ones catch onsets, and the earlier ones tell a new note from a held one.

use std::sync::Arc;

use realfft::num_complex::Complex32;
use realfft::{RealFftPlanner, RealToComplex};

use crate::dsp::{between, hann, hz_to_pitch};

const PER_SEMITONE: usize = 3;
const BINS: usize = Spectra::SEMITONES * PER_SEMITONE;
const ROWS: usize = Spectra::CHANNELS / PER_SEMITONE;
/// The fraction of a window taken by its falling edge. A quick fall gives the newest sound more
/// weight.
const FALL: f32 = 0.25;

/// (window length, FFT size, samples between the window's end and the newest sample, row for its
/// spectral peaks, row for its spectral outline). The peaks are exact in pitch.
type View = (usize, usize, usize, Option<usize>, Option<usize>);
const VIEWS: [View; 6] = [
    (4096, 4096, 0, Some(0), None),
    (2048, 4096, 0, Some(1), None),
    (1024, 2048, 0, Some(2), Some(4)),
    (512, 1024, 0, Some(3), Some(5)),
    (1024, 1024, 768, None, Some(6)),
    (1024, 1024, 1536, None, Some(7)),
];

struct Window {
    view: View,
    weights: Vec<f32>,
    fft: Arc<dyn RealToComplex<f32>>,
    /// The pitch bin of each FFT line, and the FFT line at the lower edge of each pitch bin.
    bins: Vec<f32>,
    edges: Vec<f32>,
}

impl Window {
    fn new(view: View, planner: &mut RealFftPlanner<f32>) -> Self {
        let (length, size) = (view.0 as f32, view.1);
        let weight = |n: usize| {
            let past_top = (n as f32 + 0.5) / length - (1.0 - FALL);
            hann(past_top / if past_top < 0.0 { 1.0 - FALL } else { FALL }) / length
        };
        let line_hz = Spectra::RATE as f32 / size as f32;
        let bin = |line: f32| {
            (hz_to_pitch(line * line_hz) - f32::from(Spectra::LOWEST_KEY)) * PER_SEMITONE as f32
                + 1.0
        };
        let edge = |at: usize| ((at as f32 - 0.5 - bin(1.0)) / (12 * PER_SEMITONE) as f32).exp2();
        Self {
            view,
            weights: (0..view.0).map(weight).collect(),
            fft: planner.plan_fft_forward(size),
            bins: (0..=size / 2).map(|line| bin(line.max(1) as f32)).collect(),
            edges: (0..=BINS).map(edge).collect(),
        }
    }

    fn mark_peaks(&self, lines: &[f32], row: &mut [f32; BINS]) {
        for (line, &[below, top, above]) in (1..).zip(lines.array_windows()) {
            if top > below && top >= above {
                let offset = 0.5 * (above - below) / ((top - below) + (top - above));
                let bin = between(&self.bins, line as f32 + offset);
                if let Some([low, high]) = row.get_mut(bin as usize..bin as usize + 2)
                    && bin >= 0.0
                {
                    (*low, *high) =
                        (low.max(top * (1.0 - bin.fract())), high.max(top * bin.fract()));
                }
            }
        }
    }

    fn outline(&self, lines: &[f32], row: &mut [f32; BINS]) {
        for (value, &[from, to]) in row.iter_mut().zip(self.edges.array_windows()) {
            let within = lines.get(from as usize + 1..=to as usize).unwrap_or_default();
            *value = within.iter().fold(between(lines, 0.5 * (from + to)), |most, x| x.max(most));
        }
    }
}

/// Computes the chord tracker's features. It keeps no audio between calls.
pub struct Spectra {
    windows: [Window; VIEWS.len()],
    wave: Vec<f32>,
    spectrum: Vec<Complex32>,
    scratch: Vec<Complex32>,
    lines: Vec<f32>,
}

#[allow(missing_docs, reason = "only the trainer uses them")]
impl Spectra {
    pub const RATE: u32 = 16_000;
    pub const HOP: usize = 128;
    /// The number of samples that [`Self::read`] needs.
    pub const PAST: usize = 4096;
    pub const LOWEST_KEY: u8 = 24;
    pub const SEMITONES: usize = 96;
    /// There are eight rows, and each gives a channel for each of a semitone's three bins.
    pub const CHANNELS: usize = 8 * PER_SEMITONE;
    /// The number of keys in the network's output.
    pub const KEYS: usize = 80;
    /// The network describes the moment this many samples before the newest: for Studio, and for
    /// Live.
    pub const LOOK_AHEAD: [usize; 2] = [768, 256];
    /// The outputs for each look-ahead and key: the log-odds that the key sounds, the log-odds that
    /// it has just been struck, its detuning in semitones, and the logarithm of its share of the
    /// total RMS.
    pub const ANSWERS: usize = 4;

    /// Fills `[CHANNELS, SEMITONES]` from the last [`Self::PAST`] samples, normalised for level.
    pub fn read(&mut self, past: &[f32], features: &mut [f32]) {
        let mut rows = [[0.0; BINS]; ROWS];
        for window in &self.windows {
            let (length, size, age, peaks, outline) = window.view;
            let sound = past[past.len() - age - length..].iter().zip(&window.weights);
            self.wave.iter_mut().zip(sound).for_each(|(to, (x, weight))| *to = x * weight);
            self.wave[length..size].fill(0.0);
            let (spectrum, lines) = (&mut self.spectrum[..=size / 2], &mut self.lines[..=size / 2]);
            (window.fft.process_with_scratch(&mut self.wave[..size], spectrum, &mut self.scratch))
                .expect("the lengths are the plan's");
            // The square root of the magnitude keeps weak partials visible.
            lines.iter_mut().zip(spectrum).for_each(|(to, x)| *to = x.norm_sqr().sqrt().sqrt());
            peaks.inspect(|&row| window.mark_peaks(lines, &mut rows[row]));
            outline.inspect(|&row| window.outline(lines, &mut rows[row]));
        }
        let gain = 1.0 / rows.as_flattened().iter().fold(1e-9, |most, x| x.max(most));
        for (channel, to) in features.chunks_exact_mut(Self::SEMITONES).enumerate() {
            let bins = rows[channel / PER_SEMITONE][channel % PER_SEMITONE..].iter();
            to.iter_mut().zip(bins.step_by(PER_SEMITONE)).for_each(|(to, x)| *to = x * gain);
        }
    }
}

impl Default for Spectra {
    fn default() -> Self {
        let mut planner = RealFftPlanner::new();
        let windows = VIEWS.map(|view| Window::new(view, &mut planner));
        let scratch = windows.iter().map(|window| window.fft.get_scratch_len()).max().unwrap_or(0);
        Self {
            windows,
            wave: vec![0.0; Self::PAST],
            spectrum: vec![Complex32::ZERO; Self::PAST / 2 + 1],
            scratch: vec![Complex32::ZERO; scratch],
            lines: vec![0.0; Self::PAST / 2 + 1],
        }
    }
}
