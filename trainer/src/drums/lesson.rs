//! A training example for drums: the encoder's input and each decoder's target, for one hit.

use tch::{Device, Tensor};
use timbrel_engine::drums::Domain;
use timbrel_engine::internal::drums::{
    BALANCE, DRUMS, POINTS, ROWS, SEGMENT, SIGNALS, WAVE_RATE, segment, signals,
};
use timbrel_engine::internal::wavenet::{expand, quantise};

use super::kit::{Kits, Recording};
use super::loops::{add, drone, tilt};
use crate::random::Random;

/// The paper's (least, greatest) peak level. Mu-law is coarse near full scale.
const PEAKS: (f32, f32) = (0.5, 0.6);

/// A training example. Each tensor has a batch size of one.
pub struct Lesson {
    /// The encoder's input.
    pub heard: Tensor,
    /// For the domain's WaveNet: `before` is the previous samples, and `levels` the mu-law targets.
    pub before: Tensor,
    pub levels: Tensor,
    /// The parallel decoder's target, `[1, drum, row, point]`. For a drum that the domain lacks,
    /// the target is that drum's hit which is most like the input's first drum.
    pub shapes: Tensor,
}

impl Lesson {
    pub fn new(kits: &Kits, domain: Domain, random: &mut Random, device: Device) -> Self {
        let mut hits: [Option<&Recording>; 3] = [None; 3];
        domain.drums().for_each(|drum| hits[drum] = Some(kits.pick(drum, random)));
        let lead = hits.iter().flatten().next().expect("a domain has a drum");
        let tuning = random.index(lead.tunings.len());
        // Sometimes the input has a different pitch from the target, so that it cannot
        // be memorised.
        let heard_tuning =
            if random.chance(0.3) { random.index(lead.tunings.len()) } else { tuning };

        let (mut clean, mut heard, mut shapes) =
            (vec![0.0; SEGMENT], vec![0.0; SEGMENT], Vec::<f32>::new());
        for (drum, hit) in hits.iter().enumerate() {
            shapes.extend(&hit.unwrap_or_else(|| kits.most_like(lead, drum)).tunings[tuning].shape);
            if let Some(hit) = hit {
                let gain = BALANCE[drum] * random.scale(0.6, 1.6);
                add(&mut clean, &hit.tunings[tuning].half, gain);
                add(&mut heard[random.index(20)..], &hit.tunings[heard_tuning].half, gain);
            }
        }
        let end = spoil(&mut heard, kits, random);
        let peak = random.between(PEAKS.0, PEAKS.1);
        let levels: Vec<u8> = segment(&clean, SEGMENT, peak).into_iter().map(quantise).collect();
        let before =
            [0.0].into_iter().chain(levels[..SEGMENT - 1].iter().map(|&level| expand(level)));
        let rows = |wave: Vec<f32>| {
            let values: Vec<f32> = wave.into_iter().flat_map(signals).collect();
            Tensor::from_slice(&values)
                .view([1, -1, SIGNALS as i64])
                .transpose(1, 2)
                .contiguous()
                .to_device(device)
        };
        Self {
            heard: rows(segment(&heard, end, peak)),
            before: rows(before.collect()),
            levels: Tensor::from_slice(&levels)
                .to_kind(tch::Kind::Int64)
                .view([1, -1])
                .to_device(device),
            shapes: Tensor::from_slice(&shapes)
                .view([1, -1, ROWS as i64, POINTS as i64])
                .to_device(device),
        }
    }
}

/// Degrades a hit as a loop would: it may add an earlier hit's tail, a bass note, EQ and noise.
/// Returns the sample at which the next hit would begin.
fn spoil(heard: &mut [f32], kits: &Kits, random: &mut Random) -> usize {
    if random.chance(0.4) {
        let drum = random.index(DRUMS.len());
        let earlier = &kits.pick(drum, random).as_recorded().half;
        add(heard, &earlier[earlier.len().min(2200 + random.index(2000))..], BALANCE[drum]);
    }
    if random.chance(0.15) {
        drone(heard, WAVE_RATE, random.scale(0.1, 3.0), random);
    }
    if random.chance(0.3) {
        tilt(heard, 2.8, random);
    }
    if random.chance(0.3) {
        let level = random.scale(1e-4, 1e-2);
        heard.iter_mut().for_each(|sample| *sample += level * random.noise());
    }
    if random.chance(0.6) { 1800 + random.index(SEGMENT - 1800) } else { SEGMENT }
}
