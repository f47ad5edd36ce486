//! The built-in instrument that is nearest to each of General MIDI's programs.

use crate::controls::Technique;

/// `program` counts from 0. The sound effects have no instrument.
pub(super) fn instrument(program: u8) -> Option<(&'static str, Technique)> {
    let name = match program {
        0..=3 => "piano",
        4 | 5 | 7 => "electric-piano",
        8..=14 | 47 | 108 | 112..=119 => "marimba",
        16..=20 => "woodwinds",
        6 | 24..=31 | 104..=106 => "guitar",
        33..=39 => "electric-bass",
        40 | 110 => "violin",
        41 => "viola",
        42 => "cello",
        32 | 43 => "double-bass",
        44 | 45 | 48..=51 | 55 | 88..=103 => "strings",
        15 | 46 | 107 => "harp",
        52..=54 => "voice",
        56 | 59 => "trumpet",
        57 => "trombone",
        58 => "tuba",
        60 => "horn",
        61..=63 => "brass",
        64..=67 | 80..=87 => "saxophone",
        68 | 69 | 109 | 111 => "oboe",
        70 => "bassoon",
        21..=23 | 71 => "clarinet",
        72..=79 => "flute",
        120.. => return None,
    };
    let technique = match program {
        32 | 45 => Technique::Pizzicato,
        44 => Technique::Tremolo,
        _ => Technique::Normal,
    };
    Some((name, technique))
}
