//! Audacity's label tracks, and what editors and spreadsheets make of them.
#![forbid(unsafe_code)]

use std::io::{Read, Write};
use std::path::Path;

use super::{Domain, Hit};
use crate::{Error, OutputFile, Result};

const LIMIT_MB: u64 = 16;

/// Writes a point label for each hit, whole or not at all.
pub fn write_labels(path: &Path, hits: &[Hit]) -> Result<()> {
    let row = |Hit { time_s, domain, .. }: &Hit| format!("{time_s:.6}\t{time_s:.6}\t{domain}\n");
    let (file, text) = (OutputFile::create(path)?, hits.iter().map(row).collect::<String>());
    file.handle()?.write_all(text.as_bytes()).map_err(|cause| file.error(cause))?;
    file.commit()
}

/// The hits of a label file, in order of time. Labels at the same time are one hit.
pub fn read_labels(path: &Path, end_s: f64) -> Result<Vec<Hit>> {
    let mut bytes = Vec::new();
    std::fs::File::open(path)
        .and_then(|file| file.take((LIMIT_MB << 20) + 1).read_to_end(&mut bytes))
        .map_err(|cause| Error::Read { path: path.into(), cause })?;
    let fail = |cause| Error::Labels { path: path.into(), cause };
    if bytes.len() as u64 > LIMIT_MB << 20 {
        return Err(fail(format!("it is over the limit of {LIMIT_MB} MB")));
    }
    parse(&decode(&bytes), end_s).map_err(fail)
}

/// UTF-16 is told by its mark, or by the zeros that digits have in it.
fn decode(bytes: &[u8]) -> String {
    let unit: fn([u8; 2]) -> u16 = match bytes {
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => u16::from_le_bytes,
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => u16::from_be_bytes,
        _ => return String::from_utf8_lossy(bytes).into_owned(),
    };
    String::from_utf16_lossy(
        &bytes.as_chunks().0.iter().map(|&pair| unit(pair)).collect::<Vec<_>>(),
    )
}

fn parse(text: &str, end_s: f64) -> std::result::Result<Vec<Hit>, String> {
    let text = text.replace("\r\n", "\n").replace(['\u{feff}', '\u{1a}'], "");
    let (mut hits, mut is_first) = (Vec::<Hit>::new(), true);
    for (line, number) in text.split(['\n', '\r']).zip(1..) {
        let row = line.trim_matches(|c: char| c.is_whitespace() || ",;\"".contains(c));
        // Audacity puts a label's frequencies on a line of their own, after a backslash. A
        // spreadsheet's #N/A is no comment.
        let is_aside = ["\\", "# ", "sep="].iter().any(|mark| row.to_lowercase().starts_with(mark));
        if row.is_empty() || is_aside {
            continue;
        }
        let is_heading =
            ["start", "time", "begin"].iter().any(|word| row.to_lowercase().starts_with(word));
        if !(std::mem::take(&mut is_first) && is_heading) {
            hits.push(hit(line, end_s).map_err(|cause| format!("line {number}: {cause}"))?);
        }
    }
    hits.sort_by(|a, b| a.time_s.total_cmp(&b.time_s));
    hits.dedup_by(|next, kept| {
        let same = next.time_s - kept.time_s < 1e-3;
        kept.domain = if same { kept.domain.with(next.domain) } else { kept.domain };
        same
    });
    Ok(hits)
}

fn hit(line: &str, end_s: f64) -> std::result::Result<Hit, String> {
    // An `e` starts no drum's name, and may be in a number.
    let split = line.find(|c: char| c.is_alphabetic() && !"eE".contains(c)).unwrap_or(line.len());
    let (times, name) = line.split_at(split);
    let time_s = match numbers(times).as_deref() {
        Some(&[start]) => start,
        Some(&[start, end]) if end >= start => start,
        Some([_, _]) => return Err("it ends before it starts".into()),
        _ => return Err("expected a start in seconds, perhaps an end, and then a drum".into()),
    };
    let plain = times.trim_matches(|c: char| !c.is_ascii_digit());
    if let Some((whole, rest)) = plain.split_once(',')
        && times.trim_end_matches([' ', '"']).ends_with(',')
        && whole != rest
        && [whole, rest].iter().all(|part| part.bytes().all(|byte| byte.is_ascii_digit()))
        && !times.contains(&format!("\"{plain}\""))
    {
        return Err(format!("{plain} could be one time or two; write times with a decimal point"));
    }
    if name.trim().is_empty() {
        return Err("it names no drum".into());
    }
    if !(0.0..end_s).contains(&time_s) {
        return Err(format!("{time_s} s is outside the recording"));
    }
    Ok(Hit { time_s, domain: name.parse::<Domain>()?, level: 0.0 })
}

