//! The flags that are the plugin's controls.

use timbrel_engine::offline::Options;
use timbrel_engine::{Controls, Octave, PRESETS, Preset, Scale};

/// A flag that is left out keeps the preset's value, or else the default.
#[derive(clap::Args)]
#[command(next_help_heading = "Controls")]
pub struct Flags {
    /// Start from a factory preset, such as warm-cello; a wrong name lists them
    #[arg(long, value_name = "NAME", value_parser = preset)]
    pub preset: Option<&'static Preset>,
    /// Octaves to move by, -3 to 3; auto finds the instrument's range [default: auto]
    #[arg(long, value_name = "auto|N", value_parser = octave)]
    octave: Option<Octave>,
    /// Semitones to move by as well, -24 to 24 [default: 0]
    #[arg(long, value_name = "SEMITONES", value_parser = number::<-24, 24>)]
    transpose: Option<f32>,
    /// Input below this level plays no note, -100 to 0 [default: -80]
    #[arg(long, value_name = "DB", value_parser = number::<-100, 0>)]
    gate: Option<f32>,
    /// From --model to --morph-to [default: 0.5 with --morph-to]
    #[arg(long, value_name = "0..1", value_parser = number::<0, 1>)]
    morph: Option<f32>,
    /// How far the pitch is pulled to the scale [default: 1 with --key or --scale, or else 0]
    #[arg(long, value_name = "0..1", value_parser = number::<0, 1>)]
    snap: Option<f32>,
    /// The scale's first note, such as F# or Bb [default: C]
    #[arg(long, value_name = "NOTE", value_parser = key)]
    key: Option<u8>,
    /// Such as major or minor-pentatonic [default: chromatic]
    #[arg(long, value_name = "NAME", value_parser = scale)]
    scale: Option<Scale>,
    /// The song's A above middle C, for --snap, 415 to 466 [default: 440]
    #[arg(long, value_name = "HZ", value_parser = number::<415, 466>)]
    tuning: Option<f32>,
    /// The time between snapped notes, 0 to 500 [default: 50]
    #[arg(long, value_name = "MS", value_parser = number::<0, 500>)]
    glide: Option<f32>,
    /// From the input's own pitch and level to the instrument's way of playing [default: 1]
    #[arg(long, value_name = "0..1", value_parser = number::<0, 1>)]
    articulation: Option<f32>,
    /// From even to exaggerated [default: 1]
    #[arg(long, value_name = "0..2", value_parser = number::<0, 2>)]
    dynamics: Option<f32>,
    /// From dark to bright [default: 0]
    #[arg(long, value_name = "-1..1", value_parser = number::<-1, 1>)]
    brightness: Option<f32>,
    /// From pure to airy [default: 1]
    #[arg(long, value_name = "0..2", value_parser = number::<0, 2>)]
    breath: Option<f32>,
    /// The depth of added vibrato, 0 to 100 [default: 0]
    #[arg(long, value_name = "CENTS", value_parser = number::<0, 100>)]
    vibrato: Option<f32>,
    /// Its rate, 2 to 9 [default: 5.5]
    #[arg(long, value_name = "HZ", value_parser = number::<2, 9>)]
    vibrato_rate: Option<f32>,
    /// From dry to distant [default: 0.3]
    #[arg(long, value_name = "0..1", value_parser = number::<0, 1>)]
    room: Option<f32>,
    /// From mono to wide [default: 1]
    #[arg(long, value_name = "0..2", value_parser = number::<0, 2>)]
    width: Option<f32>,
    /// From the input alone to the instrument alone [default: 1]
    #[arg(long, value_name = "0..1", value_parser = number::<0, 1>)]
    mix: Option<f32>,
    /// The plugin's Output level, -36 to 24 [default: 0]
    #[arg(long, value_name = "DB", value_parser = number::<-36, 24>)]
    gain: Option<f32>,
    /// Write the input unchanged
    #[arg(long)]
    bypass: bool,
}

