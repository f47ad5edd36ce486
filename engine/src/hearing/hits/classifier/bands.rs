//! Measures a hit in bands that widen with frequency, like auditory filters.

use realfft::num_complex::Complex32;

use crate::dsp::Stft;
use crate::hearing::hits::detect::masking;

/// The sample rate of a drum model's classifier, and of the built-in kits' sounds.
pub const DRUM_RATE: u32 = 44_100;
/// The number of bands. Their centres run from 0 to 20 kHz.
pub const BANDS: usize = 40;
const TOP_HZ: f32 = 20_000.0;
/// The bands are evenly spaced below this, and spaced by ratio above it.
const CORNER_HZ: f32 = 500.0;
const WINDOW: usize = 1024;
/// The centres of the analysis windows, in samples from a hit. The first two end before the hit.
pub const MOMENTS: [isize; 7] = [-1200, -600, 100, 500, 1000, 1600, 2300];
/// The samples that are analysed before a hit, and after it.
pub const REACH: [usize; 2] = [2048, 3072];

pub type Powers = [f32; BANDS];

/// The fractional band index of a frequency. The two nearest bands share its power.
pub fn place(hz: f32) -> f32 {
    (BANDS - 1) as f32 * (hz / CORNER_HZ).ln_1p() / (TOP_HZ / CORNER_HZ).ln_1p()
}

/// Measures sound at [`DRUM_RATE`].
pub struct BandMeter {
    stft: Stft,
    places: Vec<f32>,
}

impl Default for BandMeter {
    fn default() -> Self {
        Self::new(WINDOW)
    }
}

impl BandMeter {
    pub(crate) fn new(window: usize) -> Self {
        let places =
            (0..window / 2).map(|line| place(line as f32 * DRUM_RATE as f32 / window as f32));
        Self {
            stft: Stft::new(window),
            places: places.take_while(|&p| p < (BANDS - 1) as f32).collect(),
        }
    }

    /// The band powers, which add up to the mean square around `centre`. This allocates only if the
    /// window is longer than the default.
    pub(crate) fn powers(&self, sound: &[f32], centre: isize) -> Powers {
        let (mut powers, scale) =
            ([0.0; BANDS], 16.0 / 3.0 / (self.stft.window().len() as f32).powi(2));
        let [mut scratch, mut room] = [[Complex32::ZERO; WINDOW]; 2];
        let spectrum = if self.stft.window().len() <= WINDOW {
            self.stft.write(sound, centre, &mut [0.0; WINDOW], &mut scratch, &mut room);
            &room[..]
        } else {
            &self.stft.at(sound, centre)
        };
        for (line, &place) in spectrum.iter().zip(&self.places) {
            let (power, band) = (line.norm_sqr() * scale, place as usize);
            let upper = power * (place - band as f32);
            powers[band] += power - upper;
            powers[band + 1] += upper;
        }
        powers
    }
}

/// The power that a hit adds to the tails of earlier hits, from its powers at the first five
/// [`MOMENTS`].
pub fn rise(powers: &[Powers]) -> Powers {
    let mean = |moments: &[Powers], band: usize| {
        moments.iter().map(|powers| powers[band]).sum::<f32>() / moments.len() as f32
    };
    std::array::from_fn(|band| {
        let before = mean(&powers[..2], band);
        let added = (mean(&powers[2..5], band) - before).max(0.0);
        added / masking(before, added)
    })
}
