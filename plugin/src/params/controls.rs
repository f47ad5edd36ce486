//! From parameters to the engine's controls, and back.

use nice_plug::prelude::*;
use timbrel_engine::{Controls, Latency, Mode, Octave, Scale};

use super::{LatencyChoice, ModeChoice, OctaveChoice, Parameters};
use crate::places::{SHORT_LIST, listed, of_listed};

const SAME_OCTAVE: i8 = OctaveChoice::Same as i8;

/// Each continuous parameter, its control, and the parameter's value for 1.
macro_rules! continuous {
    ($each:ident) => {
        $each!(
            transpose transpose_semitones 1.0, gate gate_db 1.0, room room 100.0, mix mix 100.0,
            output output_db 1.0, morph morph 100.0, snap snap 100.0, glide glide_ms 1.0,
            dynamics dynamics 100.0, brightness brightness 100.0, breath breath 100.0,
            vibrato vibrato_cents 1.0, vibrato_rate vibrato_hz 1.0, width width 100.0,
            articulation articulation 100.0, tuning tuning_hz 1.0
        )
    };
}

/// Whether a parameter has this value already. If not, a `setter` makes it so.
fn one<P: Param>(parameter: &P, value: P::Plain, setter: Option<&ParamSetter>) -> bool {
    let wanted = parameter.preview_normalized(value);
    let same = (parameter.unmodulated_normalized_value() - wanted).abs() < 1e-4;
    setter.filter(|_| !same).inspect(|setter| crate::editor::set(setter, parameter, wanted));
    same
}

/// The two parameters that choose one place. The long list wins, unless it is Off.
#[derive(Clone, Copy)]
pub struct Chooser<'a> {
    short: &'a IntParam,
    long: &'a IntParam,
}

impl Chooser<'_> {
    pub fn place(self) -> usize {
        let short = SHORT_LIST[(self.short.value() as usize).min(SHORT_LIST.len() - 1)];
        (self.long.value() as usize).checked_sub(1).map_or(short, of_listed)
    }

    /// The short list is used wherever it can be, so that its automation is heard again.
    pub fn choose(self, setter: &ParamSetter, place: usize) {
        let short = SHORT_LIST.iter().position(|&listed| listed == place);
        short.inspect(|&value| _ = one(self.short, value as i32, Some(setter)));
        one(self.long, if short.is_some() { 0 } else { listed(place) as i32 + 1 }, Some(setter));
    }

    fn reconcile(self, place: usize, setter: Option<&ParamSetter>) -> bool {
        let same = self.place() == place;
        setter.filter(|_| !same).inspect(|setter| self.choose(setter, place));
        same
    }
}

impl Parameters {
    /// For the instrument, and for the one that Morph moves towards.
    pub fn choosers(&self) -> [Chooser<'_>; 2] {
        [(&self.instrument, &self.any_instrument), (&self.morph_to, &self.morph_to_any)]
            .map(|(short, long)| Chooser { short, long })
    }

    pub fn latency(&self) -> Latency {
        match self.latency.value() {
            LatencyChoice::Studio => Latency::Studio,
            LatencyChoice::Live => Latency::Live,
        }
    }

    pub fn mode(&self) -> Mode {
        match self.mode.value() {
            ModeChoice::Melody => Mode::Melody,
            ModeChoice::Chords => Mode::Chords,
            ModeChoice::Drums => Mode::Drums,
        }
    }

    /// Whether Look ahead is on, in a mode and a latency that have it.
    pub fn looks_ahead(&self) -> bool {
        self.look_ahead.value() && (self.mode(), self.latency()) == (Mode::Melody, Latency::Studio)
    }

    pub fn controls(&self) -> Controls {
        let mut controls = Controls::default();
        macro_rules! read {
            ($($parameter:ident $control:ident $unit:literal),*) => {
                $(controls.$control = self.$parameter.value() / $unit;)*
            };
        }
        continuous!(read);
        [controls.instrument, controls.morph_to] = self.choosers().map(Chooser::place);
        controls.octave = match self.octave.value() {
            OctaveChoice::Auto => Octave::Auto,
            fixed => Octave::Fixed(fixed as i8 - SAME_OCTAVE),
        };
        controls.key = self.key.value() as u8;
        controls.scale = Scale::ALL[(self.scale.value() as usize).min(Scale::ALL.len() - 1)];
        (controls.mode, controls.latency) = (self.mode(), self.latency());
        controls.voices = Some(self.voices.value() as u8).filter(|&voices| voices > 0);
        controls.drums = self.drums.controls();
        (controls.look_ahead, controls.octave_rule) =
            (self.look_ahead.value(), self.octave_rule.get());
        controls.bypass = self.bypass.value();
        controls
    }

    /// Whether these are the sound's controls already. If not, a `setter` makes them so.
    pub fn reconcile(&self, controls: &Controls, setter: Option<&ParamSetter>) -> bool {
        let octave = match controls.octave {
            Octave::Auto => OctaveChoice::Auto,
            Octave::Fixed(n) => OctaveChoice::from_index((SAME_OCTAVE + n.clamp(-3, 3)) as usize),
        };
        let scale = Scale::ALL.iter().position(|&scale| scale == controls.scale).unwrap_or(0);
        let [instrument, morph_to] = self.choosers();
        let mut same = instrument.reconcile(controls.instrument, setter)
            & morph_to.reconcile(controls.morph_to, setter)
            & one(&self.octave, octave, setter)
            & one(&self.scale, scale as i32, setter);
        macro_rules! write {
            ($($parameter:ident $control:ident $unit:literal),*) => {
                $(same &= one(&self.$parameter, controls.$control * $unit, setter);)*
            };
        }
        continuous!(write);
        same
    }
}
