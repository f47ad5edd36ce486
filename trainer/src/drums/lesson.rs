//! One hit of a domain: what the encoder hears, and what each decoder should give.

use tch::{Device, Tensor};
use timbrel_engine::drums::Domain;
use timbrel_engine::internal::drums::{
    BALANCE, DRUMS, POINTS, ROWS, SEGMENT, SIGNALS, WAVE_RATE, segment, signals,
};
use timbrel_engine::internal::wavenet::{expand, quantise};

use super::kit::{Kits, Recording};
use super::loops::{add, drone, tilt};
use crate::dice::Dice;

/// The paper's peaks. Mu-law is coarse near full scale.
const PEAKS: (f32, f32) = (0.5, 0.6);

/// Each has a batch of one.
pub struct Lesson {
    /// For the encoder.
    pub heard: Tensor,
    /// For the domain's WaveNet: the samples before, and the levels to give.
    pub before: Tensor,
    pub levels: Tensor,
    /// For the parallel decoder, `[1, drum, row, point]`. A drum that the domain lacks has the
    /// shape of its hit that is most like one that was heard.
    pub shapes: Tensor,
}

impl Lesson {
    pub fn new(kits: &Kits, domain: Domain, dice: &mut Dice, device: Device) -> Self {
        let mut hits: [Option<&Recording>; 3] = [None; 3];
        domain.drums().for_each(|drum| hits[drum] = Some(kits.pick(drum, dice)));
        let lead = hits.iter().flatten().next().expect("a domain has a drum");
        let tuning = dice.index(lead.tunings.len());
        // An input at another pitch than its target cannot be memorised.
        let heard_tuning = if dice.chance(0.3) { dice.index(lead.tunings.len()) } else { tuning };

        let (mut clean, mut heard, mut shapes) =
            (vec![0.0; SEGMENT], vec![0.0; SEGMENT], Vec::<f32>::new());
        for (drum, hit) in hits.iter().enumerate() {
            shapes.extend(&hit.unwrap_or_else(|| kits.most_like(lead, drum)).tunings[tuning].shape);
            if let Some(hit) = hit {
                let gain = BALANCE[drum] * dice.scale(0.6, 1.6);
                add(&mut clean, &hit.tunings[tuning].half, gain);
                add(&mut heard[dice.index(20)..], &hit.tunings[heard_tuning].half, gain);
            }
        }
        let end = spoil(&mut heard, kits, dice);
        let peak = dice.between(PEAKS.0, PEAKS.1);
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

/// As it would be in a loop: coloured, and over a tail or a bass. Gives where the next hit begins.
fn spoil(heard: &mut [f32], kits: &Kits, dice: &mut Dice) -> usize {
    if dice.chance(0.4) {
        let drum = dice.index(DRUMS.len());
        let earlier = &kits.pick(drum, dice).as_recorded().half;
        add(heard, &earlier[earlier.len().min(2200 + dice.index(2000))..], BALANCE[drum]);
    }
    if dice.chance(0.15) {
        drone(heard, WAVE_RATE, dice.scale(0.1, 3.0), dice);
    }
    if dice.chance(0.3) {
        tilt(heard, 2.8, dice);
    }
    if dice.chance(0.3) {
        let level = dice.scale(1e-4, 1e-2);
        heard.iter_mut().for_each(|sample| *sample += level * dice.noise());
    }
    if dice.chance(0.6) { 1800 + dice.index(SEGMENT - 1800) } else { SEGMENT }
}
