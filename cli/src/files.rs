//! What the commands share in reading and writing files.

use std::io::{ErrorKind, Write};

use anyhow::Result;
use indicatif::{ProgressBar, ProgressStyle};
use timbrel_engine::Mode;
use timbrel_engine::audio::AudioReader;
use timbrel_engine::internal::{self, ModeKind, printable};
use timbrel_engine::melodic::Unplayed;

/// Writes a line to the standard output. A broken pipe is not an error.
pub fn print(text: &str) -> Result<()> {
    match writeln!(std::io::stdout(), "{text}") {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}

/// Advice for the user when most of the input gave no note.
pub fn advice(cause: Unplayed, mode: Mode) -> String {
    match (cause, mode.kind()) {
        (Unplayed::UnderGate, _) => "most of it is under the gate and gives no note; lower --gate",
        (Unplayed::NoPitch, ModeKind::Melody) => {
            "most of it gives no note, as a melody is one dry note at a time; for chords try \
             --mode chords, and for drums --model drums"
        }
        (Unplayed::NoPitch, ModeKind::Chords | ModeKind::Drums) => {
            "most of it has no pitch, and gives no note; for drums try --model drums"
        }
    }
    .into()
}

/// A progress bar that shows only on a terminal, and is cleared when it is dropped.
pub fn progress_bar(title: &str) -> ProgressBar {
    let style = ProgressStyle::with_template("{bar:30} {percent:>3} %, {eta:>3} left  {wide_msg}");
    ProgressBar::no_length()
        .with_style(style.expect("the template is right"))
        .with_message(printable(title))
}

/// Puts `bar` at its start, and makes it count the frames of `reader`.
pub fn restart(bar: &ProgressBar, reader: &AudioReader) {
    bar.reset();
    reader.declared_frames().inspect(|&frames| bar.set_length(frames));
}

/// Passes every interleaved block to `take`, and moves `bar` from its start to its end.
pub fn read_all(
    reader: &mut AudioReader,
    bar: &ProgressBar,
    mut take: impl FnMut(&[f32]) -> Result<()>,
) -> Result<()> {
    let channels = reader.channels();
    restart(bar, reader);
    internal::read_all(reader, |block| {
        take(block)?;
        bar.inc((block.len() / channels) as u64);
        Ok(())
    })
}
