//! An instrument's resonant body. It turns a vibrato into a different tremolo on each harmonic, and
//! rings on under the next note.

use super::response::{BLOCK, DECAYS_S, KEPT, responses};
use crate::controls::MOST_PLAYERS;
use crate::dsp::{Convolver, GENERATOR_RATE, HOP, db_to_gain, dot};
use crate::files::model::Playing;

const BLOCK_S: f32 = BLOCK as f32 / GENERATOR_RATE as f32;
const RINGS: usize = DECAYS_S.len();
/// The length of the longest impulse response, in blocks.
const LONGEST: usize = (KEPT * DECAYS_S[RINGS - 1] / BLOCK_S) as usize + 1;
/// At or below this `ring_db`, the body is off and does no work.
const NONE_DB: f32 = -40.0;
/// The least gain of the resonance in any body but the first. It gives each player's harmonics their
/// own phases, so that players who drift apart do not sweep like a flanger.
const LEAST_RING: f32 = 0.85;
/// The time that a gain takes to ramp from 0 to 1.
const GLIDE_S: f32 = 0.024;
/// The leveller's time constant, its greatest boost or cut, and a power floor that it ignores.
const LEVELLING_S: f32 = 0.05;
const MOST_GAIN: f32 = 3.0;
const TINY: f32 = 1e-14;

/// The body, as a partitioned convolution that adds no latency.
pub(crate) struct Body {
    /// Which of the bodies this is.
    number: usize,
    head: Convolver,
    tail: Convolver,
    /// `input` collects the next hop for the tail convolver, and `filled` counts its samples.
    /// `tails` caches each response's tail output for the current hop.
    input: [f32; HOP],
    filled: usize,
    tails: [Option<[f32; HOP]>; RINGS],
    /// The gains of the direct sound, and of each response.
    direct: f32,
    rings: [f32; RINGS],
    /// Blocks until the last sound has rung out.
    ringing: usize,
    /// Whether the last block was silent, so that the gains can jump instead of ramping.
    was_silent: bool,
    leveller: Leveller,
}

/// A body's resonances boost one pitch and cancel the next. This evens out the level of whole
/// notes, and leaves the balance of their harmonics alone.
#[derive(Default)]
struct Leveller {
    /// The power that the resonance would have if its frequency response were flat.
    fair_ring: f32,
    /// The total power, as [smoothed once, smoothed twice]. `fair` is what a flat response would
    /// give, and `heard` is what the body really gives.
    fair: [f32; 2],
    heard: [f32; 2],
    excess: f32,
}

impl Leveller {
    /// Levels `block`. `dry` is its power before the body, and `share` of that goes into the
    /// resonance.
    fn level(&mut self, block: &mut [f32], dry: f32, share: f32, decay_s: f32) {
        let kept = db_to_gain(-120.0 * BLOCK_S / decay_s);
        self.fair_ring += (1.0 - kept) * (dry - self.fair_ring);
        let now = [dry + share * (self.fair_ring - dry), power(block)];
        let speed = BLOCK_S / LEVELLING_S;
        for (smoothed, now) in [&mut self.fair, &mut self.heard].into_iter().zip(now) {
            smoothed[0] += speed * (now - smoothed[0]);
            smoothed[1] += speed * (smoothed[0] - smoothed[1]);
        }
        let wanted = ((self.fair[1] + TINY) / (self.heard[1] + TINY)).sqrt();
        let slope = (wanted.clamp(1.0 / MOST_GAIN, MOST_GAIN) - 1.0 - self.excess) / BLOCK as f32;
        for sample in block {
            self.excess += slope;
            *sample *= 1.0 + self.excess;
        }
    }
}

fn power(block: &[f32]) -> f32 {
    dot(block, block) / block.len() as f32
}

/// Returns (the resonance's gain, the direct sound's gain).
fn balance(playing: &Playing, amount: f32) -> (f32, f32) {
    let ring = (db_to_gain(playing.ring_db) - db_to_gain(NONE_DB)).max(0.0);
    (amount * ring.atan()).sin_cos()
}

impl Body {
    /// The share of the room's near reflections that is still needed with `amount` of this body. A
    /// long, strong body has the same effect as those reflections.
    pub fn reflections_needed(playing: &Playing, amount: f32) -> f32 {
        1.0 - (balance(playing, amount).0 * playing.ring_s / DECAYS_S[RINGS - 1]).powi(2)
    }

    /// Call this before any body plays in real time. Otherwise each body's responses are made when
    /// it first rings.
    pub fn make_all_responses() {
        (0..MOST_PLAYERS).for_each(|number| _ = responses(number));
    }

