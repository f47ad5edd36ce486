//! What a model says about itself.

use serde::{Deserialize, Serialize};

use super::family::Family;
use super::playing::Playing;

const FORMAT_VERSION: u32 = 1;
const MELODIC: &str = "melodic";

/// Where an instrument's recordings lie, as shares of their sounding time.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct PitchRange {
    /// 1 % is lower.
    pub lowest_hz: f32,
    /// 10 % is lower.
    pub low_hz: f32,
    /// Where Auto octave aims: the median, unless the trainer was told another.
    pub centre_hz: f32,
    /// 10 % is higher.
    pub high_hz: f32,
    /// 1 % is higher.
    pub highest_hz: f32,
}

impl PitchRange {
    /// With its centre this much higher, but among its usual pitches.
    pub(crate) fn aiming(self, semitones: f32) -> Self {
        let centre_hz =
            (self.centre_hz * (semitones / 12.0).exp2()).max(self.low_hz).min(self.high_hz);
        Self { centre_hz, ..self }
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
    /// The pitches that it was trained on.
    pub range: PitchRange,
    /// A melodic instrument's way of playing. Without one it gets the general way.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub playing: Option<Playing>,
    /// What an offline model's graphs need to be run.
    #[serde(default, skip_serializing_if = "serde_json::Value::is_null")]
    pub settings: serde_json::Value,
    /// Who made the recordings, and under what licence.
    #[serde(default)]
    pub credits: Vec<String>,
    /// Figures of the recordings. Playing does not need them.
    #[serde(default)]
    pub statistics: serde_json::Value,
    /// How it was trained. Playing does not need it.
    #[serde(default)]
    pub training: serde_json::Value,
}

impl Manifest {
    /// The range, with its centre where Auto octave aims at this much Articulation.
    pub fn register(&self, articulation: f32) -> PitchRange {
        let way = self.playing.unwrap_or_default().in_range();
        self.range.aiming(articulation * way.register_semitones)
    }

    /// A melodic model's manifest, in the current format.
    pub fn melodic(name: &str, range: PitchRange) -> Self {
        Self {
            format_version: FORMAT_VERSION,
            kind: MELODIC.into(),
            name: name.into(),
            range,
            playing: None,
            settings: serde_json::Value::Null,
            credits: Vec::new(),
            statistics: serde_json::Value::Null,
            training: serde_json::Value::Null,
        }
    }

    /// An offline model's manifest. Its range is that of hearing.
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
        Ok(manifest)
    }
}
