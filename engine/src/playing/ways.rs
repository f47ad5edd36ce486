//! How the instruments are played, and where.

use super::gesture::Gesture;
use super::melody::Intent;
use super::octave::{Released, fold};
use crate::controls::{Controls, OctaveRule, Section};
use crate::files::model::{Compass, Gestures, Manifest, Playing};
use crate::hearing::pitch::Clock;

struct Way {
    /// Its name, if it is a member of a section.
    member: Option<&'static str>,
    centre_hz: f32,
    compass: Compass,
    aim: f32,
    playing: Playing,
    gestures: Gestures,
    released: Released,
}

/// A way for each place that has a model, loaded or not.
#[derive(Default)]
pub(crate) struct Ways {
    places: Vec<Option<Way>>,
    no_gestures: Gestures,
}

impl Ways {
    pub fn replace(&mut self, place: usize, manifest: Option<&Manifest>) {
        if self.places.len() <= place {
            self.places.resize_with(place + 1, || None);
        }
        let mut members = Section::ALL.into_iter().flat_map(|section| section.members);
        self.places[place] = manifest.map(|manifest| Way {
            member: members.find(|&name| name == manifest.name),
            centre_hz: manifest.range.centre_hz,
            compass: manifest.compass(),
            aim: manifest.aim(),
            playing: manifest.playing.unwrap_or_default().in_range(),
            gestures: manifest.own_or_borrowed_gestures(),
            released: Released::new(place, manifest),
        });
    }

    fn way(&self, place: usize) -> Option<&Way> {
        self.places.get(place)?.as_ref()
    }

    /// Where it plays, and the MIDI number that a tune's median is aimed at.
    pub(super) fn compass(&self, place: usize) -> Option<(Compass, f32)> {
        self.way(place).map(|way| (way.compass, way.aim))
    }

    /// Its central pitch and its way of playing. A section's are those of its member for middle C.
    pub fn centre(&self, place: usize) -> Option<(f32, &Playing)> {
        self.way(self.player(place, 60.0)).map(|way| (way.centre_hz, &way.playing))
    }

    /// `place`, or if that is a section's, the place of its member for this MIDI number.
    pub(super) fn player(&self, place: usize, pitch: f32) -> usize {
        let Some(section) = Section::at(place) else { return place };
        let is_it = |way: &Way| way.member == Some(section.member(pitch));
        self.places.iter().position(|way| way.as_ref().is_some_and(is_it)).unwrap_or(place)
    }

    /// The fewest octaves that bring a MIDI number into an instrument's range.
    pub(super) fn fold(&self, place: usize, pitch: f32, rule: OctaveRule) -> f32 {
        self.way(place).map_or(0.0, |way| match rule {
            OctaveRule::Tunes | OctaveRule::Learned(_) => fold(way.compass, pitch),
            OctaveRule::Centre | OctaveRule::Register => way.released.fold(pitch),
        })
    }

    /// Those of the instrument and of the one that Morph moves towards. Each stands in for the
    /// other's empty place.
    fn heard(&self, controls: &Controls) -> Option<[&Way; 2]> {
        let [from, to] = [controls.instrument, controls.morph_to].map(|place| self.way(place));
        Some([from.or(to)?, to.or(from)?])
    }

    /// That of the blend that is heard, unless both its places are empty.
    pub(super) fn blend(&self, controls: &Controls) -> Option<Playing> {
        self.heard(controls).map(|[from, to]| from.playing.towards(&to.playing, controls.morph))
    }

    /// Those of the instrument that has the greater part in that blend.
    pub(super) fn gestures(&self, controls: &Controls) -> &Gestures {
        let greater = self.heard(controls).map(|ways| ways[usize::from(controls.morph > 0.5)]);
        greater.map_or(&self.no_gestures, |way| &way.gestures)
    }

    /// The octaves that an earlier release's Auto adds for the chosen instrument. The others
    /// listen too, so that each comes in at the right octave.
    pub(super) fn listen_as_released(
        &mut self,
        gesture: &Gesture,
        intent: &Intent,
        clock: Clock,
        controls: &Controls,
    ) -> Option<f32> {
        let step = |way: &mut Option<Way>| {
            Some(way.as_mut()?.released.step(gesture, intent, clock, controls))
        };
        let shifts = self.places.iter_mut().map(step).enumerate();
        shifts.fold(None, |found, (n, shift)| if n == controls.instrument { shift } else { found })
    }

    pub fn reset(&mut self) {
        self.places.iter_mut().flatten().for_each(|way| way.released.reset());
    }
}
