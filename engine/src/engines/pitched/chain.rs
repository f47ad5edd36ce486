//! The stages after the tracker: playing, sound generation and mixing.

use std::collections::VecDeque;
use std::sync::Arc;

use super::backlog::Backlog;
use super::midi_queue::MidiQueue;
use super::mixer::Mixer;
use super::output_stage::{OutputSettings, OutputStage};
use crate::controls::{Controls, HARMONY_PARTS, Key, Latency, Midi, Timing, VOICES};
use crate::dsp::{GENERATOR_RATE, HOP, USUAL_TUNING_HZ, pitch_to_hz};
use crate::engines::monitor::{Monitor, Trace};
use crate::engines::output::Output;
use crate::error::Result;
use crate::hearing::chord::Chord;
use crate::hearing::pitch::{Clock, Frame};
use crate::mix::{Body, RoomTuning};
use crate::playing::take::{Place, Places, TakeReader};
use crate::playing::{AHEAD, Arranger, CHORD_VOICES, Heard, LINES, Melody, Styles};
use crate::sound::instrument::Morph;

/// The room's tuning until an instrument supplies one.
const USUAL_ROOM: RoomTuning = RoomTuning { centre_hz: 440.0, reflections: 1.0 };

/// One frame of a tracker's output.
#[derive(Clone, Copy)]
pub(super) enum Hearing<'a> {
    /// The melody's frame, and the first release's tracker's frame if the octave rule needs that.
    Melody(Frame, Option<Frame>),
    Chord(&'a Chord),
}

/// What a frame is played with, besides what was heard.
type Inputs = (Controls, Midi, Option<Place>);

/// Works a sample at a time, so that no block size can change its output.
pub(crate) struct Chain {
    rate: u32,
    clock: Clock,
    timing: Timing,
    monitor: Arc<Monitor>,
    frames: usize,
    /// The samples since the last frame.
    since_frame: usize,
    midi: MidiQueue,
    samples: u64,
    places: Places,
    /// With Look ahead, these are delayed with their frames, to stay in time.
    waiting: VecDeque<Inputs>,
    /// With Look ahead, what the last frame was played with.
    played: Option<Inputs>,
    pub take: TakeReader,
    pub styles: Styles,
    pub morph: Morph,
    melody: Melody,
    arranger: Arranger,
    heard: [Heard; VOICES],
    /// With Look ahead, the notes to report next. They are held for one frame to line up with their
    /// sound.
    coming: [Heard; VOICES],
    mixer: Mixer,
    tuning: Option<RoomTuning>,
    output_stage: OutputStage,
    /// Present if the sound is put off until [`Self::flush`].
    backlog: Option<Box<Backlog>>,
}

impl Chain {
    /// The chain has to be reset before it plays.
    pub fn new(rate: u32, monitor: Arc<Monitor>) -> Result<Self> {
        let clock = Clock::default();
        Ok(Self {
            rate,
            clock,
            timing: Timing::default(),
            monitor,
            frames: 0,
            since_frame: 0,
            midi: MidiQueue::new(),
            samples: 0,
            waiting: VecDeque::with_capacity(AHEAD + 1),
            played: None,
            places: Places::new(rate),
            take: TakeReader::new(rate),
            styles: Styles::new(),
            morph: Morph::new(),
            melody: Melody::new(Timing::default()),
            arranger: Arranger::new(clock),
            heard: Default::default(),
            coming: Default::default(),
            mixer: Mixer::new(),
            tuning: None,
            output_stage: OutputStage::new(rate)?,
            backlog: None,
        })
    }

    /// The total latency in samples, given a tracker that looks `tracker_s` ahead. With no tracker,
    /// Live has none: a key is played from the next frame, which is at most 2 ms away.
    pub fn latency(&self, timing: Timing, tracker_s: Option<f64>) -> usize {
        if tracker_s.is_none() && timing.latency == Latency::Live {
            return 0;
        }
        let waits = if timing.looks_ahead { AHEAD * HOP } else { 0 };
        self.samples_for(tracker_s.unwrap_or(0.0), waits + Clock(timing.latency).delay())
    }

    /// The samples in a time, in `generated` samples at the generator's rate, and in resampling them.
    fn samples_for(&self, time_s: f64, generated: usize) -> usize {
        let delay_s = generated as f64 / f64::from(GENERATOR_RATE);
        ((time_s + delay_s + self.output_stage.look_ahead_s()) * f64::from(self.rate)).ceil()
            as usize
    }

    /// Advances by one sample. `hearing` is the tracker's frame, if this sample completed one.
    pub(super) fn step(
        &mut self,
        hearing: Option<Hearing>,
        controls: &Controls,
        midi: &Midi,
        place: Option<Place>,
    ) -> Result<Output> {
        self.places.push(place, self.clock);
        self.midi.push(midi);
        self.samples += 1;
        if let Some(hearing) = hearing {
            let inputs = (*controls, self.midi.frame(), self.places.frame());
            self.play(hearing, inputs)?;
            self.since_frame = 0;
        }
        let controls = self.played.as_ref().map_or(controls, |played| &played.0);
        // A melody's own note is reported in the first sample of each frame, which keeps it on time.
        let voice = match self.timing.mode.is_monophonic() {
            true => self.since_frame % (1 + HARMONY_PARTS),
            false => self.samples as usize % VOICES,
        };
        self.since_frame += 1;
        let settings =
            OutputSettings { tuning: self.tuning, room: controls.room, width: controls.width };
        let wet = match &mut self.backlog {
            None => self.output_stage.step(settings),
            Some(backlog) => {
                backlog.push_sample(settings);
                [0.0; 2]
            }
        };
        Ok(Output { drums: Default::default(), wet, voice: voice as u8, heard: self.heard[voice] })
    }

