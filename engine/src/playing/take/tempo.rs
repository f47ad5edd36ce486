//! A tempo map, which converts between a take's seconds and the song's beats.

/// The tempos that a map may hold, in crotchets a minute.
pub(super) const BPM: [f64; 2] = [1.0, 10_000.0];
/// A map stays within this many seconds of what the host reports. Some hosts round their beats.
const TOLERANCE_S: f64 = 0.001;
/// The time over which a deviation is made up, if no change of tempo explains it.
const CATCH_UP_S: f64 = 0.05;

#[derive(Clone, Copy, Debug, PartialEq)]
struct Change {
    time_s: f64,
    beat: f64,
    bpm: f64,
}

/// Beat 0 is at time 0. An empty map counts 120 beats a minute, and ties nothing to the song.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Tempo {
    changes: Vec<Change>,
}

/// Rounds to six decimals, which a file holds exactly.
pub(super) fn rounded(value: f64) -> f64 {
    (value * 1e6).round() / 1e6
}

impl Tempo {
    /// One tempo throughout.
    pub fn steady(bpm: f64) -> Self {
        Self::of([(0.0, bpm)])
    }

    /// From (time, tempo) pairs in order. The first holds from time 0.
    pub(crate) fn of(changes: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let mut map = Self::default();
        changes.into_iter().for_each(|(time_s, bpm)| map.change(time_s, bpm));
        map
    }

    /// Sets the tempo from `time_s` on.
    fn change(&mut self, time_s: f64, bpm: f64) {
        let (time_s, bpm) = (rounded(time_s), rounded(bpm.clamp(BPM[0], BPM[1])));
        self.changes.truncate(self.changes.partition_point(|it| it.time_s < time_s));
        match self.changes.last() {
            None => self.changes.push(Change { time_s: 0.0, beat: 0.0, bpm }),
            Some(last) if last.bpm == bpm => {}
            Some(_) => self.changes.push(Change { time_s, beat: self.beat(time_s), bpm }),
        }
    }

    /// Each (time, tempo).
    pub(super) fn changes(&self) -> impl Iterator<Item = (f64, f64)> {
        self.changes.iter().map(|it| (it.time_s, it.bpm))
    }

    /// Whether it holds no tempo.
    pub fn is_empty(&self) -> bool {
        self.changes.is_empty()
    }

    fn last_where(&self, has_begun: impl Fn(&Change) -> bool) -> Change {
        let found = self.changes.get(self.changes.partition_point(has_begun).saturating_sub(1));
        found.copied().unwrap_or(Change { time_s: 0.0, beat: 0.0, bpm: 120.0 })
    }

    /// The tempo at a time.
    pub fn bpm(&self, time_s: f64) -> f64 {
        self.last_where(|it| it.time_s <= time_s).bpm
    }

    /// The beat at a time.
    pub fn beat(&self, time_s: f64) -> f64 {
        let change = self.last_where(|it| it.time_s <= time_s);
        change.beat + (time_s - change.time_s) * change.bpm / 60.0
    }

    /// The time of a beat.
    pub fn time_s(&self, beat: f64) -> f64 {
        let change = self.last_where(|it| it.beat <= beat);
        change.time_s + (beat - change.beat) * 60.0 / change.bpm
    }

    /// Extends the map to a beat and a tempo that the host reports for `time_s`. Its report before
    /// that was `elapsed_s` earlier.
    pub fn observe(&mut self, time_s: f64, (beat, bpm): (f64, f64), elapsed_s: f64) {
        let was_empty = self.is_empty();
        if time_s < 0.0 || !beat.is_finite() || !bpm.is_finite() {
            return;
        } else if was_empty {
            self.change(0.0, bpm);
        }
        let off_s = (self.time_s(beat) - time_s).abs();
        if off_s <= TOLERANCE_S {
            return;
        }
        // If the tempo has changed in one step, this is how long ago that was.
        let ago_s = (off_s / (bpm / self.bpm(time_s) - 1.0).abs()).min(CATCH_UP_S).max(elapsed_s);
        let since_s = if was_empty { 0.0 } else { time_s - ago_s };
        let since_s = since_s.max(self.last_where(|_| true).time_s);
        let mean_bpm = 60.0 * (beat - self.beat(since_s)) / (time_s - since_s);
        if (BPM[0]..=BPM[1]).contains(&mean_bpm) {
            self.change(since_s, mean_bpm);
            self.change(time_s, bpm);
        } else if was_empty {
            // The host's beats do not start with its time, so the take keeps to the clock.
            self.changes.clear();
        }
    }

    /// The song's map, now that `newer` has been observed between two times. Before and after those,
    /// this map keeps its shape, and is sped up or slowed to meet `newer`.
    pub(super) fn updated(&self, newer: &Self, [from_s, to_s]: [f64; 2]) -> Self {
        let [old_from_s, old_to_s] = [from_s, to_s].map(|it| self.time_s(newer.beat(it)));
        let early = if from_s > 0.0 { old_from_s / from_s } else { 1.0 };
        let late = newer.bpm(to_s) / self.bpm(old_to_s);
        let before = self.changes().filter(|it| it.0 < old_from_s);
        let within = newer.changes().filter(|it| it.0 > from_s && it.0 <= to_s);
        let after = self.changes().filter(|it| it.0 > old_to_s);
        Self::of(
            (before.map(|(time_s, bpm)| (time_s / early, bpm * early)))
                .chain([(from_s, newer.bpm(from_s))])
                .chain(within)
                .chain(after.map(|(time_s, bpm)| (to_s + (time_s - old_to_s) / late, bpm * late))),
        )
    }

    /// This map, `speed` times as fast.
    pub(super) fn at_speed(&self, speed: f64) -> Self {
        Self::of(self.changes().map(|(time_s, bpm)| (time_s / speed, bpm * speed)))
    }
}
