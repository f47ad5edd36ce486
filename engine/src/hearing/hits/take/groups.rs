//! Clusters the hits of a take so far into a few groups.

use super::detector::FAINT_DB;
use super::naming::{Evidence, MOST_GROUPS, name};
use super::print::{LEVEL, Traits};
use crate::controls::{Latency, Print};

/// The share of a level difference that counts: one person's drums differ in level, but so do
/// accents.
const LEVEL_SHARE: f32 = 0.5;
/// A group averages about this many recent hits, so it adapts as the performer or microphone moves.
const MEMORY: f32 = 24.0;

#[derive(Clone, Copy)]
struct Group {
    hits: f32,
    print: Print,
    traits: Traits,
}

pub(crate) struct HitGroups {
    latency: Latency,
    groups: Vec<Group>,
}

impl HitGroups {
    pub fn new(latency: Latency) -> Self {
        Self { latency, groups: Vec::with_capacity(MOST_GROUPS) }
    }

    pub fn reset(&mut self, latency: Latency) {
        self.latency = latency;
        self.groups.clear();
    }

    fn distance(&self, a: &Print, b: &Print) -> f32 {
        a.distance(b, self.latency, LEVEL_SHARE)
    }

    /// Adds a hit as a group of its own.
    pub fn add(&mut self, print: Print) {
        let traits = print.traits(self.latency);
        // Drop far fainter groups: they were noises taken for hits before the performer began.
        self.groups.retain(|group| group.traits[LEVEL] > traits[LEVEL] - FAINT_DB);
        self.make_room();
        self.groups.push(Group { hits: 1.0, print, traits });
    }

    /// If the groups are full, merges the two that lose least by it, as in Ward's method.
    fn make_room(&mut self) {
        let pairs = (0..self.groups.len()).flat_map(|b| (0..b).map(move |a| (a, b)));
        let loss = |&(a, b): &(usize, usize)| {
            let (a, b) = (&self.groups[a], &self.groups[b]);
            a.hits * b.hits / (a.hits + b.hits) * self.distance(&a.print, &b.print).powi(2)
        };
        let least = pairs.min_by(|x, y| loss(x).total_cmp(&loss(y)));
        let Some((a, b)) = least.filter(|_| self.groups.len() == MOST_GROUPS) else { return };
        let gone = self.groups.remove(b);
        let kept = &mut self.groups[a];
        let share = gone.hits / (kept.hits + gone.hits);
        let own = kept.print.0.as_flattened_mut().iter_mut().chain(&mut kept.traits);
        own.zip(gone.print.0.as_flattened().iter().chain(&gone.traits))
            .for_each(|(own, other)| *own += share * (other - *own));
        kept.hits = (kept.hits + gone.hits).min(MEMORY);
    }

    fn names(&self) -> [usize; MOST_GROUPS] {
        let mut all = [Evidence::default(); MOST_GROUPS];
        for (evidence, group) in all.iter_mut().zip(&self.groups) {
            let distances = std::array::from_fn(|n| {
                self.groups.get(n).map_or(0.0, |other| self.distance(&group.print, &other.print))
            });
            *evidence = Evidence { hits: group.hits, traits: group.traits, distances };
        }
        name(&all[..self.groups.len()], self.latency)
    }

    /// The drum of the last hit that was added.
    pub fn newest(&self) -> usize {
        self.names()[self.groups.len().saturating_sub(1)]
    }

    /// The drum of each hit in a whole take. Hits are named in batches, so later hits inform
    /// earlier ones.
    pub fn name_all(prints: &[Print]) -> Vec<usize> {
        const STRETCH: usize = 64;
        let (mut groups, mut drums) = (Self::new(Latency::Studio), Vec::new());
        for stretch in prints.chunks(STRETCH) {
            stretch.iter().for_each(|&print| groups.add(print));
            groups.make_room();
            let names = groups.names();
            drums.extend(stretch.iter().map(|print| {
                let distances =
                    groups.groups.iter().map(|group| groups.distance(print, &group.print));
                distances
                    .zip(names)
                    .min_by(|a, b| a.0.total_cmp(&b.0))
                    .map_or(0, |nearest| nearest.1)
            }));
        }
        drums
    }
}