    /// Puts off all sound from now on, if an instrument gains from that. Call it before any step.
    pub fn defer_if_it_pays(&mut self) {
        self.backlog = self.morph.plans_ahead().then(|| Box::new(Backlog::new(self.clock)));
    }

    /// The sound that has been put off since the last call.
    pub fn flush(&mut self) -> Result<Vec<[f32; 2]>> {
        let Some(backlog) = &mut self.backlog else { return Ok(Vec::new()) };
        backlog.play(&mut self.morph, &mut self.mixer, &mut self.output_stage)
    }

    fn play(&mut self, hearing: Hearing, newest: Inputs) -> Result<()> {
        let keys_mute_it =
            |(controls, midi, _): &Inputs| !controls.harmony_keys && midi.holds_a_chord();
        let sung = match hearing {
            Hearing::Melody(frame, _) => {
                let voiced = frame.voiced && !keys_mute_it(&newest);
                self.melody.step(&Frame { voiced, ..frame }, &newest.0)
            }
            Hearing::Chord(_) => None,
        };
        if self.timing.looks_ahead {
            self.waiting.push_back(newest);
            self.played = sung.and_then(|_| self.waiting.pop_front());
        }
        let inputs @ (controls, midi, place) = &self.played.unwrap_or(newest);
        let tuning =
            self.styles.centre(controls.instrument).map(|(centre_hz, playing)| RoomTuning {
                centre_hz,
                reflections: Body::reflections_needed(playing, controls.articulation),
            });
        self.tuning = tuning.or(self.tuning).or(Some(USUAL_ROOM));
        let (frame, notes) = match hearing {
            Hearing::Melody(_, first) => {
                let Some(mut sung) = sung else { return Ok(()) };
                let (mut controls, at) = (*controls, (*place, keys_mute_it(inputs)));
                self.arranger.foresight =
                    self.take.melody(&mut sung, at, &mut controls, self.clock);
                self.arranger.melody(&sung, first.as_ref(), (&controls, midi), &mut self.styles);
                (sung.moment.frame, [None; _])
            }
            Hearing::Chord(chord) => {
                let mut played = *chord;
                self.arranger.foresight = self.take.chord(&mut played, *place, self.clock);
                self.arranger.chord(&played, (controls, midi), &self.styles);
                (chord.frame, chord.notes)
            }
        };
        // Without Look ahead, a frame's notes are passed on at once, ahead of their sound.
        let ahead_s = self.clock.delay() as f32 / GENERATOR_RATE as f32;
        self.heard = match self.timing.looks_ahead {
            true => std::mem::replace(&mut self.coming, self.arranger.heard),
            false => self.arranger.heard.map(|heard| heard.ahead(ahead_s)),
        };
        if let Some(backlog) = &mut self.backlog {
            backlog.push_frame(&self.arranger);
        } else {
            let sum = self.mixer.play(|voice| self.arranger.part(voice), &mut self.morph)?;
            self.output_stage.push(&sum, self.clock.hop());
        }

        if (self.frames * self.clock.hop()).is_multiple_of(HOP) {
            let tuning = controls.tuning_hz / USUAL_TUNING_HZ;
            // A chord from the keys silences the melody, so its harmony can use the same places.
            let part = |voice: usize| Some(1 + CHORD_VOICES + voice).filter(|&line| line < LINES);
            let played_hz = |voice: usize| self.mixer.played_hz(voice);
            self.monitor.report(Trace {
                played_hz: played_hz(0),
                key: self.arranger.present_key(controls),
                take_s: self.take.time_s(),
                chord_hz: notes.map(|note| Some(tuning * pitch_to_hz(note?.pitch))),
                voices_hz: std::array::from_fn(|voice| {
                    played_hz(1 + voice).or_else(|| played_hz(part(voice)?))
                }),
                ..Trace::of(frame)
            });
        }
        self.frames += 1;
        Ok(())
    }

    /// The key of all the input since the last reset.
    pub fn key(&self, controls: &Controls) -> Option<Key> {
        Some(self.arranger.whole_key(controls)?.0)
    }

    /// The timing of the last reset.
    pub fn timing(&self) -> Timing {
        self.timing
    }

    /// Resets for a timing, and for a tracker that looks `tracker_s` ahead, if there is one.
    pub fn reset(&mut self, timing: Timing, tracker_s: Option<f64>) {
        (self.timing, self.clock, self.frames, self.samples) =
            (timing, Clock(timing.latency), 0, 0);
        // Studio's frames are long enough to be heard, so its notes begin within them. On average
        // that makes a note half a frame later, which the delay makes up for.
        let frame =
            (timing.latency == Latency::Studio).then(|| self.clock.hop_s() * self.rate as f32);
        let delay =
            tracker_s.unwrap_or(0.0) * f64::from(self.rate) - f64::from(frame.unwrap_or(0.0)) / 2.0;
        self.midi.reset(delay as u64, frame);
        self.waiting.clear();
        self.places.reset();
        self.take.reset();
        (self.played, self.melody, self.coming) = (None, Melody::new(timing), Default::default());
        self.styles.reset();
        self.morph.reset();
        self.arranger.reset(self.clock);
        (self.heard, self.since_frame, self.tuning) = Default::default();
        self.backlog.iter_mut().for_each(|backlog| **backlog = Backlog::new(self.clock));
        self.mixer.reset(self.clock);
        match tracker_s {
            Some(_) => self.output_stage.reset(self.clock.delay(), self.latency(timing, tracker_s)),
            // The very first frame holds a key's attack, so none of it is dropped.
            None => self.output_stage.reset(0, 1 + self.samples_for(0.0, 0)),
        }
    }
}
