//! How the instruments are played, and in which octave.

use super::auto_octave::AutoOctave;
use super::gesture::Gesture;
use super::notes::Intent;
use crate::controls::Controls;
use crate::files::model::{Manifest, PitchRange, Playing};
use crate::hearing::pitch::Clock;

struct Way {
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
        self.0[place] = manifest.map(|manifest| Way {
            playing: manifest.playing.unwrap_or_default().in_range(),
            auto_octave: AutoOctave::new(manifest.range),
            range: manifest.range,
        });
    }

    pub fn centre_hz(&self, place: usize) -> Option<f32> {
        Some(self.0.get(place)?.as_ref()?.range.centre_hz)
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
