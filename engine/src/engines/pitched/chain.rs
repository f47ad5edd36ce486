//! The stages after the tracker: playing, sound generation and mixing.

use std::collections::VecDeque;
use std::sync::Arc;

use super::output_stage::OutputStage;
use super::voice_strip::{Sum, VoiceStrip};
use crate::controls::{Controls, Midi, Timing, VOICES};
use crate::dsp::{GENERATOR_RATE, HOP, USUAL_TUNING_HZ, pitch_to_hz};
use crate::engines::monitor::{Monitor, Trace};
use crate::engines::output::Output;
use crate::error::Result;
use crate::hearing::chord::Chord;
use crate::hearing::pitch::{Clock, Frame};
use crate::mix::{Body, RoomTuning};
use crate::playing::{AHEAD, ChordKeys, Ensemble, Heard, Melody, Player, Styles};
use crate::sound::instrument::{ALL_VOICES, Morph};

/// The room's tuning until an instrument supplies one.
const USUAL_ROOM: RoomTuning = RoomTuning { centre_hz: 440.0, reflections: 1.0 };
/// The most changes of MIDI input that can be queued for their frame.
const MOST_MIDI: usize = 256;

/// One frame of a tracker's output.
#[derive(Clone, Copy)]
pub(super) enum Hearing<'a> {
    /// The melody's frame, and the first release's tracker's frame if the octave rule needs that.
    Melody(Frame, Option<Frame>),
    Chord(&'a Chord),
}

