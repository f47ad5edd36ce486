//! Runs the onset network on a stream, and reports each hit a fixed time after its start.

use std::collections::VecDeque;
use std::ops::Range;
use std::time::Duration;

use super::cues::{CUES, Cues, FRAME};
use super::filters::{Powers, WEIGHTS};
use super::meter::{Meter, STRETCHES};
use super::pinpoint::Wave;
use super::swells::Swells;
use crate::backend::{Backend, Graph, Ports, Runtime};
use crate::controls::{Latency, Print};
use crate::dsp::dot;
use crate::error::Result;
use crate::files::audio::sanitise;

const GRAPH: &[u8] = include_bytes!("../../../../../models/hits/onsets.onnx");
/// The network's first output is the log-odds that a hit began in the frame this many frames ago.
pub const STUDIO_DELAY: i64 = 14;
/// Its second is the log-odds that a hit began this many blocks ago. Live uses that.
pub const LIVE_AGES: Range<f32> = 3.5..13.0;
/// The blocks from a hit's start to its report, in Studio and in Live.
const WAITS: [i64; 2] = [46, 6];
/// A soft attack's probability is spread over several frames, so this many are added up.
const WINDOW: usize = 7;
/// The probability that makes a hit, in Studio and in Live.
const LIKELY: [f32; 2] = [0.2, 0.5];
/// A slow attack hardly looks like an onset. So in Studio half of that probability is enough for a
/// sound with this share of the strong hits' power. Their power is remembered by the second factor
/// from each hit to the next.
const LOUD: [f32; 2] = [0.03, 0.8];
/// The fewest blocks between two hits: 17 ms. A doubtful one needs three times as many.
const APART: i64 = 12;
/// A sound under this share of the strongest example's level is no example.
const STRAY_SHARE: f32 = 0.125;

/// A hit that has been found.
#[derive(Clone, Copy)]
pub struct Strike {
    /// The index of the hit's first sample.
    pub at: u64,
    /// The hit's spectral fingerprint.
    pub print: Print,
    /// The power that its start adds in each band.
    pub(crate) attack: Powers,
}

impl Strike {
    /// Measures the hit at sample `at`. Live has heard only its first 9 ms.
    pub(crate) fn new(meter: &Meter, at: u64, latency: Latency) -> Self {
        let heard = if latency == Latency::Live { 1 } else { STRETCHES.len() };
        let start = meter.block_of(at);
        Self { at, print: meter.print(start, heard), attack: meter.attack(start, heard) }
    }

    /// The RMS level of the hit's start.
    pub fn level(&self) -> f32 {
        self.attack.iter().sum::<f32>().sqrt()
    }

    /// Of hits that are meant as examples of one drum, drops the mouse clicks and the breaths.
    pub fn drop_strays(strikes: &mut Vec<Self>) {
        let strongest = strikes.iter().map(Self::level).fold(0.0, f32::max);
        strikes.retain(|strike| strike.level() > STRAY_SHARE * strongest);
    }
}

/// Turns mono audio into [`Strike`]s. It allocates nothing after `new`.
pub struct Detector {
    latency: Latency,
    meter: Meter,
    wave: Wave,
    cues: Cues,
    graph: Graph,
    /// The latest frames' probabilities, oldest first.
    chances: [f32; WINDOW],
    likely: [f32; 2],
    /// The hits that are yet to be reported, as (first sample, whether it is likely enough at any
    /// level), and the last likely hit's block.
    found: VecDeque<(u64, bool)>,
    last: i64,
    /// The power of the latest strong hits.
    strong: f32,
    /// `None` if only sounds with an onset are hits.
    swells: Option<Swells>,
}

impl Detector {
    /// For input at `rate`.
    pub fn new(rate: u32, latency: Latency) -> Result<Self> {
        Self::with_graph(GRAPH, rate, latency)
    }

    /// Like [`Self::new`], with a network that has just been trained.
    pub fn with_graph(onnx: &[u8], rate: u32, latency: Latency) -> Result<Self> {
        let ports =
            Ports { inputs: &[("cues", CUES)], output: ("odds", 2), period: Duration::ZERO };
        // The network is so small that a call to any other back end would cost more than it does.
        let graph = Graph::new(&Runtime::new(Backend::Native)?, "the hit detector", onnx, ports)?;
        Ok(Self {
            latency,
            meter: Meter::new(rate),
            wave: Wave::new(Meter::block(rate)),
            cues: Cues::default(),
            graph,
            chances: [0.0; _],
            likely: LIKELY,
            found: VecDeque::with_capacity(2 + (WAITS[0] / APART) as usize),
            last: i64::MIN,
            strong: 0.0,
            swells: None,
        })
    }

    /// Has it also report loud swells, unless it is in Live, which cannot wait for them.
    pub(crate) fn hearing_swells(self) -> Self {
        Self { swells: Some(Swells::default()), ..self }
    }

