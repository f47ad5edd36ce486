//! Decides whether the host is playing in real time or bouncing.
//!
//! | State | Entered when |
//! |---|---|
//! | `Unknown` | Processing starts, is reset or resumes after a pause, or the host's declaration changes. Also while blocks come back to back, but not yet for long enough to be sure |
//! | `Playing` | The host has left time between its blocks |
//! | `Bouncing` | The host declares it, or has left no time for [`LONGEST_BURST_S`] of audio, or is that far ahead of the clock |

use std::time::Duration;

/// The time constant, in audio, with which the past is forgotten.
const MEMORY_S: f64 = 1.0;
/// A real-time host spends more than this share of the audio's duration outside the callback.
const IDLE_SHARE: f64 = 0.1;
/// A real-time host may process this much audio back to back, to fill a long buffer.
const LONGEST_BURST_S: f64 = 0.3;
/// A pause after which a host may have started something else.
const PAUSE_S: f64 = 0.1;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum HostState {
    #[default]
    Unknown,
    Playing,
    Bouncing,
}

#[derive(Default)]
pub(crate) struct Pace {
    /// How far the audio asked for is ahead of the clock, this block included.
    pub lead_s: f64,
    is_declared_bounce: bool,
    /// When the last block began and ended, and the duration of its audio.
    last: Option<[Duration; 2]>,
    last_audio_s: f64,
    /// Fading sums of the audio before this block, and of the time outside the callback.
    audio_s: f64,
    outside_s: f64,
}

impl Pace {
    /// Takes a block of `audio_s` that begins `now`.
    pub fn begin_block(
        &mut self,
        now: Duration,
        audio_s: f64,
        is_declared_bounce: bool,
    ) -> HostState {
        let [since_start_s, outside_s] =
            self.last.unwrap_or([now; 2]).map(|then| now.saturating_sub(then).as_secs_f64());
        if outside_s > self.lead_s + PAUSE_S || is_declared_bounce != self.is_declared_bounce {
            *self = Self { is_declared_bounce, ..Self::default() };
        } else {
            let kept = (-self.last_audio_s / MEMORY_S).exp();
            self.lead_s = (kept * self.lead_s - since_start_s).max(0.0);
            self.audio_s = kept * self.audio_s + self.last_audio_s;
            self.outside_s = kept * self.outside_s + outside_s;
        }
        let is_far_ahead = self.lead_s > LONGEST_BURST_S;
        (self.last, self.last_audio_s) = (Some([now; 2]), audio_s);
        self.lead_s += audio_s;

        if is_declared_bounce || is_far_ahead {
            HostState::Bouncing
        } else if self.outside_s > IDLE_SHARE * self.audio_s {
            HostState::Playing
        } else if self.audio_s > LONGEST_BURST_S {
            HostState::Bouncing
        } else {
            HostState::Unknown
        }
    }

    pub fn end_block(&mut self, now: Duration) {
        self.last = self.last.map(|[began, _]| [began, now]);
    }
}

#[cfg(test)]
mod tests {
    use super::HostState::{Bouncing, Playing, Unknown};
    use super::*;

    const BLOCK_S: f64 = 128.0 / 48_000.0;

    #[derive(Default)]
    struct Host {
        pace: Pace,
        now_s: f64,
        is_declared_bounce: bool,
    }

    impl Host {
        /// The state at each of `blocks`, if they come in bursts at `speed` times real time, and
        /// the callback takes `load` of a block's duration.
        fn run(&mut self, blocks: usize, burst: usize, speed: f64, load: f64) -> Vec<HostState> {
            let step = |n: usize| {
                let now = Duration::from_secs_f64(self.now_s);
                let state = self.pace.begin_block(now, BLOCK_S, self.is_declared_bounce);
                self.now_s += load * BLOCK_S;
                self.pace.end_block(Duration::from_secs_f64(self.now_s));
                if (n + 1).is_multiple_of(burst) {
                    self.now_s += burst as f64 * BLOCK_S * (1.0 / speed - load).max(0.0);
                }
                state
            };
            (0..blocks).map(step).collect()
        }
    }

    fn are_all(states: &[HostState], wanted: HostState) -> bool {
        states.iter().all(|&state| state == wanted)
    }

    #[test]
    fn a_real_time_host_is_unknown_for_its_first_burst_and_then_playing_despite_drift() {
        for (burst, load) in [(1, 0.01), (1, 0.7), (8, 0.2), (64, 0.2), (64, 0.7)] {
            let mut host = Host::default();
            let states = host.run(50_000, burst, 1.001, load);
            assert!(are_all(&states[..burst], Unknown) && are_all(&states[burst..], Playing));
            assert!(host.pace.lead_s < (burst + 1) as f64 * BLOCK_S);
        }
    }

    #[test]
    fn an_undeclared_bounce_is_observed_within_half_a_second_of_audio_and_again_after_a_stall() {
        let mut host = Host::default();
        for load in [0.02, 5.0, 0.02] {
            let states = host.run(2000, 1, 1000.0, load);
            assert!(are_all(&states[..100], Unknown) && are_all(&states[180..], Bouncing));
            host.now_s += 2.0;
        }
    }

    #[test]
    fn a_declared_bounce_is_one_at_any_speed_and_ends_with_its_declaration() {
        for speed in [0.5, 1000.0] {
            let mut host = Host { is_declared_bounce: true, ..Host::default() };
            assert!(are_all(&host.run(500, 1, speed, 0.01), Bouncing));
            host.is_declared_bounce = false;
            assert_eq!(host.run(2, 1, 1.0, 0.01), [Unknown, Playing]);
        }
    }

    #[test]
    fn a_host_can_change_its_pace_without_notice() {
        let mut host = Host::default();
        host.run(500, 1, 1.0, 0.01);
        assert!(are_all(&host.run(2000, 1, 3.0, 0.1)[300..], Bouncing));
        assert!(are_all(&host.run(2000, 8, 1.0, 0.1)[400..], Playing));
    }
}
