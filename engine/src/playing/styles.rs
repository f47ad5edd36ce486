//! Each instrument's style: its range, playing traits and gestures.

use super::gesture::Gesture;
use super::melody::Intent;
use super::octave::{Released, fold};
use crate::controls::{Controls, OctaveRule, Section, Technique, Techniques};
use crate::files::model::{Compass, Gestures, Manifest, Model, Playing, Plucked};
use crate::hearing::pitch::Clock;

/// The slots that can be filled during playback without allocating.
pub(crate) const SLOTS: usize = 256;
/// The time constant with which one instrument's playing traits change into another's.
const STYLE_S: f32 = 0.03;

/// All that the players need from one model's manifest.
pub(crate) struct Style {
    /// The instrument's name, if it is a member of a section.
    member: Option<&'static str>,
    centre_hz: f32,
    compass: Compass,
    aim: f32,
    playing: Playing,
    gestures: Gestures,
    techniques: Techniques,
    plucked: Option<Plucked>,
    released: Released,
}

impl Style {
    pub fn new(slot: usize, manifest: &Manifest) -> Self {
        let mut members = Section::ALL.into_iter().flat_map(|section| section.members);
        Self {
            member: members.find(|&name| name == manifest.name),
            centre_hz: manifest.range.centre_hz,
            compass: manifest.compass(),
            aim: manifest.aim(),
            playing: manifest.playing.unwrap_or_default().in_range(),
            gestures: manifest.own_or_borrowed_gestures(),
            techniques: Techniques::of(manifest),
            plucked: manifest.plucked,
            released: Released::new(slot, manifest),
        }
    }
}

/// A style for each slot that has a model, whether or not its instrument is loaded.
pub(crate) struct Styles {
    slots: Vec<Option<Box<Style>>>,
    no_gestures: Gestures,
}

impl Styles {
    pub fn new() -> Self {
        Self { slots: Vec::with_capacity(SLOTS), no_gestures: Gestures::default() }
    }

    /// The styles of `models`, each in the slot of its position.
    pub fn of(models: &[Model]) -> Self {
        let style =
            |(slot, model): (usize, &Model)| Some(Style::new(slot, model.manifest()).into());
        Self { slots: models.iter().enumerate().map(style).collect(), ..Self::new() }
    }

    pub fn swap(&mut self, slot: usize, style: &mut Option<Box<Style>>) {
        if self.slots.len() <= slot {
            self.slots.resize_with(slot + 1, || None);
        }
        std::mem::swap(&mut self.slots[slot], style);
    }

    fn style(&self, slot: usize) -> Option<&Style> {
        self.slots.get(slot)?.as_deref()
    }

    /// The instrument's compass, and the MIDI number that a tune's median is aimed at.
    pub(super) fn compass(&self, slot: usize) -> Option<(Compass, f32)> {
        self.style(slot).map(|style| (style.compass, style.aim))
    }

    /// The instrument's central pitch and playing traits. A section uses its member for middle C.
    pub fn centre(&self, slot: usize) -> Option<(f32, &Playing)> {
        self.style(self.player(slot, 60.0)).map(|style| (style.centre_hz, &style.playing))
    }

    /// The slot that plays this MIDI number: `slot` itself, or a member's if `slot` is a section.
    pub(super) fn player(&self, slot: usize, pitch: f32) -> usize {
        let Some(section) = Section::at(slot) else { return slot };
        self.member(section.member(pitch)).unwrap_or(slot)
    }

    /// The slots of a section's members, from the lowest. Any other slot has none.
    pub(super) fn members(&self, slot: usize) -> impl Iterator<Item = usize> {
        let names = Section::at(slot).into_iter().flat_map(|section| section.members);
        names.filter_map(|name| self.member(name))
    }

    fn member(&self, name: &str) -> Option<usize> {
        let is_it = |style: &Style| style.member == Some(name);
        self.slots.iter().position(|style| style.as_deref().is_some_and(is_it))
    }

    /// The fewest octaves that bring a MIDI number into an instrument's range.
    pub(super) fn fold(&self, slot: usize, pitch: f32, rule: OctaveRule) -> f32 {
        self.style(slot).map_or(0.0, |style| match rule {
            OctaveRule::Tunes | OctaveRule::Learned(_) => fold(style.compass, pitch),
            OctaveRule::Centre | OctaveRule::Register => style.released.fold(pitch),
        })
    }

    /// The styles of the instrument and of the Morph target. If one slot is empty, the other's
    /// style stands in.
    fn heard(&self, controls: &Controls) -> Option<[&Style; 2]> {
        let [from, to] = [controls.instrument, controls.morph_to].map(|slot| self.style(slot));
        Some([from.or(to)?, to.or(from)?])
    }

    /// Moves `playing` one frame towards the selected playing traits, blended by Morph, and returns
    /// it. While both slots are empty, it stays as it is.
    pub(super) fn follow(
        &self,
        playing: &mut Option<Playing>,
        controls: &Controls,
        clock: Clock,
    ) -> Playing {
        if let Some([from, to]) = self.heard(controls) {
            let wanted = from.playing.towards(&to.playing, controls.morph);
            *playing = Some(playing.unwrap_or(wanted).towards(&wanted, clock.share(STYLE_S)));
        }
        playing.unwrap_or_default()
    }

    /// The style of whichever instrument has the greater share of the Morph.
    fn greater(&self, controls: &Controls) -> Option<&Style> {
        self.heard(controls).map(|styles| styles[usize::from(controls.morph > 0.5)])
    }

    pub(super) fn gestures(&self, controls: &Controls) -> &Gestures {
        self.greater(controls).map_or(&self.no_gestures, |style| &style.gestures)
    }

    /// The chosen technique, if the instrument has it.
    pub(super) fn technique(&self, controls: &Controls) -> Technique {
        let has_it = self.greater(controls).is_some_and(|it| it.techniques.has(controls.technique));
        if has_it { controls.technique } else { Technique::Normal }
    }

    /// The time between two legato keys. A plucked instrument takes none.
    pub(super) fn glide_ms(&self, controls: &Controls) -> f32 {
        let plucked = self.style(self.player(controls.instrument, 60.0)).and_then(|it| it.plucked);
        if plucked.is_some_and(|it| controls.technique.plucks(it)) {
            0.0
        } else {
            controls.glide_ms
        }
    }

    /// The octaves that an earlier release's Auto octave adds for the selected instrument. Every
    /// instrument's rule is updated, so that each starts in the right octave when it is selected.
    pub(super) fn listen_as_released(
        &mut self,
        gesture: &Gesture,
        intent: &Intent,
        clock: Clock,
        controls: &Controls,
    ) -> Option<f32> {
        let step = |style: &mut Option<Box<Style>>| {
            Some(style.as_mut()?.released.step(gesture, intent, clock, controls))
        };
        let shifts = self.slots.iter_mut().map(step).enumerate();
        shifts.fold(None, |found, (n, shift)| if n == controls.instrument { shift } else { found })
    }

    pub fn reset(&mut self) {
        self.slots.iter_mut().flatten().for_each(|style| style.released.reset());
    }
}
