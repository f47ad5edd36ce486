//! The families of instrument that a fit chooses among.

use timbrel_engine::model::Manifest;

/// It decides which instruments a fit may start from, and whether notes are held or die away.
#[derive(Clone, Copy, Debug, PartialEq)]
#[allow(missing_docs, reason = "the names say it")]
pub enum Family {
    Brass,
    Woodwind,
    Bowed,
    Voice,
    Plucked,
}

impl Family {
    /// In the order that menus show.
    pub const ALL: [Self; 5] =
        [Self::Brass, Self::Woodwind, Self::Bowed, Self::Voice, Self::Plucked];

    /// As the command takes it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Brass => "brass",
            Self::Woodwind => "woodwind",
            Self::Bowed => "bowed",
            Self::Voice => "voice",
            Self::Plucked => "plucked",
        }
    }

    fn members(self) -> &'static [&'static str] {
        match self {
            Self::Brass => &["trumpet", "horn", "trombone", "tuba"],
            Self::Woodwind => &["flute", "oboe", "clarinet", "saxophone", "bassoon"],
            Self::Bowed => &["violin", "erhu", "viola", "cello", "double-bass"],
            Self::Voice => &["voice"],
            Self::Plucked => {
                &["electric-bass", "guitar", "harp", "marimba", "electric-piano", "piano"]
            }
        }
    }

    /// The family of a built-in instrument, or of one that was fitted.
    pub(crate) fn of(manifest: &Manifest) -> Option<Self> {
        let stated = Self::ALL.into_iter().find(|it| manifest.training["family"] == it.name());
        stated.or(Self::ALL.into_iter().find(|it| it.members().contains(&manifest.name.as_str())))
    }

    /// Whether a fit to this family may start from this model. A plucked instrument may start from
    /// any, as so few are built in.
    pub(crate) fn may_start_from(self, manifest: &Manifest) -> bool {
        self == Self::Plucked || Self::of(manifest).is_none_or(|own| own == self)
    }
}

#[cfg(test)]
mod tests {
    use timbrel_engine::model::SHIPPED;

    use super::*;

    #[test]
    fn every_built_in_instrument_has_one_family() {
        let mut members = Family::ALL.map(Family::members).concat();
        let mut shipped = Vec::from_iter(SHIPPED.iter().map(|model| model.name));
        members.sort();
        shipped.sort();
        assert_eq!(members, shipped);
    }
}
