//! The engine's places for instruments, and how the parameters count them.
//!
//! Hosts store automation as a share of a parameter's range, so no list ever changes its length.
//! Instrument has eight values. Any instrument has them all, and room for more.

use timbrel_engine::model::SHIPPED;

/// The built-in instruments come first, and the user's last. Those between are silent.
pub const PLACES: usize = 63;
pub const USER_PLACES: [usize; 2] = [PLACES - 2, PLACES - 1];
/// What each value of Instrument and of Morph to plays. The sixth stays empty.
pub const SHORT_LIST: [usize; 8] = [0, 1, 2, 3, 4, PLACES - 3, USER_PLACES[0], USER_PLACES[1]];

/// The built-in instruments as the editor lists them, each family from high to low.
pub const FAMILIES: [(&str, &[&str]); 4] = [
    ("Brass", &["trumpet", "horn", "trombone", "tuba"]),
    ("Wind", &["flute", "oboe", "clarinet", "saxophone", "bassoon"]),
    ("Strings", &["violin", "erhu", "viola", "cello", "double-bass"]),
    ("Other", &["voice", "electric-bass"]),
];

/// The places of one of [`FAMILIES`].
pub fn members(family: usize) -> impl Iterator<Item = usize> {
    let place = |name: &&str| SHIPPED.iter().position(|model| model.name == *name);
    FAMILIES[family].1.iter().filter_map(place)
}

/// Which of the user's models a place holds, if either.
pub fn user_index(place: usize) -> Option<usize> {
    USER_PLACES.iter().position(|&user| user == place)
}

/// Nothing if it is empty.
pub fn name(place: usize) -> Option<String> {
    let built_in = SHIPPED
        .get(place)
        .map(|model| model.name[..1].to_uppercase() + &model.name[1..].replace('-', " "));
    built_in.or_else(|| Some(format!("User {}", ["A", "B"][user_index(place)?])))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_instrument_has_one_family_and_the_empty_place_is_empty() {
        let mut listed = Vec::from_iter((0..FAMILIES.len()).flat_map(members));
        listed.sort();
        assert_eq!(listed, Vec::from_iter(0..SHIPPED.len()));
        assert_eq!(name(SHORT_LIST[5]), None);
    }
}
