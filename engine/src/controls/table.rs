//! The table of controls.
//!
//! To add a control, add a row here and read its field in a stage. The row defines the field of
//! [`Controls`], its default and limits, the plugin's parameter and knob, the command's flag, its
//! behaviour in presets, and its value in older projects. A test checks the manual's table against
//! this one.

use super::choices::{Latency, Mode, Octave, OctaveRule, Technique, Timing};
use super::drums::DrumControls;
use super::harmony::{self, HARMONY_PARTS, HarmonyPart, INTERVALS};
use super::midi::{Midi, Touch, VOICES};
use super::row::Group::{Harmony, Notes, Output, Players, Playing, Setup};
use super::row::Scope::{Everything, Streaming};
use super::row::Unit::{Cents, Decibels, Hertz, Milliseconds, Percent, Semitones};
use super::row::{OCTAVES, Row, Value, Values};
use super::scale::Scale;
use crate::dsp::{USUAL_TUNING_HZ, clamp_or};

/// The default number of voices for chords: one for each string of a guitar.
const USUAL_CHORD_VOICES: u8 = 6;
const VOICE_COUNTS: &[&str; 1 + VOICES] = &["Auto", "1", "2", "3", "4", "5", "6", "7", "8"];
pub(crate) const MOST_PLAYERS: usize = 8;
const PLAYER_COUNTS: &[&str; MOST_PLAYERS] = &["1", "2", "3", "4", "5", "6", "7", "8"];

const fn interval(id: &'static str, name: &'static str) -> Row {
    Row::choice(Harmony, id, name, INTERVALS)
        .help(
            "A further part in the key. -3 is a third below, +5 a fifth above, -8 an octave below",
        )
        .flag("harmony")
}

const fn part_level(id: &'static str, name: &'static str) -> Row {
    Row::number(Harmony, id, name, [-24.0, 6.0], Decibels)
        .help("That part's level, against the melody's")
        .label("Level")
}

const fn part_place(id: &'static str, name: &'static str) -> Row {
    Row::number(Harmony, id, name, [-1.0, 1.0], Percent)
        .help("That part's place, from left to right")
        .label("Place")
}

/// A row of the table, with access to its field. Values are the numbers that [`Values`] describes.
pub struct Control {
    /// The control's description in the table.
    pub row: Row,
    get: fn(&Controls) -> f32,
    set: fn(&mut Controls, f32),
    copy: fn(&Controls, &mut Controls),
}

