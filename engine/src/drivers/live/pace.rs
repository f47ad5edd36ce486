//! Tells a host that keeps to the clock from one that runs ahead of it.
//!
//! A bounce must get every sample, so the callback has to wait for the worker.
//! Live playback must never be held up. Offline flags are often stale or never
//! set, so the host's timing decides. All times are in seconds.

/// The share of the worker's slack by which a host may be early, and still count
/// as a live one with jitter.
const JITTER_SHARE: f64 = 0.1875;
/// A host that spends this share of the audio's duration by itself is paced.
const PACED_SHARE: f64 = 0.9;
/// The audio over which a host is judged. A bounce gets longer, as it may stall.
const WINDOW_S: f64 = 0.25;
const BOUNCE_WINDOW_S: f64 = 1.0;
/// A pause after which a paced host may have started something else.
const PAUSE_S: f64 = 0.1;
/// Keeps a sound card that is a little faster than the system clock from
/// building up a lead.
const LEAK: f64 = 0.005;
/// A worker that gives nothing for this long is not coming back.
pub(super) const FOREVER_S: f64 = 10.0;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Host {
    Unknown,
    Paced,
    Bouncing,
}

pub(super) struct Pace {
    /// The longest block that the latency leaves room for.
    block_s: f64,
    jitter_s: f64,
    host: Host,
    /// How far the audio asked for is ahead of the clock, this block included.
    lead_s: f64,
    window_audio_s: f64,
    window_clock_s: f64,
}

impl Pace {
    pub fn new(block_s: f64, slack_s: f64) -> Self {
        Self {
            block_s,
            jitter_s: JITTER_SHARE * slack_s,
            host: Host::Unknown,
            lead_s: 0.0,
            window_audio_s: 0.0,
            window_clock_s: 0.0,
        }
    }

    pub fn reset(&mut self) {
        *self = Self { jitter_s: self.jitter_s, ..Self::new(self.block_s, 0.0) };
    }

    /// How long a block of `audio_s` may wait for the worker. The last block
    /// began `elapsed_s` ago, and waited for `waited_s` of that.
    pub fn patience_s(&mut self, audio_s: f64, elapsed_s: f64, waited_s: f64) -> f64 {
        if self.host == Host::Paced && elapsed_s > self.lead_s + PAUSE_S {
            self.reset();
            return self.patience_s(audio_s, 0.0, 0.0);
        }
        // Our waiting is not held against a bounce, or a slow worker would make
        // it look paced. It is held against a paced host, or catching up
        // afterwards would make it look like a bounce.
        let clock_s = if self.host == Host::Paced { elapsed_s } else { elapsed_s - waited_s };
        self.lead_s = (self.lead_s - clock_s * (1.0 + LEAK)).max(0.0) + audio_s;

        self.window_clock_s += clock_s;
        let window_s = if self.host == Host::Bouncing { BOUNCE_WINDOW_S } else { WINDOW_S };
        if self.window_audio_s >= window_s {
            // Blocks that come in bursts may end a window early by a burst.
            let paced = self.window_clock_s + self.block_s >= PACED_SHARE * self.window_audio_s;
            if paced && self.host == Host::Bouncing {
                self.lead_s = audio_s;
            }
            self.host = if paced { Host::Paced } else { Host::Bouncing };
            (self.window_audio_s, self.window_clock_s) = (0.0, 0.0);
        }
        self.window_audio_s += audio_s;

        let ahead_s = self.lead_s - self.block_s;
        match self.host {
            Host::Bouncing => FOREVER_S,
            _ if ahead_s <= self.jitter_s => 0.0,
            Host::Unknown => FOREVER_S,
            Host::Paced => ahead_s.min(FOREVER_S),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const BLOCK_S: f64 = 128.0 / 48_000.0;

    /// The patience for each of `blocks` that come at `speed` times real time.
    fn run(pace: &mut Pace, blocks: usize, speed: f64) -> Vec<f64> {
        (0..blocks).map(|_| pace.patience_s(BLOCK_S, BLOCK_S / speed, 0.0)).collect()
    }

    #[test]
    fn a_paced_host_never_waits_despite_jitter_and_drift() {
        let mut pace = Pace::new(BLOCK_S, 0.008);
        for n in 0..100_000 {
            let jitter_s = if n % 2 == 0 { 0.001 } else { -0.001 };
            assert_eq!(pace.patience_s(BLOCK_S, BLOCK_S * 0.999 + jitter_s, 0.0), 0.0);
        }
    }

    #[test]
    fn a_bounce_waits_before_its_margin_runs_out() {
        for speed in [1000.0, 3.0] {
            let patience = run(&mut Pace::new(BLOCK_S, 0.008), 2000, speed);
            assert!(patience[1..].iter().all(|&s| s == FOREVER_S));
        }
    }

    #[test]
    fn a_bounce_keeps_waiting_for_a_slow_worker_and_after_stalls() {
        let mut pace = Pace::new(BLOCK_S, 0.008);
        run(&mut pace, 2, 1000.0);
        for n in 1..2000 {
            let stall_s = if n % 300 == 0 { 0.3 } else { 0.0 };
            assert_eq!(pace.patience_s(BLOCK_S, 0.02 + stall_s, 0.02), FOREVER_S);
        }
    }

    #[test]
    fn a_host_can_change_its_pace_without_notice() {
        let mut pace = Pace::new(BLOCK_S, 0.008);
        run(&mut pace, 500, 1.0);
        let bounce = run(&mut pace, 5000, 1000.0);
        assert!(bounce.iter().all(|&s| s > 0.0015) && bounce[200] == FOREVER_S);
        assert!(run(&mut pace, 1500, 1.0)[800..].iter().all(|&s| s == 0.0));
    }

    #[test]
    fn a_paced_host_that_catches_up_waits_no_longer_than_it_is_early() {
        let mut pace = Pace::new(BLOCK_S, 0.008);
        run(&mut pace, 500, 1.0);
        pace.patience_s(BLOCK_S, 3.0 * BLOCK_S, 0.0);
        let early_s = pace.patience_s(BLOCK_S, 0.0, 0.0);
        assert!((early_s - BLOCK_S).abs() < 1e-9);
        assert!(pace.patience_s(BLOCK_S, 2.0 * BLOCK_S, early_s) == 0.0);
    }
}
