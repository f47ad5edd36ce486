//! The engine's slots for instruments, and their positions in the parameters' lists.
//!
//! Hosts store automation as a normalised value, so no list ever changes its length or order. The
//! short list (the Instrument parameter) has eight values. The long list (Any instrument) has all.

use timbrel_engine::Section;
use timbrel_engine::internal::InstrumentChoice;

/// The length of the long list. Built-in instruments fill it upwards from its start, and sections
/// downwards from position 59. The positions between them are silent.
pub const SLOTS: usize = 63;
pub const USER_SLOTS: [usize; 2] = [61, 62];
/// The position of each of [`Section::ALL`]. A further section would take 56.
const SECTION_POSITIONS: [usize; Section::ALL.len()] = [57, 58, 59];
/// The slot for each value of the Instrument and Morph to parameters. The sixth stays empty.
pub const SHORT_LIST: [usize; 8] = [0, 1, 2, 3, 4, 60, USER_SLOTS[0], USER_SLOTS[1]];

/// The editor's tabs, as (title, instruments). A family's section comes first, and then its
/// instruments from high to low.
pub const FAMILIES: [(&str, &[&str]); 5] = [
    ("Brass", &["brass", "trumpet", "horn", "trombone", "tuba"]),
    ("Wind", &["woodwinds", "flute", "oboe", "clarinet", "saxophone", "bassoon"]),
    ("Strings", &["strings", "violin", "erhu", "viola", "cello", "double-bass"]),
    ("Plucked", &["harp", "guitar", "electric-bass"]),
    ("Other", &["voice", "piano", "electric-piano", "marimba"]),
];

/// The slot for a position in the long list. The two differ only for sections, whose slots lie far
/// past the models'.
pub fn of_listed(listed: usize) -> usize {
    let section = SECTION_POSITIONS.iter().position(|&position| position == listed);
    section.map_or(listed, |n| Section::ALL[n].place)
}

/// The position of a slot in the long list.
pub fn listed(slot: usize) -> usize {
    (0..SLOTS).find(|&listed| of_listed(listed) == slot).unwrap_or(slot)
}

/// The slots of one of [`FAMILIES`].
pub fn members(family: usize) -> impl Iterator<Item = usize> {
    let slot = |name: &&str| {
        (0..SLOTS).map(of_listed).find(|&slot| InstrumentChoice::name_of(slot) == Some(name))
    };
    FAMILIES[family].1.iter().filter_map(slot)
}

/// Which of the two user models a slot holds, if either.
pub fn user_index(slot: usize) -> Option<usize> {
    USER_SLOTS.iter().position(|&user| user == slot)
}

/// A name such as `double-bass`, as the plugin shows it.
pub fn title(name: &str) -> String {
    name[..1].to_uppercase() + &name[1..].replace('-', " ")
}

/// A slot's display name, or `None` if the slot is empty.
pub fn name(slot: usize) -> Option<String> {
    let built_in = InstrumentChoice::name_of(slot).map(title);
    built_in.or_else(|| Some(format!("User {}", ["A", "B"][user_index(slot)?])))
}

#[cfg(test)]
mod tests {
    use timbrel_engine::model::SHIPPED;

    use super::*;

    #[test]
    fn every_instrument_has_one_family_and_the_empty_place_is_empty() {
        let mut listed = Vec::from_iter((0..FAMILIES.len()).flat_map(members));
        listed.sort();
        assert_eq!(
            listed,
            Vec::from_iter((0..SHIPPED.len()).chain(Section::ALL.map(|section| section.place)))
        );
        assert_eq!(name(SHORT_LIST[5]), None);
    }
}
