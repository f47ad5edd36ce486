//! Reads an MP4 file's index: its sound track, and which of that track's frames are the recording
//! and not its encoder's delay and padding.

use std::fs::File;

use super::edit::Edit;
use crate::files::audio::read::bytes::{after_tags, number, read};
use crate::files::audio::read::source::{JOINED, Parsed};

/// The limit on top-level boxes. A day of audio in fragments of 0.1 s stays under it.
const MOST_BOXES: usize = 2_000_000;
/// The limit on the index, the `moov` box. A day of AAC needs 16 MB.
const INDEX_MB: u64 = 64;

pub struct Index {
    /// The delay and the length, from Apple's `iTunSMPB` tag or else from the edit list.
    pub edit: Edit,
    /// The contents of the sound track's `mdia` box.
    pub sound: Option<Vec<u8>>,
    pub has_fragments: bool,
}

impl Index {
    /// The sound track's encoding, and its sample description.
    pub fn description(&self) -> Option<(&[u8], &[u8])> {
        let entries = find(self.sound.as_ref()?, "minf/stbl/stsd")?.get(8..)?;
        let (encoding, skip, len) = header(entries, entries.len() as u64)?;
        Some((encoding, &entries[skip..len as usize]))
    }
}

pub fn index(file: &File) -> Parsed<Index> {
    let (end, mut at, mut edit, mut has_fragments) = (file.metadata()?.len(), 0, None, false);
    let mut sound = None;
    for _ in 0..MOST_BOXES {
        let start = read(file, at..at + 16)?;
        let Some((kind, skip, len)) = header(&start, end - at) else { break };
        if kind == b"moov" {
            if edit.is_some() {
                return Err(JOINED.into());
            } else if len > INDEX_MB << 20 {
                return Err(format!("its index is over the limit of {INDEX_MB} MB").into());
            }
            let movie = read(file, at + skip as u64..at + len)?;
            edit = Some(of_movie(&movie)?.unwrap_or_default());
            sound = sound_track(&movie).and_then(|track| find(track, "mdia")).map(Vec::from);
        }
        has_fragments |= kind == b"moof";
        at += len;
    }
    // A fragmented file states no length, so only an incomplete last box shows that it was cut.
    let is_cut_short = has_fragments && after_tags(file, at)? < end;
    Ok(Index { edit: Edit { is_cut_short, ..edit.unwrap_or_default() }, sound, has_fragments })
}

/// A box's (type, header length, total length), if the box fits in `room` bytes.
fn header(bytes: &[u8], room: u64) -> Option<(&[u8], usize, u64)> {
    let (skip, len) = match number(bytes.get(..4)?, true) {
        0 => (8, room),
        1 => (16, number(bytes.get(8..16)?, true)),
        len => (8, len),
    };
    (skip as u64..=room).contains(&len).then_some((bytes.get(4..8)?, skip, len))
}

/// The contents of each box of this kind.
fn boxes<'a>(mut bytes: &'a [u8], wanted: &'a [u8]) -> impl Iterator<Item = &'a [u8]> {
    let next = move || {
        let (kind, skip, len) = header(bytes, bytes.len() as u64)?;
        let (whole, rest) = bytes.split_at(len as usize);
        bytes = rest;
        Some((kind, &whole[skip..]))
    };
    std::iter::from_fn(next).filter(move |found| found.0 == wanted).map(|found| found.1)
}

/// The contents of the first box at a path such as `mdia/hdlr`.
pub fn find<'a>(bytes: &'a [u8], path: &'a str) -> Option<&'a [u8]> {
    path.split('/').try_fold(bytes, |within, kind| boxes(within, kind.as_bytes()).next())
}

/// The size in bytes of a time field in this box, which depends on the box's version.
fn width(contents: &[u8]) -> usize {
    if contents.first() == Some(&1) { 8 } else { 4 }
}

/// (ticks per second, length in seconds), from an `mvhd` or `mdhd` box.
pub fn clock(contents: &[u8]) -> Option<(f64, f64)> {
    let (scale, rest) = contents.get(4 + 2 * width(contents)..)?.split_at_checked(4)?;
    let scale = Some(number(scale, true) as f64).filter(|&scale| scale > 0.0)?;
    Some((scale, number(rest.get(..width(contents))?, true) as f64 / scale))
}

fn sound_track(movie: &[u8]) -> Option<&[u8]> {
    let is_sound =
        |track: &&[u8]| find(track, "mdia/hdlr").and_then(|x| x.get(8..12)) == Some(b"soun");
    boxes(movie, b"trak").find(is_sound)
}