/// The numbers before a row's name. What ends them tells whether commas part them.
fn numbers(times: &str) -> Option<Vec<f64>> {
    let by_commas = times.trim_end_matches([' ', '"']).ends_with(',');
    let mut quoted = false;
    let parts = |c: char| {
        quoted ^= c == '"';
        c.is_whitespace() || c == ';' || c == '"' || (c == ',' && by_commas && !quoted)
    };
    let spaced: String = times
        .chars()
        .zip(times.chars().map(parts))
        .map(|(c, parts)| if parts { ' ' } else { c })
        .collect();
    let fields: Vec<String> = match spaced.split_whitespace().collect::<Vec<_>>()[..] {
        // Decimal commas between commas.
        [a, b, c, d] if by_commas => vec![format!("{a}.{b}"), format!("{c}.{d}")],
        ref fields => fields.iter().map(|field| field.replace(',', ".")).collect(),
    };
    fields.iter().map(|field| field.parse().ok().filter(|x: &f64| x.is_finite())).collect()
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    const TRACK: &str = "0.500000\t0.500000\tkick+hihat\n1.000000\t1.000000\tsnare\n";

    #[test]
    fn a_track_reads_the_same_however_it_was_saved() {
        let wanted = parse(TRACK, 2.0).unwrap();
        assert_eq!(wanted.iter().map(|hit| hit.time_s).collect::<Vec<_>>(), [0.5, 1.0]);
        let texts = [
            format!("\u{feff}{}\r\n\r\n", TRACK.replace('\n', "\r\n").to_uppercase()),
            TRACK.replace('\n', "\r").replace('.', ","),
            TRACK.replace('\t', ","),
            TRACK.replace(['\t', '.'], ","),
            TRACK.replace('\t', ";").replace('.', ","),
            "sep=;\nStart;End;Label\n;;\n5,00E-01;0,75;Kick, Hi-Hat;;\n1;1;snare".into(),
            "\"0,5\",\"0,5\",\"kick, hihat\"\n1,1,\"snare\"".into(),
            "\"0,5\",kh\n1,s".into(),
            "1  snare\n0.5\t0.6\thh\n\\\t100.0\t900.0\n0.5 kick\n".into(),
        ];
        for text in texts {
            let units = |bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
            for bytes in
                [text.clone().into_bytes(), units(u16::to_le_bytes), units(u16::to_be_bytes)]
            {
                assert_eq!(parse(&decode(&bytes), 2.0).as_ref(), Ok(&wanted), "{text}");
            }
        }
    }

    #[test]
    fn a_row_that_cannot_be_understood_is_named() {
        for (row, cause) in [
            ("1.5\t1.5\tcowbell", "\"cowbell\" is not"),
            ("1.5\t1.5\t", "names no drum"),
            ("0,5,kick", "one time or two"),
            ("1.5\t1.2\tkick", "ends before"),
            ("-0.1\t0\tkick", "outside"),
            ("2.5\t2.5\tkick", "outside"),
            ("0:01.5\tkick", "in seconds"),
            ("kick", "in seconds"),
            ("#N/A\t1.5\tkick", "in seconds"),
            ("nan\tnan\tkick", "in seconds"),
        ] {
            let message = parse(&format!("{TRACK}\r\n{row}"), 2.0).unwrap_err();
            assert!(message.starts_with("line 4: ") && message.contains(cause), "{message}");
        }
    }

    #[test]
    fn a_scrambled_track_gives_hits_in_order_or_names_a_line() {
        let mut random = rand_pcg::Pcg32::seed_from_u64(1);
        for _ in 0..5000 {
            let mut bytes = TRACK.as_bytes().to_vec();
            for _ in 0..3 {
                bytes[random.random_range(0..TRACK.len())] =
                    b"\0\t\n\",.;-e19k\xc3\xff"[random.random_range(0..14)];
            }
            match parse(&decode(&bytes), 2.0) {
                Ok(hits) => {
                    assert!(hits.is_sorted_by(|a, b| a.time_s < b.time_s && b.time_s < 2.0))
                }
                Err(message) => assert!(message.starts_with("line ")),
            }
        }
    }
}
