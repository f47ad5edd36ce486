//! The plucked and struck notes that ring. They outlast their voices, so all share one pool.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;

use super::morph::Morph;
use super::resonator::Resonator;
use super::rustle::Rustle;
use super::voice::PITCH_RANGE_HZ;
use crate::controls::{Latency, Technique};
use crate::dsp::{GENERATOR_DELAY, GENERATOR_RATE, HOP, db_to_gain, hz_to_pitch};
use crate::files::model::{Pluck, Plucks};
use crate::hearing::pitch::Clock;
use crate::playing::{ALL_VOICES, Part, Stroke, played_level};

/// Enough for every voice to hold a note, with some to spare for those that ring on.
const STRINGS: usize = ALL_VOICES + 16;
/// With fewer strings free than this, the faintest that is not held is stopped.
const SPARE: usize = 8;
/// The damping of a note that is stopped, and of one whose string is struck again.
const STOPPED_DB_PER_S: f32 = 400.0;
/// Notes within this many semitones are on one string.
const SAME_STRING: f32 = 0.4;
/// A note's beginning is this much louder than a held note of the same level, as it then dies away.
const STRUCK_GAIN: f32 = 1.25;
/// A recorded note's misfit is 1 for each semitone, this for each dB of strength, and at most this by chance.
const MISFITS: (f32, f32) = (0.25, 1.5);
/// The dB for each octave by which the highs rise: for each dB of force, and at full Brightness.
const TILTS: (f32, f32) = (0.1, 3.0);

struct Ringing {
    resonator: Resonator,
    rustle: Rustle,
    voice: usize,
    /// The player and the count of the stroke, while it is held.
    held: Option<(u64, u32)>,
    /// The instrument's share of the Morph.
    weight: f32,
    /// The samples until it is struck.
    wait: usize,
    /// The [mid, side] gains: as the last frame ended, and as they are wanted.
    gains: [[f32; 2]; 2],
    damping_db_per_s: f32,
    /// What the damping has left of it.
    left: f32,
}

pub(crate) struct Strings {
    clock: Clock,
    all: Vec<Ringing>,
    /// Each voice's last (player, stroke).
    struck: [Option<(u64, u32)>; ALL_VOICES],
    is_silent: bool,
    random: Pcg32,
}

impl Strings {
    pub fn new() -> Self {
        let string = |_| Ringing {
            resonator: Resonator::new(),
            rustle: Rustle::default(),
            voice: 0,
            held: None,
            weight: 0.0,
            wait: 0,
            gains: Default::default(),
            damping_db_per_s: 0.0,
            left: 0.0,
        };
        let (all, random) = ((0..STRINGS).map(string).collect(), Pcg32::seed_from_u64(0));
        Self { clock: Clock::default(), all, struck: [None; _], is_silent: true, random }
    }

    /// Takes what a voice plays in this frame.
    pub fn follow(&mut self, voice: usize, part: Option<&Part>, morph: &Morph) {
        let held = part.and_then(|part| Some((part, part.stroke.filter(|it| it.is_held)?)));
        let id = held.map(|(part, stroke)| (part.player, stroke.count));
        let last = std::mem::replace(&mut self.struck[voice], id);
        if let Some((part, stroke)) = held.filter(|_| id != last) {
            for (plucks, weight) in morph.plucks(&part.controls) {
                self.strike(voice, part, stroke, plucks, weight);
            }
        }
        if self.is_silent || last.or(id).is_none() {
            return;
        }
        for string in self.all.iter_mut().filter(|it| it.voice == voice && it.held.is_some()) {
            match held.filter(|_| string.held == id) {
                Some((part, stroke)) => string.follow(part, stroke),
                None => string.held = None,
            }
        }
    }

