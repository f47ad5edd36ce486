//! What the callback does about a frame that is missing.

use std::time::{Duration, Instant};

use super::host::HostConfig;
use super::link::Link;
use super::worker::Help;

/// What a live host is held up for, while the worker ends the sample that it has begun.
const BEGUN: Duration = Duration::from_millis(1);
/// A worker that gives nothing for this long is not coming back.
const FOREVER: Duration = Duration::from_secs(10);
/// Live, the callback leaves a longer backlog to the worker, or it would be late itself.
const FAR_BEHIND_S: f64 = 0.05;

pub(super) struct Patience {
    /// The longest block that the latency leaves room for.
    block_s: f64,
    far_behind: usize,
    bouncing: bool,
    /// How early the host is, and how long it has waited: for this block, or in a bounce this frame.
    early: Duration,
    waited: Duration,
    /// The count of frames at the last wait.
    taken: u64,
    /// That count, and whether it was in a bounce, when a whole wait passed. There is no other
    /// until one of them changes, or the host would crawl.
    stuck_at: Option<(u64, bool)>,
}

impl Patience {
    pub fn new(config: HostConfig) -> Self {
        let rate = f64::from(config.rate);
        Self {
            block_s: config.live_block() as f64 / rate,
            far_behind: config.live_block() + (FAR_BEHIND_S * rate) as usize,
            bouncing: false,
            early: Duration::ZERO,
            waited: Duration::ZERO,
            taken: 0,
            stuck_at: None,
        }
    }

    /// `lead_s` is how far the block's end is ahead of the clock.
    pub fn begin_block(&mut self, bouncing: bool, lead_s: f64) {
        self.early = Duration::from_secs_f64((lead_s - self.block_s).max(0.0));
        (self.bouncing, self.waited) = (bouncing, Duration::ZERO);
    }

    pub fn is_far_behind(&self, link: &Link) -> bool {
        !self.bouncing && link.overdue() > self.far_behind
    }

    /// Computes a frame, or else lets a moment pass. Says no if the frame is to be given up.
    pub fn tries_again(&mut self, link: &mut Link) -> bool {
        if self.is_far_behind(link) {
            return false;
        }
        let limit = match link.worker.help() {
            Help::Given => return true,
            _ if self.bouncing => FOREVER,
            Help::Begun => self.early + BEGUN,
            Help::Refused => self.early,
        };
        if std::mem::replace(&mut self.taken, link.taken()) != self.taken && self.bouncing {
            self.waited = Duration::ZERO;
        }
        let now = Some((self.taken, self.bouncing));
        if self.waited >= limit && !limit.is_zero() {
            self.stuck_at = now;
        }
        if self.waited >= limit || self.stuck_at == now || link.status().failure().is_some() {
            return false;
        }
        let before = Instant::now();
        std::thread::yield_now();
        self.waited += before.elapsed();
        true
    }
}
