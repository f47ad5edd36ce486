//! Sections: families of instruments that divide the notes between them by pitch.

/// The first section's slot. Sections are not models, so their slots lie far past any model's.
const FIRST_PLACE: usize = 1 << 16;

/// A family of the built-in instruments. Each note goes to the member whose range it lies in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Section {
    /// The name that selects this section.
    pub name: &'static str,
    /// The slot that selects this section in [`Controls::instrument`](crate::Controls::instrument).
    /// The members are found among the loaded models by name.
    pub place: usize,
    /// The members' model names, from the lowest to the highest.
    pub members: [&'static str; 4],
    /// The lowest MIDI key of each member except the first.
    splits: [u8; 3],
}

impl Section {
    /// Every section. Saved projects refer to them by position.
    pub const ALL: [Self; 3] = [
        Self {
            name: "strings",
            place: FIRST_PLACE,
            members: ["double-bass", "cello", "viola", "violin"],
            splits: [39, 55, 62],
        },
        Self {
            name: "brass",
            place: FIRST_PLACE + 1,
            members: ["tuba", "trombone", "horn", "trumpet"],
            splits: [43, 55, 63],
        },
        Self {
            name: "woodwinds",
            place: FIRST_PLACE + 2,
            members: ["bassoon", "clarinet", "oboe", "flute"],
            splits: [55, 66, 74],
        },
    ];

    /// The section whose slot is `place`, if any.
    pub fn at(place: usize) -> Option<Self> {
        Self::ALL.get(place.checked_sub(FIRST_PLACE)?).copied()
    }

    /// The member that plays `pitch`, which is a MIDI note number.
    pub(crate) fn member(self, pitch: f32) -> &'static str {
        self.members[self.splits.iter().filter(|&&key| pitch.round() >= f32::from(key)).count()]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::pitch_to_hz;
    use crate::files::model::SHIPPED;

    #[test]
    fn every_key_from_a_guitars_lowest_to_high_c_lies_in_its_members_range() {
        for section in Section::ALL {
            assert_eq!(Section::at(section.place), Some(section));
            for key in (40..=84u8).map(f32::from) {
                let member = SHIPPED.iter().find(|one| one.name == section.member(key)).unwrap();
                let range = member.manifest().unwrap().range;
                let reach = 0.97 * range.lowest_hz..1.03 * range.highest_hz;
                assert!(reach.contains(&pitch_to_hz(key)), "{}: {key}", member.name);
            }
        }
    }
}
