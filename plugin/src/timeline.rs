//! The host's transport: where the song is, and when it starts or jumps.

use std::path::Path;

use crossbeam::atomic::AtomicCell;
use timbrel_engine::internal::take::Place;

/// The time signature in force. All are in crotchets.
#[derive(Clone, Copy)]
pub struct Bars {
    /// The lengths of a beat and of a bar.
    pub beat: f64,
    pub length: f64,
    /// Where bar 1 would begin, if the signature had never changed.
    pub first: f64,
}

/// What the host says at a block's start.
#[derive(Clone, Copy, Default)]
pub struct Transport {
    pub is_playing: bool,
    pub place: Option<Place>,
    pub bars: Option<Bars>,
}

impl Transport {
    pub fn of(host: &nice_plug::prelude::Transport) -> Self {
        let bars = || {
            let (count, unit) = (host.time_sig_numerator?, host.time_sig_denominator?);
            let (beat, length) = (4.0 / f64::from(unit), 4.0 * f64::from(count) / f64::from(unit));
            let (start, number) = (host.bar_start_pos_beats()?, host.bar_number()?);
            // Ardour 7 reports a bar that does not hold the position.
            let is_right = (-1e-3..length + 1e-3).contains(&(host.pos_beats()? - start));
            let first = if is_right { start - f64::from(number) * length } else { 0.0 };
            (count > 0 && unit > 0 && first.is_finite()).then_some(Bars { beat, length, first })
        };
        let place = host.pos_samples().map(|frame| {
            // Before the song's start, a host may have no beats to report.
            let early = |bpm: f64| frame as f64 / f64::from(host.sample_rate) * bpm / 60.0;
            let beat = if frame < 0 { host.tempo.map(early) } else { host.pos_beats() };
            Place { frame, beat: beat.zip(host.tempo) }
        });
        Self { is_playing: host.playing && place.is_some(), place, bars: bars() }
    }

    /// The transport this many frames later.
    pub fn later(self, frames: usize, rate: u32) -> Self {
        Self { place: self.place.map(|place| place.later(frames, rate)), ..self }
    }

    /// The block's place, if the song is playing.
    pub fn playing(&self) -> Option<Place> {
        self.place.filter(|_| self.is_playing)
    }
}

/// Whether the host in this program reports where a plugin's output lies in the song, and not its input.
/// Ardour and the programs that are built on it take the plugin's own latency off the position.
pub fn reports_the_output(program: &Path) -> bool {
    let name = program.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    ["ardour", "mixbus", "livetrax", "luasession"].iter().any(|host| name.contains(host))
}

/// Shows the transport to the editor without a lock. A reading may mix two blocks.
pub struct SharedTransport([AtomicCell<f64>; 7]);

impl Default for SharedTransport {
    fn default() -> Self {
        Self([f64::NAN; _].map(AtomicCell::new))
    }
}

impl SharedTransport {
    /// Real-time safe.
    pub fn store(&self, Transport { is_playing, place, bars }: Transport) {
        let (at, bpm) = place.and_then(|it| it.beat).unzip();
        let [beat, length, first] =
            bars.map_or([None; _], |it| [it.beat, it.length, it.first].map(Some));
        let all = [
            is_playing.then_some(1.0),
            place.map(|it| it.frame as f64),
            at,
            bpm,
            beat,
            length,
            first,
        ];
        self.0.iter().zip(all).for_each(|(cell, value)| cell.store(value.unwrap_or(f64::NAN)));
    }

    pub fn load(&self) -> Transport {
        let [plays, frame, at, bpm, beat, length, first] =
            self.0.each_ref().map(|cell| Some(cell.load()).filter(|it| it.is_finite()));
        let place = frame.map(|frame| Place { frame: frame as i64, beat: at.zip(bpm) });
        let bars = || Some(Bars { beat: beat?, length: length?, first: first? });
        Transport { is_playing: plays.is_some(), place, bars: bars() }
    }
}

/// Detects when the host starts playing or jumps.
///
/// Many hosts do not reset a plugin before they export. The engine's frame boundaries, noise and
/// choice of octave would then depend on what was played before, and no two exports would be the
/// same.
#[derive(Default)]
pub struct Timeline {
    /// The next block's position, if the host keeps playing.
    next: Option<i64>,
}

impl Timeline {
    /// Returns whether the host has just started, or jumped. `position` is the block's position, if
    /// the host is playing.
    pub fn starts(&mut self, position: Option<i64>, frames: usize) -> bool {
        let next = position.map(|at| at.saturating_add(frames as i64));
        let expected = std::mem::replace(&mut self.next, next);
        // A position that comes as seconds or beats may be rounded either way.
        position.is_some_and(|at| expected.is_none_or(|expected| expected.abs_diff(at) > 2))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_ardours_family_is_taken_to_report_the_output() {
        let programs = ["/usr/lib/ardour7/ardour-7.3.0", "Mixbus.exe", "/home/ardour/reaper"];
        assert_eq!(programs.map(|it| reports_the_output(it.as_ref())), [true, true, false]);
    }

    #[test]
    fn bars_count_from_the_hosts_own_unless_that_cannot_be_right() {
        let mut host = nice_plug::prelude::Transport::new(48e3);
        (host.time_sig_numerator, host.time_sig_denominator) = (Some(6), Some(8));
        (host.tempo, host.pos_beats, host.bar_number) = (Some(120.0), Some(12.0), Some(3));
        for (start, first) in [(11.0, 2.0), (16.0, 0.0)] {
            host.bar_start_pos_beats = Some(start);
            let bars = Transport::of(&host).bars.unwrap();
            assert_eq!([bars.beat, bars.length, bars.first], [0.5, 3.0, first]);
        }
    }

    #[test]
    fn a_run_begins_at_play_and_at_a_jump() {
        let mut timeline = Timeline::default();
        let positions = [None, Some(-130), Some(-30), Some(71), Some(900), None, Some(1000)];
        let starts = positions.map(|position| timeline.starts(position, 100));
        assert_eq!(starts, [false, true, false, false, true, false, true]);
    }
}
