//! Which drums sound at a hit.

use std::fmt;
use std::str::FromStr;

/// The drums, in the order of their bits and of every list of three.
pub const DRUMS: [&str; 3] = ["kick", "snare", "hihat"];
/// Each drum's usual level beside the others, as the RMS of its start.
pub const BALANCE: [f32; 3] = [1.0, 0.6, 0.18];
const SPELLINGS: [&[&str]; 3] = [
    &["kick", "k", "bd", "bassdrum", "kickdrum"],
    &["snare", "s", "sd", "snaredrum"],
    &["hihat", "h", "hh", "hat", "hihats", "hats", "highhat"],
];
const RESTS: [&str; 3] = ["none", "mute", "rest"];

/// Any set of kick, snare and hi-hat. It parses from and prints as `kick+hihat`, or `none`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Domain(u8);

impl Domain {
    /// The seven that have a drum. The networks know them by their place here.
    pub const ALL: [Self; 7] = [Self(1), Self(2), Self(3), Self(4), Self(5), Self(6), Self(7)];

    /// Its drums: 0 is the kick, 1 the snare and 2 the hi-hat.
    pub fn drums(self) -> impl Iterator<Item = usize> + Clone {
        (0..DRUMS.len()).filter(move |drum| self.0 >> drum & 1 == 1)
    }

    pub(crate) fn of(drum: usize) -> Self {
        Self(1 << drum)
    }

    pub(crate) fn with(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    /// A rule for this very domain wins. Without one, each drum follows its own.
    pub(crate) fn remapped(self, rules: &[(Self, Self)]) -> Self {
        let rule = |domain: Self| rules.iter().rfind(|rule| rule.0 == domain).map(|rule| rule.1);
        let each = self.drums().map(Self::of).map(|one| rule(one).unwrap_or(one));
        rule(self).unwrap_or(each.fold(Self(0), Self::with))
    }
}

impl fmt::Display for Domain {
    fn fmt(&self, to: &mut fmt::Formatter) -> fmt::Result {
        let names: Vec<&str> = self.drums().map(|drum| DRUMS[drum]).collect();
        if names.is_empty() { to.write_str(RESTS[0]) } else { to.write_str(&names.join("+")) }
    }
}

impl FromStr for Domain {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let lower = text.to_lowercase();
        let words = lower.split(|c: char| !c.is_alphanumeric()).filter(|&word| word != "and");
        let letters: String = words.collect();
        let (mut rest, mut bits) = (&letters[..], 0);
        loop {
            let all =
                SPELLINGS.iter().enumerate().flat_map(|(n, all)| all.iter().map(move |s| (n, s)));
            let longest = all.filter(|one| rest.starts_with(one.1)).max_by_key(|one| one.1.len());
            let Some((drum, spelling)) = longest else { break };
            (rest, bits) = (&rest[spelling.len()..], bits | 1 << drum);
        }
        if (rest.is_empty() && bits > 0) || RESTS.contains(&&letters[..]) {
            return Ok(Self(bits));
        }
        let shown: String = text.trim().chars().take(40).collect();
        Err(format!("{shown:?} is not kick, snare, hihat, several of those joined by +, or none"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn domain(text: &str) -> Domain {
        text.parse().unwrap()
    }

    #[test]
    fn names_read_as_people_type_them() {
        assert!(Domain::ALL.iter().all(|one| domain(&one.to_string()) == *one));
        for text in ["Kick + Hi-Hat", "kh", "HH & BD", "bass drum and hi hat", "hat/kick"] {
            assert_eq!(domain(text).to_string(), "kick+hihat");
        }
        assert_eq!(domain("Mute").drums().count(), 0);
        assert!(["", "+", "tom", "kick2", "shaker"].iter().all(|t| t.parse::<Domain>().is_err()));
    }

    #[test]
    fn rules_swap_drums_within_a_domain_unless_it_has_its_own() {
        let rules = [("k", "s"), ("s", "k"), ("sh", "none")].map(|(a, b)| (domain(a), domain(b)));
        for (from, to) in [("k", "s"), ("kh", "sh"), ("ks", "ks"), ("sh", "none"), ("h", "h")] {
            assert_eq!(domain(from).remapped(&rules), domain(to));
        }
    }
}
