//! One made-up player's take, with the time and the meaning of each hit.

use realfft::RealFftPlanner;
use timbrel_engine::internal::drums::{BALANCE, Meter};

use super::filter::gain;
use super::kit::{Recorded, lasts_s};
use super::layer::{Layer, Stroke};
use super::microphone::{add_drone, record};
use super::plain::plain;
use super::rhythm::{Event, OTHER, rhythm};
use super::{mouth, strays, table};
use crate::drums::add;
use crate::random::Random;

const RATES: [u32; 12] = [
    44_100, 44_100, 44_100, 44_100, 48_000, 48_000, 48_000, 32_000, 32_000, 22_050, 22_050, 16_000,
];
/// A hi-hat is closed if it lasts for less than the first, and open if for more than the second.
const OPEN_S: [f32; 2] = [0.12, 0.17];

/// What a hit is meant as.
#[derive(Clone, Copy)]
pub struct Meaning {
    /// Whether kick, snare and hi-hat would each be a right name.
    pub drums: [bool; OTHER],
    /// Whether its hi-hat is open, if it has one and that is clear.
    pub is_open: Option<bool>,
    /// Which of the three sound in it, if it is a kit's and has no other drum.
    pub together: Option<[bool; OTHER]>,
}

pub struct Take {
    pub rate: u32,
    pub sound: Vec<f32>,
    /// Each hit's first sample, in order.
    pub hits: Vec<(usize, Meaning)>,
    pub is_kit: bool,
}

impl Meaning {
    fn new(drum: usize, lasts_s: f32) -> Self {
        let is_clear = drum == 2 && !(OPEN_S[0]..OPEN_S[1]).contains(&lasts_s);
        Self {
            drums: std::array::from_fn(|n| drum == n || drum == OTHER),
            is_open: is_clear.then_some(lasts_s > OPEN_S[0]),
            together: None,
        }
    }
}

impl Take {
    /// The length of every take in the meter's blocks: 8 s.
    pub const BLOCKS: usize = 5504;

    /// With `is_plain`, a mouth makes its three drums of [`plain`] noise.
    pub fn new(
        recorded: &Recorded,
        is_plain: bool,
        planner: &mut RealFftPlanner<f32>,
        random: &mut Random,
    ) -> Self {
        let (rate, kind) = (*random.pick(&RATES), random.between(0.0, 1.0));
        let sound = vec![0.0; Self::BLOCKS * Meter::block(rate)];
        let mut take = Self { rate, sound, hits: Vec::new(), is_kit: kind < 0.28 };
        let start_s = if random.chance(0.15) { 0.0 } else { random.scale(0.001, 1.5) };
        let mut span_s = [start_s, take.sound.len() as f32 / rate as f32 - 0.1];
        if !take.is_kit && random.chance(0.12) {
            span_s[0] = take.talk(start_s, random);
        }
        let bump_s = random.chance(0.08).then_some(span_s[0]);
        span_s[0] += bump_s.map_or(0.0, |_| random.between(0.3, 1.0));
        let mut events = rhythm(span_s, kind < 0.34, random);
        vary_level(&mut events, random);
        match kind {
            ..0.28 => take.drum(&events, recorded, random),
            ..0.34 => take.tap(&events, random),
            _ => take.beatbox(&events, is_plain, random),
        }
        if let Some(time_s) = bump_s {
            take.add(&strays::bump(random.between(10.0, 42.0), random), time_s, random);
            take.hits.insert(0, (take.sample(time_s), Meaning::new(OTHER, 0.0)));
        }
        record(&mut take.sound, rate as f32, planner, random);
        if random.chance(0.3) {
            take.cut(random);
        }
        take
    }

    /// Ends the take as a loop that was cut a little late: with the first moment of a further hit.
    fn cut(&mut self, random: &mut Random) {
        if let Some((at, _)) = self.hits.pop() {
            let end = at + self.sample(random.between(5e-4, 0.004));
            self.sound.iter_mut().skip(end).for_each(|sample| *sample = 0.0);
        }
    }

    fn sample(&self, time_s: f32) -> usize {
        ((time_s * self.rate as f32) as usize).min(self.sound.len())
    }

    fn stroke(&self, level_db: f32, unevenness: f32) -> Stroke {
        Stroke { rate: self.rate as f32, level_db, length: 1.0, unevenness, end_s: 2.0 }
    }

