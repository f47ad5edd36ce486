//! The audio callback's part in the take. It is real-time safe after `new`.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use rtrb::{Producer, RingBuffer};
use timbrel_engine::internal::take::Place;
use timbrel_engine::{Controls, Shell};

use super::project::ProjectTake;
use super::recorder::{Message, Recorder, SHORTEST_S};

/// About 0.7 s at 192 kHz. The memory is not touched until the first capture.
const MESSAGES: usize = 1 << 17;
/// A bounce waits this long for the capture thread before it drops sound.
const PATIENCE: Duration = Duration::from_secs(10);

/// One block's place in the song.
#[derive(Clone, Copy)]
pub struct Block {
    /// `None` while the transport is stopped.
    pub place: Option<Place>,
    pub has_jumped: bool,
    pub rate: u32,
    pub is_bouncing: bool,
}

pub struct Feed {
    recorder: Arc<Recorder>,
    ring: Producer<Message>,
    arming: u32,
    /// Whether the pass has begun, and is unbroken so far.
    goes_on: bool,
    /// The sound that has been sent for this arming.
    sent_s: f64,
    auditions: u32,
}

impl Feed {
    pub fn new(take: &ProjectTake) -> Self {
        let (ring, consumer) = RingBuffer::new(MESSAGES);
        take.recorder.connect(consumer);
        Self {
            recorder: take.recorder.clone(),
            ring,
            arming: 0,
            goes_on: false,
            sent_s: 0.0,
            auditions: 0,
        }
    }

    /// Whether the plugin has work to do even if its input is silent.
    pub fn is_active(&self) -> bool {
        self.recorder.is_armed() || self.recorder.store.plays()
    }

    /// Captures the block's input if Capture is on, and otherwise has the shell play the take.
    pub fn follow(
        &mut self,
        shell: &mut Shell,
        channels: &[&mut [f32]],
        block: Block,
        controls: &Controls,
    ) {
        let (arming, store) = (self.recorder.arming.load(Ordering::Acquire), &self.recorder.store);
        shell.locate(block.place.filter(|_| arming == 0 && store.plays()));
        if std::mem::replace(&mut self.auditions, store.auditions()) != self.auditions {
            shell.wake();
        }
        if std::mem::replace(&mut self.arming, arming) != arming {
            (self.goes_on, self.sent_s) = (false, 0.0);
        }
        match (block.place.filter(|_| arming != 0), channels) {
            (Some(place), [left, ..]) => {
                self.send(place, [left, channels[channels.len() - 1]], block, controls)
            }
            _ => self.stop(),
        }
    }

    /// Turns Capture off if it has had enough sound to keep, as the transport has stopped.
    pub fn stop(&mut self) {
        self.goes_on = false;
        if std::mem::take(&mut self.sent_s) >= SHORTEST_S {
            let arming = self.arming;
            _ = self.recorder.arming.compare_exchange(
                arming,
                0,
                Ordering::AcqRel,
                Ordering::Relaxed,
            );
        }
    }

    fn send(
        &mut self,
        place: Place,
        [left, right]: [&[f32]; 2],
        block: Block,
        controls: &Controls,
    ) {
        // A count-in lies before the song's start, and is left out.
        let skipped = usize::try_from(place.frame.saturating_neg()).unwrap_or(0);
        if skipped >= left.len() {
            self.goes_on = false;
            return;
        }
        let (place, rate) = (place.later(skipped, block.rate), block.rate);
        let Controls { mode, gate_db, tuning_hz, voices, drums, .. } = *controls;
        let source = drums.source;
        let (arming, goes_on) = (self.arming, self.goes_on && !block.has_jumped);
        let begin = Message::Begin {
            arming,
            frame: place.frame,
            rate,
            mode,
            gate_db,
            tuning_hz,
            voices,
            source,
        };
        let frames = left.iter().zip(right).skip(skipped).map(|(&l, &r)| Message::Frame([l, r]));
        let mut all =
            (!goes_on).then_some(begin).into_iter().chain([Message::Place(place)]).chain(frames);
        let is_whole = all.all(|message| self.push(message, block.is_bouncing));
        self.recorder.has_lost.fetch_or(!is_whole && self.recorder.is_armed(), Ordering::Relaxed);
        self.goes_on = is_whole;
        self.sent_s += (left.len() - skipped) as f64 / f64::from(rate);
    }

    fn push(&mut self, message: Message, is_bouncing: bool) -> bool {
        if is_bouncing && self.ring.is_full() {
            let began = Instant::now();
            while self.ring.is_full() && self.recorder.is_armed() && began.elapsed() < PATIENCE {
                std::thread::yield_now();
            }
        }
        self.ring.push(message).is_ok()
    }
}