impl Flags {
    /// `controls`, with every flag that was given.
    pub fn over(&self, mut controls: Controls) -> Controls {
        if controls.snap == 0.0 && (self.key.is_some() || self.scale.is_some()) {
            controls.snap = 1.0;
        }
        macro_rules! take {
            ($($flag:ident => $control:ident),*) => {
                $(controls.$control = self.$flag.unwrap_or(controls.$control);)*
            };
        }
        take!(
            octave => octave, transpose => transpose_semitones, gate => gate_db, morph => morph,
            snap => snap, key => key, scale => scale, tuning => tuning_hz, glide => glide_ms, dynamics => dynamics,
            articulation => articulation, brightness => brightness, breath => breath, vibrato => vibrato_cents,
            vibrato_rate => vibrato_hz, room => room, width => width, mix => mix, gain => output_db
        );
        controls.bypass = self.bypass;
        controls
    }

    /// The flags that an offline model has too. Any other is an error, unless it asks for what such
    /// a model does anyway, or the drums play `live` and have it.
    pub fn offline(&self, live: bool) -> anyhow::Result<Options> {
        macro_rules! given {
            ($($flag:ident),*) => { [$((stringify!($flag), self.$flag.is_some())),*] };
        }
        let others = given!(
            preset,
            morph,
            snap,
            key,
            scale,
            tuning,
            glide,
            articulation,
            dynamics,
            brightness,
            breath,
            vibrato,
            vibrato_rate
        );
        let room = ("room", self.room.is_some_and(|room| room > 0.0));
        let only_live = given!(gate, width).into_iter().chain([room, ("bypass", self.bypass)]);
        for (flag, given) in others.into_iter().chain(only_live.filter(|_| !live)) {
            anyhow::ensure!(!given, "--{} is for melodic instruments only", flag.replace('_', "-"));
        }
        let mut options = Options::default();
        let octaves = if let Some(Octave::Fixed(octaves)) = self.octave { octaves } else { 0 };
        options.transpose_semitones = self.transpose.unwrap_or(0.0) + 12.0 * octaves as f32;
        (options.mix, options.output_db) = (self.mix.unwrap_or(1.0), self.gain.unwrap_or(0.0));
        Ok(options)
    }
}

fn octave(text: &str) -> Result<Octave, String> {
    match text.parse() {
        Ok(octaves @ -3..=3) => Ok(Octave::Fixed(octaves)),
        _ if text.eq_ignore_ascii_case("auto") => Ok(Octave::Auto),
        _ => Err("expected auto, or a whole number from -3 to 3".into()),
    }
}

pub fn number<const LEAST: i16, const MOST: i16>(text: &str) -> Result<f32, String> {
    let value = text.parse().ok().filter(|x| (f32::from(LEAST)..=f32::from(MOST)).contains(x));
    value.ok_or_else(|| format!("expected a number from {LEAST} to {MOST}"))
}

fn key(text: &str) -> Result<u8, String> {
    Scale::parse_key(text).ok_or_else(|| "expected a note from A to G, perhaps with # or b".into())
}

fn scale(text: &str) -> Result<Scale, String> {
    named(text, &Scale::ALL, |scale| scale.name).copied()
}

fn preset(text: &str) -> Result<&'static Preset, String> {
    named(text, PRESETS, |preset| preset.name)
}

/// Letter case does not matter, and a hyphen may stand for a space.
fn named<'a, T>(text: &str, all: &'a [T], name: fn(&T) -> &'static str) -> Result<&'a T, String> {
    let plain = |name: &str| name.trim().to_lowercase().replace([' ', '_'], "-");
    all.iter().find(|item| plain(name(item)) == plain(text)).ok_or_else(|| {
        let names: Vec<_> = all.iter().map(|item| plain(name(item))).collect();
        format!("expected one of {}", names.join(", "))
    })
}
