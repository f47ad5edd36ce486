//! How the instruments are played, and in which octave.

use super::auto_octave::AutoOctave;
use super::gesture::Gesture;
use super::notes::Intent;
use crate::controls::{Controls, Section, hz_to_pitch};
use crate::files::model::{Manifest, PitchRange, Playing};
use crate::hearing::pitch::Clock;

/// The semitones past its recordings that an instrument still plays a note of a chord.
const STRETCH: f32 = 1.0;

struct Way {
    /// Its name, if it is a member of a section.
    member: Option<&'static str>,
    range: PitchRange,
    playing: Playing,
    auto_octave: AutoOctave,
}

/// A way for each place that has a model, loaded or not.
#[derive(Default)]
pub(crate) struct Ways(Vec<Option<Way>>);

impl Ways {
    pub fn replace(&mut self, place: usize, manifest: Option<&Manifest>) {
        if self.0.len() <= place {
            self.0.resize_with(place + 1, || None);
        }
        let mut members = Section::ALL.into_iter().flat_map(|section| section.members);
        self.0[place] = manifest.map(|manifest| Way {
            member: members.find(|&name| name == manifest.name),
            playing: manifest.playing.unwrap_or_default().in_range(),
            auto_octave: AutoOctave::new(manifest.range),
            range: manifest.range,
        });
    }

    fn range(&self, place: usize) -> Option<PitchRange> {
        Some(self.0.get(place)?.as_ref()?.range)
    }

    /// A section's is that of the member who plays middle C.
    pub fn centre_hz(&self, place: usize) -> Option<f32> {
        Some(self.range(self.player(place, 60.0))?.centre_hz)
    }

    /// `place`, or if that is a section's, the place of its member for this MIDI number.
    pub(super) fn player(&self, place: usize, pitch: f32) -> usize {
        let Some(section) = Section::at(place) else { return place };
        let is_it = |way: &Way| way.member == Some(section.member(pitch));
        self.0.iter().position(|way| way.as_ref().is_some_and(is_it)).unwrap_or(place)
    }

    /// The fewest octaves that bring a MIDI number into an instrument's range.
    pub(super) fn fold(&self, place: usize, pitch: f32) -> f32 {
        let Some(range) = self.range(place) else { return 0.0 };
        let [lowest, highest] = [range.lowest_hz, range.highest_hz].map(hz_to_pitch);
        let octaves = |semitones: f32| ((semitones - STRETCH) / 12.0).ceil().max(0.0);
        octaves(lowest - pitch.round()) - octaves(pitch.round() - highest)
    }

    /// That of the blend that is heard, unless both its places are empty.
    pub(super) fn blend(&self, controls: &Controls) -> Option<Playing> {
        let [from, to] = [controls.instrument, controls.morph_to]
            .map(|place| Some(self.0.get(place)?.as_ref()?.playing));
        Some(from.or(to)?.towards(&to.or(from)?, controls.morph))
    }

    /// The octaves that Auto adds for the chosen instrument. The others
    /// listen too, so that each comes in at the right octave.
    pub(super) fn listen(
        &mut self,
        gesture: &Gesture,
        intent: &Intent,
        clock: Clock,
        controls: &Controls,
    ) -> Option<f32> {
        let step = |way: &mut Option<Way>| {
            let way = way.as_mut()?;
            way.auto_octave.range =
                way.range.aiming(controls.articulation * way.playing.register_semitones);
            Some(way.auto_octave.step(gesture, intent, clock))
        };
        let shifts = self.0.iter_mut().map(step).enumerate();
        shifts.fold(None, |found, (n, shift)| if n == controls.instrument { shift } else { found })
    }

    pub fn reset(&mut self) {
        for way in self.0.iter_mut().flatten() {
            way.auto_octave = AutoOctave::new(way.range);
        }
    }
}