    /// Bodies of different numbers, up to [`MOST_PLAYERS`], have different resonances.
    pub fn new(number: usize) -> Self {
        Self {
            number,
            head: Convolver::new(BLOCK, HOP / BLOCK),
            tail: Convolver::new(HOP, 1 + LONGEST.div_ceil(HOP / BLOCK)),
            input: [0.0; _],
            filled: 0,
            tails: [None; _],
            direct: 1.0,
            rings: [0.0; _],
            ringing: 0,
            was_silent: true,
            leveller: Leveller::default(),
        }
    }

    pub fn has_rung_out(&self) -> bool {
        self.ringing == 0
    }

    /// Passes a hop through `amount` of the body that the playing traits describe. The body is
    /// damped to decay within `most_s`. Between resets, every hop has to have the same length.
    pub fn add(&mut self, hop: &mut [f32], playing: &Playing, amount: f32, most_s: f32) {
        let (mut ring, mut direct) = balance(playing, amount);
        let mut decay_s = playing.ring_s.min(most_s);
        if self.number > 0 && ring < LEAST_RING {
            // The longer the resonance, the less of it may be added.
            decay_s = DECAYS_S[0] * (decay_s / DECAYS_S[0]).max(1.0).powf(ring / LEAST_RING);
            (ring, direct) = (LEAST_RING, (1.0 - LEAST_RING.powi(2)).sqrt());
        }
        let rings = DECAYS_S.map(|own_s| ring * (1.0 - (own_s / decay_s).log2().abs()).max(0.0));
        // A whole hop at once takes far fewer transforms than its blocks do.
        let is_whole = hop.len() == HOP;
        if is_whole && (self.ringing > 0 || (ring > 0.0 && power(hop) > 0.0)) {
            self.tail.push(hop);
            self.tails.iter_mut().for_each(|tail| *tail = None);
        }
        let had_rung_out = self.has_rung_out();
        for (block, at) in hop.as_chunks_mut::<BLOCK>().0.iter_mut().zip((0..).step_by(BLOCK)) {
            let dry = power(block);
            let was_silent = std::mem::replace(&mut self.was_silent, dry == 0.0);
            if dry > 0.0 && ring > 0.0 {
                if self.ringing == 0 {
                    (self.direct, self.rings) =
                        if was_silent { (direct, rings) } else { (1.0, [0.0; _]) };
                }
                self.ringing = LONGEST;
            }
            if self.ringing > 0 {
                self.ring(block, is_whole.then_some(at), direct, rings);
                self.leveller.level(block, dry, ring * ring, decay_s);
                self.ringing -= 1;
            }
        }
        if self.has_rung_out() && !had_rung_out {
            let was_silent = self.was_silent;
            self.reset();
            self.was_silent = was_silent;
        }
    }

    /// `within` is where the block lies in a whole hop that the tail convolver has been given.
    fn ring(
        &mut self,
        block: &mut [f32; BLOCK],
        within: Option<usize>,
        direct: f32,
        rings: [f32; RINGS],
    ) {
        if within.is_none() {
            self.head.push(block);
            self.input[self.filled..][..BLOCK].copy_from_slice(block);
        }
        let gain = glide(&mut self.direct, direct);
        block.iter_mut().enumerate().for_each(|(n, sample)| *sample *= gain(n));
        for (n, response) in responses(self.number).iter().enumerate() {
            if self.rings[n] == 0.0 && rings[n] == 0.0 {
                continue;
            }
            let (skipped, head) = match within {
                Some(_) => (0, &[0.0; BLOCK][..]),
                None => (1, self.head.apply(&response.head, 0)),
            };
            let tail =
                || self.tail.apply(&response.whole, skipped).try_into().expect("it is a hop");
            let tail = &self.tails[n].get_or_insert_with(tail)[within.unwrap_or(self.filled)..];
            let gain = glide(&mut self.rings[n], rings[n]);
            for (at, (sample, (head, tail))) in
                block.iter_mut().zip(head.iter().zip(tail)).enumerate()
            {
                *sample += gain(at) * (head + tail);
            }
        }
        if within.is_none() {
            self.filled = (self.filled + BLOCK) % HOP;
            if self.filled == 0 {
                self.tail.push(&self.input);
                self.tails.iter_mut().for_each(|tail| *tail = None);
            }
        }
    }

    pub fn reset(&mut self) {
        self.head.reset();
        self.tail.reset();
        self.tails.iter_mut().for_each(|tail| *tail = None);
        (self.filled, self.ringing, self.leveller) = (0, 0, Leveller::default());
        self.was_silent = true;
    }
}

/// Ramps `gain` towards `wanted` over one block, and returns its value for each sample index.
fn glide(gain: &mut f32, wanted: f32) -> impl Fn(usize) -> f32 + use<> {
    let from = *gain;
    *gain = wanted.clamp(from - BLOCK_S / GLIDE_S, from + BLOCK_S / GLIDE_S);
    let slope = (*gain - from) / BLOCK as f32;
    move |n| from + slope * n as f32
}

