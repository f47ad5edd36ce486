//! Which drums sound at a hit.

use std::fmt;
use std::str::FromStr;

/// Every drum's name. The bits of a [`Domain`] and every per-drum array are in this order.
pub const PADS: [&str; 10] =
    ["kick", "snare", "hihat", "open-hihat", "low-tom", "tom", "high-tom", "clap", "crash", "ride"];
/// The three drums that a drum model's networks are trained on.
pub const DRUMS: [&str; 3] = [PADS[0], PADS[1], PADS[2]];
/// (closed hi-hat, open hi-hat), as indices into [`PADS`]. Striking the first stops the second.
pub(crate) const CHOKE: (usize, usize) = (2, 3);
/// Each drum's usual level relative to the others, as the RMS of its attack.
pub const BALANCE: [f32; PADS.len()] = [1.0, 0.6, 0.18, 0.2, 0.7, 0.65, 0.6, 0.35, 0.25, 0.14];
/// The level of a kick at full velocity.
pub(crate) const FULL_LEVEL: f32 = 0.22;
/// The General MIDI keys that play each drum. MIDI out sends the first of them.
pub const DRUM_KEYS: [&[u8]; PADS.len()] = [
    &[36, 35],
    &[38, 37, 40],
    &[42, 44],
    &[46],
    &[43, 41],
    &[47, 45],
    &[50, 48],
    &[39],
    &[49, 52, 55, 57],
    &[51, 53, 59],
];
const SPELLINGS: [&str; PADS.len()] = [
    "kick kicks k bd bassdrum kickdrum",
    "snare snares s sd snaredrum",
    "hihat h hh hat hihats hats highhat closedhihat closedhat hihatclosed closedhh hhclosed",
    "openhihat openhat openhihats openhats hihatopen hatopen openhh hhopen ohh",
    "lowtom lowtoms lotom floortom tomlow",
    "tom toms midtom middletom tommid",
    "hightom hightoms hitom tomhigh",
    "clap claps handclap",
    "crash crashes crashcymbal",
    "ride rides ridecymbal",
];
const RESTS: [&str; 3] = ["none", "mute", "rest"];

/// The drum that a General MIDI key plays, as an index into [`PADS`].
pub fn drum_of_key(key: u8) -> Option<usize> {
    DRUM_KEYS.iter().position(|keys| keys.contains(&key))
}

/// Any set of drums. It parses from and prints as `kick+hihat`, or `none`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Domain(u16);

impl Domain {
    /// The seven non-empty sets of kick, snare and hi-hat. The networks use their indices here.
    pub const ALL: [Self; 7] = [Self(1), Self(2), Self(3), Self(4), Self(5), Self(6), Self(7)];

    /// The drums in this set, as indices into [`PADS`]: 0 is the kick, 1 the snare and 2 the
    /// hi-hat.
    pub fn drums(self) -> impl Iterator<Item = usize> + Clone {
        (0..PADS.len()).filter(move |drum| self.0 >> drum & 1 == 1)
    }

    /// The level that a kick would have, if these drums together have `level` in their usual balance.
    pub(crate) fn kicks_level(self, level: f32) -> f32 {
        level / self.drums().map(|drum| BALANCE[drum].powi(2)).sum::<f32>().sqrt()
    }

    pub(crate) fn only_drum(self) -> Option<usize> {
        self.drums().next().filter(|_| self.0.count_ones() == 1)
    }

    pub(crate) fn of(drum: usize) -> Self {
        Self(1 << drum)
    }

    pub(crate) fn with(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    /// Applies (from, to) rules. A rule for the whole set wins. Without one, each drum is remapped
    /// by its own rule.
    pub(crate) fn remapped(self, rules: &[(Self, Self)]) -> Self {
        let rule = |domain: Self| rules.iter().rfind(|rule| rule.0 == domain).map(|rule| rule.1);
        let each = self.drums().map(Self::of).map(|one| rule(one).unwrap_or(one));
        rule(self).unwrap_or(each.fold(Self(0), Self::with))
    }
}

impl fmt::Display for Domain {
    fn fmt(&self, to: &mut fmt::Formatter) -> fmt::Result {
        let names: Vec<&str> = self.drums().map(|drum| PADS[drum]).collect();
        if names.is_empty() { to.write_str(RESTS[0]) } else { to.write_str(&names.join("+")) }
    }
}

impl FromStr for Domain {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let lower = text.to_lowercase();
        let letters = |part: &str| -> String {
            part.split(|c: char| !c.is_alphanumeric()).filter(|&word| word != "and").collect()
        };
        let parts = lower.split(['+', ',', '&', '/']).map(letters);
        match parts.map(|part| spelt(part.as_bytes())).try_fold(0, |all, bits| Some(all | bits?)) {
            Some(bits @ 1..) => Ok(Self(bits)),
            _ if RESTS.contains(&&letters(&lower)[..]) => Ok(Self(0)),
            _ => {
                let shown: String = text.trim().chars().take(40).collect();
                Err(format!(
                    "{shown:?} is not {}, several of those joined by +, or none",
                    PADS.join(", ")
                ))
            }
        }
    }
}

/// Parses drum names that are run together into a bit set, preferring the longest name that fits.
fn spelt(letters: &[u8]) -> Option<u16> {
    let mut from = vec![Some(0); letters.len() + 1];
    for at in (0..letters.len()).rev() {
        let all = (0..PADS.len())
            .flat_map(|drum| SPELLINGS[drum].split(' ').map(move |name| (drum, name)));
        let fitting = all.filter(|one| letters[at..].starts_with(one.1.as_bytes()));
        let read = fitting
            .filter_map(|(drum, name)| Some((name.len(), from[at + name.len()]? | 1 << drum)));
        from[at] = read.max().map(|longest| longest.1);
    }
    from[0]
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
        assert!(PADS.iter().all(|name| domain(name).to_string() == *name));
        for (text, read) in [
            ("hihat snare", "snare+hihat"),
            ("Kicks", "kick"),
            ("tom+s", "snare+tom"),
            ("Floor Tom", "low-tom"),
        ] {
            assert_eq!(domain(text).to_string(), read);
        }
        assert_eq!(domain("Mute").drums().count(), 0);
        assert!(["", "+", "tomb", "kick2", "shaker"].iter().all(|t| t.parse::<Domain>().is_err()));
    }

    #[test]
    fn rules_swap_drums_within_a_domain_unless_it_has_its_own() {
        let rules = [("k", "s"), ("s", "k"), ("sh", "none")].map(|(a, b)| (domain(a), domain(b)));
        for (from, to) in [("k", "s"), ("kh", "sh"), ("ks", "ks"), ("sh", "none"), ("h", "h")] {
            assert_eq!(domain(from).remapped(&rules), domain(to));
        }
    }
}
