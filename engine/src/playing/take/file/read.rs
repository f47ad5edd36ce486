//! Reads a take's JSON. An error names the note that it is in.

use std::fmt;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use serde::de::value::MapAccessDeserializer;
use serde::de::{DeserializeSeed, Error as _, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};
use serde_json::Value;

use crate::controls::{DRUM_KEYS, Mode, Print, Technique, drum_of_key};
use crate::error::{Error, Result};
use crate::files::library::without_byte_order_mark;
use crate::playing::take::contents::{LONGEST_S, Stretch, Take};
use crate::playing::take::curves::Curves;
use crate::playing::take::note::{FORCE_DB, LEVEL_DB, SHORTEST_S, TakeNote};
use crate::playing::take::tempo::{BPM, Tempo};

pub(super) const VERSION: u64 = 1;
const LARGEST_MB: u64 = 256;
const PRINT_DB: f32 = 1000.0;
const TIME_S: [f64; 2] = [0.0, LONGEST_S];

type Checked<T> = std::result::Result<T, String>;

/// Whether a file is named as a take.
pub fn is_take(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("take"))
}

impl Take {
    /// Reads a take's file.
    pub fn open(path: &Path) -> Result<Self> {
        let mut bytes = Vec::new();
        std::fs::File::open(path)
            .and_then(|file| file.take((LARGEST_MB << 20) + 1).read_to_end(&mut bytes))
            .map_err(|cause| Error::Read { path: path.into(), cause })?;
        Self::parse(&bytes).map_err(|cause| Error::Take { path: path.into(), cause })
    }

    /// Reads the contents of such a file.
    pub fn parse(bytes: &[u8]) -> Checked<Self> {
        let bytes = without_byte_order_mark(bytes);
        check_version(bytes)?;
        let Object::<File>(file) = serde_json::from_slice(bytes).map_err(|it| it.to_string())?;
        let no_drum = file.notes.0.iter().position(|note| drum_of_key(note.key).is_none());
        let mut take = Self::of_notes(file.notes.0);
        take.mode = match file.mode.as_str().map(str::to_lowercase).as_deref() {
            _ if file.mode.is_null() => take.mode,
            Some("melody") => Mode::Melody,
            Some("chords") => Mode::Chords,
            Some("drums") => Mode::Drums,
            _ => return Err(format!("mode must be melody, chords or drums, not {}", file.mode)),
        };
        if let Some(n) = no_drum.filter(|_| take.is_drums()) {
            let keys = DRUM_KEYS.map(|keys| keys[0].to_string()).join(", ");
            return Err(format!("note {}: its key must be a drum's, such as {keys}", n + 1));
        }
        if !file.median_key.is_null() {
            take.median_key = Some(key("median_key", &file.median_key)?);
        }
        let changes = file.tempo.map_or(Vec::new(), |it| it.0);
        if changes.first().is_some_and(|first| first.0 != 0.0) {
            return Err("tempo 1: the first time_s must be 0".into());
        } else if let Some(n) = changes.windows(2).position(|it| it[1].0 <= it[0].0) {
            return Err(format!(
                "tempo {}: its time_s must be after that of the one before",
                n + 2
            ));
        }
        take.tempo = Tempo::of(changes);
        take.stretches = file.stretches.map_or(take.stretches, |it| it.0);
        match take.stretches.windows(2).position(|it| it[1].start_s < it[0].end_s) {
            Some(n) => Err(format!("stretch {}: it starts before the one before has ended", n + 2)),
            None => Ok(take),
        }
    }
}

