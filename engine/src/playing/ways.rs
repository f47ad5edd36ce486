//! How the loaded instruments are played, and in which octave.

use super::auto_octave::AutoOctave;
use super::gesture::Gesture;
use super::notes::Intent;
use crate::controls::Controls;
use crate::files::model::{Model, Playing};
use crate::hearing::pitch::Clock;

struct Way {
    model: Model,
    playing: Playing,
    auto_octave: AutoOctave,
}

/// A way for each place that holds a model.
#[derive(Default)]
pub(crate) struct Ways(Vec<Option<Way>>);

impl Ways {
    pub fn replace(&mut self, place: usize, model: Option<Model>) {
        if self.0.len() <= place {
            self.0.resize_with(place + 1, || None);
        }
        self.0[place] = model.map(|model| Way {
            playing: model.manifest().playing.unwrap_or_default().in_range(),
            auto_octave: AutoOctave::new(model.manifest().range),
            model,
        });
    }

    pub fn models(&self) -> Vec<Option<Model>> {
        self.0.iter().map(|way| Some(way.as_ref()?.model.clone())).collect()
    }

    pub fn centre_hz(&self, place: usize) -> Option<f32> {
        Some(self.0.get(place)?.as_ref()?.model.manifest().range.centre_hz)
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
            way.auto_octave.range = way.model.manifest().register(controls.articulation);
            Some(way.auto_octave.step(gesture, intent, clock))
        };
        let shifts = self.0.iter_mut().map(step).enumerate();
        shifts.fold(None, |found, (n, shift)| if n == controls.instrument { shift } else { found })
    }

    pub fn reset(&mut self) {
        for way in self.0.iter_mut().flatten() {
            way.auto_octave = AutoOctave::new(way.model.manifest().range);
        }
    }
}
