//! Reads and writes Audacity label tracks. Also reads them as text editors and spreadsheets save
//! them.
#![forbid(unsafe_code)]

mod exports;
mod line;
mod marks;
mod sheet;
mod track;

use std::io::{Read, Write};
use std::path::Path;

use exports::exports;
use line::{Parsed, on};
use sheet::Row;
pub(super) use sheet::words;
use track::track_row;

use super::hit::Hit;
use crate::controls::Domain;
use crate::error::{Error, Result};
use crate::files::output::OutputFile;

const LIMIT_MB: u64 = 16;
const LINE_KB: usize = 64;
const MOST_ROWS: usize = 500_000;

/// Writes a point label for each hit. The file is written completely or not at all.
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

/// UTF-16 is recognised by its byte-order mark, or by the zero byte in an ASCII character.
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

fn parse(text: &str, end_s: f64) -> Parsed<Vec<Hit>> {
    let text = text.replace("\r\n", "\n").replace(['\u{feff}', '\u{1a}'], "");
    let is_row = |&(line, _): &(&str, usize)| {
        let row = line.trim_matches(|c: char| c.is_whitespace() || ",;\"".contains(c));
        // Audacity puts a label's frequencies on a line of their own, after a backslash. A comment
        // needs a space after its `#`, as a spreadsheet's #N/A is not one.
        let is_aside = ["\\", "# ", "sep="].iter().any(|mark| row.to_lowercase().starts_with(mark));
        !row.is_empty() && !is_aside
    };
    let mut rows = Vec::new();
    for line in text.split(['\n', '\r']).zip(1..) {
        if line.0.len() > LINE_KB << 10 {
            return Err(on(line)(format!("it is over the limit of {LINE_KB} kB")));
        } else if is_row(&line) && rows.len() == MOST_ROWS {
            return Err(on(line)(format!("it is past the limit of {MOST_ROWS} rows")));
        }
        rows.extend(Some(line).filter(is_row));
    }
    let mut hits = Vec::new();
    for (mut sheet, rows) in exports(&rows)? {
        sheet.iter_mut().for_each(|sheet| sheet.learn_marks(rows.iter().map(|row| row.0), end_s));
        for &line in rows {
            let row = sheet.as_ref().and_then(|sheet| sheet.row(line.0));
            let row = row.unwrap_or_else(|| track_row(line.0));
            hits.push(row.and_then(|row| hit(row, end_s)).map_err(on(line))?);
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

fn hit((time_s, until_s, name): Row, end_s: f64) -> Parsed<Hit> {
    if until_s.is_some_and(|until_s| until_s < time_s) {
        return Err("it ends before it starts".into());
    } else if name.trim().is_empty() {
        return Err("it names no drum".into());
    } else if !(0.0..end_s).contains(&time_s) {
        return Err(format!("{time_s} s is outside the recording"));
    }
    Ok(Hit { time_s, domain: name.parse::<Domain>()?, level: 0.0 })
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
            "Take 3, verse\n\nlabel,start,end,comment\n,s,s,\nkh,0.5,0.6,checked\nsnare,1,,\n"
                .into(),
            "Start of the hit list\nNo.;End time;Drum;Start time\n1;0,6;kick, hat;0,5\n2;;s;1"
                .into(),
            "velocity\tOnset (ms)\tInstrument\n90\t500\tkh\n70\t1000\tsnare\t\t".into(),
            "Note,Time,Drum\n,[ms],\n\"late, \"\"soft\"\"\",500,kh\n,1e3,snare".into(),
            "start,drum\n-,\n0.5,kh\n1,snare".into(),
            "drum start\nkh 0.5\nsnare   1".into(),
            "start,end,label\n0,5,0,5,kick,hihat\n1,1,snare".into(),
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
    fn thousands_are_told_from_decimals() {
        for (text, wanted) in [
            ("start (ms),label\n500,h\n\"1,250\",k\n\"2,000\",s", &[0.5, 1.25, 2.0][..]),
            ("start (ms);label\n500;h\n1.250;k", &[0.5, 1.25]),
            ("start (ms);label\n1 250;k\n1'500;s\n2\u{202f}000,5;h", &[1.25, 1.5, 2.0005]),
            ("start (ms)\tlabel\n1,250.5\tk\n2,000\ts", &[1.2505, 2.0]),
            ("start (ms);label\n1,250;k\n937,5;s", &[0.001_25, 0.9375]),
            ("start (ms),label\n500.000,k\n750.000,s", &[0.5, 0.75]),
            ("Time (ms)  Drum\n1,250  kick", &[1.25]),
            ("start (s);label\n1,250;k", &[1.25]),
        ] {
            let hits = parse(text, 3.0).unwrap();
            let is_right = |(hit, s): (&Hit, &f64)| (hit.time_s - s).abs() < 1e-9;
            assert!(hits.len() == wanted.len() && hits.iter().zip(wanted).all(is_right), "{text}");
        }
        let hits = parse("start\tlabel\n999.5\tk\n1,250\ts", 2000.0).unwrap();
        assert_eq!(hits[1].time_s, 1250.0);
    }

    #[test]
    fn joined_exports_keep_every_row() {
        let [first, second] = ["label,start\nkh,0.5\n", "Start (ms);Drum\n1000;snare\n"];
        for text in [
            format!("{first}label,start\nsnare,1"),
            format!("{first}\u{feff}{second}"),
            format!("Take 1\nTempo,120\n{first}\nTake 2\nTempo,96\n{second}"),
            format!("0.5\t0.5\tkh\n{second}"),
            format!("start,end,label\n0.5,0.5,kh\n{second}{second}"),
            format!("label,start\n{}{second}", "kh,0.5\n".repeat(99)),
        ] {
            assert_eq!(parse(&text, 2.0), parse(TRACK, 2.0), "{text}");
        }
    }

    #[test]
    fn a_row_that_cannot_be_understood_is_named() {
        for (row, cause) in [
            ("1.5\t1.5\tcowbell", "\"cowbell\" is not"),
            ("1.5\t1.5\t", "names no drum"),
            ("\t1.5\tkick", "no start"),
            (",1.5,kick", "no start"),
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
    fn a_sheets_row_is_never_read_from_the_wrong_column() {
        for (sheet, cause) in [
            ("start,end,label\n,0.100,kick", "line 2: it has no start"),
            ("Verse\nend;label;start\n0,1;kick", "line 3: it has no start"),
            ("label,start,end\nkick,0,5,0,6", "line 2: it has 5 cells"),
            ("label,start\n,beats\nkick,1", "line 2: times have to be in seconds"),
            ("label,start\nkick,soon", "line 2: expected a time"),
            ("label,start\n,0.5", "line 2: it names no drum"),
            ("label,start\nkick,0.5\ncowbell,1\nlabel,start\nkick,1.5", "line 3: \"cowbell\""),
            ("label,start\nkick,0.5\nkick,\nlabel,start\nkick,1.5", "line 3: it has no start"),
            ("kick,0.5\nlabel,start\nkick,1.5", "line 1: expected a start"),
            ("start (ms),label\n\"2,500\",kick", "line 2: 2.5 s is outside"),
            ("start (ms),label\n\"1,25,0\",kick", "line 2: expected a time"),
            ("Time (ms)\n1\tkick", "line 1: the heading has to name"),
            (
                &format!("start,label\n1,kick{}", ",".repeat(3_000_000)),
                "line 2: it is over the limit",
            ),
        ] {
            let message = parse(sheet, 2.0).unwrap_err();
            assert!(message.starts_with(cause), "{message}");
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
