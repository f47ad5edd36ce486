//! Reads what Symphonia does not report of a WebM or Matroska file: its delay, its padding, and
//! whether it is one whole recording.

use std::fs::File;

use super::edit::Edit;
use crate::files::audio::read::bytes::{number, read};
use crate::files::audio::read::source::{JOINED, Parsed};

const FILE: u64 = 0x1a45_dfa3;
/// Segment, Tracks, TrackEntry, Cluster and BlockGroup, whose contents are elements too.
const PARENTS: [u64; 5] = [0x1853_8067, 0x1654_ae6b, 0xae, 0x1f43_b675, 0xa0];
const CODEC_DELAY: u64 = 0x56aa;
const DISCARD_PADDING: u64 = 0x75a2;
/// The length of the longest packet, which no padding exceeds.
const MOST_PADDING_S: f64 = 0.12;

pub fn edit(file: &File) -> Parsed<Edit> {
    let (end, mut at) = (file.metadata()?.len(), 0);
    let mut edit = Edit { padding: Some(0.0), ..Edit::default() };
    while at < end {
        let bytes = read(file, at..at + 24)?;
        let Some((id, skip, len)) = header(&bytes) else {
            return Ok(Edit { is_cut_short: true, ..edit });
        };
        let seconds =
            bytes[skip..].get(..len.min(8) as usize).map(|ns| number(ns, true) as f64 / 1e9);
        match id {
            FILE if at > 0 => return Err(JOINED.into()),
            CODEC_DELAY => edit.delay = edit.delay.or(seconds),
            DISCARD_PADDING => {
                edit.padding = seconds.filter(|&s| s <= MOST_PADDING_S).or(Some(0.0))
            }
            _ => {}
        }
        let is_stream = len == (1 << (7 * (skip - width(bytes[0])))) - 1;
        edit.is_cut_short |= !is_stream && at + skip as u64 + len > end;
        at += skip as u64 + if PARENTS.contains(&id) { 0 } else { len };
    }
    Ok(edit)
}

/// The length in bytes of the variable-length integer that begins with the byte `first`.
fn width(first: u8) -> usize {
    first.leading_zeros() as usize + 1
}

/// An element's (id, header length, content length).
fn header(bytes: &[u8]) -> Option<(u64, usize, u64)> {
    let (id, rest) =
        bytes.split_at_checked(width(*bytes.first()?)).filter(|parts| parts.0.len() <= 4)?;
    let len = rest.get(..width(*rest.first()?)).filter(|len| len.len() <= 8)?;
    Some((number(id, true), id.len() + len.len(), number(len, true) & ((1 << (7 * len.len())) - 1)))
}
