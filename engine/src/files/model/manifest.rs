//! A model's manifest: its name, kind, pitch range and other metadata.

use serde::{Deserialize, Serialize};

use super::family::Family;
use super::gestures::Gestures;
use super::playing::Playing;
use super::plucks::Plucked;
use crate::dsp::{hz_to_pitch, pitch_to_hz};

const FORMAT_VERSION: u32 = 1;
const MELODIC: &str = "melodic";
/// Auto octave shifts by whole octaves, which leaves a tune's median up to six semitones from the
/// aim.
const TUNE_ROOM: f32 = 6.0;
/// Unless a model states a compass, [`Compass::tunes`] reaches this many semitones to each side of
/// its register.
const USUAL_TUNES: f32 = 9.0;

/// Percentiles of the pitch of an instrument's recordings, over their sounding time.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct PitchRange {
    /// The 1st percentile.
    pub lowest_hz: f32,
    /// The 10th percentile.
    pub low_hz: f32,
    /// The median, unless the trainer was given another centre.
    pub centre_hz: f32,
    /// The 90th percentile.
    pub high_hz: f32,
    /// The 99th percentile.
    pub highest_hz: f32,
}

impl PitchRange {
    /// This range with its centre raised by `semitones`, but kept between `low_hz` and `high_hz`.
    pub(crate) fn aiming(self, semitones: f32) -> Self {
        let centre_hz =
            (self.centre_hz * (semitones / 12.0).exp2()).max(self.low_hz).min(self.high_hz);
        Self { centre_hz, ..self }
    }
}

/// Where an instrument plays. Each field is `[lowest, highest]`, in MIDI note numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Compass {
    /// Every note that the instrument has.
    pub range: [u8; 2],
    /// The range in which a tune's median pitch belongs.
    pub tunes: [u8; 2],
}

impl Compass {
    /// Returns `None` unless `tunes` lies within `range`.
    pub fn new(range: [u8; 2], tunes: [u8; 2]) -> Option<Self> {
        [range[0], tunes[0], tunes[1], range[1], 127].is_sorted().then_some(Self { range, tunes })
    }
}

/// The contents of `manifest.json`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Manifest {
    /// The version of the file's layout and of its graphs' ports.
    pub format_version: u32,
    /// The model's family.
    pub kind: String,
    /// The instrument's name.
    pub name: String,
    /// The pitches that the model was trained on.
    pub range: PitchRange,
    /// A melodic instrument's playing traits. Without them the defaults apply.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub playing: Option<Playing>,
    /// The compass, if the model states one. See [`Self::compass`].
    #[doc(hidden)]
    #[serde(default, rename = "compass", skip_serializing_if = "Option::is_none")]
    pub stated_compass: Option<Compass>,
    /// How the recorded players shaped their notes. A model with none borrows a similar built-in
    /// instrument's.
    #[doc(hidden)]
    #[serde(default, skip_serializing_if = "Gestures::is_empty")]
    pub gestures: Gestures,
    /// When the model plays its plucked notes, if it has any.
    #[doc(hidden)]
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub plucked: Option<Plucked>,
    /// The settings that are needed to run an offline model's graphs.
    #[serde(default, skip_serializing_if = "serde_json::Value::is_null")]
    pub settings: serde_json::Value,
    /// Who made the recordings, and under what licence.
    #[serde(default)]
    pub credits: Vec<String>,
    /// Statistics of the recordings. Playing does not need them.
    #[serde(default)]
    pub statistics: serde_json::Value,
    /// How the model was trained. Playing does not need this.
    #[serde(default)]
    pub training: serde_json::Value,
}

impl Manifest {
    /// Where the instrument plays. If the model states no compass, one is derived from the pitch
    /// range of its recordings.
    pub fn compass(&self) -> Compass {
        self.stated_compass.unwrap_or_else(|| {
            let [lowest, centre, highest] =
                [self.range.lowest_hz, self.register_hz(), self.range.highest_hz]
                    .map(|hz| key(hz).round());
            let tunes = [(centre - USUAL_TUNES).max(lowest), (centre + USUAL_TUNES).min(highest)];
            Compass { range: [lowest as u8, highest as u8], tunes: tunes.map(|key| key as u8) }
        })
    }

