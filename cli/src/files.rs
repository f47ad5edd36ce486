//! What the commands share in reading and writing files.

use std::path::Path;

use anyhow::{Result, ensure};
use indicatif::{ProgressBar, ProgressStyle};
use timbrel_engine::audio::AudioReader;

/// Audio is passed on in blocks this long, which a render can share among the
/// cores, unless they would hold more samples than this.
const GATHERED_S: usize = 2;
const MOST_GATHERED: usize = 1 << 21;

/// Refuses an output that is one of the inputs, by any name.
pub fn protect_inputs(inputs: &[impl AsRef<Path>], output: &Path) -> Result<()> {
    let same = |input: &Path| same_file::is_same_file(input, output).unwrap_or(false);
    ensure!(
        !(output.is_file() && inputs.iter().any(|input| same(input.as_ref()))),
        "{} is an input; choose another output",
        output.display()
    );
    Ok(())
}

/// Opens a recording whose times can be kept.
pub fn open(input: &Path) -> Result<AudioReader> {
    let reader = AudioReader::open(input)?;
    ensure!(
        !reader.starts_late(),
        "{} is AAC, whose encoder delay would put the result out of time; export it as WAV",
        input.display()
    );
    Ok(reader)
}

/// It shows only on a terminal, and only if the length is known.
pub fn progress_bar(length: Option<u64>) -> Result<ProgressBar> {
    let style = ProgressStyle::with_template("{bar:30} {percent} %, {eta} left")?;
    Ok(length.map_or_else(ProgressBar::hidden, ProgressBar::new).with_style(style))
}

/// Passes every interleaved block to `take`, with a progress bar on a terminal.
pub fn read_all(mut reader: AudioReader, mut take: impl FnMut(&[f32]) -> Result<()>) -> Result<()> {
    let channels = reader.channels();
    let bar = progress_bar(reader.declared_frames())?;
    let (mut gathered, enough) = (Vec::new(), GATHERED_S * reader.rate() as usize * channels);
    while let Some(block) = reader.next_block()? {
        gathered.extend_from_slice(block);
        if gathered.len() >= enough.min(MOST_GATHERED) {
            take(&gathered)?;
            bar.inc((gathered.len() / channels) as u64);
            gathered.clear();
        }
    }
    take(&gathered)
}
