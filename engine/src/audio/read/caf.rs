//! The header of a CAF file that holds plain samples.

use std::fs::File;
use std::io::Seek;

use super::chunks::{self, MOST_CHUNKS, number};
use super::pcm::{self, Encoding, Kind};
use super::{Header, Opened, Parsed, coded};

/// The description always comes first, and ends here.
const DESCRIBED: u64 = 52;

pub fn open(mut file: File) -> Parsed<Opened> {
    let start = chunks::read(&file, 0..DESCRIBED)?;
    let field = |at: usize, len: usize| start.get(at..at + len).map_or(0, |x| number(x, true));
    let (flags, frame, channels) = (field(32, 4), field(36, 4) as usize, field(44, 4) as usize);
    let kind = match start.get(28..32) {
        Some(b"lpcm") if flags & 1 == 1 => Kind::Float,
        Some(b"lpcm") => Kind::Signed,
        _ => {
            file.rewind()?;
            return coded::open(file, None);
        }
    };
    if channels == 0 || frame % channels != 0 {
        return Err("it is damaged: its channels do not make its frames".into());
    }
    let encoding = Encoding { kind, bytes: frame / channels, big_endian: flags & 2 == 0 };
    let header = Header { channels, ..Header::at(f64::from_bits(field(20, 8))) };
    let (end, mut at) = (file.metadata()?.len(), DESCRIBED);
    for _ in 0..MOST_CHUNKS {
        let chunk = chunks::read(&file, at..at + 12)?;
        let (id, len) =
            chunk.split_at_checked(4).filter(|_| chunk.len() == 12).ok_or("it holds no audio")?;
        let (len, stated) = (number(len, true), (at + 12).saturating_add(number(len, true)));
        if id == b"data" {
            // A recorder writes -1 until it stops. A count of edits comes before the samples.
            let mended = stated > end && len != u64::MAX;
            return pcm::open(file, header, encoding, at + 16..stated.min(end), mended);
        }
        at = stated.min(end);
    }
    Err(format!("it has over {MOST_CHUNKS} chunks").into())
}
