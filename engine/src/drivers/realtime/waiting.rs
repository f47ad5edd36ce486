//! What the callback does about a frame that is due and has not been computed.

use std::time::Duration;

use super::host::{HostConfig, HostState, WallClock};
use super::link::Link;
use super::runner::Step;

/// How long a real-time host is held up while the worker finishes its current sample.
const RELEASE: Duration = Duration::from_millis(1);
/// A bounce gives up on a worker or a loader that delivers nothing for this long.
const TIMEOUT: Duration = Duration::from_secs(10);
/// In real time, the callback leaves a longer backlog to the worker, or it would be late itself.
const FAR_BEHIND_S: f64 = 0.05;

pub(super) struct WaitPolicy {
    /// The longest block that the latency leaves room for.
    block_s: f64,
    far_behind: usize,
    is_bouncing: bool,
    /// How far the host is ahead of the clock, which is time that it can spare.
    spare: Duration,
    /// The time spent waiting in this block, or in a bounce for this frame.
    waited: Duration,
    /// The count of received frames at the last wait.
    received: u64,
    /// That count, and whether the host was bouncing, when a wait last ran out. There is no further
    /// wait until one of them changes, or a stuck worker would slow down every block.
    timed_out_at: Option<(u64, bool)>,
}

impl WaitPolicy {
    pub fn new(config: HostConfig) -> Self {
        let rate = f64::from(config.rate);
        Self {
            block_s: config.real_time_block() as f64 / rate,
            far_behind: config.real_time_block() + (FAR_BEHIND_S * rate) as usize,
            is_bouncing: false,
            spare: Duration::ZERO,
            waited: Duration::ZERO,
            received: 0,
            timed_out_at: None,
        }
    }

    /// `lead_s` is how far the block's end is ahead of the clock.
    pub fn begin_block(&mut self, state: HostState, lead_s: f64) {
        self.spare = Duration::from_secs_f64((lead_s - self.block_s).max(0.0));
        (self.is_bouncing, self.waited) = (state == HostState::Bouncing, Duration::ZERO);
    }

    pub fn is_far_behind(&self, link: &Link) -> bool {
        !self.is_bouncing && link.overdue() > self.far_behind
    }

    /// Computes a frame, or else yields for a moment. Returns false if the frame is to be dropped.
    pub fn tries_again(&mut self, link: &mut Link, clock: &dyn WallClock) -> bool {
        if self.is_far_behind(link) {
            return false;
        }
        let limit = match link.compute() {
            Some(Step::Done | Step::Idle) => return true,
            Some(Step::Failed) => return false,
            _ if self.is_bouncing => TIMEOUT,
            Some(Step::NeedsWorker | Step::Loading) => self.spare,
            None => self.spare + RELEASE,
        };
        let has_advanced = std::mem::replace(&mut self.received, link.received()) != self.received;
        if has_advanced && self.is_bouncing {
            self.waited = Duration::ZERO;
        }
        let now = Some((self.received, self.is_bouncing));
        if self.waited >= limit && !limit.is_zero() {
            self.timed_out_at = now;
        }
        if self.waited >= limit || self.timed_out_at == now {
            return false;
        }
        let before = clock.now();
        clock.yield_now();
        self.waited += clock.now() - before;
        true
    }
}
