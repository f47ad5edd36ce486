//! Reverberation that outlasts the notes.

use realfft::num_complex::Complex32;
use timbrel_engine::internal::FftPlanner;

use crate::random::Random;
use crate::tracker::lesson::TRACKER_RATE;

/// The FFT size, which holds a training example and 1.5 s of tail.
const SIZE: usize = 1 << 16;
const LONGEST: usize = 24_000;
const HALLS: usize = 48;

pub struct Halls {
    planner: FftPlanner,
    /// The spectra of the impulse responses, which are decaying noise of unit energy.
    responses: Vec<Vec<Complex32>>,
}

impl Halls {
    pub fn new(random: &mut Random) -> Self {
        let mut halls = Self { planner: FftPlanner::default(), responses: Vec::new() };
        for _ in 0..HALLS {
            let (decay_s, gap, mut low) = (random.scale(0.25, 2.0), random.index(400), 0.0);
            let sample = |n: usize| {
                let level = 1e-3f32.powf(n as f32 / TRACKER_RATE / decay_s);
                low += (0.3 + 0.7 * level) * (random.noise() - low);
                if n < gap { 0.0 } else { level * low }
            };
            let tail: Vec<f32> = (0..LONGEST).map(sample).collect();
            let length = tail.iter().map(|x| x * x).sum::<f32>().sqrt();
            let response = halls.spectrum(&tail).iter().map(|x| x / length).collect();
            halls.responses.push(response);
        }
        halls
    }

    fn spectrum(&mut self, sound: &[f32]) -> Vec<Complex32> {
        let (fft, mut wave) = (self.planner.forward(SIZE), sound.to_vec());
        let mut spectrum = fft.make_output_vec();
        wave.resize(SIZE, 0.0);
        fft.process(&mut wave, &mut spectrum).expect("the lengths are the plan's");
        spectrum
    }

    pub fn add(&mut self, audio: &mut [f32], random: &mut Random) {
        let (mut spectrum, mut echo) = (self.spectrum(audio), vec![0.0; SIZE]);
        spectrum
            .iter_mut()
            .zip(random.pick(&self.responses))
            .for_each(|(x, response)| *x *= response);
        let inverse = self.planner.inverse(SIZE);
        inverse.process(&mut spectrum, &mut echo).expect("both spectra are of real sounds");
        let gain = random.scale(0.08, 0.9) / SIZE as f32;
        audio.iter_mut().zip(echo).for_each(|(sum, x)| *sum += gain * x);
    }
}
