//! The engine's places for instruments, and how the parameters count them.
//!
//! Hosts store automation as a share of a parameter's range, so no list ever changes its length.
//! Instrument has eight values. Any instrument has them all, and room for more.

use timbrel_engine::Section;
use timbrel_engine::model::SHIPPED;

/// The built-in instruments come first, and the sections and the user's last. Those between are silent.
pub const PLACES: usize = 63;
pub const USER_PLACES: [usize; 2] = [PLACES - 2, PLACES - 1];
const FIRST_SECTION: usize = PLACES - 3 - Section::ALL.len();
/// What each value of Instrument and of Morph to plays. The sixth stays empty.
pub const SHORT_LIST: [usize; 8] = [0, 1, 2, 3, 4, PLACES - 3, USER_PLACES[0], USER_PLACES[1]];

/// The built-in instruments as the editor lists them, each family whole and then from high to low.
pub const FAMILIES: [(&str, &[&str]); 4] = [
    ("Brass", &["brass", "trumpet", "horn", "trombone", "tuba"]),
    ("Wind", &["woodwinds", "flute", "oboe", "clarinet", "saxophone", "bassoon"]),
    ("Strings", &["strings", "violin", "erhu", "viola", "cello", "double-bass"]),
    ("Other", &["voice", "electric-bass"]),
];

/// The place of a value in the long list. The engine keeps sections far from the models.
pub fn of_listed(listed: usize) -> usize {
    listed
        .checked_sub(FIRST_SECTION)
        .and_then(|n| Section::ALL.get(n))
        .map_or(listed, |section| section.place)
}

/// The way back.
pub fn listed(place: usize) -> usize {
    (0..PLACES).find(|&listed| of_listed(listed) == place).unwrap_or(place)
}

fn built_in(place: usize) -> Option<&'static str> {
    SHIPPED.get(place).map(|model| model.name).or(Section::at(place).map(|section| section.name))
}

/// The places of one of [`FAMILIES`].
pub fn members(family: usize) -> impl Iterator<Item = usize> {
    let place =
        |name: &&str| (0..PLACES).map(of_listed).find(|&place| built_in(place) == Some(name));
    FAMILIES[family].1.iter().filter_map(place)
}

/// Which of the user's models a place holds, if either.
pub fn user_index(place: usize) -> Option<usize> {
    USER_PLACES.iter().position(|&user| user == place)
}

/// A name such as `double-bass`, as the plugin shows it.
pub fn title(name: &str) -> String {
    name[..1].to_uppercase() + &name[1..].replace('-', " ")
}

/// Nothing if it is empty.
pub fn name(place: usize) -> Option<String> {
    let built_in = built_in(place).map(title);
    built_in.or_else(|| Some(format!("User {}", ["A", "B"][user_index(place)?])))
}

#[cfg(test)]
mod tests {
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