/// Works a sample at a time, so that no block size can change its output.
pub(crate) struct Chain {
    rate: u32,
    clock: Clock,
    timing: Timing,
    monitor: Arc<Monitor>,
    frames: usize,
    /// Each state of the MIDI input, with the sample at which it is due. The tracker's frames
    /// describe the past, so MIDI is delayed to match.
    midi: VecDeque<(u64, Midi)>,
    samples: u64,
    tracker_samples: u64,
    /// With Look ahead, the controls and MIDI are delayed with their frames, to stay in time.
    waiting: VecDeque<(Controls, Midi)>,
    /// With Look ahead, the controls and MIDI that the last frame was played with.
    played: Option<(Controls, Midi)>,
    pub styles: Styles,
    pub morph: Morph,
    melody: Melody,
    player: Player,
    chord_keys: ChordKeys,
    ensemble: Ensemble,
    heard: [Heard; VOICES],
    /// With Look ahead, the note to report next. It is held for one frame to line up with its
    /// sound.
    coming: Heard,
    /// Voice 0 plays the melody, and the others the notes of chords.
    strips: Vec<VoiceStrip>,
    output_stage: OutputStage,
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
            midi: VecDeque::with_capacity(MOST_MIDI),
            samples: 0,
            tracker_samples: 0,
            waiting: VecDeque::with_capacity(AHEAD + 1),
            played: None,
            styles: Styles::new(),
            morph: Morph::new(),
            melody: Melody::new(Timing::default()),
            player: Player::new(clock),
            chord_keys: ChordKeys::NEW,
            ensemble: Ensemble::new(clock),
            heard: Default::default(),
            coming: Default::default(),
            strips: (0..ALL_VOICES).map(VoiceStrip::new).collect(),
            output_stage: OutputStage::new(rate)?,
        })
    }

    /// The total latency in samples, given a tracker that looks `tracker_s` ahead.
    pub fn latency(&self, timing: Timing, tracker_s: f64) -> usize {
        let waits = if timing.looks_ahead { AHEAD * HOP } else { 0 };
        let delay_s = (waits + Clock(timing.latency).delay()) as f64 / f64::from(GENERATOR_RATE);
        ((tracker_s + delay_s + self.output_stage.look_ahead_s()) * f64::from(self.rate)).ceil()
            as usize
    }

    /// Advances by one sample. `hearing` is the tracker's frame, if this sample completed one.
    pub(super) fn step(
        &mut self,
        hearing: Option<Hearing>,
        controls: &Controls,
        midi: &Midi,
    ) -> Result<Output> {
        if self.midi.back().is_none_or(|last| last.1 != *midi) {
            // If the queue is full, the newest change replaces the one before it.
            self.midi.truncate(MOST_MIDI - 1);
            self.midi.push_back((self.samples + self.tracker_samples, *midi));
        }
        self.samples += 1;
        if let Some(hearing) = hearing {
            while self.midi.get(1).is_some_and(|next| next.0 <= self.samples) {
                self.midi.pop_front();
            }
            self.play(hearing, (*controls, self.midi[0].1))?;
        }
        let controls = self.played.as_ref().map_or(controls, |played| &played.0);
        let voice =
            if self.timing.mode.is_monophonic() { 0 } else { self.samples as usize % VOICES };
        Ok(Output {
            wet: self.output_stage.step(controls),
            voice: voice as u8,
            heard: self.heard[voice],
        })
    }

    fn play(&mut self, hearing: Hearing, newest: (Controls, Midi)) -> Result<()> {
        let sung = match hearing {
            Hearing::Melody(frame, _) => {
                let voiced = frame.voiced && !newest.1.holds_a_chord();
                self.melody.step(&Frame { voiced, ..frame }, &newest.0)
            }
            Hearing::Chord(_) => None,
        };
        if self.timing.looks_ahead {
            self.waiting.push_back(newest);
            self.played = sung.and_then(|_| self.waiting.pop_front());
        }
        let (controls, midi) = &self.played.unwrap_or(newest);
        let tuning =
            self.styles.centre(controls.instrument).map(|(centre_hz, playing)| RoomTuning {
                centre_hz,
                reflections: Body::reflections_needed(playing, controls.articulation),
            });
        self.output_stage.tuning = tuning.or(self.output_stage.tuning).or(Some(USUAL_ROOM));
        let (voices, keys) =
            (controls.most_notes(), midi.chord.as_ref().map_or(&[][..], |keys| keys));
        // Without Look ahead, a frame's notes are passed on at once, ahead of their sound.
        let ahead_s = self.clock.delay() as f32 / GENERATOR_RATE as f32;
        let (frame, lead, notes) = match hearing {
            Hearing::Melody(_, first) => {
                let Some(sung) = sung else { return Ok(()) };
                let part = self.player.step(
                    &sung,
                    first.as_ref(),
                    controls,
                    &midi.touch,
                    &mut self.styles,
                );
                self.heard[0] = match self.timing.looks_ahead {
                    true => std::mem::replace(&mut self.coming, sung.moment.heard),
                    false => sung.moment.heard.ahead(ahead_s),
                };
                self.ensemble.hold(keys, false, voices);
                (sung.moment.frame, Some(part), [None; _])
            }
            Hearing::Chord(chord) => {
                self.heard = chord.notes.map(|note| {
                    note.map(|note| Heard::of(&note).ahead(ahead_s)).unwrap_or_default()
                });
                let heard = self.chord_keys.step(chord, controls.articulation, self.clock);
                match (midi.holds_a_chord(), midi.touch.note) {
                    (true, _) => self.ensemble.hold(keys, false, voices),
                    (false, Some(_)) => self.ensemble.hold(&[midi.touch], false, voices),
                    (false, None) => self.ensemble.hold(&heard, true, voices),
                }
                (chord.frame, None, chord.notes)
            }
        };

        let mut sum = Sum { middle: [0.0; _], side: [0.0; _] };
        self.strips[0].play(lead, &mut self.morph, &mut sum)?;
        for (voice, strip) in self.strips[1..].iter_mut().enumerate() {
            strip.play(
                self.ensemble.part(voice, controls, &self.styles),
                &mut self.morph,
                &mut sum,
            )?;
        }
        self.ensemble.end_frame();
        self.output_stage.push(&sum, self.clock.hop());

        if (self.frames * self.clock.hop()).is_multiple_of(HOP) {
            let tuning = controls.tuning_hz / USUAL_TUNING_HZ;
            self.monitor.report(Trace {
                played_hz: self.strips[0].played_hz(),
                chord_hz: notes.map(|note| Some(tuning * pitch_to_hz(note?.pitch))),
                voices_hz: std::array::from_fn(|voice| self.strips[1 + voice].played_hz()),
                ..Trace::of(frame)
            });
        }
        self.frames += 1;
        Ok(())
    }

    /// The timing of the last reset.
    pub fn timing(&self) -> Timing {
        self.timing
    }

    /// Resets for a timing, and for a tracker that looks `tracker_s` ahead.
    pub fn reset(&mut self, timing: Timing, tracker_s: f64) {
        (self.timing, self.clock, self.frames, self.samples) =
            (timing, Clock(timing.latency), 0, 0);
        self.tracker_samples = (tracker_s * f64::from(self.rate)) as u64;
        self.waiting.clear();
        (self.played, self.melody, self.coming) = (None, Melody::new(timing), Default::default());
        self.midi.clear();
        self.midi.push_back(Default::default());
        self.styles.reset();
        self.morph.reset();
        (self.player, self.ensemble) = (Player::new(self.clock), Ensemble::new(self.clock));
        (self.chord_keys, self.heard) = (ChordKeys::NEW, Default::default());
        self.strips.iter_mut().for_each(|strip| strip.reset(self.clock));
        self.output_stage.reset(self.clock.delay(), self.latency(timing, tracker_s));
    }
}