fn of_movie(movie: &[u8]) -> Parsed<Option<Edit>> {
    let Some(track) = sound_track(movie) else { return Ok(None) };
    let clocks = find(movie, "mvhd").and_then(clock).zip(find(track, "mdia/mdhd").and_then(clock));
    let Some(((movie_scale, _), (scale, whole))) = clocks else { return Ok(None) };
    if let Some((delay, length)) = apple_note(movie) {
        let length = (length > 0.0).then_some(length / scale);
        return Ok(Some(Edit { delay: Some(delay / scale), length, ..Edit::default() }));
    }
    let list = find(track, "edts/elst").unwrap_or_default();
    let (width, entries) = (width(list), list.get(8..).unwrap_or_default());
    // An entry with a negative start is an empty edit, which only delays the sound to match the
    // video.
    let mut played = entries.chunks_exact(2 * width + 4).filter(|entry| entry[width] < 0x80);
    let Some(entry) = played.next() else { return Ok(None) };
    if played.next().is_some() {
        return Err(
            "it is cut together by an edit list, which is not supported; export it as WAV".into()
        );
    }
    let delay = number(&entry[width..2 * width], true) as f64 / scale;
    let rough = number(&entry[..width], true) as f64 / movie_scale;
    // The movie's time scale is coarse, and the track's counts samples, so the track's length is
    // used if the two agree.
    let length =
        if (whole - delay - rough).abs() <= 1.0 / movie_scale { whole - delay } else { rough };
    // In a fragmented file, the index was written before the length was known.
    let length = (rough > 0.0 && find(movie, "mvex").is_none()).then_some(length);
    Ok(Some(Edit { delay: Some(delay), length, ..Edit::default() }))
}

/// (delay, length) in samples: the second and fourth hexadecimal words of the `iTunSMPB` tag.
fn apple_note(movie: &[u8]) -> Option<(f64, f64)> {
    let items = find(find(movie, "udta/meta")?.get(4..)?, "ilst")?;
    let is_note = |item: &&[u8]| find(item, "name").is_some_and(|name| name.ends_with(b"iTunSMPB"));
    let text =
        str::from_utf8(find(boxes(items, b"----").find(is_note)?, "data")?.get(8..)?).ok()?;
    let word = |n: usize| u64::from_str_radix(text.split_whitespace().nth(n)?, 16).ok();
    Some((word(1)? as f64, word(3)? as f64))
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    fn boxed(kind: &str, parts: &[&[u8]]) -> Vec<u8> {
        let contents = parts.concat();
        [&(contents.len() as u32 + 8).to_be_bytes(), kind.as_bytes(), &contents].concat()
    }

    /// Two seconds at 48 kHz, with these edits, each a length in ms and a start in samples.
    fn movie(edits: &[[i32; 2]], note: &str) -> Vec<u8> {
        let words =
            |words: &[i32]| Vec::from_iter(words.iter().flat_map(|word| word.to_be_bytes()));
        let entries = Vec::from_iter(edits.iter().flat_map(|&[len, start]| [len, start, 1 << 16]));
        let list = boxed("edts", &[&boxed("elst", &[&[0; 8], &words(&entries)])]);
        let medium = [
            boxed("mdhd", &[&words(&[0, 0, 0, 48_000, 96_000])]),
            boxed("hdlr", &[&[0; 8], b"soun"]),
        ];
        let item =
            [boxed("name", &[b"\0\0\0\0iTunSMPB"]), boxed("data", &[&[0; 8], note.as_bytes()])];
        let items = boxed("ilst", &[&boxed("----", &[&item.concat()])]);
        [
            boxed("mvhd", &[&words(&[0, 0, 0, 1000, 2000])]),
            boxed("trak", &[&list, &boxed("mdia", &[&medium.concat()])]),
            boxed("udta", &[&boxed("meta", &[&[0; 4], &items])]),
        ]
        .concat()
    }

    #[test]
    fn the_delay_and_the_length_are_exact_to_the_sample() {
        let samples = |edits: &[[i32; 2]], note: &str| {
            let edit = of_movie(&movie(edits, note)).unwrap()?;
            Some([edit.delay?, edit.length?].map(|seconds| (seconds * 48e3).round() as u32))
        };
        assert_eq!(samples(&[[1979, 1024]], ""), Some([1024, 94_976]));
        assert_eq!(samples(&[[40, -1], [1500, 2048]], ""), Some([2048, 72_000]));
        assert_eq!(
            samples(&[], " 00000000 00000840 00000010 0000000000016EB0"),
            Some([2112, 93_872])
        );
        assert_eq!(samples(&[], ""), None);
        assert!(of_movie(&movie(&[[500, 0], [500, 48_000]], "")).is_err());
    }

    #[test]
    fn a_scrambled_index_gives_finite_times_or_none() {
        let mut random = rand_pcg::Pcg32::seed_from_u64(1);
        for round in 0..20_000 {
            let mut bytes = movie(&[[1979, 1024]], ["", " 0 840 10 16EB0"][round % 2]);
            for _ in 0..3 {
                let at = random.random_range(0..bytes.len());
                bytes[at] = [0, 1, 9, 0xff, random.random()][random.random_range(0..5)];
            }
            if let Ok(Some(Edit { delay, length, .. })) = of_movie(&bytes) {
                assert!([delay, length].iter().flatten().all(|x| (0.0..f64::MAX).contains(x)));
            }
        }
    }
}