#[cfg(test)]
mod tests {
    use std::f32::consts::TAU;

    use super::*;
    use crate::dsp::power_to_db;

    fn cello(input: impl Iterator<Item = f32>) -> Vec<f32> {
        let (mut body, mut sound) = (Body::new(0), Vec::from_iter(input));
        let playing = Playing { ring_db: 20.0, ring_s: 0.8, ..Playing::default() };
        sound.chunks_mut(HOP).for_each(|hop| body.add(hop, &playing, 1.0, 1.0));
        sound
    }

    #[test]
    fn it_answers_at_once_with_dense_echoes_and_then_falls_silent() {
        let response = cello((0..125 * HOP).map(|n| f32::from(n == 0)));
        assert!(response[0].abs() > 0.02);
        let early = &response[1..4 * HOP];
        let rms = power(early).sqrt();
        assert!(early.iter().filter(|x| x.abs() > 0.3 * rms).count() > early.len() / 2);
        assert!(power(&response[25 * HOP..30 * HOP]) > 1e-5 * power(early));
        assert!(response[75 * HOP..].iter().all(|&x| x == 0.0));
    }

    #[test]
    fn whole_hops_give_what_their_blocks_do() {
        let input = || (0..20 * HOP).map(|n| f32::from(n > 500) * (0.05 * n as f32).sin());
        let (mut body, mut blocks) = (Body::new(0), Vec::from_iter(input()));
        let playing = Playing { ring_db: 20.0, ring_s: 0.8, ..Playing::default() };
        blocks.chunks_mut(BLOCK).for_each(|block| body.add(block, &playing, 1.0, 1.0));
        assert!(cello(input()).iter().zip(blocks).all(|(a, b)| (a - b).abs() < 1e-4));
    }

    #[test]
    fn a_body_that_comes_in_during_a_note_makes_no_step() {
        let (mut body, mut sound) = (Body::new(0), vec![0.1; 20 * HOP]);
        for (n, hop) in sound.chunks_mut(HOP).enumerate() {
            let playing =
                Playing { ring_db: if n < 10 { NONE_DB } else { 6.0 }, ..Playing::default() };
            body.add(hop, &playing, 1.0, 1.0);
        }
        assert!((sound[10 * HOP] - sound[10 * HOP - 1]).abs() < 0.001);
    }

    #[test]
    fn only_a_long_strong_body_takes_the_place_of_near_reflections() {
        let needed = |ring_db, ring_s, amount| {
            Body::reflections_needed(&Playing { ring_db, ring_s, ..Playing::default() }, amount)
        };
        assert!(needed(20.0, 0.8, 1.0) < 0.05 && needed(20.0, 0.1, 1.0) > 0.95);
        assert_eq!([needed(NONE_DB, 0.8, 1.0), needed(20.0, 0.8, 0.0)], [1.0; 2]);
    }

    #[test]
    fn every_pitch_comes_out_at_its_own_level() {
        for key in 28..=93u8 {
            let cycles = crate::dsp::pitch_to_hz(key.into()) / GENERATOR_RATE as f32;
            let note = (0..75 * HOP).map(|n| 0.1 * ((cycles * n as f32).fract() - 0.5));
            let off_db = power_to_db(power(&cello(note)[40 * HOP..]) / (0.01 / 12.0));
            assert!(off_db.abs() < 1.0, "{key}: {off_db} dB");
        }
    }

    #[test]
    fn a_vibrato_gives_each_harmonic_a_tremolo_of_its_own() {
        let phase = |n: usize| {
            let s = n as f32 / GENERATOR_RATE as f32;
            (250.0 * s + 0.1 * (TAU * 5.5 * s).sin()).fract()
        };
        let harmonics = [3.0, 4.0, 5.0, 6.0, 7.0, 8.0];
        let wave = |n: usize| harmonics.map(|k| 0.05 * (TAU * k * phase(n)).sin()).iter().sum();
        let sound = cello((0..125 * HOP).map(wave));
        let level_db = |k: f32, hop: usize| {
            let part = |wave: fn(f32) -> f32| -> f32 {
                (hop * HOP..(hop + 2) * HOP).map(|n| sound[n] * wave(TAU * k * phase(n))).sum()
            };
            power_to_db(part(f32::sin).powi(2) + part(f32::cos).powi(2))
        };
        for k in &harmonics[1..] {
            let apart = (60..120).map(|hop| level_db(*k, hop) - level_db(k - 1.0, hop));
            let (low, high) =
                apart.fold((f32::MAX, f32::MIN), |(low, high), db| (low.min(db), high.max(db)));
            assert!(high - low > 3.0, "harmonic {k}: {low} to {high} dB");
        }
    }
}