/// A newer file is refused as that, and not for a field that this version lacks.
fn check_version(bytes: &[u8]) -> Checked<()> {
    #[derive(Deserialize)]
    struct Versioned {
        #[serde(default)]
        version: Value,
    }
    if bytes.trim_ascii().is_empty() {
        return Err("it is empty".into());
    } else if bytes.len() as u64 > LARGEST_MB << 20 {
        return Err(format!("it is over the limit of {LARGEST_MB} MB"));
    } else if bytes.starts_with(b"\xff\xfe") || bytes.starts_with(b"\xfe\xff") {
        return Err("it is UTF-16; save it as UTF-8".into());
    }
    // The full reading says more about any other fault.
    let Ok(Object(Versioned { version })) = serde_json::from_slice(bytes) else { return Ok(()) };
    match version.as_f64() {
        Some(it) if it == VERSION as f64 => Ok(()),
        Some(it) if it > VERSION as f64 => {
            Err(format!("it is of version {version}, and needs a newer Timbrel"))
        }
        _ => Err(format!("it needs \"version\": {VERSION}")),
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    #[serde(rename = "version")]
    _version: Value,
    #[serde(default)]
    mode: Value,
    #[serde(default)]
    median_key: Value,
    tempo: Option<List<StoredTempo>>,
    notes: List<StoredNote>,
    stretches: Option<List<StoredStretch>>,
}

/// A JSON object. Serde alone would take a list for one, field by field.
struct Object<T>(T);

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Object<T> {
    fn deserialize<D: Deserializer<'de>>(from: D) -> std::result::Result<Self, D::Error> {
        Fields(|fields| Ok(Self(fields))).deserialize(from)
    }
}

/// Reads an object and checks it at once, so that an error's place is the object's end.
struct Fields<T, U>(fn(T) -> Checked<U>);

impl<'de, T: Deserialize<'de>, U> DeserializeSeed<'de> for Fields<T, U> {
    type Value = U;

    fn deserialize<D: Deserializer<'de>>(self, from: D) -> std::result::Result<U, D::Error> {
        from.deserialize_map(self)
    }
}

impl<'de, T: Deserialize<'de>, U> Visitor<'de> for Fields<T, U> {
    type Value = U;

    fn expecting(&self, to: &mut fmt::Formatter) -> fmt::Result {
        to.write_str("fields between { and }")
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> std::result::Result<U, A::Error> {
        self.0(T::deserialize(MapAccessDeserializer::new(map))?).map_err(A::Error::custom)
    }
}

/// An entry of a list, as it is stored.
trait Entry: for<'de> Deserialize<'de> {
    const NAME: &str;
    type Checked;
    fn check(self) -> Checked<Self::Checked>;
}

/// A list whose errors give the entry's number, counted from 1.
struct List<T: Entry>(Vec<T::Checked>);

impl<'de, T: Entry> Deserialize<'de> for List<T> {
    fn deserialize<D: Deserializer<'de>>(from: D) -> std::result::Result<Self, D::Error> {
        from.deserialize_seq(Self(Vec::new()))
    }
}

impl<'de, T: Entry> Visitor<'de> for List<T> {
    type Value = Self;

    fn expecting(&self, to: &mut fmt::Formatter) -> fmt::Result {
        write!(to, "a list with each {} between [ and ]", T::NAME)
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut all: A) -> std::result::Result<Self, A::Error> {
        loop {
            match all.next_element_seed(Fields(T::check)) {
                Ok(Some(entry)) => self.0.push(entry),
                Ok(None) => return Ok(self),
                Err(cause) => {
                    let number = self.0.len() + 1;
                    return Err(A::Error::custom(format!("{} {number}: {cause}", T::NAME)));
                }
            }
        }
    }
}

fn number<T: Into<f64> + Copy>(name: &str, value: &Value, range: [T; 2]) -> Checked<f64> {
    let [least, most] = range.map(Into::into);
    let number = value.as_f64().filter(|it| (least..=most).contains(it));
    number.ok_or_else(|| format!("{name} must be a number from {least} to {most}, not {value}"))
}

fn key(name: &str, value: &Value) -> Checked<u8> {
    let key = value.as_f64().filter(|it| (0.0..=127.0).contains(it) && it.fract() == 0.0);
    key.map(|it| it as u8)
        .ok_or_else(|| format!("{name} must be a whole MIDI number from 0 to 127, not {value}"))
}