    fn strike(&mut self, voice: usize, part: &Part, stroke: Stroke, plucks: &Plucks, weight: f32) {
        let (pitch, id) = (pitch(part, stroke), Some((part.player, stroke.count)));
        let is_its_string = |it: &&mut Ringing| {
            (it.resonator.pitch() - pitch).abs() < SAME_STRING
                && (it.held.is_none() || (it.voice == voice && it.held != id))
        };
        self.all
            .iter_mut()
            .filter(is_its_string)
            .for_each(|it| it.damping_db_per_s = STOPPED_DB_PER_S);
        let loudness = |it: &Ringing| it.resonator.power() * (it.left * it.gains[1][0]).powi(2);
        let faintest = |a: &&mut Ringing, b: &&mut Ringing| loudness(a).total_cmp(&loudness(b));
        let is_going =
            |it: &Ringing| it.resonator.is_silent() || it.damping_db_per_s == STOPPED_DB_PER_S;
        if self.all.iter().filter(|it| is_going(it)).count() <= SPARE {
            let ringing = self.all.iter_mut().filter(|it| it.held.is_none() && !is_going(it));
            ringing
                .min_by(faintest)
                .into_iter()
                .for_each(|it| it.damping_db_per_s = STOPPED_DB_PER_S);
        }
        let mut misfit = |pluck: &Pluck| {
            (pluck.pitch - pitch).abs()
                + MISFITS.0 * (pluck.strength_db - stroke.force_db).abs()
                + MISFITS.1 * self.random.random::<f32>()
        };
        let best =
            plucks.all().iter().map(|it| (it, misfit(it))).min_by(|a, b| a.1.total_cmp(&b.1));
        let Some(((pluck, _), string)) = best.zip(self.all.iter_mut().min_by(faintest)) else {
            return;
        };
        let tilt_db =
            TILTS.0 * (stroke.force_db - pluck.strength_db) + TILTS.1 * part.controls.brightness;
        string.resonator.strike(pluck, pitch, tilt_db, &mut self.random);
        string.rustle.strike(pluck, part.controls.breath, &mut self.random);
        string.wait = match self.clock.0 {
            Latency::Studio => GENERATOR_DELAY + (part.lag * HOP as f32) as usize,
            Latency::Live => 0,
        };
        (string.voice, string.held, string.weight, string.left) = (voice, id, weight, 1.0);
        string.follow(part, stroke);
        (string.gains[0], self.is_silent) = (string.gains[1], false);
    }

    /// Adds a frame to [the mean of left and right, half of their difference].
    pub fn add(&mut self, mut sums: [&mut [f32]; 2]) {
        if self.is_silent {
            return;
        }
        self.is_silent = true;
        for string in self.all.iter_mut().filter(|it| !it.resonator.is_silent()) {
            self.is_silent = false;
            string.add(&mut sums);
        }
    }

    pub fn reset(&mut self, clock: Clock) {
        for string in &mut self.all {
            string.resonator.stop();
            string.held = None;
        }
        (self.clock, self.struck, self.is_silent) = (clock, [None; _], true);
        self.random = Pcg32::seed_from_u64(0);
    }
}

fn pitch(part: &Part, stroke: Stroke) -> f32 {
    let pitch = stroke.pitch + 12.0 * part.octaves + part.controls.transpose_semitones;
    pitch.clamp(hz_to_pitch(PITCH_RANGE_HZ.0), hz_to_pitch(PITCH_RANGE_HZ.1))
}

impl Ringing {
    fn follow(&mut self, part: &Part, stroke: Stroke) {
        self.resonator.tune(pitch(part, stroke));
        let gain = STRUCK_GAIN * self.weight * part.share * played_level(stroke.gain);
        self.gains[1] = [1.0, -part.pan].map(|side| gain * side / part.pan.hypot(1.0));
        self.damping_db_per_s = match (part.controls.technique, part.controls.release_ms) {
            (Technique::Staccato, _) => STOPPED_DB_PER_S,
            (_, 0.0) => part.playing.damping_db_per_s,
            (_, release_ms) => (60e3 / release_ms).min(STOPPED_DB_PER_S),
        };
    }

    fn add(&mut self, sums: &mut [&mut [f32]; 2]) {
        let first = self.wait.min(sums[0].len());
        self.wait -= first;
        let wave = &mut [0.0; HOP][first..sums[0].len()];
        if wave.is_empty() {
            return;
        }
        let (length, was_left) = (wave.len() as f32, self.left);
        if self.held.is_none() {
            self.left *= db_to_gain(-self.damping_db_per_s * length / GENERATOR_RATE as f32);
        }
        self.resonator.ring(wave, self.left);
        self.rustle.add(wave);
        for (side, sum) in sums.iter_mut().enumerate() {
            let from = was_left * self.gains[0][side];
            let slope = (self.left * self.gains[1][side] - from) / length;
            for ((sum, sample), n) in sum[first..].iter_mut().zip(&*wave).zip(0..HOP as i32) {
                *sum += sample * (from + slope * n as f32);
            }
        }
        self.gains[0] = self.gains[1];
    }
}
