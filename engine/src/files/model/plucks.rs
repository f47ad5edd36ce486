//! The notes of a plucked or struck instrument, each as a sum of decaying sines and noise.

use serde::{Deserialize, Serialize};

/// The most modes in one note.
pub const MOST_MODES: usize = 160;
const MOST_NOTES: usize = 512;

/// When an instrument plays its [`Plucks`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Plucked {
    /// In every technique, as a harp does.
    Always,
    /// Only in pizzicato, as a violin does.
    Pizzicato,
}

/// One recorded note. Its first tenth of a second has an RMS of 1.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Pluck {
    /// As a fractional MIDI number.
    pub pitch: f32,
    /// The recorded level, against the hardest of the notes around it.
    pub strength_db: f32,
    /// Each mode's [frequency in Hz, decay in nepers a second, cosine's amplitude, sine's amplitude].
    /// Those that are heard longest come first.
    pub modes: Vec<[f32; 4]>,
    /// What lies between the modes: each band's level in dB, at the times of [`Self::point_at`]. It
    /// fades to silence at the next point after these.
    #[serde(default)]
    pub noise: Vec<[i8; Pluck::BANDS]>,
}

impl Pluck {
    /// The bands of the noise.
    pub const BANDS: usize = 20;
    /// A band at this level is silent.
    pub const SILENT_DB: i8 = -90;
    /// The most points in the noise's envelope.
    pub const POINTS: usize = 16;
    /// Point `n` lies at `n` squared times this.
    pub const POINT_S: f32 = 0.008;

    /// The fractional number of the point at a time.
    pub fn point_at(time_s: f32) -> f32 {
        (time_s / Self::POINT_S).sqrt()
    }
}

/// What `plucks.json` holds. There is at least one note, and every number is in range.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Vec<Pluck>")]
pub struct Plucks(Vec<Pluck>);

impl Plucks {
    /// Every note.
    pub fn all(&self) -> &[Pluck] {
        &self.0
    }
}

impl TryFrom<Vec<Pluck>> for Plucks {
    type Error = String;

    fn try_from(notes: Vec<Pluck>) -> Result<Self, String> {
        let is_possible = |&[hz, decay, cosine, sine]: &[f32; 4]| {
            (1.0..=24_000.0).contains(&hz)
                && (0.01..=10_000.0).contains(&decay)
                && cosine.hypot(sine) <= 1000.0
        };
        let fits = |note: &Pluck| {
            (0.0..=127.0).contains(&note.pitch)
                && (-100.0..=0.0).contains(&note.strength_db)
                && (1..=MOST_MODES).contains(&note.modes.len())
                && note.modes.iter().all(is_possible)
                && note.noise.len() <= Pluck::POINTS
                && note.noise.as_flattened().iter().all(|&db| db <= 20)
        };
        match notes.iter().position(|note| !fits(note)) {
            _ if !(1..=MOST_NOTES).contains(&notes.len()) => {
                Err(format!("there have to be from 1 to {MOST_NOTES} notes"))
            }
            Some(n) => Err(format!("note {} has a number that is out of range", n + 1)),
            None => Ok(Self(notes)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_note_that_would_grow_or_has_no_modes_is_refused() {
        let read = |modes: &str| {
            let json = format!(r#"[{{"pitch": 60, "strength_db": 0, "modes": {modes}}}]"#);
            serde_json::from_str::<Plucks>(&json).is_ok()
        };
        assert!(read("[[262, 3, 0, 1]]"));
        for modes in ["[]", "[[262, -3, 0, 1]]", "[[1e9, 3, 0, 1]]", "[[262, 3, 1e30, 1]]"] {
            assert!(!read(modes), "{modes}");
        }
        assert!(serde_json::from_str::<Plucks>("[]").is_err());
    }
}
