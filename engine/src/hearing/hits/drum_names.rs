//! Finds the drum that a recording is named after.

use super::labels::words;
use crate::controls::{Domain, PADS};

/// (a drum, words that may stand anywhere in its name, the drum that they make of it).
const VARIANTS: [(&str, &str, &str); 3] = [
    ("hihat", "open opened opn op o oh", "open-hihat"),
    ("tom", "low lo lower floor flr l", "low-tom"),
    ("tom", "high hi higher h", "high-tom"),
];
/// Words that name a drum only if nothing else does. OH is an overhead microphone too.
const LAST_RESORTS: [(&str, &str); 3] = [("oh", "open-hihat"), ("ch", "hihat"), ("chh", "hihat")];

/// The one drum that a path such as `Kick 02`, `my_snares` or `Hats/open 1` names, as an index into
/// [`PADS`].
pub fn drum_in(path: &str) -> Result<usize, String> {
    let words = words(&path.replace(|c: char| c.is_numeric(), " "));
    let has = |any: &str| any.split(' ').any(|word| words.iter().any(|it| it == word));
    let (mut named, mut rest) = (Vec::new(), &words[..]);
    while !rest.is_empty() {
        let found = (1..=rest.len().min(3)).rev().find_map(|length| {
            let run = Some(rest[..length].concat()).filter(|run| run.len() > 1)?;
            Some((length, PADS[run.parse::<Domain>().ok()?.only_drum()?]))
        });
        named.extend(found.map(|found| found.1));
        rest = &rest[found.map_or(1, |found| found.0)..];
    }
    if named.is_empty() {
        named.extend(LAST_RESORTS.iter().filter(|it| has(it.0)).map(|it| it.1));
    }
    let varied = |drum: &&'static str| {
        let is_meant =
            |it: &&(&str, &str, &str)| it.0 == *drum && (has(it.1) || named.contains(&it.2));
        let variants = Vec::from_iter(VARIANTS.iter().filter(is_meant).map(|it| it.2));
        if variants.is_empty() { vec![*drum] } else { variants }
    };
    let meant = Vec::from_iter(named.iter().flat_map(varied));
    match Vec::from_iter((0..PADS.len()).filter(|&drum| meant.contains(&PADS[drum])))[..] {
        [drum] => Ok(drum),
        [] => Err(format!(
            "as an example, its name or its subfolder's has to be one of {}",
            PADS.join(", ")
        )),
        [a, b, ..] => Err(format!(
            "as an example, it has to be named after one drum, not both {} and {}",
            PADS[a], PADS[b]
        )),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_files_drum_is_read_from_its_whole_name() {
        for (drum, names) in [
            ("kick", &["Kick 02", "808BD", "Kick_OH", "kicks/low kick", "BassDrum"][..]),
            ("snare", &["example_snares", "snare open"]),
            ("hihat", &["my hi-hat", "HH_closed", "HiHat1", "909 CH", "hats/pedal hat"]),
            ("open-hihat", &["HH_open", "Open Hat 1", "hhopen", "OpenHH", "Hats/open 1", "808_OH"]),
            ("open-hihat", &["hihat 02 (half open)", "hats/open-hihat", "open/hh", "HH-O"]),
            ("low-tom", &["low_tom", "Tom 3 low", "Toms/floor", "tom_lo"]),
            ("tom", &["Tom's take", "toms/mid tom"]),
            ("high-tom", &["Tom_Hi", "toms/high 2"]),
        ] {
            names
                .iter()
                .for_each(|name| assert_eq!(drum_in(name).map(|n| PADS[n]), Ok(drum), "{name}"));
        }
        for (name, cause) in [("take 1", "one of kick"), ("Tom's kick", "both kick and tom")] {
            assert!(drum_in(name).unwrap_err().contains(cause), "{name}");
        }
    }
}