    fn play(&mut self, layers: &[Layer], time_s: f32, stroke: Stroke, random: &mut Random) {
        let at = self.sample(time_s);
        layers.iter().for_each(|layer| layer.play(&mut self.sound[at..], stroke, random));
    }

    fn add(&mut self, layers: &[Layer], time_s: f32, random: &mut Random) {
        self.play(layers, time_s, self.stroke(0.0, 0.5), random);
    }

    /// Adds some words, and returns when the beat may begin.
    fn talk(&mut self, mut time_s: f32, random: &mut Random) -> f32 {
        let (hz, level_db) = (random.scale(85.0, 250.0), random.between(-20.0, 6.0));
        for _ in 0..3 + random.index(9) {
            let len_s = random.scale(0.08, 0.3);
            let syllable = strays::voice(hz, level_db + 3.0 * random.noise(), len_s, true, random);
            self.add(&syllable, time_s, random);
            time_s += len_s + random.scale(0.01, 0.2);
        }
        time_s + 0.3
    }

    fn beatbox(&mut self, events: &[Event], is_plain: bool, random: &mut Random) {
        let air_db = random.between(-32.0, 15.0);
        let mut several = |odds: f32, make: &dyn Fn(&mut Random) -> Vec<Layer>| {
            Vec::from_iter((0..1 + usize::from(random.chance(odds))).map(|_| make(random)))
        };
        let mut sounds = [
            several(0.35, &|random| mouth::kick(air_db, random)),
            several(0.45, &|random| mouth::snare(air_db, random)),
            several(0.35, &|random| mouth::hihat(false, air_db, random)),
            several(1.0, &|random| mouth::oddity(air_db, random)),
        ];
        for drum in (0..OTHER).filter(|_| is_plain) {
            sounds[drum] = vec![plain(drum, air_db, random)];
        }
        sounds[2].extend(random.chance(0.3).then(|| mouth::hihat(true, air_db, random)));
        let hihat_db = sounds[2][0][0].level_db;
        // A bar that was copied and pasted repeats its sounds exactly.
        let pasted = random.chance(0.08).then(|| random.index(1 << 30));
        let (unevenness, ticks) = (random.between(0.3, 1.2), random.between(0.0, 0.6));
        let (tick_db, breaths) = (random.between(-46.0, -26.0), random.between(0.0, 0.6));
        let hum =
            random.chance(0.15).then(|| (random.scale(70.0, 220.0), random.between(-26.0, -6.0)));
        for (n, event) in events.iter().enumerate() {
            let gap_s = events.get(n + 1).map_or(1.0, |next| next.time_s - event.time_s);
            let own = &sounds[event.drum];
            let which = if random.chance(0.4) { 0 } else { random.index(own.len()) };
            let stroke = Stroke {
                length: 1.5f32.powf(unevenness * random.between(-1.0, 1.0)),
                end_s: (gap_s - random.scale(0.005, 0.07)).max(0.5 * gap_s),
                ..self.stroke(event.level_db, unevenness)
            };
            let mut same = pasted.map(|seed| Random::new((seed + 4 * which + event.drum) as u64));
            self.play(&own[which], event.time_s, stroke, same.as_mut().unwrap_or(random));
            let lasts_s = (own[which][0].lasts_s() * stroke.length).min(stroke.end_s);
            self.hits.push((self.sample(event.time_s), Meaning::new(event.drum, lasts_s)));

            let next_s = event.time_s + gap_s;
            while random.chance(ticks) {
                let level_db = event.level_db + tick_db + 4.0 * random.noise();
                let before_s = random.scale(0.008, gap_s.max(0.01));
                self.add(&strays::tick(level_db, random), next_s - before_s, random);
            }
            if random.chance(0.4 * ticks) {
                let thud = strays::thud(event.level_db + random.between(-60.0, -30.0), random);
                self.add(&thud, event.time_s + gap_s * random.between(0.3, 0.9), random);
            }
            let pause_s = gap_s - lasts_s - 0.03;
            if pause_s > 0.04 && event.drum != 0 && random.chance(0.6 * ticks) {
                let level_db = event.level_db + hihat_db - random.between(13.0, 28.0);
                let after_s = lasts_s + random.between(0.01, 0.04);
                self.add(&strays::leak(level_db, random), event.time_s + after_s, random);
            }
            if pause_s > 0.1 && random.chance(breaths) {
                let mut breath = strays::breath(pause_s, air_db, random);
                breath.iter_mut().for_each(|layer| layer.level_db += event.level_db);
                self.add(&breath, next_s - pause_s, random);
            }
            if let Some((hz, level_db)) = hum.filter(|_| random.chance(0.7)) {
                let late_s = random.between(0.0, 0.4 * gap_s);
                let note =
                    strays::voice(hz, level_db + event.level_db, gap_s - late_s, false, random);
                self.add(&note, event.time_s + late_s, random);
            }
        }
    }

