//! Renders a file as a stream, on the same engine as the plugin's.

use std::path::Path;
use std::sync::Arc;

use super::renderer::Renderer;
use crate::backend::Runtime;
use crate::controls::{Controls, Examples, Key, Mode, Octave, Samples};
use crate::error::{Error, Result};
use crate::files::audio::{AudioReader, AudioWriter, Depth, Format};
use crate::files::model::Model;
use crate::hearing::pitch::Unplayed;
use crate::playing::take::Take;

/// Audio is passed on in blocks of `GATHERED_S` seconds, long enough for a render to use several
/// cores. A block ends early once it holds `MOST_GATHERED` samples.
const GATHERED_S: usize = 2;
const MOST_GATHERED: usize = 1 << 21;

/// Passes the rest of a file to `take`, in long interleaved blocks.
pub fn read_all<E: From<Error>>(
    reader: &mut AudioReader,
    mut take: impl FnMut(&[f32]) -> std::result::Result<(), E>,
) -> std::result::Result<(), E> {
    let enough = GATHERED_S * reader.rate() as usize * reader.channels();
    let mut gathered = Vec::new();
    while let Some(block) = reader.next_block()? {
        gathered.extend_from_slice(block);
        if gathered.len() >= enough.min(MOST_GATHERED) {
            take(&gathered)?;
            gathered.clear();
        }
    }
    take(&gathered)
}

/// What files are rendered with, besides the controls.
pub struct Stream {
    /// What runs the networks.
    pub runtime: Runtime,
    /// The models that the controls choose among.
    pub models: Vec<Model>,
    /// For Drums mode.
    pub examples: Examples,
    /// For Drums mode too.
    pub samples: Samples,
    /// `None` is the usual depth for the output's kind.
    pub depth: Option<Depth>,
    /// Whether the last note and the room ring out.
    pub tail: bool,
}

/// What there is to say of a finished render.
pub struct Streamed {
    /// What ran the networks.
    pub backend: String,
    /// What the user should know about the input and the output.
    pub remarks: Vec<String>,
    /// Why most of the input gave no note, if it gave none.
    pub unplayed: Option<Unplayed>,
    /// The key of the whole input, if it holds a tune.
    pub key: Option<Key>,
}

impl Stream {
    /// Plays what `reader` holds into the file `output`. `advance` is given the frames of each block,
    /// and cancels the render by returning false.
    pub fn render(
        &self,
        controls: Controls,
        reader: &mut AudioReader,
        output: &Path,
        mut advance: impl FnMut(usize) -> bool,
    ) -> Result<Streamed> {
        let (mut format, is_played) = (reader.format(), !controls.bypass && controls.mix > 0.0);
        format.depth = self.depth;
        let (runtime, rate, channels) = (&self.runtime, format.rate, format.channels);
        let renderer = match controls.mode {
            Mode::Drums => {
                Renderer::with_drums(runtime, self.examples.clone(), rate, channels, controls)?
                    .with_samples(&self.samples)
            }
            Mode::Melody | Mode::Chords => {
                Renderer::with_models(runtime, &self.models, rate, channels, controls)?
            }
        };
        let mut renderer = renderer.with_speakers_of(format);
        let octaves = if let Octave::Fixed(octaves) = controls.octave { octaves } else { 0 };
        let semitones = controls.transpose_semitones + 12.0 * f32::from(octaves);
        let metadata = reader.metadata().moved(1.0, if is_played { semitones } else { 0.0 });
        let mut writer = AudioWriter::with_metadata(output, format, &metadata)?;
        if is_played {
            writer.fade_at_end();
        }
        read_all(reader, |block| {
            writer.write(&renderer.process(block)?)?;
            if advance(block.len() / channels) { Ok(()) } else { Err(Error::Cancelled) }
        })?;
        let (backend, unplayed) = (renderer.backend(), renderer.unplayed().filter(|_| is_played));
        let (last, key) = (renderer.catch_up()?, renderer.key());
        writer.write(&if self.tail { renderer.add_tail(last)? } else { last })?;
        let remarks = reader.remarks().iter().cloned().chain(writer.finish()?).collect();
        Ok(Streamed { backend, remarks, unplayed, key })
    }

    /// Plays a take into the file `output`, from the song's start until it has rung out. `advance`
    /// is as for [`Self::render`].
    pub fn render_take(
        &self,
        controls: Controls,
        take: Arc<Take>,
        (output, mut format): (&Path, Format),
        mut advance: impl FnMut(usize) -> bool,
    ) -> Result<Streamed> {
        format.depth = self.depth;
        let (rate, channels) = (format.rate, format.channels);
        let (length, key) = ((take.end_s() * f64::from(rate)).round() as usize, take.key());
        let mut renderer =
            Renderer::with_models(&self.runtime, &self.models, rate, channels, controls)?
                .with_samples(&self.samples)
                .with_take(take);
        let mut writer = AudioWriter::create(output, format)?;
        for start in (0..length).step_by(rate as usize) {
            let frames = (length - start).min(rate as usize);
            writer.write(&renderer.process(&vec![0.0; frames * channels])?)?;
            if !advance(frames) {
                return Err(Error::Cancelled);
            }
        }
        let (backend, last) = (renderer.backend(), renderer.catch_up()?);
        writer.write(&renderer.add_tail(last)?)?;
        let key = key.map(|it| it.0.transposed(controls.transpose_semitones));
        Ok(Streamed { backend, remarks: Vec::from_iter(writer.finish()?), unplayed: None, key })
    }
}