    fn register_hz(&self) -> f32 {
        self.range.aiming(self.playing.unwrap_or_default().in_range().register_semitones).centre_hz
    }

    /// The MIDI pitch at which Auto octave aims a tune's median: the register, kept well within
    /// [`Compass::tunes`].
    pub(crate) fn aim(&self) -> f32 {
        let [low, high] = self.compass().tunes.map(f32::from);
        let room = TUNE_ROOM.min((high - low) / 2.0);
        key(self.register_hz()).clamp(low + room, high - room)
    }

    /// The [`Self::compass`] in Hz. Its `range` gives the lowest and the highest pitch, its `tunes`
    /// give the low and the high, and the centre is where Auto octave aims. Articulation has no
    /// effect on the result.
    pub fn register(&self, _articulation: f32) -> PitchRange {
        let Compass { range, tunes } = self.compass();
        let keys = [range[0].into(), tunes[0].into(), self.aim(), tunes[1].into(), range[1].into()];
        let [lowest_hz, low_hz, centre_hz, high_hz, highest_hz] = keys.map(pitch_to_hz);
        PitchRange { lowest_hz, low_hz, centre_hz, high_hz, highest_hz }
    }

    /// A melodic model's manifest, in the current format.
    pub fn melodic(name: &str, range: PitchRange) -> Self {
        Self {
            format_version: FORMAT_VERSION,
            kind: MELODIC.into(),
            name: name.into(),
            range,
            playing: None,
            stated_compass: None,
            gestures: Gestures::default(),
            plucked: None,
            settings: serde_json::Value::Null,
            credits: Vec::new(),
            statistics: serde_json::Value::Null,
            training: serde_json::Value::Null,
        }
    }

    /// An offline model's manifest. Its pitch range is the whole audible range.
    pub fn offline(family: Family, name: &str, settings: serde_json::Value) -> Self {
        let [lowest_hz, centre_hz, highest_hz] = [20.0, 440.0, 20_000.0];
        let range =
            PitchRange { lowest_hz, low_hz: lowest_hz, centre_hz, high_hz: highest_hz, highest_hz };
        Self { kind: family.kind().into(), settings, ..Self::melodic(name, range) }
    }

    pub(super) fn parse(json: &[u8]) -> Result<Self, String> {
        /// Read first, as another version or kind may have other fields.
        #[derive(Deserialize)]
        struct Header {
            format_version: u32,
            kind: String,
        }
        let damaged = |cause| format!("its manifest is damaged: {cause}");
        let Header { format_version, kind } = serde_json::from_slice(json).map_err(damaged)?;
        if format_version > FORMAT_VERSION {
            return Err(format!(
                "it needs a newer Timbrel: its format is version {format_version}, and this \
                 one reads up to {FORMAT_VERSION}"
            ));
        }
        if kind != MELODIC && Family::of(&kind).is_none() {
            return Err(format!("this Timbrel does not play models of the kind {kind:?}"));
        }
        let manifest: Self = serde_json::from_slice(json).map_err(damaged)?;
        let PitchRange { lowest_hz, low_hz, centre_hz, high_hz, highest_hz } = manifest.range;
        if ![10.0, lowest_hz, low_hz, centre_hz, high_hz, highest_hz, 20_000.0].is_sorted() {
            return Err("its manifest is damaged: the pitch range is impossible".into());
        }
        if manifest.stated_compass.is_some_and(|it| Compass::new(it.range, it.tunes).is_none()) {
            return Err("its manifest is damaged: its tunes do not lie within its range".into());
        }
        Ok(manifest)
    }
}

/// A frequency as a fractional MIDI note number, clamped to the MIDI range.
fn key(hz: f32) -> f32 {
    hz_to_pitch(hz).clamp(0.0, 127.0)
}