fn span(start_s: &Value, end_s: &Value, least_s: f64) -> Checked<(f64, f64)> {
    let (start_s, end_s) = (number("start_s", start_s, TIME_S)?, number("end_s", end_s, TIME_S)?);
    match end_s > start_s && end_s - start_s > least_s - 1e-5 {
        true => Ok((start_s, end_s)),
        false if end_s > start_s => Err(format!("it must last at least {least_s} s")),
        false => Err(format!("its end_s, {end_s}, must be after its start_s, {start_s}")),
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredTempo {
    time_s: Value,
    bpm: Value,
}

impl Entry for StoredTempo {
    const NAME: &str = "tempo";
    type Checked = (f64, f64);

    fn check(self) -> Checked<(f64, f64)> {
        Ok((
            number("time_s", &self.time_s, [0.0, f64::from(u32::MAX)])?,
            number("bpm", &self.bpm, BPM)?,
        ))
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredStretch {
    start_s: Value,
    end_s: Value,
    #[serde(default)]
    sung: Vec<u16>,
}

impl Entry for StoredStretch {
    const NAME: &str = "stretch";
    type Checked = Stretch;

    fn check(self) -> Checked<Stretch> {
        let (start_s, end_s) = span(&self.start_s, &self.end_s, 0.0)?;
        Ok(Stretch { start_s, end_s, sung: self.sung.into() })
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredNote {
    start_s: Value,
    end_s: Value,
    key: Value,
    cents: Option<Value>,
    level_db: Option<Value>,
    force_db: Option<Value>,
    slurred: Option<Value>,
    technique: Option<Value>,
    print: Option<Print>,
    curves: Option<Object<StoredCurves>>,
}

impl Entry for StoredNote {
    const NAME: &str = "note";
    type Checked = TakeNote;

    fn check(self) -> Checked<TakeNote> {
        let (start_s, end_s) = span(&self.start_s, &self.end_s, SHORTEST_S)?;
        let mut note = TakeNote::new(start_s, end_s, key("key", &self.key)?);
        for (name, value, range, field) in [
            ("cents", self.cents, [-100.0, 100.0], &mut note.cents),
            ("level_db", self.level_db, LEVEL_DB, &mut note.level_db),
            ("force_db", self.force_db, FORCE_DB, &mut note.force_db),
        ] {
            *field = value.map_or(Ok(*field), |it| number(name, &it, range).map(|it| it as f32))?;
        }
        if let Some(value) = self.slurred {
            note.slurred =
                value.as_bool().ok_or(format!("slurred must be true or false, not {value}"))?;
        }
        if let Some(value) = self.technique {
            let is_it = |it: &Technique| {
                value.as_str().is_some_and(|own| own.eq_ignore_ascii_case(it.name()))
            };
            let names = Technique::ALL.map(|it| it.name().to_lowercase()).join(", ");
            let fault = || format!("technique must be one of {names}, not {value}");
            note.technique = Some(Technique::ALL.into_iter().find(is_it).ok_or_else(fault)?);
        }
        if self.print.iter().flat_map(|print| print.0).flatten().any(|db| db.abs() > PRINT_DB) {
            return Err(format!("its print must hold numbers from -{PRINT_DB} to {PRINT_DB}"));
        }
        note.print = self.print.map(Arc::new);
        if let Some(Object(curves)) = self.curves {
            note.curves = Arc::new(curves.check(end_s - start_s)?);
        }
        Ok(note)
    }
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct StoredCurves {
    length_s: Option<Value>,
    bend: Vec<i16>,
    slide: Vec<i16>,
    vibrato: Vec<i16>,
    depth: Vec<i16>,
    swell: Vec<i16>,
    ripple: Vec<i16>,
    colour: Vec<i16>,
}

impl StoredCurves {
    fn check(self, note_s: f64) -> Checked<Curves> {
        let Self { length_s, bend, slide, vibrato, depth, swell, ripple, colour } = self;
        let all = [bend, slide, vibrato, depth, swell, ripple, colour];
        let count = all.iter().map(Vec::len).max().unwrap_or(0);
        if all.iter().any(|curve| ![0, count].contains(&curve.len())) {
            return Err("its curves must all have the same number of points".into());
        }
        let length_s =
            length_s.map_or(Ok(note_s), |it| number("length_s", &it, [1e-3, LONGEST_S]))?;
        let point = |n: usize| all.each_ref().map(|curve| curve.get(n).copied().unwrap_or(0));
        Ok(match all.iter().flatten().all(|&value| value == 0) {
            true => Curves::default(),
            false => Curves { length_s: length_s as f32, points: (0..count).map(point).collect() },
        })
    }
}
