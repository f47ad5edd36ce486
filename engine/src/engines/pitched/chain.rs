//! All that comes after the hearing: the playing, the sound and the mix.

use std::collections::VecDeque;

use super::desk::{Desk, Sum};
use super::outlet::Outlet;
use crate::backend::Runtime;
use crate::controls::{Controls, Mode, Timing, Touch, VOICES};
use crate::dsp::{HOP, RATE, USUAL_TUNING_HZ, pitch_to_hz};
use crate::engines::output::Output;
use crate::engines::remote::{Remote, Trace};
use crate::error::Result;
use crate::files::model::Model;
use crate::hearing::chord::Chord;
use crate::hearing::pitch::{Clock, Frame};
use crate::mix::{Body, RoomTuning};
use crate::playing::{AHEAD, Ensemble, Hands, Heard, Melody, Player, Ways};
use crate::sound::instrument::{Morph, PLAYERS};

/// What the room is tuned to while no instrument says.
const USUAL_ROOM: RoomTuning = RoomTuning { centre_hz: 440.0, reflections: 1.0 };
const MOST_KEYS: usize = 256;

/// What a tracker gives for one moment.
#[derive(Clone, Copy)]
pub(super) enum Hearing<'a> {
    /// With what the first release's tracker gives, where its Auto octave needs that.
    Melody(Frame, Option<Frame>),
    Chord(&'a Chord),
}

/// What MIDI holds, and the sample at which that is due.
type Keys = (u64, Touch, Option<[Touch; VOICES]>);

/// Works a sample at a time, so that no block size can change its output.
pub(crate) struct Chain {
    rate: u32,
    clock: Clock,
    timing: Timing,
    remote: Remote,
    frames: usize,
    /// Frames tell of the past, so the keys wait as long.
    keys: VecDeque<Keys>,
    samples: u64,
    tracker_samples: u64,
    /// With Look ahead the controls wait with their frames, so that automation stays in time.
    waiting: VecDeque<Controls>,
    /// Those that the last frame was played with.
    played: Option<Controls>,
    /// Those that were given, by place.
    pub models: Vec<Option<Model>>,
    pub ways: Ways,
    pub morph: Morph,
    melody: Melody,
    player: Player,
    hands: Hands,
    ensemble: Ensemble,
    heard: [Heard; VOICES],
    /// With Look ahead, a frame's note waits a frame for its sound.
    coming: Heard,
    /// The melody's, and then one for each of the ensemble's seats.
    desks: Vec<Desk>,
    outlet: Outlet,
}

impl Chain {
    /// It plays once it has been reset.
    pub fn new(
        runtime: &Runtime,
        models: &[Option<Model>],
        rate: u32,
        remote: Remote,
    ) -> Result<Self> {
        let (mut ways, clock) = (Ways::default(), Clock::default());
        for (place, model) in models.iter().enumerate() {
            ways.replace(place, model.as_ref().map(Model::manifest));
        }
        Ok(Self {
            rate,
            clock,
            timing: Timing::default(),
            remote,
            frames: 0,
            keys: VecDeque::with_capacity(MOST_KEYS),
            samples: 0,
            tracker_samples: 0,
            waiting: VecDeque::with_capacity(AHEAD + 1),
            played: None,
            models: models.into(),
            ways,
            morph: Morph::new(runtime, models)?,
            melody: Melody::new(Timing::default()),
            player: Player::new(clock),
            hands: Hands::NEW,
            ensemble: Ensemble::new(clock),
            heard: Default::default(),
            coming: Default::default(),
            desks: (0..PLAYERS).map(Desk::new).collect(),
            outlet: Outlet::new(rate)?,
        })
    }

    /// The samples by which the output trails the input of a tracker that looks this far ahead.
    pub fn latency(&self, timing: Timing, tracker_s: f64) -> usize {
        let waits = if timing.looks_ahead { AHEAD * HOP } else { 0 };
        let delay_s = (waits + Clock(timing.latency).delay()) as f64 / f64::from(RATE);
        ((tracker_s + delay_s + self.outlet.look_ahead_s()) * f64::from(self.rate)).ceil() as usize
    }

    /// Takes what one sample gave the tracker, and gives a frame of output.
    pub(super) fn step(&mut self, hearing: Option<Hearing>, controls: &Controls) -> Result<Output> {
        if self.keys.back().is_none_or(|last| last.1 != controls.touch || last.2 != controls.chord)
        {
            // Of more changes than there is room for, the newest stands for those just before it.
            self.keys.truncate(MOST_KEYS - 1);
            self.keys.push_back((
                self.samples + self.tracker_samples,
                controls.touch,
                controls.chord,
            ));
        }
        self.samples += 1;
        if let Some(hearing) = hearing {
            while self.keys.get(1).is_some_and(|next| next.0 <= self.samples) {
                self.keys.pop_front();
            }
            let (_, touch, chord) = self.keys[0];
            self.play(hearing, &Controls { touch, chord, ..*controls })?;
        }
        let controls = self.played.as_ref().unwrap_or(controls);
        let voice =
            if self.timing.mode == Mode::Melody { 0 } else { self.samples as usize % VOICES };
        Ok(Output { wet: self.outlet.step(controls), voice: voice as u8, heard: self.heard[voice] })
    }

