//! The hits that the detector finds in a take, as the naming network's input and targets.

use anyhow::Result;
use tch::Tensor;
use timbrel_engine::internal::drums::{Detector, Meter, NEIGHBOURS, Patch, Sight, VERDICT, VIEW};

use crate::hits::sounds::{Meaning, Take};
use crate::random::Random;

/// The most hits of a take that are used.
const HITS: usize = NEIGHBOURS + 1;
/// A hit that is found up to this long (before, after) a true one is that one.
const SAME_S: (f32, f32) = (0.012, 0.035);
const BANDS: usize = 16;
const TARGETS: usize = 4 + 2 * (VERDICT - 4);

pub struct NamingExample {
    is_live: bool,
    is_kit: bool,
    /// A hit with no meaning is a false one.
    hits: Vec<(Patch, Option<Meaning>)>,
}

/// Views are `[batch, hit, cell]`, and pairs `[batch, hit, other hit]`.
pub struct NamingBatch {
    pub seen: Tensor,
    pub whole: Tensor,
    pub louder_db: Tensor,
    pub present: Tensor,
    /// `[batch, hit, TARGETS]`: 1 for each right name of the four, and then a pair for each further
    /// output: its truth, and whether that counts. All are 0 where there is no hit.
    pub targets: Tensor,
}

impl NamingBatch {
    /// For the outputs after the names: [their truths, whether those count].
    pub fn further(&self) -> [Tensor; 2] {
        [4, 5].map(|first| self.targets.slice(2, first, None, 2))
    }
}

impl NamingExample {
    /// Hears a take with the onset network `onnx`. Also returns how many hits that missed.
    pub fn new(take: &Take, onnx: &[u8], is_live: bool) -> Result<(Self, usize)> {
        let latency = if is_live { Sight::Live } else { Sight::Studio }.latency();
        let (mut detector, mut found) =
            (Detector::with_graph(onnx, take.rate, latency)?, Vec::new());
        for &sample in &take.sound {
            found.extend(detector.push(sample)?.map(|strike| strike.at));
        }
        let (mut meter, mut unfound, mut hits) =
            (Meter::new(take.rate), take.hits.clone(), Vec::new());
        let mut samples = take.sound.iter().copied().chain(std::iter::repeat(0.0));
        for (n, &at) in found.iter().enumerate() {
            let start = meter.block_of(at);
            let end = found
                .get(n + 1)
                .map_or(i64::MAX, |&next| meter.block_of(next))
                .min(start + Patch::BLOCKS);
            while meter.blocks() < end {
                meter.push(samples.next().unwrap_or(0.0));
            }
            let late_s = |hit: &(usize, Meaning)| (at as f32 - hit.0 as f32) / take.rate as f32;
            let same = unfound.iter().position(|hit| (-SAME_S.0..SAME_S.1).contains(&late_s(hit)));
            hits.push((Patch::new(&meter, start, end), same.map(|n| unfound.remove(n).1)));
        }
        Ok((Self { is_live, is_kit: take.is_kit, hits }, unfound.len()))
    }

    /// The numbers of (true, false) hits.
    pub fn count(&self) -> (usize, usize) {
        let real = self.hits.iter().filter(|hit| hit.1.is_some()).count();
        (real, self.hits.len() - real)
    }

    /// With `is_varied`, each take is heard through another equaliser, and each hit is blurred.
    pub fn batch(all: &[Self], count: usize, is_varied: bool, random: &mut Random) -> NamingBatch {
        let [mut seen, mut whole] = [(); 2].map(|()| vec![[0.0; VIEW]; count * HITS]);
        let [mut louder_db, mut present] = [(); 2].map(|()| vec![[0f32; HITS]; count * HITS]);
        let mut targets = vec![[0f32; TARGETS]; count * HITS];
        for row in (0..count).map(|n| n * HITS) {
            let take = random.pick(all);
            let sight = match take.is_live {
                true => Sight::Live,
                false => *random.pick(&[Sight::Studio, Sight::Studio, Sight::Ahead, Sight::Whole]),
            };
            let first = random.index(1 + take.hits.len().saturating_sub(HITS));
            let hits = &take.hits[first..take.hits.len().min(first + HITS)];
            let (amount, mut levels_db) = (f32::from(is_varied), [0.0; HITS]);
            let equaliser = curve(0.12 * amount, random);
            for (n, (patch, meaning)) in hits.iter().enumerate() {
                ((seen[row + n], levels_db[n]), whole[row + n]) =
                    (patch.view(sight), patch.view(Sight::Whole).0);
                let own = curve(0.04 * amount, random);
                let [seen, whole] = [&mut seen, &mut whole]
                    .map(|views| &mut views[row + n][..VIEW / BANDS * BANDS]);
                for (cell, (seen, whole)) in
                    seen.iter_mut().zip(whole).enumerate().filter(|it| *it.1.1 != 0.0)
                {
                    let change = equaliser[cell % BANDS]
                        + own[cell % BANDS]
                        + 0.07 * amount * random.noise();
                    (*seen, *whole) = (*seen + change * f32::from(*seen != 0.0), *whole + change);
                }
                targets[row + n] = targets_of(*meaning, take.is_kit);
            }
            for (n, other) in
                (0..hits.len()).flat_map(|n| (0..hits.len()).map(move |other| (n, other)))
            {
                louder_db[row + n][other] = levels_db[other] - levels_db[n];
                present[row + n][other] =
                    (other < n || (other > n && sight == Sight::Whole)).into();
            }
        }
        let shaped =
            |cells: &[f32]| Tensor::from_slice(cells).view([count as i64, HITS as i64, -1]);
        NamingBatch {
            seen: shaped(seen.as_flattened()),
            whole: shaped(whole.as_flattened()),
            louder_db: shaped(louder_db.as_flattened()),
            present: shaped(present.as_flattened()),
            targets: shaped(targets.as_flattened()),
        }
    }
}

fn targets_of(meaning: Option<Meaning>, is_kit: bool) -> [f32; TARGETS] {
    let names = meaning.map_or([false; 3], |it| it.drums).into_iter().chain([meaning.is_none()]);
    let together = [0, 1, 2].map(|drum| Some(meaning?.together?[drum]));
    let further = [meaning.and_then(|it| it.is_open), Some(is_kit)].into_iter().chain(together);
    let mut all = names.chain(further.flat_map(|truth| [truth == Some(true), truth.is_some()]));
    std::array::from_fn(|_| all.next().map_or(0.0, f32::from))
}

/// A smooth random curve over the bands.
fn curve(size: f32, random: &mut Random) -> [f32; BANDS] {
    let mut value = random.noise();
    std::array::from_fn(|_| {
        value = 0.8 * value + 0.6 * random.noise();
        size * value
    })
}
