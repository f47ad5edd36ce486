//! Reads byte ranges of a file, and skips the ID3 and APE tags that any file may have.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

/// Fewer stray bytes than this hold too little audio to warn about.
pub const STRAY_BYTES: u64 = 2048;

/// The unsigned integer that up to eight bytes encode.
pub fn number(bytes: &[u8], big_endian: bool) -> u64 {
    let push = |sum: u64, byte: &u8| sum << 8 | u64::from(*byte);
    if big_endian { bytes.iter().fold(0, push) } else { bytes.iter().rev().fold(0, push) }
}

/// The bytes of this range, as far as the file has them.
pub fn read(mut file: &File, range: Range<u64>) -> io::Result<Vec<u8>> {
    let wanted = range.end.saturating_sub(range.start);
    let mut bytes = Vec::with_capacity(wanted.min(1 << 17) as usize);
    file.seek(SeekFrom::Start(range.start))?;
    file.take(wanted).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// The length of the ID3 or APE tag that `bytes` begin with.
pub fn tag_length(bytes: &[u8]) -> Option<u64> {
    match bytes {
        [b'I', b'D', b'3', 2..=4, _, flags, size @ ..] => {
            let size = size.get(..4).filter(|size| size.is_ascii())?;
            let size = size.iter().fold(0, |sum, &seven| sum << 7 | u64::from(seven));
            Some(size + if flags & 0x10 == 0 { 10 } else { 20 })
        }
        [b'T', b'A', b'G', ..] => Some(128),
        _ => {
            let fields = bytes.strip_prefix(b"APETAGEX")?.get(..16)?;
            let is_header = fields[15] & 0x20 != 0;
            Some(32 + if is_header { number(&fields[4..8], false) } else { 0 })
        }
    }
}

/// The first offset from `at` on where no tag begins.
pub fn after_tags(file: &File, mut at: u64) -> io::Result<u64> {
    while let Some(length) = tag_length(&read(file, at..at + 32)?) {
        at += length;
    }
    Ok(at)
}

/// Whether the file holds anything from `at` on besides tags, zeros or a few stray bytes.
pub fn goes_on(file: &File, at: u64) -> io::Result<bool> {
    let at = after_tags(file, at)?;
    let rest = read(file, at..at + STRAY_BYTES)?;
    Ok(rest.len() as u64 == STRAY_BYTES && rest.iter().any(|&byte| byte != 0))
}