    pub fn take_arrivals(&mut self) {
        self.remote.deliver(|place, arrival| {
            let (model, instrument) = arrival.unzip();
            self.ways.replace(place, model.as_ref().map(Model::manifest));
            self.models.resize(self.models.len().max(place + 1), None);
            self.models[place] = model;
            self.morph.replace(place, instrument);
        });
    }

    fn play(&mut self, hearing: Hearing, newest: &Controls) -> Result<()> {
        let sung = match hearing {
            Hearing::Melody(frame, _) => {
                let voiced = frame.voiced && !newest.holds_a_chord();
                self.melody.step(&Frame { voiced, ..frame }, newest)
            }
            Hearing::Chord(_) => None,
        };
        if self.timing.looks_ahead {
            self.waiting.push_back(*newest);
            self.played = sung.and_then(|_| self.waiting.pop_front());
        }
        let controls = &self.played.unwrap_or(*newest);
        let tuning = self.ways.centre(controls.instrument).map(|(centre_hz, way)| RoomTuning {
            centre_hz,
            reflections: Body::reflections_needed(way, controls.articulation),
        });
        self.outlet.tuning = tuning.or(self.outlet.tuning).or(Some(USUAL_ROOM));
        let (voices, keys) =
            (controls.most_notes(), controls.chord.as_ref().map_or(&[][..], |keys| keys));
        // Without Look ahead, a frame's notes are passed on at once, ahead of their sound.
        let ahead_s = self.clock.delay() as f32 / RATE as f32;
        let (frame, lead, notes) = match hearing {
            Hearing::Melody(_, first) => {
                let Some(sung) = sung else { return Ok(()) };
                let part = self.player.step(&sung, first.as_ref(), controls, &mut self.ways);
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
                let heard = self.hands.step(chord, controls.articulation, self.clock);
                match (controls.holds_a_chord(), controls.touch.note) {
                    (true, _) => self.ensemble.hold(keys, false, voices),
                    (false, Some(_)) => self.ensemble.hold(&[controls.touch], false, voices),
                    (false, None) => self.ensemble.hold(&heard, true, voices),
                }
                (chord.frame, None, chord.notes)
            }
        };

        let mut sum = Sum { middle: [0.0; _], side: [0.0; _] };
        self.desks[0].play(lead, &mut self.morph, &mut sum)?;
        for (seat, desk) in self.desks[1..].iter_mut().enumerate() {
            desk.play(self.ensemble.part(seat, controls, &self.ways), &mut self.morph, &mut sum)?;
        }
        self.ensemble.end_frame();
        self.outlet.push(&sum, self.clock.hop());

        if (self.frames * self.clock.hop()).is_multiple_of(HOP) {
            let tuning = controls.tuning_hz / USUAL_TUNING_HZ;
            self.remote.report(Trace {
                played_hz: self.desks[0].played_hz(),
                chord_hz: notes.map(|note| Some(tuning * pitch_to_hz(note?.pitch))),
                voices_hz: std::array::from_fn(|seat| self.desks[1 + seat].played_hz()),
                ..Trace::of(frame)
            });
        }
        self.frames += 1;
        Ok(())
    }

    /// What it was last reset for.
    pub fn timing(&self) -> Timing {
        self.timing
    }

    /// Starts afresh, to play what a tracker gives that looks this far ahead.
    pub fn reset(&mut self, timing: Timing, tracker_s: f64) {
        (self.timing, self.clock, self.frames, self.samples) =
            (timing, Clock(timing.latency), 0, 0);
        self.tracker_samples = (tracker_s * f64::from(self.rate)) as u64;
        self.waiting.clear();
        (self.played, self.melody, self.coming) = (None, Melody::new(timing), Default::default());
        self.keys.clear();
        self.keys.push_back(Keys::default());
        self.ways.reset();
        self.morph.reset();
        (self.player, self.ensemble) = (Player::new(self.clock), Ensemble::new(self.clock));
        (self.hands, self.heard) = (Hands::NEW, Default::default());
        self.desks.iter_mut().for_each(|desk| desk.reset(self.clock));
        self.outlet.reset(self.clock.delay(), self.latency(timing, tracker_s));
    }
}
