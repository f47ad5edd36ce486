//! A FLAC file.

use std::fs::File;
use std::io::{self, BufWriter, Seek, SeekFrom, Write};
use std::sync::{Arc, OnceLock};

use flac_codec::encode::{FlacSampleWriter, Options};
use flac_codec::metadata::Application;

use crate::files::audio::bwf;
use crate::files::audio::format::{Depth, Format};
use crate::files::audio::metadata::Metadata;
use crate::files::audio::speakers::{self, Speakers};

const MOST_CHANNELS: usize = 8;

/// A buffered file that records a failure of its last flush. The encoder drops its writer
/// unflushed, and a plain `BufWriter` would then hide a full disk.
struct Buffered(BufWriter<File>, Arc<OnceLock<String>>);

impl Write for Buffered {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

impl Seek for Buffered {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.0.seek(to)
    }
}

impl Drop for Buffered {
    fn drop(&mut self) {
        let _ = self.0.flush().map_err(|cause| self.1.set(cause.to_string()));
    }
}

pub struct Flac {
    encoder: FlacSampleWriter<Buffered>,
    last_fault: Arc<OnceLock<String>>,
}

impl Flac {
    pub fn new(file: File, format: Format, depth: Depth, metadata: &Metadata) -> io::Result<Self> {
        if depth == Depth::Float32 {
            return Err(io::Error::other("FLAC has 16 or 24 bits; write a WAV file for 32"));
        } else if format.channels > MOST_CHANNELS {
            let cause = format!("FLAC has {MOST_CHANNELS} channels at most; write a WAV file");
            return Err(io::Error::other(cause));
        }
        let mut options = Options::default().no_seektable();
        let time_reference = format.time_reference.map(|samples| (bwf::TAG, samples.to_string()));
        let mask = (format.speakers() != Speakers::usual(format.channels))
            .then(|| (speakers::TAG, format!("0x{:04X}", format.speakers().mask)));
        for (name, value) in metadata.tags().into_iter().chain(time_reference).chain(mask) {
            options = options.tag(name, value);
        }
        for data in metadata.chunks() {
            options.add_block(Application { id: Application::RIFF, data });
        }
        let (last_fault, bits) = (Arc::<OnceLock<_>>::default(), depth.bits().into());
        let file = Buffered(BufWriter::with_capacity(1 << 16, file), last_fault.clone());
        let encoder =
            FlacSampleWriter::new(file, options, format.rate, bits, format.channels as u8, None);
        Ok(Self { encoder: encoder.map_err(io::Error::other)?, last_fault })
    }

    pub fn write(&mut self, samples: impl Iterator<Item = i32>) -> io::Result<()> {
        self.encoder.write(&Vec::from_iter(samples)).map_err(io::Error::other)
    }

    pub fn finish(self) -> io::Result<()> {
        self.encoder.finalize().map_err(io::Error::other)?;
        self.last_fault.get().map_or(Ok(()), |cause| Err(io::Error::other(cause.clone())))
    }
}