macro_rules! table {
    ($($(#[$doc:meta])* $field:ident: $type:ty = $default:expr => $row:expr,)*) => {
        /// Every setting. The defaults are the same as in the plugin and the command, except that
        /// Look ahead is off here and on there.
        #[derive(Clone, Copy, Debug, PartialEq)]
        #[non_exhaustive]
        pub struct Controls {
            /// The slot to play: an index into the loaded models, or a
            /// [`Section`](crate::Section)'s `place`. A slot with no model plays nothing.
            pub instrument: usize,
            /// The slot of the model that `morph` moves towards.
            pub morph_to: usize,
            $($(#[$doc])* pub $field: $type,)*
            /// For [`Mode::Drums`].
            pub drums: DrumControls,
            /// The MIDI key that plays in place of the melody. This is input and not a setting: the
            /// drivers remove it, `chord` and the drums' `strikes` before any stage reads the
            /// controls.
            pub touch: Touch,
            /// MIDI keys that each get their own voice. No two have the same [`Touch::strikes`].
            pub chord: Option<[Touch; VOICES]>,
            /// How Auto octave chooses. The plugin sets this for stored projects and for its Learn
            /// button.
            #[doc(hidden)]
            pub octave_rule: OctaveRule,
            /// Set by the driver if there is one output channel. Every voice is then centred.
            pub(crate) is_mono: bool,
        }

        impl Default for Controls {
            fn default() -> Self {
                Self {
                    instrument: 0,
                    morph_to: 1,
                    $($field: $default,)*
                    drums: DrumControls::default(),
                    touch: Touch::default(),
                    chord: None,
                    octave_rule: OctaveRule::Tunes,
                    is_mono: false,
                }
            }
        }

        /// Each control, under the name of its field.
        pub struct Table {
            $($(#[$doc])* pub $field: Control,)*
        }

        /// Every control.
        pub static TABLE: Table = Table {
            $($field: Control {
                row: $row,
                get: |controls| controls.$field.to_number(),
                set: |controls, number| controls.$field = Value::from_number(number),
                copy: |from, to| to.$field = from.$field,
            },)*
        };

        impl Table {
            /// Every control in row order, which is also the order of the editor's knobs.
            pub fn iter(&self) -> impl Iterator<Item = &Control> {
                [$(&self.$field),*].into_iter()
            }
        }
    };
}

table! {
    /// Input below this RMS level plays no note.
    gate_db: f32 = -80.0 => Row::number(Notes, "gate", "Gate", [-100.0, 0.0], Decibels)
        .help("Input under this level plays nothing")
        .limits([-140.0, 0.0]).scope(Streaming).kept_by_presets().needs_audio(),
    /// The most notes at once, from 1 to 8. `None` means one for a melody and six for chords.
    voices: Option<u8> = None => Row::choice(Notes, "voices", "Voices", VOICE_COUNTS)
        .help("The most notes at once. Auto is one for a melody, and six for chords"),
    /// Whole octaves of transposition.
    octave: Octave = Octave::Auto => Row::choice(Notes, "octave", "Octave", OCTAVES)
        .help("Moves the melody by octaves. Auto puts it where the instrument plays tunes")
        .scope(Everything),
    /// Further transposition, on top of `octave`.
    transpose_semitones: f32 = 0.0
        => Row::number(Notes, "transpose", "Transpose", [-24.0, 24.0], Semitones)
        .help("Moves the melody by semitones").limits([-96.0, 96.0]).scope(Everything),
    /// The scale's first note, in semitones above C.
    key: u8 = 0 => Row::choice(Notes, "key", "Key", &Scale::KEYS)
        .help("The first note of the scale, for Snap and Harmony")
        .parser(Scale::parse_key).kept_by_presets(),
    /// The notes that `snap` pulls towards.
    scale: Scale = Scale::ALL[0] => Row::choice(Notes, "scale", "Scale", &Scale::NAMES)
        .help("The notes that Snap pulls towards, and that Harmony uses").kept_by_presets(),
    /// Whether the key and the scale are found from the input, in place of `key` and `scale`.
    auto_key: bool = false => Row::switch(Notes, "auto_key", "Auto key")
        .help("Finds the key and the scale from what it hears, and changes them only between phrases")
        .flag("key auto").kept_by_presets(),
    /// The song's A above middle C, for `snap` and for MIDI in and out.
    tuning_hz: f32 = USUAL_TUNING_HZ => Row::number(Notes, "tuning", "Tuning", [415.0, 466.0], Hertz)
        .help("The song's A above middle C, for Snap and MIDI").kept_by_presets(),
    /// From the pitch as it was sung (0) to exactly on the scale (1).
    snap: f32 = 0.0 => Row::number(Notes, "snap", "Snap", [0.0, 1.0], Percent)
        .help("How far the pitch is pulled to the key and scale"),
    /// The time from one snapped or legato note to the next.
    glide_ms: f32 = 50.0 => Row::number(Notes, "glide", "Glide", [0.0, 500.0], Milliseconds)
        .help("The time between snapped or legato notes").limits([0.0, 10_000.0]),

    /// How the notes are played. A change takes effect with the next note.
    technique: Technique = Technique::Normal
        => Row::choice(Playing, "technique", "Technique", &Technique::NAMES)
        .help("How the notes are played"),
    /// From `instrument` (0) to `morph_to` (1).
    morph: f32 = 0.0 => Row::number(Playing, "morph", "Morph", [0.0, 1.0], Percent)
        .help("From the first instrument to the second"),
    /// From the input's own pitch and level (0) to the instrument's own articulation (1).
    articulation: f32 = 1.0
        => Row::number(Playing, "articulation", "Articulation", [0.0, 1.0], Percent)
        .help("From the input's own pitch and level to the instrument's way of playing")
        .in_old_projects(0.0),
    /// From all notes alike (0), through as played (1), to exaggerated (2).
    dynamics: f32 = 1.0 => Row::number(Playing, "dynamics", "Dynamics", [0.0, 2.0], Percent)
        .help("From even, through as sung, to exaggerated"),
    /// From dark (-1) to bright (1).
    brightness: f32 = 0.0 => Row::number(Playing, "brightness", "Brightness", [-1.0, 1.0], Percent)
        .help("From dark to bright"),
    /// From a pure tone (0), through the instrument's own noise (1), to airy (2).
    breath: f32 = 1.0 => Row::number(Playing, "breath", "Breath", [0.0, 2.0], Percent)
        .help("Breath and bow noise, from pure to airy"),
    /// The depth, each way, of a vibrato that grows on held notes.
    vibrato_cents: f32 = 0.0 => Row::number(Playing, "vibrato", "Vibrato", [0.0, 100.0], Cents)
        .help("The depth of a vibrato that grows on held notes").limits([0.0, 200.0]),
    /// The rate of the vibrato that `vibrato_cents` adds.
    vibrato_hz: f32 = 5.5 => Row::number(Playing, "vibrato_rate", "Vibrato rate", [2.0, 9.0], Hertz)
        .help("The speed of that vibrato").label("Rate").limits([0.0, 20.0]),

    /// The first further part's interval from the melody, in the key: -3 is a third below, 5 a
    /// fifth above, and 0 is off.
    harmony_1: i8 = 0 => interval("harmony_1", "Harmony 1"),
    /// That part's level, against the melody's.
    harmony_1_db: f32 = -3.0 => part_level("harmony_1_level", "Harmony 1 level"),
    /// That part's place, from left (-1) to right (1).
    harmony_1_pan: f32 = -0.4 => part_place("harmony_1_place", "Harmony 1 place"),
    /// Like `harmony_1`.
    harmony_2: i8 = 0 => interval("harmony_2", "Harmony 2"),
    /// That part's level, against the melody's.
    harmony_2_db: f32 = -3.0 => part_level("harmony_2_level", "Harmony 2 level"),
    /// That part's place, from left (-1) to right (1).
    harmony_2_pan: f32 = 0.4 => part_place("harmony_2_place", "Harmony 2 place"),
    /// Like `harmony_1`.
    harmony_3: i8 = 0 => interval("harmony_3", "Harmony 3"),
    /// That part's level, against the melody's.
    harmony_3_db: f32 = -3.0 => part_level("harmony_3_level", "Harmony 3 level"),
    /// That part's place, from left (-1) to right (1).
    harmony_3_pan: f32 = -0.15 => part_place("harmony_3_place", "Harmony 3 place"),
    /// Whether held MIDI keys give the harmony its chord, and do not play on their own.
    harmony_keys: bool = false => Row::switch(Harmony, "harmony_keys", "Harmony from keys")
        .help("Takes the harmony's chord from the keys that you hold on MIDI in").flag("")
        .needs_audio(),

    /// The players on each part, from 1 to 8.
    players: usize = 1 => Row::choice(Players, "players", "Players", PLAYER_COUNTS)
        .help("How many play each part"),
    /// The time in which a note swells after a rest. At 0 it has the instrument's own attack.
    attack_ms: f32 = 0.0 => Row::number(Players, "attack", "Attack", [0.0, 2000.0], Milliseconds)
        .help("The time in which a note swells after a rest. 0 is the instrument's own"),
    /// The time in which a note falls by 60 dB. At 0 it has the instrument's own release.
    release_ms: f32 = 0.0 => Row::number(Players, "release", "Release", [0.0, 4000.0], Milliseconds)
        .help("The time in which a note dies away. 0 is the instrument's own"),

    /// From dry (0) to a distant player in a hall (1).
    room: f32 = 0.3 => Row::number(Output, "room", "Room", [0.0, 1.0], Percent)
        .help("From dry to a distant player in a hall").scope(Streaming),
    /// From mono (0), through the room's own image (1), to wide (2).
    width: f32 = 1.0 => Row::number(Output, "width", "Width", [0.0, 2.0], Percent)
        .help("From mono to wide").scope(Streaming),
    /// From the input alone (0) to the instrument alone (1).
    mix: f32 = 1.0 => Row::number(Output, "mix", "Mix", [0.0, 1.0], Percent)
        .help("From the input alone to the instrument alone").scope(Everything).needs_audio(),
    /// Gain after the mix.
    output_db: f32 = 0.0 => Row::number(Output, "output", "Output", [-36.0, 24.0], Decibels)
        .help("Gain after the mix")
        .flag("gain").limits([-140.0, 24.0]).scope(Everything).kept_by_presets(),

    /// How the input is interpreted. A change resets the engine, at the new mode's latency.
    mode: Mode = Mode::Melody => Row::choice(Setup, "mode", "Mode", Mode::NAMES)
        .help("What the input is heard as"),
    /// Which tracker runs. A change resets the engine, at the new latency.
    latency: Latency = Latency::Studio
        => Row::choice(Setup, "latency", "Latency", &["Studio", "Live"])
        .help("Studio tracks best, and Live is quick enough to perform through")
        .scope(Everything).kept_by_presets(),
    /// Whether a melody or drums in Studio are delayed, so that each note or hit is known before it is
    /// played. A change resets the engine, at the new latency.
    look_ahead: bool = false => Row::switch(Setup, "look_ahead", "Look ahead")
        .help("Knows each note of a melody, or each drum hit, in Studio before playing it, for a third of a second of latency")
        .initially(1.0).scope(Everything).kept_by_presets().needs_audio(),
    /// Whether the notes that are reported are those that are played, after Octave, Transpose,
    /// Snap and Harmony, and not those of the input.
    midi_as_played: bool = false => Row::switch(Setup, "midi_as_played", "MIDI as played")
        .help("Gives the notes as they are played, after Octave, Transpose, Snap and Harmony")
        .flag("as-played").kept_by_presets().needs_audio(),
    /// Whether the plugin and the command take the MIDI keys C0 to D#0 to choose `technique`.
    keyswitches: bool = false => Row::switch(Setup, "keyswitches", "Keyswitches")
        .help("The MIDI keys C0 to D#0 choose the technique, and play no note")
        .initially(1.0).kept_by_presets(),
    /// Gives the input back unchanged, at the same latency.
    bypass: bool = false => Row::switch(Setup, "bypass", "Bypass")
        .help("Passes the input on unchanged").scope(Streaming).kept_by_presets().needs_audio(),
}

impl PartialEq for Control {
    fn eq(&self, other: &Self) -> bool {
        self.row.id == other.row.id
    }
}

impl Control {
    /// Reads this control's value from `controls`.
    pub fn get(&self, controls: &Controls) -> f32 {
        (self.get)(controls)
    }

    /// Writes this control's value into `controls`.
    pub fn set(&self, controls: &mut Controls, value: f32) {
        (self.set)(controls, value);
    }

    pub(super) fn copy(&self, from: &Controls, to: &mut Controls) {
        (self.copy)(from, to);
    }

    /// The value in a new instance of the plugin, and in the command when no flag sets it.
    pub fn initial(&self) -> f32 {
        self.row.initial.unwrap_or(self.get(&Controls::default()))
    }

    /// The value for a project saved before this control existed. It leaves the sound as it was.
    pub fn in_old_projects(&self) -> f32 {
        self.row.in_old_projects.unwrap_or(self.get(&Controls::default()))
    }

    /// The command's flag, without its dashes. A switch that starts on has a flag to turn it off.
    pub fn flag(&self) -> String {
        let turns_off = matches!(self.row.values, Values::Switch) && self.initial() > 0.0;
        format!("{}{}", if turns_off { "no-" } else { "" }, self.row.flag.replace('_', "-"))
    }
}

impl Controls {
    /// Clamps each value to the engine's limits, and replaces NaN with the default. The MIDI input
    /// is moved out of the controls and returned separately.
    pub(crate) fn checked(mut self) -> (Self, Midi) {
        let default = Self::default();
        for control in TABLE.iter() {
            if let Values::Number { limits, .. } = control.row.values {
                let value = clamp_or(control.get(&self), limits, control.get(&default));
                control.set(&mut self, value);
            }
        }
        let midi = Midi {
            touch: std::mem::take(&mut self.touch),
            chord: self.chord.take(),
            strikes: std::mem::take(&mut self.drums.strikes),
            is_audition: false,
        };
        let players = self.players.clamp(1, MOST_PLAYERS);
        (Self { drums: self.drums.in_range(), players, ..self }, midi.in_range())
    }

    /// Turns Snap fully on if it is off, for when the user has just chosen a key or a scale.
    #[doc(hidden)]
    pub fn raise_snap(&mut self) {
        if self.snap == 0.0 {
            self.snap = 1.0;
        }
    }

    /// The effective value of [`Self::voices`], with Auto resolved for the mode.
    pub fn most_notes(&self) -> usize {
        let usual = match self.mode {
            Mode::Chords => USUAL_CHORD_VOICES,
            Mode::Melody | Mode::Drums => 1,
        };
        usize::from(self.voices.unwrap_or(usual)).clamp(1, VOICES)
    }

    /// These controls for an engine with no audio input. Its chords have every voice, unless `voices`
    /// says otherwise.
    #[doc(hidden)]
    #[must_use]
    pub fn for_keys(mut self) -> Self {
        let neutral = Self { bypass: self.bypass, ..Self::default() };
        TABLE.iter().filter(|it| it.row.needs_audio).for_each(|it| it.copy(&neutral, &mut self));
        let all = Some(VOICES as u8).filter(|_| self.mode == Mode::Chords);
        Self { voices: self.voices.or(all), ..self }
    }

    pub(crate) fn harmony(&self) -> [HarmonyPart; HARMONY_PARTS] {
        [
            (self.harmony_1, self.harmony_1_db, self.harmony_1_pan),
            (self.harmony_2, self.harmony_2_db, self.harmony_2_pan),
            (self.harmony_3, self.harmony_3_db, self.harmony_3_pan),
        ]
        .map(|(interval, level_db, pan)| HarmonyPart {
            steps: harmony::steps(interval),
            level_db,
            pan,
        })
    }

    /// Whether a melody gets further parts.
    #[doc(hidden)]
    pub fn has_harmony(&self) -> bool {
        let is_asked = self.harmony_keys || self.harmony().iter().any(|part| part.steps != 0);
        is_asked && self.mode.is_monophonic()
    }

    /// Whether the key that is found in the input is used, for Snap or for the harmony.
    #[doc(hidden)]
    pub fn uses_found_key(&self) -> bool {
        self.auto_key
            || (self.has_harmony() && !self.harmony_keys && self.scale == Scale::CHROMATIC)
    }

    pub(crate) fn timing(&self) -> Timing {
        Timing::new(self.mode, self.latency, self.look_ahead)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_value_that_a_user_can_set_reaches_its_field_and_no_other() {
        for control in TABLE.iter() {
            let values = match control.row.values {
                Values::Number { range, .. } => range.to_vec(),
                Values::Choice(names) => Vec::from_iter((0..names.len()).map(|n| n as f32)),
                Values::Switch => vec![0.0, 1.0],
            };
            for value in values {
                let mut controls = Controls::default();
                control.set(&mut controls, value);
                assert_eq!(control.get(&controls.checked().0), value, "{}", control.row.id);
                control.copy(&Controls::default(), &mut controls);
                assert_eq!(controls, Controls::default());
            }
            assert!(!control.row.help.is_empty());
            assert_eq!(TABLE.iter().filter(|&other| other == control).count(), 1);
        }
    }

    #[test]
    fn numbers_are_held_to_their_limits_and_midi_is_moved_out() {
        let touch = Touch { note: Some(60), force: 9.0, ..Touch::default() };
        let wild = Controls { room: f32::NAN, tuning_hz: 1e9, touch, ..Controls::default() };
        let (controls, midi) = wild.checked();
        assert_eq!(controls, Controls { tuning_hz: 466.0, ..Controls::default() });
        assert_eq!(midi.touch, Touch { force: 1.0, ..touch });
    }

    #[test]
    fn choices_are_read_as_people_type_them() {
        for (control, text, position) in [
            (&TABLE.octave, "1", Some(5)),
            (&TABLE.octave, " +1", Some(5)),
            (&TABLE.octave, "-0", Some(4)),
            (&TABLE.octave, "AUTO", Some(0)),
            (&TABLE.octave, "4", None),
            (&TABLE.scale, "minor_Pentatonic", Some(10)),
            (&TABLE.key, "gb", Some(6)),
            (&TABLE.voices, "0", None),
            (&TABLE.harmony_1, "3", Some(16)),
            (&TABLE.harmony_1, "off", Some(14)),
            (&TABLE.harmony_1, "1", None),
        ] {
            assert_eq!(control.row.parse_choice(text), position, "{text}");
        }
    }
}
