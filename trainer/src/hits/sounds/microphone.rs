//! What a room, a microphone and a careless recording do to a take.

use std::f32::consts::TAU;

use realfft::RealFftPlanner;

use super::filter::Filter::{HighPass, LowPass, Peak, Shelf};
use super::filter::{filter, gain, rms};
use crate::random::Random;

/// `sound` has its strong hits at about unit level.
pub fn record(
    sound: &mut [f32],
    rate: f32,
    planner: &mut RealFftPlanner<f32>,
    random: &mut Random,
) {
    if random.chance(0.45) {
        reverberate(sound, rate, planner, random);
    }
    if random.chance(0.85) {
        add_noise(sound, rate, random);
    }
    let mut filters = vec![Shelf(random.scale(100.0, 4e3), 5.0 * random.noise())];
    for _ in 0..2 {
        filters.push(Peak(random.scale(100.0, 10e3), random.scale(0.5, 2.0), 4.0 * random.noise()));
    }
    let thin_hz = random.scale(30.0, 350.0);
    filters.extend((0..[0, 0, 1, 1, 2][random.index(5)]).map(|_| HighPass(thin_hz)));
    filters.extend(random.chance(0.15).then(|| LowPass(random.scale(2500.0, 10e3))));
    filter(sound, &filters, rate, 1.0);
    if random.chance(0.2) {
        compress(sound, rate, random);
    }
    if random.chance(0.4) {
        let ceiling = rms(sound) * random.scale(1.5, 8.0);
        sound.iter_mut().for_each(|x| *x = x.clamp(-ceiling, ceiling));
    }
    if random.chance(0.35) {
        // A codec, or a recording that was made at a lower rate.
        filter(sound, &[LowPass(random.scale(5500.0, 18e3)); 5], rate, 1.0);
    }
    let level = random.scale(0.002, 0.4);
    sound.iter_mut().for_each(|x| *x *= level);
}

fn add_noise(sound: &mut [f32], rate: f32, random: &mut Random) {
    let mut noise = Vec::from_iter((0..sound.len().min(rate as usize)).map(|_| random.noise()));
    filter(&mut noise, &[Shelf(random.scale(40.0, 1500.0), random.between(0.0, 40.0))], rate, 1.0);
    let level = gain(random.between(-75.0, -30.0)) / rms(&noise);
    sound.iter_mut().zip(noise.iter().cycle()).for_each(|(sum, x)| *sum += level * x);
    if random.chance(0.15) {
        add_drone(sound, random.between(50.0, 120.0) / rate, gain(random.between(-55.0, -25.0)));
    }
}

/// Adds a sine of this many cycles in each sample.
pub fn add_drone(sound: &mut [f32], cycles: f32, level: f32) {
    let wave = |n: usize| (TAU * (n as f64 * f64::from(cycles)).fract() as f32).sin();
    sound.iter_mut().enumerate().for_each(|(n, sum)| *sum += level * wave(n));
}

/// A compressor, or a telephone's automatic gain.
fn compress(sound: &mut [f32], rate: f32, random: &mut Random) {
    let knee = rms(sound) * random.scale(0.2, 2.0);
    let [rise, fall] =
        [random.scale(5e-4, 0.01), random.scale(0.03, 0.4)].map(|s| 1.0 / (s * rate));
    let mut level = 0.0;
    for sample in sound {
        level += (sample.abs() + 1e-15 - level) * if sample.abs() > level { rise } else { fall };
        *sample /= (1.0 + level / knee).sqrt();
    }
}

fn reverberate(
    sound: &mut [f32],
    rate: f32,
    planner: &mut RealFftPlanner<f32>,
    random: &mut Random,
) {
    let decay_s = random.scale(0.012, 0.11);
    let sample = |n: usize| {
        // The first reflections are few and strong.
        let (time_s, noise) = (n as f32 / rate, random.noise());
        let density = (time_s / 0.04).powi(2).clamp(0.005, 1.0);
        let is_echo = time_s > 0.002 && random.chance(density);
        f32::from(is_echo) * noise / density.sqrt() * (-time_s / decay_s).exp()
    };
    let mut response = Vec::from_iter((0..(7.0 * decay_s * rate) as usize).map(sample));
    filter(&mut response, &[LowPass(random.scale(3e3, 16e3))], rate, 1.0);
    let level =
        gain(random.between(-26.0, -4.0)) / (rms(&response) * (response.len() as f32).sqrt());
    let len = (sound.len() + response.len()).next_multiple_of(1 << 16);
    let [mut spectrum, room] = [&*sound, &response].map(|wave| {
        let (forward, mut padded) = (planner.plan_fft_forward(len), wave.to_vec());
        let mut spectrum = forward.make_output_vec();
        padded.resize(len, 0.0);
        forward.process(&mut padded, &mut spectrum).expect("the lengths fit");
        spectrum
    });
    spectrum.iter_mut().zip(room).for_each(|(line, room)| *line *= room * (level / len as f32));
    let mut echoes = vec![0.0; len];
    planner.plan_fft_inverse(len).process(&mut spectrum, &mut echoes).expect("both ends are real");
    sound.iter_mut().zip(echoes).for_each(|(sum, echo)| *sum += echo);
}