    fn tap(&mut self, events: &[Event], random: &mut Random) {
        let sounds = [0, 1, 2, random.index(OTHER)].map(|drum| table::tap(drum, random));
        let unevenness = random.between(0.2, 0.8);
        for event in events {
            let stroke = self.stroke(event.level_db, unevenness);
            self.play(&sounds[event.drum], event.time_s, stroke, random);
            self.hits.push((self.sample(event.time_s), Meaning::new(event.drum, 0.0)));
        }
    }

    fn drum(&mut self, events: &[Event], recorded: &Recorded, random: &mut Random) {
        let rate = self.rate as f32;
        let machines = *random.pick(&[0.0, 0.2, 0.2, 1.0]);
        let sounds = [0, 1, 2, OTHER].map(|drum| {
            let level = BALANCE[if drum == OTHER { 7 } else { drum }] * random.scale(0.5, 2.0);
            let count = if drum == OTHER { 3 } else { 1 + random.index(2) };
            (
                level,
                Vec::from_iter((0..count).map(|_| recorded.sound(drum, machines, rate, random))),
            )
        });
        let (together, ghosts) = (random.between(-0.5, 0.9), random.between(-0.2, 0.3));
        // Some loops are all percussion.
        let (mut chosen, is_percussion) = ([0; OTHER + 1], random.chance(0.12));
        for (n, event) in events.iter().enumerate() {
            let drum = if is_percussion && event.drum != 0 { OTHER } else { event.drum };
            let (at, event) = (self.sample(event.time_s), Event { drum, ..*event });
            let is_ghost = event.drum == 1 && random.chance(ghosts);
            let level =
                gain(event.level_db - if is_ghost { random.between(6.0, 16.0) } else { 0.0 });
            let mut drums: [_; OTHER + 1] = std::array::from_fn(|drum| drum == event.drum);
            drums[2] |= random.chance(together);
            drums[1] |= drums[0] && random.chance(0.3 * together);
            let mut meaning = Meaning::new(event.drum, 0.0);
            meaning.drums[1] |= drums[1];
            meaning.together = drums.first_chunk().copied().filter(|_| !drums[OTHER]);
            for drum in (0..=OTHER).filter(|&drum| drums[drum]) {
                let (balance, own) = &sounds[drum];
                if drum == OTHER || random.chance(0.3) {
                    chosen[drum] = random.index(own.len());
                }
                let wave = &own[chosen[drum]];
                add(&mut self.sound[at..], wave, level * balance * random.scale(0.8, 1.25));
                if drum == 2 {
                    // How long it would have rung is unclear once the next hit has covered it.
                    let gap_s = events.get(n + 1).map_or(1.0, |next| next.time_s - event.time_s);
                    meaning.is_open = Meaning::new(2, lasts_s(wave, rate).min(gap_s)).is_open;
                }
            }
            self.hits.push((at, meaning));
        }
        if random.chance(0.25) {
            let from = events
                .first()
                .filter(|_| random.chance(0.5))
                .map_or(0, |it| self.sample(it.time_s));
            add_drone(
                &mut self.sound[from..],
                random.scale(35.0, 250.0) / rate,
                random.scale(0.03, 4.0),
            );
        }
    }
}

/// Some players swell, and some step nearer to the microphone or away from it.
fn vary_level(events: &mut [Event], random: &mut Random) {
    let (count, change_db) = (events.len() as f32, random.between(-22.0, 22.0));
    let (kind, turn) = (random.index(12), random.between(0.1, 0.9));
    for (n, event) in events.iter_mut().enumerate() {
        let share = match kind {
            0 => n as f32 / count,
            1 => f32::from(n as f32 > turn * count),
            _ => return,
        };
        event.level_db += share * change_db - change_db.min(0.0);
    }
}
