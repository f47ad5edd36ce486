//! A WAV file, which becomes RF64 (EBU Tech 3306) if it passes 4 GB.

use std::fs::File;
use std::io::{self, BufWriter, Seek, Write};

use crate::files::audio::bwf;
use crate::files::audio::format::{Depth, Format};
use crate::files::audio::metadata::{Metadata, chunk};

/// What follows the format's tag in an extensible header.
const GUID_END: &[u8] = b"\0\0\0\0\x10\0\x80\0\0\xaa\0\x38\x9b\x71";

pub struct Wav {
    file: BufWriter<File>,
    format: Format,
    pub depth: Depth,
    metadata: Metadata,
    bytes: u64,
}

impl Wav {
    pub fn new(file: File, format: Format, depth: Depth, metadata: &Metadata) -> io::Result<Self> {
        if !(1..=usize::from(u16::MAX / 4)).contains(&format.channels) {
            return Err(io::Error::other(format!(
                "a WAV file cannot have {} channels",
                format.channels
            )));
        }
        let mut file = BufWriter::with_capacity(1 << 16, file);
        file.write_all(&header(format, depth, metadata, 0))?;
        Ok(Self { file, format, depth, metadata: metadata.clone(), bytes: 0 })
    }

    /// Each sample is little-endian, and is cut to the depth.
    pub fn write(&mut self, mut samples: impl Iterator<Item = [u8; 4]>) -> io::Result<()> {
        let width = usize::from(self.depth.bits() / 8);
        samples.try_for_each(|sample| {
            self.bytes += width as u64;
            self.file.write_all(&sample[..width])
        })
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.file.write_all(&[0][..self.bytes as usize % 2])?;
        self.file.rewind()?;
        self.file.write_all(&header(self.format, self.depth, &self.metadata, self.bytes))?;
        self.file.flush()
    }
}

/// The header for `bytes` bytes of samples. Its length does not depend on `bytes`.
fn header(format: Format, depth: Depth, metadata: &Metadata, bytes: u64) -> Vec<u8> {
    let (is_float, is_extensible) = (depth == Depth::Float32, format.channels > 2);
    let (tag, channels) = (if is_float { 3 } else { 1 }, format.channels as u16);
    let frame = channels * (depth.bits() / 8);
    let mut fmt =
        [if is_extensible { 0xfffe } else { tag }, channels].map(u16::to_le_bytes).concat();
    fmt.extend(
        [format.rate, format.rate.saturating_mul(frame.into())].map(u32::to_le_bytes).concat(),
    );
    fmt.extend([frame, depth.bits()].map(u16::to_le_bytes).concat());
    if is_extensible {
        let mask = format.speakers().mask;
        fmt.extend([22, depth.bits()].map(u16::to_le_bytes).concat());
        fmt.extend([&mask.to_le_bytes()[..], &tag.to_le_bytes(), GUID_END].concat());
    } else if is_float {
        fmt.extend([0, 0]);
    }

    let (frames, short) =
        (bytes / u64::from(frame), |long: u64| u32::try_from(long).unwrap_or(u32::MAX));
    let mut chunks = vec![chunk(b"fmt ", &fmt)];
    chunks.extend(is_float.then(|| chunk(b"fact", &short(frames).to_le_bytes())));
    chunks.extend(format.time_reference.map(|samples| chunk(b"bext", &bwf::bext(samples))));
    chunks.extend(metadata.chunks());
    // `JUNK` reserves space for RF64's `ds64` chunk.
    chunks.push(chunk(b"JUNK", &[0; 28]));
    let whole = 12 + chunks.concat().len() as u64 + bytes.next_multiple_of(2);
    let is_large = short(whole) == u32::MAX;
    if is_large {
        chunks.pop();
        let lengths = [whole, bytes, frames, 0].map(u64::to_le_bytes).concat();
        chunks.insert(0, chunk(b"ds64", &lengths[..28]));
    }
    let (mark, data) = if is_large { (b"RF64", u32::MAX) } else { (b"RIFF", bytes as u32) };
    [mark, &short(whole).to_le_bytes(), b"WAVE", &chunks.concat()[..], b"data", &data.to_le_bytes()]
        .concat()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::files::audio::read::AudioReader;

    #[test]
    #[cfg_attr(not(unix), ignore = "needs sparse files")]
    fn past_4_gb_it_is_rf64_with_the_same_room_for_its_header() {
        let format = Format { time_reference: Some(1 << 33), ..Format::new(96_000, 6) };
        let (bytes, mut file) = (18 * 300_000_000, tempfile::NamedTempFile::new().unwrap());
        let header = |bytes| header(format, Depth::Int24, &Metadata::default(), bytes);
        let large = header(bytes);
        assert!(large.starts_with(b"RF64") && large.len() == header(0).len());
        file.write_all(&large).unwrap();
        file.as_file().set_len(large.len() as u64 + bytes).unwrap();
        let reader = AudioReader::open(file.path()).unwrap();
        assert_eq!((reader.format(), reader.declared_frames()), (format, Some(300_000_000)));
        assert!(reader.remarks().is_empty());
    }
}
