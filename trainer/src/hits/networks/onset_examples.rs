//! A take as the onset network's input and targets.

use tch::Tensor;
use timbrel_engine::internal::drums::{CUES, Cues, FRAME, LIVE_AGES, Meter, STUDIO_DELAY};

use crate::hits::sounds::Take;
use crate::random::Random;

const FRAMES: usize = Take::BLOCKS / FRAME as usize;
const CROP: usize = 512;
/// The frames at a crop's start that only fill the network's memory.
const LEAD_IN: usize = 96;

pub struct OnsetExample {
    /// For each frame, the cues and then the two targets.
    frames: Vec<[f32; CUES + 2]>,
}

impl OnsetExample {
    pub fn new(take: &Take) -> Self {
        let (mut meter, mut cues, mut frames) =
            (Meter::new(take.rate), Cues::default(), Vec::new());
        for &sample in &take.sound {
            if let Some(cues) = meter.push(sample).then(|| cues.step(&meter)).flatten() {
                frames.push(std::array::from_fn(|n| cues.get(n).copied().unwrap_or(0.0)));
            }
        }
        for &(at, _) in &take.hits {
            let block = at as f32 / Meter::block(take.rate) as f32;
            let first = block as usize / FRAME as usize;
            for (n, frame) in
                frames.iter_mut().enumerate().skip(first).take(1 + STUDIO_DELAY as usize)
            {
                let age = ((n + 1) * FRAME as usize) as f32 - block;
                frame[CUES] += f32::from(n == first + STUDIO_DELAY as usize);
                frame[CUES + 1] = frame[CUES + 1].max(LIVE_AGES.contains(&age).into());
            }
        }
        Self { frames }
    }

    /// Random crops, as `[cues, targets, which frames count]`. Each is `[batch, channel, frame]`.
    pub fn batch(all: &[Self], count: usize, random: &mut Random) -> [Tensor; 3] {
        let (mut cells, mut counts) = (Vec::new(), Vec::new());
        for _ in 0..count {
            let first = random.index(FRAMES - CROP + 2 * LEAD_IN).saturating_sub(2 * LEAD_IN);
            cells.extend(random.pick(all).frames[first..first + CROP].as_flattened());
            counts.extend((0..CROP).map(|n| f32::from(first == 0 || n >= LEAD_IN)));
        }
        let shaped = |cells: &[f32]| {
            Tensor::from_slice(cells).view([count as i64, CROP as i64, -1]).transpose(1, 2)
        };
        let (cells, cues) = (shaped(&cells), CUES as i64);
        [cells.narrow(1, 0, cues).contiguous(), cells.narrow(1, cues, 2), shaped(&counts)]
    }
}