    /// Has it report whatever might be a hit, for finding those that the user has labelled.
    pub(crate) fn credulous(self) -> Self {
        Self { likely: [0.02; 2], ..self.hearing_swells() }
    }

    /// The most blocks from a hit's start to its report.
    pub(crate) const fn wait(latency: Latency) -> i64 {
        WAITS[latency as usize]
    }

    /// What it has measured of the latest sound.
    pub fn meter(&self) -> &Meter {
        &self.meter
    }

    /// Takes one sample, and returns a hit if one is now due.
    pub fn push(&mut self, sample: f32) -> Result<Option<Strike>> {
        self.wave.push(sanitise(sample));
        if !self.meter.push(sample) {
            return Ok(None);
        }
        if let Some(cues) = self.cues.step(&self.meter) {
            let mut odds = [0.0; 2];
            self.graph.run(&[&cues], &mut odds)?;
            self.chances.rotate_left(1);
            self.chances[WINDOW - 1] = 1.0 / (1.0 + (-odds[self.latency as usize]).exp());
            let blocks = match self.latency {
                Latency::Studio => {
                    self.swells.iter_mut().for_each(|swells| swells.step(&self.meter));
                    self.past_peak()
                }
                Latency::Live => self.rising_edge().map(|blocks| (blocks, true)),
            };
            blocks.into_iter().for_each(|(blocks, is_likely)| self.place(blocks, is_likely));
        }
        let due = self.meter.blocks() - Self::wait(self.latency);
        if let Some(swell) = self.swell(due) {
            return Ok(Some(swell));
        }
        let found = self.found.pop_front_if(|found| self.meter.block_of(found.0) <= due);
        Ok(found.and_then(|(at, is_likely)| self.report(at, is_likely)))
    }

    fn report(&mut self, at: u64, is_likely: bool) -> Option<Strike> {
        let strike = Strike::new(&self.meter, at, self.latency);
        let power = dot(&strike.attack, &WEIGHTS);
        (is_likely || power > LOUD[0] * self.strong).then(|| {
            self.strong = power.max(LOUD[1] * self.strong);
            self.swells.iter_mut().for_each(|swells| swells.yield_to(self.meter.block_of(at)));
            strike
        })
    }

    /// The swell that begins in block `due`, unless it leads up to a hit.
    fn swell(&mut self, due: i64) -> Option<Strike> {
        let swells = self.swells.as_mut()?;
        let block = swells.candidate(due).filter(|_| self.found.is_empty())?;
        let strike = Strike::new(&self.meter, self.meter.first_sample(block) as u64, self.latency);
        let power = dot(&strike.attack, &WEIGHTS);
        swells.accept(&self.meter, block, power, self.strong).then(|| {
            (self.last, self.strong) = (block, power.max(self.strong));
            strike
        })
    }

    /// The blocks around the likeliest frame, once the window may hold a hit and has passed its peak.
    /// Also tells whether the hit is likely.
    fn past_peak(&mut self) -> Option<(Range<i64>, bool)> {
        let peak = (0..WINDOW).max_by(|&a, &b| self.chances[a].total_cmp(&self.chances[b]))?;
        let chance: f32 = self.chances.iter().sum();
        if peak > WINDOW / 2 || chance < 0.5 * self.likely[0] {
            return None;
        }
        self.chances = [0.0; _];
        let first = self.meter.blocks() - FRAME * (STUDIO_DELAY + (WINDOW - peak) as i64);
        Some((first - FRAME..first + 2 * FRAME, chance >= self.likely[0]))
    }

    /// The latest blocks, if a hit has only now become likely.
    fn rising_edge(&self) -> Option<Range<i64>> {
        let ([.., older, last, now], end) = (self.chances, self.meter.blocks());
        (now > self.likely[1] && older.max(last) <= self.likely[1])
            .then_some(end - Self::wait(Latency::Live)..end)
    }

    fn place(&mut self, blocks: Range<i64>, is_likely: bool) {
        let [first, end] = [blocks.start, blocks.end].map(|it| self.meter.first_sample(it).max(0));
        let at = self.wave.pinpoint(first..end) as u64;
        let block = self.meter.block_of(at);
        if block < self.last + if is_likely { APART } else { 3 * APART } {
            return;
        }
        // A doubtful hit that is still waiting was only this one's approach.
        self.found.pop_back_if(|waiting| !waiting.1);
        self.found.push_back((at, is_likely));
        self.last = if is_likely { block } else { self.last };
    }

    /// Forgets all sound, and goes on at this latency.
    pub fn reset(&mut self, latency: Latency) {
        self.meter.reset();
        self.wave.reset();
        self.graph.reset();
        self.found.clear();
        self.swells.iter_mut().for_each(|swells| *swells = Swells::default());
        (self.latency, self.cues) = (latency, Cues::default());
        (self.chances, self.last, self.strong) = ([0.0; _], i64::MIN, 0.0);
    }
}
