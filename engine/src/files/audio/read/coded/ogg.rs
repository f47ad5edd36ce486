//! Checks an Ogg file's pages, as Symphonia silently skips a damaged one.

use std::collections::HashMap;
use std::fs::File;

use symphonia::core::checksum::Crc32;
use symphonia::core::io::Monitor;

use crate::files::audio::read::bytes::{after_tags, goes_on, number, read};
use crate::files::audio::read::source::Parsed;

/// The bytes of a page before the list of its segments' lengths.
const HEADER: usize = 27;
const FIRST_PAGE: u8 = 2;

pub fn check(file: &File) -> Parsed<()> {
    // `last` holds the latest page number of each stream that has begun its audio.
    let (mut at, mut last) = (after_tags(file, 0)?, HashMap::new());
    let damaged =
        |at| format!("it is damaged, or joined to another kind of file, at byte {at}").into();
    loop {
        let start = read(file, at..at + HEADER as u64 + 255)?;
        if !start.starts_with(b"OggS") {
            let next = after_tags(file, at)?;
            if next == at {
                return if goes_on(file, at)? { Err(damaged(at)) } else { Ok(()) };
            }
            at = next;
            continue;
        }
        let lengths = start.get(HEADER - 1).and_then(|&count| start[HEADER..].get(..count.into()));
        let len = HEADER
            + lengths.unwrap_or_default().iter().map(|&len| 1 + usize::from(len)).sum::<usize>();
        let mut page = read(file, at..at + len as u64)?;
        if lengths.is_none() || page.len() < len {
            // The file is cut short. Decoding reports that when it reaches the end.
            return Ok(());
        }
        let [serial, count, stated] = [14, 18, 22].map(|at| number(&page[at..at + 4], false));
        let mut checksum = Crc32::new(0);
        page[22..26].fill(0);
        checksum.process_buf_bytes(&page);
        // Symphonia would call such a file cut short.
        let head = page.get(HEADER + 1..).filter(|head| head.starts_with(b"OpusHead"));
        if let Some(family @ 2..) = head.and_then(|head| head.get(18)) {
            return Err(
                format!("its Opus mapping, {family}, is not supported; export it as WAV").into()
            );
        }
        // In a recording of a broadcast, page numbers jump from the headers to wherever the
        // recording began.
        let before = last.remove(&serial).filter(|_| page[5] & FIRST_PAGE == 0);
        if u64::from(checksum.crc()) != stated || before.is_some_and(|before| count != before + 1) {
            return Err(damaged(at));
        }
        if before.is_some() || (number(&page[6..14], false) as i64) > 0 {
            last.insert(serial, count);
        }
        at += len as u64;
    }
}
