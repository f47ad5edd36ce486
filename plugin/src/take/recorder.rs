//! Turns what the audio callback sends into stretches of the take. It never runs on the audio thread.

use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use rtrb::Consumer;
use timbrel_engine::audio::Format;
use timbrel_engine::drums::{Examples, Source};
use timbrel_engine::internal::take::{Capture, Place, Take, Tempo};
use timbrel_engine::{Backend, Controls, Mode, Runtime};

use super::store::Store;

/// A shorter pass is dropped. Hosts play such scraps as they locate.
pub const SHORTEST_S: f64 = 0.2;
/// A host that has sent nothing for this long has stopped. Some stop calling after a bounce.
const IDLE: Duration = Duration::from_secs(2);
const POLL: Duration = Duration::from_millis(10);

pub enum Message {
    /// Begins a pass: an unbroken run of the song.
    Begin {
        arming: u32,
        frame: i64,
        rate: u32,
        mode: Mode,
        gate_db: f32,
        tuning_hz: f32,
        voices: Option<u8>,
        source: Source,
    },
    /// The place of the next frame.
    Place(Place),
    Frame([f32; 2]),
}

struct Pass {
    rate: u32,
    start_s: f64,
    capture: Capture,
    tempo: Tempo,
    /// The time of the last place.
    placed_s: f64,
}

#[derive(Default)]
struct Progress {
    ring: Option<Consumer<Message>>,
    /// The arming that the passes are for. What is left of an earlier one is dropped.
    arming: u32,
    examples: Examples,
    pass: Option<Pass>,
}

#[derive(Default)]
pub struct Recorder {
    pub store: Store,
    /// 0 while Capture is off, and otherwise a number that no earlier arming had.
    pub arming: AtomicU32,
    /// Whether the callback has had to drop sound.
    pub has_lost: AtomicBool,
    progress: Mutex<Progress>,
    pub fault: Mutex<Option<String>>,
}

impl Recorder {
    pub fn connect(&self, ring: Consumer<Message>) {
        self.progress.lock().ring = Some(ring);
    }

    pub fn is_armed(&self) -> bool {
        self.arming.load(Ordering::Acquire) != 0
    }

    pub fn disarm(&self) {
        self.arming.store(0, Ordering::Release);
    }

    pub fn arm(&self, examples: Examples) {
        let mut progress = self.progress.lock();
        progress.examples = examples;
        (progress.arming, progress.pass) = (progress.arming.wrapping_add(1).max(1), None);
        self.arming.store(progress.arming, Ordering::Release);
    }

    /// The capture thread's work. It returns when Capture is off, and all of it is in the take.
    pub fn run(&self) {
        let mut last_heard = Instant::now();
        while self.is_armed() {
            let mut progress = self.progress.lock();
            if self.drain(&mut progress)
                || !progress.pass.as_ref().is_some_and(Pass::is_long_enough)
            {
                last_heard = Instant::now();
            } else if last_heard.elapsed() > IDLE {
                self.disarm();
            }
            drop(progress);
            std::thread::sleep(POLL);
        }
        self.catch_up();
    }

    /// Puts all that has been sent so far into the take.
    pub fn catch_up(&self) {
        // This is read first, as the callback sends its last frames before it disarms.
        let (goes_on, mut progress) = (self.is_armed(), self.progress.lock());
        self.drain(&mut progress);
        if let Some(pass) = progress.pass.take_if(|_| !goes_on) {
            self.finish(pass);
        } else if let Some(pass) = progress.pass.as_ref().filter(|pass| pass.is_long_enough()) {
            self.store.overdub(&pass.capture.so_far().in_tempo(pass.tempo.clone()));
        }
    }

    /// Returns whether there was anything.
    fn drain(&self, Progress { ring, arming: armed, examples, pass }: &mut Progress) -> bool {
        let Some(ring) = ring else { return false };
        let count = ring.slots();
        for message in std::iter::from_fn(|| ring.pop().ok()).take(count) {
            let heard = match (message, pass.as_mut()) {
                (
                    Message::Begin {
                        arming,
                        frame,
                        rate,
                        mode,
                        gate_db,
                        tuning_hz,
                        voices,
                        source,
                    },
                    _,
                ) => {
                    pass.take().into_iter().for_each(|pass| self.finish(pass));
                    let mut controls = Controls::default();
                    (controls.mode, controls.voices, controls.drums.source) =
                        (mode, voices, source);
                    (controls.gate_db, controls.tuning_hz) = (gate_db, tuning_hz);
                    let begun =
                        (arming == *armed).then(|| Pass::begin(frame, rate, &controls, examples));
                    begun.transpose().map(|begun| *pass = begun)
                }
                (Message::Place(place), Some(pass)) => {
                    pass.place(place);
                    Ok(())
                }
                (Message::Frame(frame), Some(pass)) => pass.capture.hear(&frame),
                (Message::Place(_) | Message::Frame(_), None) => Ok(()),
            };
            if let Err(cause) = heard {
                *pass = None;
                self.fail(cause);
            }
        }
        count > 0
    }

    fn finish(&self, pass: Pass) {
        if pass.is_long_enough() {
            match pass.capture.finish() {
                Ok(take) => self.store.overdub(&Take::in_tempo(take, pass.tempo)),
                Err(cause) => self.fail(cause),
            }
        }
    }

    pub fn fail(&self, cause: impl std::fmt::Display) {
        *self.fault.lock() = Some(format!("the capture has stopped: {cause}"));
        self.disarm();
    }
}

impl Pass {
    fn begin(
        frame: i64,
        rate: u32,
        controls: &Controls,
        examples: &Examples,
    ) -> timbrel_engine::Result<Self> {
        let (runtime, start_s) = (Runtime::new(Backend::Auto)?, frame as f64 / f64::from(rate));
        let capture =
            Capture::new(&runtime, Format::new(rate, 2), controls, start_s)?.taught(examples);
        Ok(Self { rate, start_s, capture, tempo: Tempo::default(), placed_s: start_s })
    }

    fn place(&mut self, place: Place) {
        let time_s = place.frame as f64 / f64::from(self.rate);
        let elapsed_s = time_s - std::mem::replace(&mut self.placed_s, time_s);
        place.beat.into_iter().for_each(|beat| self.tempo.observe(time_s, beat, elapsed_s));
    }

    fn is_long_enough(&self) -> bool {
        self.capture.end_s() - self.start_s >= SHORTEST_S
    }
}
