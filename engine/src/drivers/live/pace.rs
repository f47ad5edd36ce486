//! What the clock says of a host that does not say it is bouncing.
//!
//! No sample depends on it while the callback can compute frames itself. It tells whether waking
//! the worker is of use, and how long the host can afford to wait for what only the worker may do.
//! All times are in seconds.

/// The time constant, in audio, with which the past is forgotten.
const MEMORY_S: f64 = 1.0;
/// A host that spends no more than this share of the audio's duration by itself is not live. Nor
/// is one that is further ahead than the longest burst.
const HURRIED_SHARE: f64 = 0.1;
const LONGEST_BURST_S: f64 = 0.3;
/// A pause after which a host may have started something else.
const PAUSE_S: f64 = 0.1;

#[derive(Default)]
pub(super) struct Pace {
    /// How far the audio asked for is ahead of the clock, this block included.
    pub lead_s: f64,
    last_audio_s: f64,
    /// Fading sums of the audio before this block, and of the time outside the callback.
    audio_s: f64,
    outside_s: f64,
}

impl Pace {
    /// Takes a block of `audio_s`. The last one began `elapsed_s` ago, and took `inside_s` of that.
    pub fn step(&mut self, audio_s: f64, elapsed_s: f64, inside_s: f64) {
        let (kept, outside_s) = ((-self.last_audio_s / MEMORY_S).exp(), elapsed_s - inside_s);
        *self = if outside_s > self.lead_s + PAUSE_S {
            Self { lead_s: audio_s, last_audio_s: audio_s, ..Self::default() }
        } else {
            Self {
                lead_s: (kept * self.lead_s - elapsed_s).max(0.0) + audio_s,
                last_audio_s: audio_s,
                audio_s: kept * self.audio_s + self.last_audio_s,
                outside_s: kept * self.outside_s + outside_s,
            }
        };
    }

    /// It is so until the host has been seen to leave time between its blocks.
    pub fn is_bouncing(&self) -> bool {
        self.outside_s <= HURRIED_SHARE * self.audio_s
            || self.lead_s - self.last_audio_s > LONGEST_BURST_S
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const BLOCK_S: f64 = 128.0 / 48_000.0;

    /// Whether each of `blocks` counts as bouncing, if they come in bursts at `speed` times real
    /// time, and the callback takes this share of a block's duration.
    fn run(pace: &mut Pace, blocks: usize, burst: usize, speed: f64, share: f64) -> Vec<bool> {
        let step = |n: usize| {
            let pause_s = burst as f64 * BLOCK_S * (1.0 / speed - share).max(0.0);
            let outside_s = if n > 0 && n.is_multiple_of(burst) { pause_s } else { 0.0 };
            pace.step(BLOCK_S, outside_s + share * BLOCK_S, share * BLOCK_S);
            pace.is_bouncing()
        };
        (0..blocks).map(step).collect()
    }

    #[test]
    fn a_live_host_is_known_after_its_first_burst_despite_drift() {
        for (burst, share) in [(1, 0.01), (1, 0.7), (8, 0.2), (64, 0.2), (64, 0.7)] {
            let mut pace = Pace::default();
            assert!(
                !run(&mut pace, 50_000, burst, 1.001, share)[burst..].contains(&true),
                "{burst}"
            );
            assert!(pace.lead_s < (burst + 1) as f64 * BLOCK_S);
        }
    }

    #[test]
    fn a_bounce_stays_one_with_a_slow_engine_and_after_a_stall() {
        let mut pace = Pace::default();
        for share in [0.02, 5.0, 0.02] {
            assert!(!run(&mut pace, 2000, 1, 1000.0, share).contains(&false));
            pace.step(BLOCK_S, 2.0, 0.0);
        }
    }

    #[test]
    fn a_host_can_change_its_pace_without_notice() {
        let mut pace = Pace::default();
        run(&mut pace, 500, 1, 1.0, 0.01);
        assert!(!run(&mut pace, 2000, 1, 3.0, 0.1)[300..].contains(&false));
        assert!(!run(&mut pace, 2000, 8, 1.0, 0.1)[400..].contains(&true));
    }
}
